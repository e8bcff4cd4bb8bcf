"""The lives stage: run the SQL that turns the store's records into lives and their readings."""

from dataclasses import replace
from datetime import datetime, time
from functools import partial

from pipelines.database import queries
from pipelines.database.queries import Database, create, fetch
from pipelines.lives.attributes import columns_of, named_attributes
from pipelines.lives.fleet import FleetLives, LifeTables, LogSpan, Slice, Tally, working_database
from pipelines.lives.groups import Group
from pipelines.lives.meters import believe_meters, full_pace
from pipelines.lives.own_limits import with_own_limits
from pipelines.lives.records import settle_records
from pipelines.lives.unchanged import digest_of, leave_lives, recall_lives
from pipelines.run.context import RunContext
from pipelines.run.handles import ByLife
from pipelines.run.runner import Runner
from pipelines.settings.fleet import Settings
from pipelines.store import codec
from pipelines.store.manifest import Manifest
from pipelines.store.records import has_few_records

SLICE_WEIGHT = 50_000  # readings and lives decided in one go
LIVES = "parts parking timeline doubted_meters renewals logged_lives stints refits lives lineage work_done"
READINGS = "readings visits indicators refit_readings new_parts surveys"
QUALITY = "verdicts meters parking lives serials departures limits one_life readings trends"
FOR_SERIALS = {
    "serials",
    "stints",
    "refits",
    "lineage",
    "refit_readings",
}  # run only where the logs have some
# The views that most later queries read, by the file that makes them.
MUCH_READ = {
    "lives/timeline": "timeline",
    "lives/visits": "visited_readings",
    "lives/new_parts": "life_readings",
}
FOR_TASKS = "lives", "readings", "work_done", "attributes", "alarms"
# What later stages, or the next night, read. The other tables are large, and are never written unless memory runs short.
LASTING = "lives groups typical slices tallies life_findings doubted_meters trends work_done lineage whereabouts own_ranges"


def build_lives(context: RunContext, runner: Runner, stored: Manifest) -> FleetLives:
    return runner.task(lives_of, context, stored)


def lives_of(
    context: RunContext, stored: Manifest, classes: list[str] | None = None, meter_until: float | None = None
) -> FleetLives:
    """A replay can keep to some classes, and stop at a meter."""
    path = context.scratch / "work.duckdb"
    path.unlink(missing_ok=True)  # a retry starts afresh
    with working_database(context, path) as database:
        settle_records(database, context, stored)
        if classes is not None:
            database.execute("delete from assets where not list_contains(?, asset_class)", [classes])
        as_of = context.as_of
        if context.latest:
            as_of = queries.run(database, "records/last_date").fetchall()[0][0] or context.today
        queries.set_variables(
            database,
            as_of=as_of,
            as_of_given=context.settings.as_of is not None or as_of != context.today,
            meter_until=meter_until,
            replay=classes is not None,
            slice_weight=SLICE_WEIGHT,
        )
        queries.run(database, "quality/records")
        queries.use_scratch(database)
        digest, seal = digest_of(database, context, stored, as_of), context.cache.seal
        as_last_night = seal is not None and seal.lives == digest and not context.study
        tables = (
            recall_lives(database, context, LASTING.split()) if as_last_night else _derive(database, context)
        )
        database.execute("insert into work.findings from life_findings")
        lives = FleetLives(
            as_of=as_of,
            tables=tables,
            groups=_with_typical(database, _groups(database, context.settings)),
            slices=_slices(database),
            tallies={row.pop("group_id"): Tally(**row) for row in fetch(database.execute("from tallies"))},
            span=LogSpan(**fetch(queries.run(database, "studies/span"))[0]) if context.study else None,
            database_path=path,
            digest=digest,
            as_last_night=as_last_night,
        )
    leave_lives(context, tables, path)
    return lives


