"""The one form that every file is turned into first: numbered rows of text cells."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

import pyarrow as pa

SCHEMA = pa.schema([("sheet", pa.string()), ("line", pa.int64()), ("cells", pa.list_(pa.string()))])
# Marks a cell that its file held as a number, so that no rule for decimal commas touches it.
TYPED = "\x1f"
BATCH_ROWS = 100_000


def batch(sheet: str, lines: Any, cells: Any) -> pa.Table:
    return pa.table([pa.repeat(sheet, len(lines)), lines, cells], schema=SCHEMA)


def batches(sheet: str, rows: Iterable[tuple[int, list[str]]]) -> Iterator[pa.Table]:
    lines, cells = [], []
    for line, row in rows:
        if any(row):
            lines.append(line)
            cells.append(row)
        if len(lines) == BATCH_ROWS:
            yield batch(sheet, lines, cells)
            lines, cells = [], []
    if lines:
        yield batch(sheet, lines, cells)


def as_text(value: object) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return TYPED + (str(int(value)) if value.is_integer() and abs(value) < 1e16 else repr(value))
    if isinstance(value, int | Decimal):
        return TYPED + str(value)
    return value.isoformat() if isinstance(value, date | datetime | time) else str(value)
