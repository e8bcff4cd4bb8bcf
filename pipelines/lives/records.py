"""Settle which of the store's records count. The rule itself is in `sql/records`."""

from pipelines import queries
from pipelines.context import RunContext
from pipelines.ingest.mapping import records
from pipelines.queries import Database, create
from pipelines.store.manifest import Manifest
from pipelines.store.records import records_of

STEPS = "withdrawn_sheets", "set_aside", "assets", "rejections"


def settle_records(database: Database, context: RunContext, manifest: Manifest) -> None:
    """Makes `current_records`, `assets` and `rejections`, and the tables that say what became of the other rows."""
    _register_records(database, context, manifest)
    queries.run(database, *(f"records/{name}" for name in STEPS))


def _register_records(database: Database, context: RunContext, manifest: Manifest) -> None:
    sheets = []
    for load in manifest.live_loads:
        for number, table in enumerate(load.tables):
            source = context.settings.source(load.name, table.sheet)
            if table.kind not in (None, "ignore"):
                name = repr((source.files, source.sheet))
                about = load.id, number, load.run_id, load.name, table.sheet, table.kind, table.rows
                sheets.append((*about, name, source.snapshot, source.keep_repeats))
    columns = "load_id int, sheet_id int, run_id int, file text, sheet text, kind text, rows bigint"
    create(database, "sheets", f"{columns}, source text, snapshot bool, keep_repeats bool", sheets)
    if manifest.live_loads:
        database.execute(f"create view records as {records_of(context.store, manifest.live_loads)}")
    else:
        database.from_arrow(records.SCHEMA.empty_table()).create("records")
