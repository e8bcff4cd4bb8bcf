"""Read one file outside any workspace."""

from dataclasses import asdict
from pathlib import Path

from pipelines.errors import UsageError
from pipelines.ingest.mapping.sheet import Sheet, sheets_in
from pipelines.ingest.parsing.files import split_file
from pipelines.settings.sources import UNMAPPED
from pipelines.store.manifest import Load


def split(file: Path, scratch: Path) -> tuple[Load, list[Sheet]]:
    """The file's sheets that hold something, and are not hidden."""
    if not file.is_file():
        raise UsageError(f"{file} is not a file.")
    cells = scratch / "cells.parquet"
    found = asdict(split_file(file, UNMAPPED, cells))
    load = Load(id=0, run_id=0, name=file.name, size=0, sha256="", modified=0, **found)
    return load, [sheet for sheet in sheets_in(cells) if sheet.head(1) and sheet.name not in load.hidden]
