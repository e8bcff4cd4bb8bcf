"""The one form that every file is turned into first: numbered rows of text cells."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

SCHEMA = pa.schema([("sheet", pa.string()), ("line", pa.int64()), ("cells", pa.list_(pa.string()))])
# Marks a cell that its file held as a number, so that no rule for decimal commas touches it.
TYPED = "\x1f"
BATCH_ROWS = 100_000
# What a spreadsheet shows for a cell that it could not work out. The two below are our own spellings.
ERROR = r"^(#(REF|DIV/0|VALUE|NUM|NULL|SPILL|CALC|ERROR|N/A|UNCALCULATED)!|#NAME\?|Err:5\d\d)$"
NOT_AVAILABLE, UNCALCULATED = "#N/A!", "#UNCALCULATED!"


@dataclass
class Split:
    """What a file says about its cells."""

    form: str = ""  # its separator, or its format if it has none
    hidden: list[str] = field(default_factory=list)
    from_1904: list[str] = field(default_factory=list)


def writer(target: Path) -> pq.ParquetWriter:
    return pq.ParquetWriter(
        target, SCHEMA, compression="zstd", use_dictionary=["sheet"], write_statistics=False
    )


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
    if isinstance(value, timedelta):
        seconds = round(abs(value.total_seconds()))
        return f"{'-' * (value.days < 0)}{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if isinstance(value, bytes | bytearray | memoryview):
        return _bytes_text(bytes(value))
    return value.isoformat() if isinstance(value, date | datetime | time) else str(value)


def _bytes_text(value: bytes) -> str:
    """Text stays text. Anything else is spelled in hexadecimal, so that different keys stay different."""
    with suppress(UnicodeDecodeError):
        text = value.rstrip(b"\0" if value.endswith(b"\0") else b" ").decode()  # a fixed width pads it
        if text.isprintable() and text == text.strip() and (text or not value.strip(b" ")):
            return text
    return f"0x{value.hex()}"


def from_columns(columns: list[pa.Array], first_line: int) -> pa.Table:
    size, width = len(columns[0]), len(columns)
    flat = pa.concat_arrays(columns).take(np.arange(size * width).reshape(width, size).T.ravel())
    rows = pa.ListArray.from_arrays(np.arange(size + 1) * width, flat)
    return batch("", np.arange(first_line, first_line + size), rows)


def column_text(column: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    kind = column.type
    if (
        pa.types.is_nested(kind)
        or pa.types.is_duration(kind)
        or "binary" in str(kind)
        or isinstance(kind, pa.BaseExtensionType)
    ):
        return pa.array([as_text(value) for value in column.to_pylist()], pa.string())
    text = column.cast(pa.string())
    if pa.types.is_floating(kind):
        # Whole numbers may be ids, and must not come out as 1e+10.
        whole = pc.and_(pc.equal(pc.floor(column), column), pc.less(pc.abs(column), 1e15))
        text = pc.if_else(whole, column.cast(pa.int64(), safe=False).cast(pa.string()), text)
        text = pc.if_else(pc.is_nan(column), None, text)
    if pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind):
        text = pc.binary_join_element_wise(TYPED, text, "")
    return text.fill_null("")
