"""Decode a text file, zipped or not, into blocks of lines."""

import codecs
import gzip
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pipelines.errors import RefusedError
from pipelines.ingest.parsing import limits

_BLOCK = 2**22
_SECTOR = 512  # a copy that was cut off leaves zero bytes in whole sectors
_PADDING = re.compile(rf'(?<!\0)\0{{1,{_SECTOR - 1}}}(?=[,;|\t" ]|$)')


def _as_cp1252(error: Any) -> tuple[str, int]:
    # Western text never has four accented letters in a row; other alphabets always do.
    if re.search(rb"[\x80-\xff]{4}", error.object[error.start : error.start + 16]):
        raise error
    return error.object[error.start : error.start + 1].decode("cp1252"), error.start + 1


# Bytes that are not UTF-8 are taken as Windows text. This also reads a file that joins the two.
codecs.register_error("wearline_cp1252", _as_cp1252)


def open_bytes(path: Path) -> Any:
    with path.open("rb") as file:
        zipped = file.read(2) == b"\x1f\x8b"
    return gzip.open(path) if zipped else path.open("rb")


def check_unzipped(size: int, path: Path) -> None:
    limit = min(limits.FILE_BYTES, max(2**26, limits.PACKING * path.stat().st_size))
    limits.check(size, limit, "the unzipped size in bytes", "Unzip it, and split it if it is over 4 GB.")


def check_gzip(path: Path) -> None:
    """Unzipping alone is many times faster than reading, so a file that is too large is refused first."""
    with open_bytes(path) as file:
        while hasattr(file, "mtime") and file.read(_BLOCK):
            check_unzipped(file.tell(), path)


def text_blocks(path: Path, encoding: str | None) -> Iterator[str]:
    with open_bytes(path) as raw:
        found = encoding or _encoding(raw.peek(400)[:400])
        text = io.TextIOWrapper(raw, found, "wearline_cp1252" if found == "utf-8-sig" else "strict")
        try:
            while block := text.read(_BLOCK):
                yield block.replace("\ufeff", "").replace("\x1a", "")
        except UnicodeError:
            what = "UTF-8 or Western Windows" if found == "utf-8-sig" else found
            remedy = (
                "Correct the encoding that its [[sources]] entry gives, or export it again."
                if encoding
                else 'Save it as UTF-8, or set its own, as in `encoding = "cp1251"`.'
            )
            raise RefusedError(f"it is not {what} text. {remedy}") from None


def line_blocks(path: Path, encoding: str | None) -> Iterator[list[str]]:
    rest, line = "", 0
    for text in text_blocks(path, encoding):
        block = rest + text
        *lines, rest = block.split("\n")
        if "\0" in block:
            lines, rest = list(map(_unpadded, lines)), re.sub(rf"\0{{{_SECTOR},}}", "\0" * _SECTOR, rest)
        if max(map(len, [*lines, rest])) > limits.LINE_CHARACTERS:
            at, length = max(enumerate(map(len, [*lines, rest])), key=lambda pair: pair[1])
            what = f"the length of line {line + at + 1}"
            limits.check(length, limits.LINE_CHARACTERS, what, "Check that it is a table with line ends.")
        line += len(lines)
        yield lines
    if rest.strip("\0"):
        yield [_unpadded(rest)]


def _unpadded(line: str) -> str:
    """Zero bytes may fill out a cell, or follow the last line. Anywhere else, something is missing."""
    if "\0" in line and "\0" in (line := _PADDING.sub("", line)):
        raise RefusedError("it holds zero bytes, so it is not text, or is half copied. Export it again.")
    return line


def _encoding(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8-sig"
