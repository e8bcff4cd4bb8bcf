"""Put a file in place so that a crash leaves either the old one or the new one."""

import errno
import os
import shutil
import time
from pathlib import Path

WINDOWS = os.name == "nt"
# Tuned. On Windows a virus scanner or an indexer holds a new file for a moment.
PAUSES = 0.05, 0.2, 0.5, 1.0


def flush(path: Path) -> None:
    """Force a file, or where the system allows it a folder, onto the disk. Windows needs the file closed first."""
    is_folder = path.is_dir()
    if is_folder and WINDOWS:
        return
    descriptor = os.open(path, os.O_RDONLY if is_folder else os.O_RDWR)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if not (is_folder and error.errno in (errno.EINVAL, errno.ENOTSUP)):  # as on a network share
            raise
    finally:
        os.close(descriptor)


def swap_in(new: Path, target: Path) -> None:
    """`new` is gone as soon as `target` has its content. The two may be on different file systems."""
    try:
        _replace(new, target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        copy = beside(target)
        try:
            shutil.copyfile(new, copy)
            _replace(copy, target)
        finally:
            copy.unlink(missing_ok=True)
        new.unlink()
    flush(target.parent)


def write_text(target: Path, text: str) -> None:
    new = beside(target)
    new.write_text(text, encoding="utf-8")
    swap_in(new, target)


def beside(target: Path) -> Path:
    """Where to build a file that is to replace this one."""
    return target.with_name(f".{target.name}.new")


def _replace(new: Path, target: Path) -> None:
    for pause in (*PAUSES, None):
        try:
            flush(new)
            new.replace(target)
            return
        except PermissionError:
            if not (WINDOWS and pause):
                raise
            time.sleep(pause)
