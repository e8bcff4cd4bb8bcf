"""Survey a binary Excel workbook. The record numbers are those of Microsoft's specification, MS-XLSB."""

import struct
import zipfile
from collections.abc import Iterator

from pipelines.ingest.parsing.surveys.base import ERRORS, SheetSurvey, Survey, parts_by_id

_ROW, _PROPERTIES, _SHEET, _MERGED = 0, 153, 156, 176
_FILLED_CELLS, _ERROR_CELLS = range(2, 12), (3, 11)


def survey(archive: zipfile.ZipFile) -> Survey:
    found, parts = Survey(), parts_by_id(archive, "xl/workbook.bin")
    for kind, body in _records(archive.read("xl/workbook.bin")):
        if kind == _PROPERTIES:
            found.from_1904 = bool(body[0] & 1)
        elif kind == _SHEET:
            link, end = _text(body, 8)
            if link in parts:
                found.sheets[_text(body, end)[0]] = _sheet(archive.read(parts[link]))
    return found


def _sheet(content: bytes) -> SheetSurvey:
    sheet, row = SheetSurvey(), 0
    for kind, body in _records(content):
        if kind == _ROW:
            (row,) = struct.unpack_from("<I", body)
        elif kind in _FILLED_CELLS:
            (column,) = struct.unpack_from("<I", body)
            sheet.reach(row, column)
            if kind in _ERROR_CELLS:
                sheet.error(row, column, ERRORS.get(body[8], ""))
        elif kind == _MERGED:
            top, bottom, left = struct.unpack_from("<III", body)
            sheet.merged.append((top, left, bottom))
    return sheet


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(content):
        kind, at = _number(content, at)
        size, at = _number(content, at)
        yield kind, content[at : at + size]
        at += size


def _number(content: bytes, at: int) -> tuple[int, int]:
    """Seven bits a byte, lowest first. Returns the position after it too."""
    value = 0
    for place in range(4):
        value |= (content[at + place] & 127) << 7 * place
        if content[at + place] < 128:
            break
    return value, at + place + 1


def _text(body: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + 2 * struct.unpack_from("<I", body, at)[0]
    return body[at + 4 : end].decode("utf-16-le", errors="replace"), end
