"""The workspace's answers/ folder as a source. It holds what `wearline respond` wrote, and each plan that was filled in."""

import hashlib
import io
from pathlib import Path

from python_calamine import CalamineWorkbook

from pipelines.ingest.mapping.handed_back import ANSWER_TITLES, has_answer_columns
from pipelines.ingest.sources.base import Arrival, Intake, is_wanted
from pipelines.run.context import RunContext
from pipelines.settings.sources import ANSWERS
from pipelines.store import atomic

FOLDER = "answers"
PLAN = "out/plan.xlsx"


def collect(context: RunContext, intake: Intake) -> list[Arrival]:
    arrivals = []
    for path in sorted(path for path in (context.root / FOLDER).glob("[!.~]*") if path.is_file()):
        status = path.stat()
        if is_wanted(path.name, status.st_size, context.settings.model_copy(update={"sources": ()}), intake):
            stamp = status.st_size, status.st_mtime_ns, status.st_ctime_ns
            arrivals.append(Arrival(ANSWERS + path.name, stamp, path))
    return sorted(arrivals, key=lambda arrival: arrival.stamp[1])


def keep_answered_plan(root: Path) -> None:
    """Copy the plan to answers/ if someone has written in it."""
    plan = root / PLAN
    if not plan.is_file() or not _may_hold_answers(content := plan.read_bytes()):
        return
    copy = root / FOLDER / f"plan-{hashlib.sha256(content).hexdigest()[:12]}.xlsx"
    if copy.exists():
        return
    copy.parent.mkdir(exist_ok=True)
    atomic.beside(copy).write_bytes(content)
    atomic.swap_in(atomic.beside(copy), copy)


def _may_hold_answers(content: bytes) -> bool:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        return any(_is_answered(book.get_sheet_by_name(name).to_python()) for name in book.sheet_names)
    except BaseException as error:
        # A panic in the reader is no Exception. What cannot be read, as with a password, is kept and then refused.
        if isinstance(error, Exception) or type(error).__name__ == "PanicException":
            return bool(content)
        raise


def _is_answered(rows: list[list]) -> bool:
    top = next((at for at, row in enumerate(rows) if has_answer_columns(row)), None)
    if top is None:
        return False
    places = [at for at, title in enumerate(rows[top]) if title in ANSWER_TITLES.values()]
    return any(str(row[at]).strip() for row in rows[top + 1 :] for at in places)
