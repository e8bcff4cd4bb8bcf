"""Tell a file's format from its content, and split it into cells."""

import json
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from python_calamine import CalamineError

from pipelines.errors import RefusedError
from pipelines.ingest.parsing import cells, limits
from pipelines.ingest.parsing.delimited import read_delimited
from pipelines.ingest.parsing.text import check_unzipped, line_blocks, open_bytes
from pipelines.ingest.parsing.workbook import read_workbook
from pipelines.settings.sources import Source

SUFFIXES = {
    "",
    ".csv",
    ".tsv",
    ".tab",
    ".txt",
    ".dat",
    ".parquet",
    ".pq",
    ".jsonl",
    ".ndjson",
    ".json",
    ".gz",
}
SUFFIXES |= {".xlsx", ".xlsm", ".xls", ".xlsb", ".ods"}
_DAMAGE = EOFError, zlib.error, zipfile.BadZipFile, CalamineError, pa.ArrowInvalid, OSError


def split_file(path: Path, source: Source, target: Path) -> str:
    """Write the file's cells as Parquet. Returns its separator, or its format if it has none."""
    with ExitStack() as stack:
        writer = stack.enter_context(
            pq.ParquetWriter(
                target, cells.SCHEMA, compression="zstd", use_dictionary=["sheet"], write_statistics=False
            )
        )
        rows = _guarded(path, source, stack)
        form = next(rows)
        for table in rows:
            writer.write_table(table, cells.BATCH_ROWS)
    return str(form)


def _guarded(path: Path, source: Source, stack: ExitStack) -> Iterator[str | pa.Table]:
    """The form, then the rows. Faults in reading refuse the file; the caller's faults in writing do not."""
    try:
        limits.check(path.stat().st_size, limits.FILE_BYTES, "its size in bytes")
        form, rows = _open(path, source, stack)
        yield form
        for table in rows:
            widest = pc.max(pc.list_value_length(table["cells"])).as_py() or 0
            limits.check(
                widest, limits.COLUMNS, "its number of columns", "Check its separator and line ends."
            )
            yield table
    except _DAMAGE as error:
        raise RefusedError(
            f"it cannot be read ({error}). If it was still being copied, the next run loads it."
        ) from None


def _open(path: Path, source: Source, stack: ExitStack) -> tuple[str, Iterator[pa.Table]]:
    with open_bytes(path) as file:
        magic = file.read(4)
        if magic in (b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0") and hasattr(file, "mtime"):
            unzipped = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "unzipped"
            with unzipped.open("wb") as copy:
                for block in chain([magic], iter(lambda: file.read(2**22), b"")):
                    check_unzipped(copy.write(block) and copy.tell(), path)
            path = unzipped
    if magic == b"PAR1":
        return "parquet", _parquet(path)
    if magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        return "workbook", read_workbook(path)
    lines = (line for block in line_blocks(path, source.encoding) for line in block)
    first = next((line.strip() for line in lines if line.strip()), "")
    if first.startswith("{"):
        return "json", _json_lines(path, source.encoding)
    if first == "[" or first.startswith("[{"):
        raise RefusedError("it is one JSON array. Export JSON Lines, with one object a line.")
    return read_delimited(path, source.encoding, source.delimiter)


def _parquet(path: Path) -> Iterator[pa.Table]:
    file = pq.ParquetFile(path)
    yield cells.batch("", [0], [file.schema_arrow.names])
    line, width = 1, len(file.schema_arrow)
    for rows in file.iter_batches(cells.BATCH_ROWS):
        size = len(rows)
        by_row = np.arange(size * width).reshape(width, size).T.ravel()
        flat = pa.concat_arrays([_column_text(column) for column in rows.columns]).take(by_row)
        yield cells.batch(
            "", np.arange(line, line + size), pa.ListArray.from_arrays(np.arange(size + 1) * width, flat)
        )
        line += size


def _column_text(column: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    kind = column.type
    if pa.types.is_nested(kind) or "binary" in str(kind) or isinstance(kind, pa.BaseExtensionType):
        texts = [
            value.decode(errors="replace") if isinstance(value, bytes) else value
            for value in column.to_pylist()
        ]
        return pa.array([cells.as_text(value) for value in texts], pa.string())
    text = column.cast(pa.string())
    if pa.types.is_floating(kind):
        # Whole numbers may be ids, and must not come out as 1e+10.
        whole = pc.and_(pc.equal(pc.floor(column), column), pc.less(pc.abs(column), 1e15))
        text = pc.if_else(whole, column.cast(pa.int64(), safe=False).cast(pa.string()), text)
        text = pc.if_else(pc.is_nan(column), None, text)
    if pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind):
        text = pc.binary_join_element_wise(cells.TYPED, text, "")
    return text.fill_null("")


def _json_lines(path: Path, encoding: str | None) -> Iterator[pa.Table]:
    def objects() -> Iterator[tuple[int, dict[str, object] | str]]:
        for line, text in enumerate(chain.from_iterable(line_blocks(path, encoding)), 1):
            try:
                value = json.loads(text)
            except (ValueError, RecursionError):
                value = None
            yield line, value if isinstance(value, dict) else text.strip()

    # A key may first appear on any line, so the header takes a pass of its own.
    names = list(dict.fromkeys(key for _, value in objects() if isinstance(value, dict) for key in value))
    limits.check(len(names), limits.COLUMNS, "its number of keys")

    def row(value: dict[str, object] | str) -> list[str]:
        texts = (
            [cells.as_text(value.get(name)) for name in names]
            if isinstance(value, dict)
            else [""] * len(names) + [value]
        )
        return [text.encode(errors="replace").decode() for text in texts]

    return cells.batches(
        "",
        chain([(0, row({name: name for name in names}))], ((line, row(value)) for line, value in objects())),
    )
