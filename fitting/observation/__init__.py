"""How far to believe each logged value."""
