"""Survey a workbook of Excel 97 to 2003."""

import io
from pathlib import Path

from pipelines.errors import RefusedError
from pipelines.ingest.parsing.surveys.base import ERRORS, SheetSurvey, Survey


def survey(path: Path) -> Survey:
    import xlrd  # few workspaces have such files

    try:
        book = xlrd.open_workbook(
            file_contents=path.read_bytes(), logfile=io.StringIO(), formatting_info=True, ragged_rows=True,
            ignore_workbook_corruption=True,
        )  # fmt: skip
    except Exception as error:  # it fails in many ways on a damaged file
        raise RefusedError(
            f"it cannot be read ({error}). If it has a password, save it without. If it was still being copied, the next run loads it."
        ) from None
    found = Survey(from_1904=bool(book.datemode))
    for each in book.sheets():
        sheet = found.sheets[each.name] = SheetSurvey()
        sheet.merged = [(top, left, end - 1) for top, end, left, _ in each.merged_cells]
        for row in range(each.nrows):
            for column, kind in enumerate(each.row_types(row)):
                if kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                    sheet.reach(row, column)
                if kind == xlrd.XL_CELL_ERROR:
                    sheet.error(row, column, ERRORS.get(each.cell_value(row, column), ""))
    return found
