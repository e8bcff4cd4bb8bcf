"""How Wearline's own plan.xlsx is read when it comes back with answers."""

from collections.abc import Iterable

from pipelines.ingest.mapping.header import Rows
from pipelines.settings.sources import Source

# The titles of the columns that a planner fills in, and of those that say which job and plan that was about.
ANSWER_TITLES = {"response": "Answer", "until": "Until", "by": "By", "note": "Why"}
JOB_TITLES = {"job_id": "Job", "planned_date": "Day", "date": "Plan of"}

_ANSWERS = Source.model_validate(
    {
        "files": (),
        "kind": "responses",
        "columns": ANSWER_TITLES | JOB_TITLES | {"asset_id": [], "component": []},
    }
)
_REST = Source(files=(), kind="ignore")


def has_answer_columns(cells: Iterable[object]) -> bool:
    return {ANSWER_TITLES["response"], JOB_TITLES["job_id"], JOB_TITLES["date"]} <= set(cells)


def plan_sources(heads: dict[str, Rows]) -> dict[str, Source]:
    """By sheet, or none if the file is no plan. Its other sheets must not pass for a register or a log."""
    answered = {name for name, head in heads.items() if any(has_answer_columns(cells) for _, cells in head)}
    return {name: _ANSWERS if name in answered else _REST for name in heads} if answered else {}
