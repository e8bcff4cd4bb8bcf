"""Excel reads a CSV file as UTF-8 only if it starts with a byte order mark, which some other programs cannot take."""

import codecs
import shutil
from pathlib import Path


def copy_for_excel(source: Path, target: Path) -> None:
    """Plain ASCII needs no mark, and gets none."""
    target.parent.mkdir(exist_ok=True)
    with source.open("rb") as text, target.open("wb") as copy:
        if not all(block.isascii() for block in iter(lambda: text.read(2**20), b"")):
            copy.write(codecs.BOM_UTF8)
        text.seek(0)
        shutil.copyfileobj(text, copy)
