"""A query's cursor column: where tonight's reading starts, and how far it gets."""

import math
import re
from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from pipelines.errors import RefusedError
from pipelines.store.manifest import Bookmark

_DAY = re.compile(r"\d{4}-\d\d-\d\d")


def start_of(bookmark: Bookmark, overlap: float) -> object:
    """The lowest value to ask for. A date goes back to midnight, so no clock change or rounding hides a row."""
    if bookmark.form == "number":
        return math.floor(Decimal(bookmark.reached) - Decimal(overlap))
    reached = date.fromisoformat(bookmark.reached)
    day = date.fromordinal(max(1, reached.toordinal() - math.ceil(overlap)))
    return day if bookmark.form == "date" else day.isoformat()


def advance(bookmark: Bookmark, values: Sequence[Any], column: str, today: date) -> None:
    """Move it on to the highest of these values. A mistyped year must not carry it past all rows to come."""
    if not (distinct := set(values) - {None, ""}):
        return
    if all(isinstance(value, int | float | Decimal) for value in distinct):
        numbers = [Decimal(str(value)) for value in (*distinct, bookmark.reached or "nan")]
        if finite := [number for number in numbers if number.is_finite()]:
            bookmark.form, bookmark.reached = "number", str(max(finite))
        return
    days = {str(value)[:10] for value in distinct}
    if odd := sorted(day for day in days if not _is_day(day)):
        raise RefusedError(
            f"its cursor '{column}' holds '{odd[0]}'. It needs numbers, dates, or text such as 2026-03-01 14:00."
        )
    if past := [day for day in days if day <= str(today + timedelta(1))]:
        bookmark.form = "text" if isinstance(distinct.pop(), str) else "date"
        bookmark.reached = max(*past, bookmark.reached)


def _is_day(text: str) -> bool:
    try:
        return bool(_DAY.fullmatch(text) and date.fromisoformat(text))
    except ValueError:
        return False
