"""Read one file outside any workspace."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from pipelines.errors import RefusedError, UsageError
from pipelines.ingest.mapping.records import read_records
from pipelines.ingest.mapping.sheet import Sheet, sheets_in
from pipelines.ingest.parsing.files import split_file
from pipelines.settings.fleet import Settings
from pipelines.settings.sources import UNMAPPED, Source
from pipelines.store.manifest import Load


def split(file: Path, scratch: Path) -> tuple[Load, list[Sheet]]:
    """The file's sheets that hold something, and are not hidden."""
    if not file.is_file():
        raise UsageError(f"{file} is not a file.")
    cells = scratch / "cells.parquet"
    found = asdict(split_file(file, UNMAPPED, cells))
    load = Load(id=0, run_id=0, name=file.name, size=0, sha256="", modified=0, **found)
    return load, [sheet for sheet in sheets_in(cells) if sheet.head(1) and sheet.name not in load.hidden]


def preview(file: Path, scratch: Path, source_for: Callable[[Sheet], Source]) -> pd.DataFrame:
    """The records of every sheet that can be read."""
    try:
        load, sheets = split(file, scratch)
        sources = [source_for(sheet).model_copy(update={"sheet": sheet.name}) for sheet in sheets]
        tables = read_records(
            load, scratch / "cells.parquet", Settings(sources=tuple(sources)), scratch / "records.parquet"
        )
        if refusals := [
            table.refusal for table in tables if table.refusal and not any(other.rows for other in tables)
        ]:
            raise RefusedError(refusals[0])
    except RefusedError as error:
        raise UsageError(f"{file}: {error}") from None
    return pd.read_parquet(scratch / "records.parquet")
