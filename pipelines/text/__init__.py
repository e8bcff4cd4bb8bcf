"""Words and figures as people read them, in sentences and at a terminal."""
