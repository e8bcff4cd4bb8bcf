"""The publish stage: build everything in the scratch folder, commit the store, then swap the results in."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from pipelines.database import queries
from pipelines.database.queries import Database
from pipelines.errors import WearlineError
from pipelines.ingest.sources.inbox import Intake
from pipelines.publish import delivery
from pipelines.publish.calendar import write_calendar
from pipelines.publish.csv_files import copy_for_excel
from pipelines.publish.dashboards import write_tables
from pipelines.publish.database import Tonight, build_database
from pipelines.publish.report.about import about_run
from pipelines.publish.report.page import write_report
from pipelines.publish.results import NAME, open_results
from pipelines.publish.summary import Summary, summarise
from pipelines.publish.work_orders import write_work_orders
from pipelines.publish.workbook import write_workbook
from pipelines.run.context import RunContext
from pipelines.run.freshness import stale_sources
from pipelines.run.runner import Runner
from pipelines.settings.placeholders import placeholder_notices
from pipelines.store import atomic
from pipelines.store.cache import Seal, replace_cache
from pipelines.store.manifest import Manifest
from pipelines.store.store import checksum
from pipelines.text.wording import looking_back


def publish(context: RunContext, runner: Runner, tonight: Tonight) -> Summary:
    built, manifest = runner.task(build_database, context, tonight)
    if context.planner_files:
        writers = partial(_report, tonight.intake), _plan, _tables
        runner.parallel_map(write_files, [(context, writer) for writer in writers])
    summary = summarise(context, built, tonight.intake)
    seal = Seal(as_of=context.as_of, lives=tonight.lives.digest, results=checksum(built))
    runner.task(commit, context, manifest)
    # The run has published. Whatever goes wrong from here on is reported, and raises nothing.
    summary.undelivered = delivery.deliver(context)
    summary.lines += summary.undelivered
    with delivery.contained(summary.lines, "Old files in the store were not removed"):
        context.store.tidy(context.store.read())
    # What a fault has touched must be tried again.
    if context.cache.tonight and not summary.faults:
        with delivery.contained(summary.lines, "Nothing was kept to speed the next run"):
            replace_cache(context.store, context.store.read(), context.cache.tonight, seal)
    return summary


def write_files(context: RunContext, writer: Callable[[Database, RunContext, Path], None]) -> None:
    """Some of what goes into out/, from tonight's database."""
    out = context.scratch / "out"
    out.mkdir(exist_ok=True)
    with open_results(context.scratch / NAME) as database:
        queries.run(database, "out/macros")
        queries.set_variables(database, as_of=context.as_of)
        writer(database, context, out)


def _report(intake: Intake, database: Database, context: RunContext, out: Path) -> None:
    about = about_run(database, context, _notices(database, context, intake))
    write_report(database, about, out / "report.html")


def _plan(database: Database, context: RunContext, out: Path) -> None:
    write_workbook(database, context.as_of, out / "plan.xlsx")
    if not context.looks_back:  # a subscribed calendar would keep that day's jobs
        write_calendar(database, context.started.replace(tzinfo=None, microsecond=0), out / "schedule.ics")
    write_work_orders(database, context.settings.work_orders, out)


def _tables(database: Database, context: RunContext, out: Path) -> None:
    listing = out / "recommendations.csv"
    plain = context.scratch / listing.name if context.settings.byte_order_mark else listing
    database.sql(queries.statement("out/recommendations")).to_csv(str(plain))
    if plain != listing:
        copy_for_excel(plain, listing)
    write_tables(database, context.settings.dashboards, out)


def _notices(database: Database, context: RunContext, intake: Intake) -> list[str]:
    old_logs = database.execute(
        "select detail from data_quality where problem = 'stale_logs' limit 1"
    ).fetchall()
    return [
        *(detail for (detail,) in queries.run(database, "summary/faults").fetchall()[:5]),
        *[looking_back(context.as_of)] * context.looks_back,
        *placeholder_notices(context.root),
        *stale_sources(context.settings, intake.manifest, context.started),
        *(f"{name} was refused: {reason}" for name, reason in list(intake.refused.items())[:5]),
        *(detail for (detail,) in old_logs),
    ]


def commit(context: RunContext, manifest: Manifest) -> None:
    """If this raises, the last results are still in place. No connection may hold the new database."""
    built = context.scratch / NAME
    if (old := context.store.read()).run_id != context.run_id:
        context.store.commit(old, manifest)
    delivery.begin(context)
    _swap_database(built, context.root / NAME)


def _swap_database(built: Path, target: Path) -> None:
    try:
        # A log left by someone who opened the old file for writing would be replayed onto the new one.
        target.with_name(target.name + ".wal").unlink(missing_ok=True)
        atomic.swap_in(built, target)
    except PermissionError:
        if built.exists():
            raise WearlineError(
                f"{target} is held open by another program. Close it and run again; tonight's data are stored."
            ) from None
    except OSError:
        if built.exists():  # or else it is in place, and only the folder was not flushed
            raise
