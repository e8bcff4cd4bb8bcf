"""Split a spreadsheet's sheets into cells: calamine reads the values, and a survey adds what it leaves out."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, repeat
from pathlib import Path

import pyarrow as pa
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from pipelines.errors import RefusedError
from pipelines.ingest.parsing import cells
from pipelines.ingest.parsing.surveys import survey_workbook
from pipelines.ingest.parsing.surveys.base import SheetSurvey, Survey


def read_workbook(path: Path, scratch: Path) -> tuple[cells.Split, Iterator[pa.Table]]:
    survey = survey_workbook(path, scratch)
    with (survey.mended or path).open("rb") as file:
        workbook = CalamineWorkbook.from_filelike(file)
    sheets = [about for about in workbook.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet]
    names = [about.name for about in sheets]
    hidden = [about.name for about in sheets if about.visible != SheetVisibleEnum.Visible]
    return cells.Split("workbook", hidden, names * survey.from_1904), _tables(workbook, names, survey)


def _tables(workbook: CalamineWorkbook, names: list[str], survey: Survey) -> Iterator[pa.Table]:
    for name in names:
        try:
            sheet = workbook.get_sheet_by_name(name)
            yield from cells.batches(name, _rows(sheet, survey.sheets.get(name, SheetSurvey())))
        except BaseException as error:
            # A panic in the reader is no Exception, and has no class that can be imported.
            if not isinstance(error, OverflowError | ValueError) and type(error).__name__ != "PanicException":
                raise
            raise RefusedError(
                f"its sheet '{name}' has a cell that cannot be read ({error}). Save it as .xlsx or CSV."
            ) from None


def _rows(sheet: CalamineSheet, survey: SheetSurvey) -> Iterator[tuple[int, list[str]]]:
    """A value that is merged down several rows is given to each of them that holds anything else."""
    start = sheet.start[1] if sheet.start else 0
    left = min([start, *(column for errors in survey.errors.values() for column in errors)])
    merged_from = defaultdict(list)
    for top, column, bottom in survey.merged:
        merged_from[top].append((column - left, bottom))
    carried: dict[int, tuple[int, str]] = {}
    height = sheet.end[0] + 1 if sheet.end else 0
    values = chain(
        sheet.iter_rows() if sheet.height else (), repeat([], max(survey.errors, default=0) + 1 - height)
    )
    for at, found in enumerate(values):
        row = [""] * (start - left) + [cells.as_text(cell) for cell in found]
        for column, text in survey.errors.get(at, {}).items():
            _put(row, column - left, text)
        if carried and any(row):
            carried = {column: each for column, each in carried.items() if each[0] >= at}
            for column, (_, text) in carried.items():
                _put(row, column, text)
        for column, bottom in merged_from.get(at, ()):
            if 0 <= column < len(row):
                carried[column] = bottom, row[column]
        yield at + 1, row


def _put(row: list[str], column: int, text: str) -> None:
    row += [""] * (column + 1 - len(row))
    row[column] = text
