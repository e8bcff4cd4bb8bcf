"""Put a file in place so that a crash leaves either the old one or the new one."""

import os
from pathlib import Path


def flush(path: Path) -> None:
    """Force a file, or where the system allows it a folder, onto the disk."""
    if path.is_dir() and os.name == "nt":
        return
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def swap_in(new: Path, target: Path) -> None:
    flush(new)
    new.replace(target)
    flush(target.parent)


def write_text(target: Path, text: str) -> None:
    new = target.with_name(f".{target.name}.new")
    new.write_text(text, encoding="utf-8")
    swap_in(new, target)
