"""Split a spreadsheet's sheets into cells."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa
from python_calamine import CalamineWorkbook, SheetTypeEnum

from pipelines.ingest.parsing import cells, limits

_REFERENCE = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>""")


def read_workbook(path: Path) -> Iterator[pa.Table]:
    if zipfile.is_zipfile(path):
        _check_size(path)
    with path.open("rb") as file:
        workbook = CalamineWorkbook.from_filelike(file)
    for about in workbook.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet and (sheet := workbook.get_sheet_by_name(about.name)).height:
            rows = (
                (line, [cells.as_text(cell) for cell in row]) for line, row in enumerate(sheet.iter_rows(), 1)
            )
            yield from cells.batches(about.name, rows)


def _check_size(path: Path) -> None:
    """The reader lays out a whole rectangle, so one far cell could take all memory."""
    with zipfile.ZipFile(path) as archive:
        limits.check(
            sum(part.file_size for part in archive.infolist()),
            limits.WORKBOOK_BYTES,
            "its unpacked size in bytes",
        )
        for name in archive.namelist():
            if "worksheets/" not in name or not name.endswith(".xml"):
                continue
            rows, columns, tail = 0, 0, b""
            with archive.open(name) as part:
                while block := part.read(2**22):
                    found, tail = _REFERENCE.findall(tail + block), block[-200:]
                    rows = max([rows, *(int(row) for _, row in found)])
                    columns = max([columns, *map(_column_number, {column for column, _ in found})])
            remedy = "Delete stray cells far from the table."
            limits.check(rows * columns, limits.SHEET_CELLS, "a sheet's rows times columns", remedy)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
