"""What follows the swap of the database: the files in out/, and the user's database.

The run has published by then, so nothing here fails it. What could not be delivered goes on record, and so does
a delivery that was begun and never finished.
"""

import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pipelines.ingest.sources.answers import PLAN, keep_answered_plan
from pipelines.publish.dashboards import remove_unchosen
from pipelines.publish.results import NAME, open_results
from pipelines.run.context import RunContext
from pipelines.run.faults import describe_fault, is_disk_full, is_expected
from pipelines.store import atomic
from pipelines.store.store import Store

RECORD = "delivery.json"
UNFINISHED = "The last run published, but was stopped or is still at work, and out/ may hold older results."


def begin(context: RunContext) -> None:
    _record(context, [UNFINISHED])


def deliver(context: RunContext) -> list[str]:
    """Returns what was not delivered."""
    problems: list[str] = []
    built, out = context.scratch / "out", context.root / "out"
    if context.planner_files:
        for path in sorted(path for path in built.rglob("*") if path.is_file()):
            name = path.relative_to(built).as_posix()
            with contained(problems, f"out/{name} was not replaced"):
                if f"out/{name}" == PLAN:
                    keep_answered_plan(context.root)  # someone may have saved it during the run
                _replace(path, out / name)
        with contained(problems, "Old files in out/tables were not removed"):
            remove_unchosen(context.settings.dashboards, out)
        settings = context.settings.dashboards
        if (settings.url or settings.url_env) and not context.looks_back:
            with contained(problems, "Your database was not updated"):
                from pipelines.publish.export import export_tables  # SQLAlchemy is slow to import

                with open_results(context.root / NAME) as results:
                    export_tables(results, settings, context.run_id, context.root)
    with contained(problems, "The delivery could not be put on record"):
        _record(context, problems)
    return problems


def undelivered(store: Store, run_id: int) -> list[str]:
    with suppress(FileNotFoundError, ValueError, KeyError, TypeError):
        record = json.loads((store.folder / RECORD).read_bytes())
        return list(record["problems"]) if record["run_id"] == run_id else []
    return []


@contextmanager
def contained(problems: list[str], what: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if not is_expected(error):
            logging.getLogger("wearline").error("%s.", what, exc_info=error)
        problems.append(f"{what}: {_why(error).rstrip('.')}.")


def _why(error: Exception) -> str:
    if is_disk_full(error):
        return "the disk is full"
    if isinstance(error, PermissionError):
        return "it is open in another program, or may not be written to"
    return getattr(error, "strerror", None) or describe_fault(error)


def _replace(built: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    atomic.swap_in(built, target)


def _record(context: RunContext, problems: list[str]) -> None:
    atomic.write_text(
        context.store.folder / RECORD, json.dumps({"run_id": context.run_id, "problems": problems})
    )
