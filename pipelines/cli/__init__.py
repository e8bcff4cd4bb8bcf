"""The `wearline` command: `app.py` has its arguments, and each command has a file."""

from pipelines.cli.app import app, main

__all__ = ["app", "main"]