def _derive(database: Database, context: RunContext) -> LifeTables:
    """From the settled records. It also makes the `LASTING` tables."""
    tables = LifeTables(*(ByLife(context.scratch / f"{name}.parquet") for name in FOR_TASKS))
    _register_settings(database, context.settings)
    (has_serials,) = queries.run(database, "lives/serial_shapes").fetchall()[0]
    needless = set() if has_serials else {*FOR_SERIALS}
    needless |= set() if any(source.one_life for source in context.settings.sources) else {"one_life"}
    run = partial(_run, database, needless, MUCH_READ if has_few_records(context.store) else {})
    run("lives", "serials observations departures one_life")
    believe_meters(database)
    has_meters, has_alarms, has_readings = queries.run(database, "lives/features").fetchall()[0]
    run("lives", "usage seasons" if has_meters else "usage no_seasons")
    run("lives", LIVES)
    run("lives", "alarms" if has_alarms else "no_alarms")
    if has_readings:
        _register_indicators(database, context.settings)
        run("lives", READINGS)
    else:
        needless.add("readings")
    _export_records(database, tables, "paths" if has_readings else "no_paths")
    _export_attributes(database, tables, context.settings)
    groups = with_own_limits(database, tables, _groups(database, context.settings))
    typical = [(group.id, codec.encode(group.typical, any_model=True)) for group in groups if group.typical]
    create(database, "typical", "group_id integer, typical text", typical)
    queries.export(
        database,
        "select * exclude (indicators) from lives_read left join own_ranges using (life_id) order by life_id",
        tables.lives.path,
    )
    run("lives", "tallies")
    database.execute("create table findings as from work.findings limit 0")
    run("quality", QUALITY)
    database.execute("alter table findings rename to life_findings")
    for name in LASTING.split():
        database.execute(f"create table work.{name} as from scratch.{name}")
    return tables


def _run(database: Database, skipped: set[str], held: dict[str, str], folder: str, names: str) -> None:
    queries.run_holding(database, (f"{folder}/{name}" for name in names.split() if name not in skipped), held)


def _groups(database: Database, settings: Settings) -> list[Group]:
    return [
        Group(
            id=row["group_id"],
            asset_class=row["asset_class"],
            component=row["component"],
            clock=row["clock"],
            lives=range(row["first_life"], row["end_life"]),
            readings=row["readings"],
            indicators=row["indicators"],
            repairs=row["repairs"],
            usage_rate=row["usage_rate"],
            settings=settings.part(row["asset_class"], row["component"]),
        )
        for row in fetch(database.execute("from groups order by group_id"))
    ]


def _with_typical(database: Database, groups: list[Group]) -> list[Group]:
    found = {
        group: codec.decode(text, any_model=True)
        for group, text in database.execute("from typical").fetchall()
    }
    return [replace(group, typical=found.get(group.id, {})) for group in groups]


def _slices(database: Database) -> list[Slice]:
    return [
        Slice(row["group_id"], range(row["first_life"], row["end_life"]), row["number"], row["weight"])
        for row in fetch(database.execute("from slices order by first_life"))
    ]


def _export_records(database: Database, tables: LifeTables, paths: str) -> None:
    queries.export(database, queries.statement(f"lives/{paths}"), tables.readings.path)
    database.execute(f"create view readings as from {queries.parquet([tables.readings.path])}")
    queries.run(database, "lives/groups")
    queries.export(database, "from whole_work order by all", tables.work_done.path)
    queries.export(database, "from alarms order by all", tables.alarms.path)


def _export_attributes(database: Database, tables: LifeTables, settings: Settings) -> None:
    groups = database.execute("select asset_class, component from groups").fetchall()
    create(
        database, "named_attributes", "name text", [(name,) for name in named_attributes(settings, groups)]
    )
    queries.run(database, "lives/attributes")
    queries.export(database, "from attributes order by life_id, name", tables.attributes.path)


def _register_settings(database: Database, settings: Settings) -> None:
    classes = []
    for (name,) in queries.run(database, "lives/class_names").fetchall():
        part = settings.part(name)
        start = datetime.combine(part.records_from, time()) if part.records_from else None
        classes.append((name, part.clock, start, part.mend_within_days, full_pace(part)))
    create(
        database,
        "class_settings",
        "asset_class text, clock text, records_from timestamp, mend_within_days double, full_pace double",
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
        (group, name.lower()): (each.direction, each.threshold, each.start, bool(columns_of(each)))
        for group, asset_class, component in groups
        for name, each in settings.part(asset_class, component).indicators.items()
    }
    columns = "group_id int, name text, direction text, threshold double, start double, by_asset bool"
    create(database, "indicator_settings", columns, [(*key, *given) for key, given in stated.items()])
    conditions = {
        (group, name.lower())
        for group, asset_class, component in groups
        for name in settings.part(asset_class, component).conditions
    }
    create(database, "condition_settings", "group_id int, name text", sorted(conditions))
