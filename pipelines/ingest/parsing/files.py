"""Tell a file's format from its content, and split it into cells."""

import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from python_calamine import CalamineError

from pipelines.errors import RefusedError
from pipelines.ingest.parsing import cells, limits
from pipelines.ingest.parsing.cells import Split
from pipelines.ingest.parsing.delimited import read_delimited
from pipelines.ingest.parsing.html_table import read_html
from pipelines.ingest.parsing.json_lines import read_json_lines
from pipelines.ingest.parsing.overlap import write_behind
from pipelines.ingest.parsing.text import check_gzip, check_unzipped, open_bytes, text_blocks
from pipelines.ingest.parsing.workbook import read_workbook
from pipelines.settings.sources import Source

SUFFIXES = {"", ".csv", ".tsv", ".tab", ".txt", ".dat", ".parquet", ".pq", ".jsonl", ".ndjson", ".json"}
SUFFIXES |= {".gz", ".zip", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods"}
_UNFINISHED = ".part", ".partial", ".tmp", ".crdownload", ".filepart", "~", "#"
_DAMAGE = EOFError, zlib.error, zipfile.BadZipFile, CalamineError, pa.ArrowInvalid, OSError
_PARQUET, _ZIP, _OLD_EXCEL = b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
Opened = tuple[Split, Iterator[pa.Table]]


def is_data_file(path: Path) -> bool:
    """Not hidden, not a spreadsheet's lock file, and not a download in progress."""
    name = path.name.lower()
    return (
        not name.startswith((".", "~$"))
        and not name.endswith(_UNFINISHED)
        and name not in ("thumbs.db", "desktop.ini", "__macosx")
    )


def split_file(path: Path, source: Source, target: Path) -> Split:
    """Write the file's cells as Parquet."""
    with ExitStack() as stack:
        writer = stack.enter_context(cells.writer(target))
        write = stack.enter_context(write_behind(writer, cells.BATCH_ROWS))
        rows = _guarded(path, source, stack)
        found = next(rows)
        for table in rows:
            write(table)
    return found


def _guarded(path: Path, source: Source, stack: ExitStack) -> Iterator[Split | pa.Table]:
    """The form, then the rows. Faults in reading refuse the file; the caller's faults in writing do not."""
    try:
        limits.check(path.stat().st_size, limits.FILE_BYTES, "its size in bytes")
        found, rows = _open(path, source, Path(stack.enter_context(tempfile.TemporaryDirectory())))
        yield found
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


def _open(path: Path, source: Source, scratch: Path, *, in_zip: bool = False) -> Opened:
    check_gzip(path)
    with open_bytes(path) as file:
        magic = file.read(4)
        if magic in (_PARQUET, _ZIP, _OLD_EXCEL) and hasattr(file, "mtime"):
            file.seek(0)
            with (path := scratch / "unzipped").open("wb") as copy:
                shutil.copyfileobj(file, copy)
    if magic == _PARQUET:
        return Split("parquet"), _parquet(path)
    if magic == _ZIP:
        with zipfile.ZipFile(path) as archive:
            if not {"[Content_Types].xml", "xl/workbook.xml", "mimetype"} & set(archive.namelist()):
                if in_zip:
                    raise RefusedError("it is a zip within a zip. Unzip it.")
                return _archive(archive, path, source, scratch)
    if magic in (_ZIP, _OLD_EXCEL):
        return read_workbook(path, scratch)
    start = next(filter(None, map(str.lstrip, text_blocks(path, source.encoding))), "")
    first = start.partition("\n")[0].rstrip()
    if first.startswith("{"):
        return Split("json"), read_json_lines(path, source.encoding)
    if first == "[" or first.startswith("[{"):
        raise RefusedError("it is one JSON array. Export JSON Lines, with one object a line.")
    if re.match(r"(?i)<(!doctype|!--|\?xml|html|head|meta|body|table|div|style|link|title|h\d|p>)", first):
        return Split("html"), read_html(path, source.encoding)
    mark, rows = read_delimited(path, source.encoding, source.delimiter)
    return Split(mark), rows


def _archive(archive: zipfile.ZipFile, path: Path, source: Source, scratch: Path) -> Opened:
    """Each of a zip's files is a sheet that bears its name. A lone file is read as if it were not zipped."""
    members = [
        member
        for member in archive.infolist()
        if member.file_size
        and Path(member.filename).suffix.lower() in SUFFIXES
        and all(map(is_data_file, map(Path, member.filename.split("/"))))
    ]
    if not members:
        raise RefusedError("it is a zip with no table in it. Check the export.")
    check_unzipped(sum(member.file_size for member in members), path)
    limits.check(len(members), limits.ZIPPED_FILES, "its number of files")
    whole, parts = Split(), []
    for number, member in enumerate(members):
        (folder := scratch / str(number)).mkdir()  # a member's own name never becomes a path
        try:
            with archive.open(member) as packed, (folder / "file").open("wb") as copy:
                shutil.copyfileobj(packed, copy)
            found, rows = _open(folder / "file", source, folder, in_zip=True)
        except RuntimeError:
            raise RefusedError("it has a password, or is packed in an unusual way. Unzip it.") from None
        except RefusedError as error:
            raise RefusedError(f"{member.filename}: {error}") from None
        if len(members) == 1:
            return found, rows
        # Semicolons make a number such as 1.234 doubtful, so they speak for all.
        whole.form = found.form if found.form == ";" or whole.form in ("", ",") else whole.form
        whole.hidden += [f"{member.filename}/{sheet}" for sheet in found.hidden]
        whole.from_1904 += [f"{member.filename}/{sheet}" for sheet in found.from_1904]
        parts.append(_within(member.filename, rows))
    return whole, chain.from_iterable(parts)


def _within(name: str, tables: Iterator[pa.Table]) -> Iterator[pa.Table]:
    for table in filter(len, tables):
        yield cells.batch(f"{name}/{table['sheet'][0]}".rstrip("/"), table["line"], table["cells"])


def _parquet(path: Path) -> Iterator[pa.Table]:
    file, line = pq.ParquetFile(path), 1
    yield cells.batch("", [0], [file.schema_arrow.names])
    for rows in file.iter_batches(cells.BATCH_ROWS):
        yield cells.from_columns([cells.column_text(column) for column in rows.columns], line)
        line += len(rows)
