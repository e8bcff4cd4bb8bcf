"""Run the SQL that turns the store's records into lives and their readings."""

from dataclasses import replace
from datetime import datetime, time

from pipelines import queries
from pipelines.ingest import records
from pipelines.night import Night
from pipelines.queries import Database, create
from pipelines.settings.fleet import Settings
from pipelines.store.manifest import Load, Manifest
from pipelines.store.store import Store

SLICE_WEIGHT = 50_000  # readings and lives decided in one go
RECORDS = "withdrawn_sheets", "set_aside", "assets", "rejections"
LIVES = "observations meters usage parts timeline renewals logged_lives lives work_done"
READINGS = "readings visits indicators stops new_parts surveys unit_changes"
QUALITY = "records", "meters", "lives", "readings", "trends"
# What later stages read. The other tables are large, and are never written unless memory runs short.
LASTING = "lives", "groups", "slices", "tallies", "findings", "trends"


def build_lives(
    night: Night, manifest: Manifest, classes: list[str] | None = None, meter_until: float | None = None
) -> Night:
    """Returns the night, with its as-of date settled. A replay can keep to some classes, and stop at a meter."""
    with night.database() as database:
        _register_records(database, night, manifest)
        queries.run(database, *(f"records/{name}" for name in RECORDS))
        if classes is not None:
            database.execute("delete from assets where not list_contains(?, asset_class)", [classes])
        if night.latest:
            last = queries.run(database, "records/last_date").fetchall()[0][0]
            night = replace(night, as_of=last or night.today, latest=False)
        queries.set_variables(
            database,
            as_of=night.as_of,
            as_of_given=night.settings.as_of is not None or night.as_of != night.today,
            meter_until=meter_until,
            replay=classes is not None,
            slice_weight=SLICE_WEIGHT,
        )
        queries.use_scratch(database)
        _register_settings(database, night.settings)
        queries.run(database, *(f"lives/{name}" for name in LIVES.split()))
        _register_indicators(database, night.settings)
        queries.run(database, *(f"lives/{name}" for name in READINGS.split()))
        _export_for_tasks(database, night)
        queries.run(database, "lives/tallies", *(f"quality/{name}" for name in QUALITY))
        if night.study:
            night.keep("span", queries.run(database, "studies/span").fetchall()[0])
        for name in LASTING:
            database.execute(f"create table work.{name} as from scratch.{name}")
    return night


def _export_for_tasks(database: Database, night: Night) -> None:
    queries.export(database, queries.statement("lives/thinned"), night.work / "readings.parquet")
    database.execute(f"create view readings as from {queries.parquet([night.work / 'readings.parquet'])}")
    queries.run(database, "lives/groups")
    queries.export(database, "from lives_read order by life_id", night.work / "lives.parquet")
    queries.export(database, "from work_done order by all", night.work / "work_done.parquet")


def _register_records(database: Database, night: Night, manifest: Manifest) -> None:
    sheets = []
    for load in manifest.live_loads:
        for number, table in enumerate(load.tables):
            source = night.settings.source(load.name, table.sheet)
            if table.kind not in (None, "ignore"):
                name = repr((source.files, source.sheet))
                about = load.id, number, load.run_id, load.name, table.sheet, table.kind, table.rows
                sheets.append((*about, name, source.snapshot, source.keep_repeats))
    columns = "load_id int, sheet_id int, run_id int, file text, sheet text, kind text, rows bigint"
    create(database, "sheets", f"{columns}, source text, snapshot bool, keep_repeats bool", sheets)
    if manifest.live_loads:
        database.execute(f"create view records as {records_of(night.store, manifest.live_loads)}")
    else:
        database.from_arrow(records.SCHEMA.empty_table()).create("records")


def records_of(store: Store, loads: list[Load]) -> str:
    """SQL for these loads' records. A packed file may also hold those of a load that has since been read again."""
    own = [store.folder / load.records for load in loads if not load.shares_records]
    selects = [f"from {queries.parquet(own)}"] if own else []
    if shared := [load for load in loads if load.shares_records]:
        numbers = ", ".join(str(load.id) for load in shared)
        selects.append(
            f"from {queries.parquet([store.folder / shared[0].records])} where load_id in ({numbers})"
        )
    # Records that an earlier release stored lack this column.
    selects.append("select null::tinyint as scale_end where false")
    return " union all by name ".join(selects)


def _register_settings(database: Database, settings: Settings) -> None:
    classes = []
    for (name,) in queries.run(database, "lives/class_names").fetchall():
        part = settings.part(name)
        start = datetime.combine(part.records_from, time()) if part.records_from else None
        classes.append((name, part.clock, start, part.mend_within_days))
    create(
        database,
        "class_settings",
        "asset_class text, clock text, records_from timestamp, mend_within_days double",
        classes,
    )
    declared = [
        (name, component, indicator)
        for name, of_class in settings.classes.items()
        for component, part in of_class.components.items()
        for indicator in part.indicators or [""]
    ]
    create(database, "declared_classes", "asset_class text", [(name,) for name in settings.classes])
    create(database, "declared_components", "asset_class text, component text, indicator text", declared)


def _register_indicators(database: Database, settings: Settings) -> None:
    groups = database.execute("select distinct group_id, asset_class, component from lives").fetchall()
    stated = {
        (group, name.lower()): (each.direction, each.threshold, each.start)
        for group, asset_class, component in groups
        for name, each in settings.part(asset_class, component).indicators.items()
    }
    columns = "group_id int, name text, direction text, threshold double, start double"
    create(database, "indicator_settings", columns, [(*key, *given) for key, given in stated.items()])
