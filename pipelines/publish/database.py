"""Build tonight's `wearline.duckdb` in the scratch folder, and add to the store what must last."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from pipelines.database import engines, queries, schema
from pipelines.database.queries import Database, Row
from pipelines.decide.stage import Decided
from pipelines.fit.results import FitTables
from pipelines.ingest.sources.inbox import Intake
from pipelines.lives.fleet import FleetLives
from pipelines.plan.stage import Planned
from pipelines.publish import ledger, patch
from pipelines.publish.jobs import judge_outcomes, store_history, store_jobs
from pipelines.publish.results import NAME
from pipelines.publish.sites import unknown_sites
from pipelines.publish.work_orders import altered_texts
from pipelines.run.context import RunContext
from pipelines.run.handles import NO_ROWS, ResultTables
from pipelines.run.result_views import declare_results, view
from pipelines.store.compaction import compact
from pipelines.store.manifest import Manifest
from pipelines.store.records import has_few_records
from pipelines.studies.stage import Studied

STUDIES = "backtest", "backtest_forecasts", "policy_comparison"
# The largest tables, and what they read. None waits for the jobs, and two of their sorts at once would not fit in memory.
BY_LIFE: tuple[str, ...] = "recommendations", "failure_risk", "inspection_decisions", "readings", "lives"
BY_LIFE += "life_models", "weibull_fits"


@dataclass(frozen=True)
class Tonight:
    """What the stages have made."""

    intake: Intake
    lives: FleetLives
    fitted: FitTables = field(default_factory=FitTables)
    decided: Decided = field(default_factory=Decided)
    planned: Planned = field(default_factory=Planned)
    studied: Studied | None = None


def build_database(context: RunContext, tonight: Tonight) -> tuple[Path, Manifest]:
    """Returns the file, and the manifest that names all that the store has gained."""
    target, manifest = context.scratch / NAME, tonight.intake.manifest.model_copy(deep=True)
    target.unlink(missing_ok=True)
    with _with_results(context, tonight) as database, ExitStack() as stack:
        is_patched = patch.copy_last_results(context, database, target)
        stack.enter_context(_attached(database, target))
        if is_patched:
            patch.clear_for_tonight(database)
        if has_few_records(context.store):
            queries.hold(database, "advice", "jobs", "class_terms", "placed")
        decided = _store_decisions(database, context, manifest)
        with engines.beside(database, partial(_create_by_life, context, is_patched)):
            _store_studies(database, context, manifest, tonight.studied)
            store_history(database, context, manifest)
            store_jobs(database, context, manifest)
            judge_outcomes(database)
            # The store keeps the models for the next night, and the database for `wearline explain`.
            context.store.replace_table(database, manifest, "models", "from models")
            queries.run(database, "published/_internal", "planning/internal")
            for name in schema.TABLES[:-1]:
                if name not in BY_LIFE:
                    schema.create(database, name)
        add_findings(database, tonight.intake.findings)
        add_findings(database, unknown_sites(database, context.settings, "published.recommendations"))
        if context.planner_files:
            add_findings(database, altered_texts(database, context.settings.work_orders))
        ledger.record(database, context, replace(tonight.intake, manifest=manifest), decided)
        schema.create(database, "runs")
        if context.planner_files:
            schema.comment_on_tables(database)
        schema.create_views(database)
        compact(database, context.store, manifest, context.settings)
    return target, manifest


def _create_by_life(context: RunContext, is_patched: bool, database: Database) -> None:
    queries.set_variables(database, as_of=context.as_of)
    for name in BY_LIFE:
        (patch.add_changed if is_patched and name in patch.PATCHED else schema.create)(database, name)


@contextmanager
def publishing(context: RunContext, tonight: Tonight, target: Path | str) -> Iterator[Database]:
    """The working tables and tonight's results, with `target` attached as `published`."""
    with _with_results(context, tonight) as database, _attached(database, target):
        yield database


@contextmanager
def _with_results(context: RunContext, tonight: Tonight) -> Iterator[Database]:
    with tonight.lives.database(context) as database:
        decided = (
            replace(tonight.decided, advice=NO_ROWS) if tonight.planned.advice.paths else tonight.decided
        )
        results = tonight.fitted, decided, tonight.planned, tonight.studied or ResultTables()
        declare_results(database, *results)
        _register(database, tonight.lives, tonight.intake)
        yield database


@contextmanager
def _attached(database: Database, target: Path | str) -> Iterator[None]:
    # It needs no log, and is written once at the end: a half-built file is thrown away.
    database.execute(
        f"attach {queries.literal(target)} as published (storage_version 'v1.0.0', recovery_mode 'no_wal_writes')"
    )
    yield
    database.execute("checkpoint published; detach published")


def add_findings(database: Database, findings: list[Row]) -> None:
    """Problems that show only once the other tables are published."""
    for finding in findings:
        places = ", ".join("?" * len(finding))
        database.execute(
            f"insert into published.data_quality ({', '.join(finding)}) values ({places})",
            list(finding.values()),
        )


def _register(database: Database, lives: FleetLives, intake: Intake) -> None:
    database.execute(f"create view sorted_readings as from {queries.parquet([lives.tables.readings.path])}")
    queries.run(database, "quality/doubts")
    queries.create(database, "refusals", "file text, reason text", list(intake.refused.items()))


def _store_decisions(database: Database, context: RunContext, manifest: Manifest) -> int:
    stamped = "select * replace (getvariable('run_id')::int as run_id, getvariable('as_of')::date as as_of) from decisions"
    count = context.store.append(database, manifest, "decisions", stamped)
    view(database, "decisions", context.store.paths(manifest, "decisions"))
    queries.run(database, "records/standing_decisions")
    return count


def _store_studies(
    database: Database, context: RunContext, manifest: Manifest, studied: Studied | None
) -> None:
    """A study's tables stay until the same study is run again."""
    for name in STUDIES:
        if studied and name in studied.names():
            context.store.replace_table(database, manifest, name, f"from {name}")
        else:
            schema.declare_shape(database, name, name)
        view(database, name, context.store.paths(manifest, name))
