"""Survey an Excel workbook of XML parts. Patterns find the few cells that matter, far faster than a parser."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from pipelines.ingest.parsing import cells
from pipelines.ingest.parsing.surveys.base import SheetSurvey, Survey, parts_by_id

_REFERENCE = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]+)(\d+)["'][^<>]*(?<!/)>""")
_ROW_OR_CELL = re.compile(
    rb"<(?:\w+:)?(?:row\b([^<>]*)>|c\b([^<>]*?)(?:/>|>(.*?)(?:</(?:\w+:)?c>|\Z)))", re.S
)
_ROW_END = re.compile(rb".*</(?:\w+:)?row>", re.S)
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_SUSPECT = re.compile(rb"""t=["']e["']|<(?:\w+:)?(?:f[\s>/]|c(?![^<>]*\br=)[\s>])""")
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^<>]*)?>([^<]+)<")
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")
# No date or duration is this large, and the reader fails on one that is formatted as such.
_HUGE = rb"v>-?(?:\d{9}|[\d.]+[eE]\+?\d)"
_HUGE_STYLED = re.compile(
    rb"""\ss=["']\d+["'](?=[^<>]*>(?:<(?:\w+:)?f[^<]*(?:</(?:\w+:)?f>)?)?<(?:\w+:)?""" + _HUGE + b")"
)


def survey(archive: zipfile.ZipFile, scratch: Path) -> Survey:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    parts, huge = parts_by_id(archive, "xl/workbook.xml"), set()
    found = Survey(from_1904=_is_set(book, "workbookPr", "date1904"))
    # A library that cannot calculate stores 0 for each formula, and asks Excel to do it on opening.
    no_values = (b"", b"0") if _is_set(book, "calcPr", "fullCalcOnLoad") else (b"",)
    for element in book.iterfind(".//{*}sheet"):
        part = next((parts.get(value) for key, value in element.attrib.items() if key.endswith("}id")), None)
        sheet = found.sheets[element.attrib["name"]] = SheetSurvey()
        row = -1
        for block in _blocks(archive, part) if part else ():
            if places := _REFERENCE.findall(block):
                last = max(int(number) for _, number in places) - 1
                sheet.reach(last, max(map(_column, {letters for letters, _ in places})))
            if _SUSPECT.search(block):
                row = _walk(block, sheet, row, no_values)
            sheet.merged += [
                (int(top) - 1, _column(left), int(end) - 1) for left, top, end in _MERGED.findall(block)
            ]
            if re.search(_HUGE, block) and _HUGE_STYLED.search(block):
                huge.add(part)
    if huge:
        found.mended = scratch / "mended.xlsx"
        with zipfile.ZipFile(found.mended, "w") as copy:
            for name in dict.fromkeys(archive.namelist()):
                with copy.open(name, "w") as target:
                    for block in _blocks(archive, name):
                        target.write(_HUGE_STYLED.sub(b"", block) if name in huge else block)
    return found


def _is_set(book: ElementTree.Element, tag: str, name: str) -> bool:
    return any(element.get(name) in ("1", "true") for element in book.iterfind(f"{{*}}{tag}"))


def _blocks(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """A part, in pieces that end with a row."""
    rest = bytearray()
    with archive.open(name) as part:
        while block := part.read(2**22):
            if whole := _ROW_END.match(block):
                yield bytes(rest) + block[: whole.end()]
                rest, block = bytearray(), block[whole.end() :]
            rest += block
    yield bytes(rest)


def _walk(block: bytes, sheet: SheetSurvey, row: int, no_values: tuple[bytes, ...]) -> int:
    """Note errors and formulas with no value. A row or cell with no address follows the one before."""
    column = -1
    for match in _ROW_OR_CELL.finditer(block):
        of_row, of_cell, content = match.groups()
        address = re.search(rb"""\br=["']([A-Z]*)(\d+)""", of_row or of_cell or b"")
        if of_row is not None:
            row, column = int(address[2]) - 1 if address else row + 1, -1
            continue
        row, column = (int(address[2]) - 1, _column(address[1])) if address else (row, column + 1)
        if not content:
            continue
        sheet.reach(row, column)
        kind, value = re.search(rb"""\bt=["'](\w+)""", of_cell), _VALUE.search(content)
        kind_name, stored = kind[1] if kind else b"n", value[1] if value else b""
        if kind_name == b"e":
            sheet.error(row, column, stored.decode(errors="replace"))
        elif kind_name not in (b"str", b"inlineStr") and stored in no_values and _FORMULA.search(content):
            sheet.error(row, column, cells.UNCALCULATED)
    return row


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters[-9:]))) - 1
