"""All side effects. Nothing here is public: use the command and the published tables."""

__all__: list[str] = []
