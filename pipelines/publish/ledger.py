"""Wearline's own record of runs, which needs no Prefect server to survive."""

import json
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

import pandas as pd

from pipelines.database import queries, schema
from pipelines.database.queries import Database
from pipelines.ingest.sources.inbox import Intake
from pipelines.run.context import RunContext
from pipelines.settings.fleet import fingerprint
from pipelines.store.store import Store

FAILURES = "failed_runs.jsonl"


def record(database: Database, context: RunContext, intake: Intake, decided: int) -> None:
    """Add tonight to the stored runs, and show them with the failed ones as the view `runs`."""
    read = [load for load in intake.manifest.loads if load.id in intake.read]
    counts: dict[Any, Any] = queries.run(database, "records/counts").df().iloc[0].to_dict()
    tonight = _entry(context, "file_refused" if intake.refused else "published") | counts
    tonight |= {
        "run_id": context.run_id,
        "inputs": [load.name for load in read],
        "inspections_decided": decided,
    }
    tonight |= queries.fetch(queries.run(database, "planning/gap"))[0]
    tonight["rows_read"] = sum(table.rows for load in read for table in load.tables)
    schema.declare_shape(database, "runs", "runs")
    for path in context.store.paths(intake.manifest, "runs"):
        database.execute(f"insert into shape_of_runs by name from {queries.parquet([path])}")
    _insert(database, [tonight])
    context.store.replace_table(database, intake.manifest, "runs", "from shape_of_runs")
    _insert(database, failures(context.store))
    database.execute("create view runs as from shape_of_runs")


def record_failure(context: RunContext, message: str) -> None:
    # The disk may be what failed.
    with suppress(OSError), (context.store.folder / FAILURES).open("a", encoding="utf-8") as file:
        file.write("\n" + json.dumps(_entry(context, "failed") | {"message": message}))


def failures(store: Store) -> list[dict[str, Any]]:
    entries = []
    with suppress(FileNotFoundError):
        for line in (store.folder / FAILURES).read_bytes().splitlines():
            with suppress(ValueError):
                entries.append(json.loads(line))
    return entries


def _entry(context: RunContext, outcome: str) -> dict[str, Any]:
    return {
        "started_at": context.started.astimezone(UTC).replace(tzinfo=None).isoformat(),
        "seconds": round((datetime.now(UTC) - context.started).total_seconds(), 1),
        "as_of": context.as_of.isoformat(),
        "outcome": outcome,
        "looks_back": context.looks_back,
        "settings_hash": fingerprint(context.settings),
        "version": version("wearline"),
    }


def _insert(database: Database, entries: list[dict[str, Any]]) -> None:
    if entries:
        database.register("entries", pd.DataFrame(entries))
        database.execute("insert into shape_of_runs by name from entries")
