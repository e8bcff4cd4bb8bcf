"""Read the file that `wearline fit` is given."""

import tempfile
from pathlib import Path

import pandas as pd

from pipelines.errors import UsageError
from pipelines.ingest.mapping.guess import guess_lives
from pipelines.ingest.preview import preview
from pipelines.settings.section import checked
from pipelines.settings.sources import Source
from pipelines.terminal import say
from pipelines.wording import counted


def read_life_table(file: Path, columns: dict[str, str], decimal: str | None) -> pd.DataFrame:
    given = {"files": "*", "kind": "lives", "columns": columns} | ({"decimal": decimal} if decimal else {})
    with tempfile.TemporaryDirectory() as scratch:
        found = preview(
            file, Path(scratch), lambda sheet: guess_lives(sheet, checked(Source, given, file, ""), file.stem)
        )
    for row in found[found.kind == "rejected"].head(10).itertuples():
        say(f"{file}, line {row.line}: {row.reason}", "yellow", error=True)
    for row in found[found.kind == "bad_cell"].head(10).itertuples():
        say(f"{file}, line {row.line}: {row.reason}", "yellow", error=True)
    if rejected := (found.kind == "rejected").sum():
        say(f"{counted(rejected, 'row')} left out.", "yellow", error=True)
    rows = found[(found.kind == "lives") & (found.event != "ignore")]
    if rows.empty:
        raise UsageError(f"{file} holds no lives that can be read. Name the columns with --age and --status.")
    return rows.assign(watched_age=rows.age, ended_by=rows.event, failed=rows.event == "failure").fillna(
        {"count": 1, "entry_age": 0}
    )
