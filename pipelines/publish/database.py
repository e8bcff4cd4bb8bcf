"""Build tonight's `wearline.duckdb` in the scratch folder, and add to the store what must last."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pipelines import queries
from pipelines.ingest.inbox import Intake
from pipelines.night import Night
from pipelines.publish import ledger, tables
from pipelines.publish.results_views import declare_results, view
from pipelines.queries import Database
from pipelines.store.compaction import compact

NAME = "wearline.duckdb"
STUDIES = "backtest", "backtest_forecasts", "policy_comparison"


def build_database(night: Night, intake: Intake) -> Path:
    target = night.work / NAME
    target.unlink(missing_ok=True)
    with publishing(night, intake, target) as database:
        decided = _store_decisions(database, night, intake)
        _store_studies(database, night, intake)
        _store_history(database, night, intake)
        _store_jobs(database, night, intake)
        _store_models(database, night, intake)
        # One at a time: two large sorts at once do not keep within the memory limit.
        for name in tables.TABLES[:-1]:
            tables.create(database, name)
        ledger.record(database, night, intake, decided)
        tables.create(database, "runs")
        tables.create_views(database)
        compact(database, night, intake.manifest)
    return target


@contextmanager
def publishing(night: Night, intake: Intake, target: Path | str) -> Iterator[Database]:
    """The working tables and tonight's results, with `target` attached as `published`."""
    with night.database() as database:
        # It needs no log, and is written once at the end: a half-built file is thrown away.
        database.execute(
            f"attach {queries.literal(target)} as published (storage_version 'v1.0.0', recovery_mode 'no_wal_writes')"
        )
        declare_results(database, night)
        _register(database, night, intake)
        yield database
        database.execute("checkpoint published; detach published")


def _register(database: Database, night: Night, intake: Intake) -> None:
    database.execute(
        f"create view sorted_readings as from {queries.parquet([night.work / 'readings.parquet'])}"
    )
    queries.create(database, "refusals", "file text, reason text", list(intake.refused.items()))
    live, sheets = {load.id for load in intake.manifest.live_loads}, []
    for load in intake.manifest.loads:
        for number, table in enumerate(load.tables):
            status = "refused" if table.refusal else "ignored" if table.kind == "ignore" else "loaded"
            status = "forgotten" if load.forgotten else status if load.id in live else "replaced"
            sheets.append(
                (
                    load.id,
                    number,
                    load.name,
                    table.sheet,
                    table.kind,
                    load.run_id,
                    status,
                    table.rows + table.trimmed,
                    table.trimmed,
                    load.sha256,
                )
            )
    columns = "load_id int, sheet_id int, file text, sheet text, kind text, run_id int, status text, rows bigint, trimmed bigint, sha256 text"
    queries.create(database, "every_sheet", columns, sheets)


def _store_decisions(database: Database, night: Night, intake: Intake) -> int:
    view(database, "decisions", night.results("decisions"))
    stamped = "select * replace (getvariable('run_id')::int as run_id, getvariable('as_of')::date as as_of) from decisions"
    count = night.store.append(database, intake.manifest, "decisions", stamped)
    view(database, "decisions", night.store.paths(intake.manifest, "decisions"))
    queries.run(database, "records/standing_decisions")
    return count


def _store_history(database: Database, night: Night, intake: Intake) -> None:
    tables.declare_shape(database, "history", "recommendation_history")
    view(database, "history", night.store.paths(intake.manifest, "history"))
    if not night.looks_back:
        queries.run(database, "records/issued")
        night.store.append(database, intake.manifest, "history", "from issued")
        view(database, "history", night.store.paths(intake.manifest, "history"))


def _store_studies(database: Database, night: Night, intake: Intake) -> None:
    """A study's tables stay until the same study is run again."""
    for name in STUDIES:
        tables.declare_shape(database, name, name)
        if night.study and name.startswith("backtest") == (night.study.name == "backtest"):
            view(database, name, night.results(name))
            night.store.replace_table(database, intake.manifest, name, f"from {name}")
        view(database, name, night.store.paths(intake.manifest, name))


def _store_jobs(database: Database, night: Night, intake: Intake) -> None:
    for name in "jobs", "open_jobs":
        database.execute(f"create view {name} as from {queries.parquet([night.work / f'{name}.parquet'])}")
    view(database, "last_jobs", night.last_jobs(intake.manifest))
    changed = queries.run(database, "planning/changes").fetchall()[0][0]
    tables.declare_shape(database, "changes", "changes")
    if night.looks_back:
        view(database, "changes", [])
        return
    if changed:
        night.store.replace_table(database, intake.manifest, "changes", "from tonight_changes")
    night.store.replace_table(
        database, intake.manifest, "jobs", "select * exclude (life_id) from tonight_jobs"
    )
    intake.manifest.jobs_as_of = str(night.as_of)
    view(database, "changes", night.store.paths(intake.manifest, "changes"))


def _store_models(database: Database, night: Night, intake: Intake) -> None:
    """The store keeps them for the next night, and the database for `wearline explain`."""
    view(database, "models", night.results("models"))
    night.store.replace_table(database, intake.manifest, "models", "from models")
    database.execute("create schema published.internal")
    database.execute(
        "create table published.internal.models as select asset_class, component, version, model from models"
    )
    database.execute(
        "create table published.internal.part_terms as select life_id, lead_time, longest_interval, inspection_round from advice where k_c is not null or action = 'inspect'"
    )
