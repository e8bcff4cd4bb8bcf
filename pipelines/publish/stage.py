"""The publish stage: build everything in the scratch folder, commit the store, then swap the results in."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from pipelines import queries
from pipelines.analysis.conditions import keep_conditions
from pipelines.errors import WearlineError
from pipelines.freshness import stale_sources
from pipelines.ingest.inbox import Intake
from pipelines.night import Night
from pipelines.publish.calendar import write_calendar
from pipelines.publish.database import NAME, build_database
from pipelines.publish.results import open_results
from pipelines.publish.work_orders import write_work_orders
from pipelines.publish.workbook import write_workbook
from pipelines.report.page import write_report
from pipelines.store import atomic
from pipelines.wording import looking_back


def build_results(night: Night) -> None:
    intake: Intake = night.kept("intake")
    built = build_database(night, intake)
    out = night.work / "out"
    out.mkdir(exist_ok=True)
    # DuckDB and the disk do their parts while Python draws the report.
    with ThreadPoolExecutor(2) as beside, open_results(built) as database:
        listing = beside.submit(_write_recommendations, built, out / "recommendations.csv")
        flushed = beside.submit(atomic.flush, built)
        queries.run(database, "out/macros")
        queries.set_variables(database, as_of=night.as_of)
        write_workbook(database, night.as_of, out / "plan.xlsx")
        write_calendar(database, night.started.replace(tzinfo=None, microsecond=0), out / "schedule.ics")
        write_work_orders(database, night.settings.work_orders, out / "work_orders.csv")
        about = {
            "notices": _notices(database, night, intake),
            "stale_after_hours": night.settings.stale_after_hours,
        }
        write_report(database, about, out / "report.html")
        listing.result()
        flushed.result()
    night.keep("final", intake)


def _write_recommendations(built: Path, target: Path) -> None:
    with open_results(built) as database:
        queries.run(database, "out/macros").sql(queries.statement("out/recommendations")).to_csv(str(target))


def _notices(database: queries.Database, night: Night, intake: Intake) -> list[str]:
    old_logs = database.execute(
        "select detail from data_quality where problem = 'stale_logs' limit 1"
    ).fetchall()
    return [
        *(detail for (detail,) in queries.run(database, "summary/faults").fetchall()[:5]),
        *[looking_back(night.as_of)] * night.looks_back,
        *stale_sources(night.settings, intake.manifest, night.started),
        *(f"{name} was refused: {reason}" for name, reason in list(intake.refused.items())[:5]),
        *(detail for (detail,) in old_logs),
    ]


def commit(night: Night) -> list[str]:
    """Returns a warning for each planner's file that another program would not let go of."""
    manifest = night.kept("final").manifest
    (night.root / "out").mkdir(exist_ok=True)
    if (old := night.store.read()).run_id != night.run_id:
        night.store.commit(old, manifest)
    if (night.work / NAME).exists():
        _swap_database(night.work / NAME, night.root / NAME)
    warnings = []
    for built in sorted((night.work / "out").iterdir()):
        try:
            atomic.swap_in(built, night.root / "out" / built.name)
        except PermissionError:
            warnings.append(f"out/{built.name} is open in another program, and still holds the last results.")
    keep_conditions(night)
    night.store.tidy(night.store.read())
    return warnings


def _swap_database(built: Path, target: Path) -> None:
    try:
        # A log left by someone who opened the old file for writing would be replayed onto the new one.
        target.with_name(target.name + ".wal").unlink(missing_ok=True)
        atomic.swap_in(built, target)
    except PermissionError:
        raise WearlineError(
            f"{target} is held open by another program. Close it and run again; tonight's data are stored."
        ) from None
