"""Settle which of the store's records count. The rule itself is in `sql/records`."""

from collections.abc import Iterator

from pipelines.database import queries
from pipelines.database.queries import Database, create
from pipelines.ingest.mapping import records
from pipelines.lives.units import register_conversions
from pipelines.run.context import RunContext
from pipelines.settings.fleet import Settings
from pipelines.store.manifest import Manifest, Table
from pipelines.store.records import has_few_records, records_of

STEPS = "clocks withdrawn_sheets versions ids copies exported_again set_aside assets"
STEPS_WITH_UNITS = "converted verdicts rejections doubts witnesses"
# The views that most later queries read, by the step that makes them.
MUCH_READ = {"records/withdrawn_sheets": "standing_records", "records/set_aside": "current_records"}
SHEETS = """
    load_id int, sheet_id int, run_id int, file text, sheet text, kind text, header text, rows bigint, trimmed bigint,
    source text, snapshot bool, keep_repeats bool, excerpt bool, again_in int[], again_from_start bool,
    one_life bool"""
EVERY_SHEET = """
    load_id int, sheet_id int, file text, sheet text, kind text, run_id int, status text, rows bigint, trimmed bigint,
    sha256 text"""
ANY_LATER_LOAD = -1


def settle_records(database: Database, context: RunContext, manifest: Manifest) -> None:
    """Makes `current_records`, `assets` and `rejections`, and the tables that say what became of the other rows."""
    create(database, "sheets", SHEETS, list(_sheets(context.settings, manifest)))
    create(database, "every_sheet", EVERY_SHEET, list(_every_sheet(manifest)))
    # This gives every column to records that an earlier release stored without it.
    database.from_arrow(records.SCHEMA.empty_table()).create("no_records")
    stored = (
        f" union all by name {records_of(context.store, manifest.live_loads)}" if manifest.live_loads else ""
    )
    are_few = has_few_records(context.store)
    database.execute(f"create {'table' if are_few else 'view'} records as from no_records{stored}")
    queries.run_holding(database, (f"records/{step}" for step in STEPS.split()), MUCH_READ if are_few else {})
    register_conversions(database, context.settings.units)
    queries.run(database, *(f"records/{name}" for name in STEPS_WITH_UNITS.split()))
    database.execute("drop table copies; drop table crowded")  # they can be as large as the store


def _sheets(settings: Settings, manifest: Manifest) -> Iterator[tuple[object, ...]]:
    """Those that were read, of the loads that stand."""
    for load in manifest.live_loads:
        excerpt = bool(load.bookmark and load.bookmark.excerpt)
        for number, table in enumerate(load.tables):
            if table.kind in (None, "ignore"):
                continue
            source, again_in = settings.source(load.name, table.sheet), _again_in(table, manifest)
            yield (
                *(load.id, number, load.run_id, load.name, table.sheet, table.kind, table.header),
                *(table.rows, table.trimmed, repr((source.files, source.sheet, table.kind))),
                *(source.is_snapshot, source.keep_repeats, excerpt, again_in, table.again_from_start),
                source.one_life,
            )


def _again_in(table: Table, manifest: Manifest) -> list[int]:
    """The loads that packing found to export it again, or those that have since continued them."""
    if table.again_in is None:
        # An earlier release packed without noting them.
        return [ANY_LATER_LOAD] if table.trimmed >= table.rows > 0 else []
    loads = set(table.again_in)
    for load in manifest.loads if loads else ():
        if load.id in loads and load.continued_by:
            loads.add(load.continued_by)
    return sorted(loads)


def _every_sheet(manifest: Manifest) -> Iterator[tuple[object, ...]]:
    live = {load.id for load in manifest.live_loads}
    for load in manifest.loads:
        for number, table in enumerate(load.tables):
            status = "refused" if table.refusal else "ignored" if table.kind == "ignore" else "loaded"
            status = "forgotten" if load.forgotten else status if load.id in live else "replaced"
            about = load.id, number, load.name, table.sheet, table.kind, load.run_id, status
            yield *about, table.rows + table.trimmed, table.trimmed, load.sha256
