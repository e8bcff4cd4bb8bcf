"""A query's cursor column: how far a reading has got, and where the next one starts.

Reading a row again costs little, and passing one loses it. So the cursor stays behind any value in doubt: a day
that has not come, a number far above the rest, or a value of another form than most.
"""

import heapq
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from itertools import pairwise

import sqlalchemy as sql

from pipelines.errors import RefusedError
from pipelines.store.manifest import Bookmark

# The forms of a cursor. Those that hold a day are a date, "2026-03-01 14:00", 20260301 and "20260301", where
# the last two may go on with a time. The others are 1500, "1500" and SQL Server's rowversion.
DATE, TEXT, DAY_NUMBER, DAY_DIGITS = DAY_FORMS = "date", "text", "day_number", "day_digits"
NUMBER, DIGITS, BYTES = "number", "digits", "bytes"
BLANK, ODD = "blank", "odd"

# Tuned: so many of the highest values may be in doubt. More than that are a new run of numbers, and are believed.
IN_DOUBT = 100
WIDE_GAP = 10  # tuned: in usual steps
# Systems write 0000-00-00, 1753, 1900 or 1970 for "never", so an earlier day counts as no value.
FIRST_DAY = date(1971, 1, 1)
FURTHEST_WEST = timedelta(hours=12)  # of any session's time zone, from UTC
_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_COMPACT_DAY = re.compile(r"(19|2\d)\d\d[01]\d[0-3]\d(\d{4}|\d{6}|\d{9})?")
_DIGITS = re.compile(r"[0-9]{1,40}")
_BLANK = re.compile(r"[0 :./T-]*")

Place = int | Decimal  # where a value stands in the cursor's order; a day's ordinal number


class Progress:
    """The highest values of tonight's rows, seen a batch at a time."""

    def __init__(self, column: str, today: date) -> None:
        self._column, self._today = column, today
        self._counts: Counter[str] = Counter()
        self._highest: dict[str, list[tuple[Place, int]]] = {}  # by form, each with its width
        self._odd = ""

    def see(self, values: Iterable[object]) -> None:
        places = defaultdict(set)
        for value in set(values):
            form, place, width = _placed(value)
            self._counts[form] += 1
            if form == ODD:
                self._odd = min(self._odd or str(value), str(value))
            elif form != BLANK and (form not in DAY_FORMS or place <= self._today.toordinal()):
                places[form].add((place, width))
        for form, found in places.items():
            self._highest[form] = heapq.nlargest(IN_DOUBT, found.union(self._highest.get(form, ())))

    def advance(self, bookmark: Bookmark) -> None:
        # An earlier release took 20260301 for a plain number.
        was_day = bookmark.form == NUMBER and _compact_day(DAY_NUMBER, bookmark.reached)
        so_far = {DAY_NUMBER if was_day else bookmark.form: IN_DOUBT} if bookmark.reached else {}
        votes = self._counts + Counter(so_far)
        del votes[BLANK]
        form = max(sorted(votes), key=lambda form: (votes[form], form != ODD), default=BLANK)
        if form == ODD and not bookmark.reached:
            raise RefusedError(
                f"its cursor '{self._column}' holds '{self._odd[:40]}'. It needs numbers, dates, or text such as "
                "20260301 or 2026-03-01 14:00."
            )
        if not (highest := self._highest.get(form)):
            return
        if form != bookmark.form:
            bookmark.form, bookmark.reached, bookmark.step = form, "", None
        if form in DAY_FORMS:
            bookmark.reached = max(bookmark.reached, date.fromordinal(int(highest[0][0])).isoformat())
            bookmark.width = highest[0][1]
            return
        widths = dict(highest)
        reached = _before_wide_gap(sorted(widths), bookmark)
        bookmark.reached, bookmark.width = str(reached), widths.get(reached, bookmark.width)


def rows_to_read(column: sql.ColumnElement, bookmark: Bookmark, overlap: float) -> sql.ColumnElement[bool]:
    """Those from the bookmark on, and those with no value, which may be new too."""
    if bookmark.form in DAY_FORMS:
        # Back to midnight, so that no clock change or rounding hides a row.
        reached = date.fromisoformat(bookmark.reached).toordinal()
        start = date.fromordinal(max(1, reached - math.ceil(overlap)))
        onward = column >= sql.literal(_day_as(start, bookmark))
        return sql.or_(onward, column < sql.literal(_day_as(FIRST_DAY, bookmark)), column.is_(None))
    number = math.floor(Decimal(bookmark.reached) - Decimal(overlap))
    if bookmark.form == NUMBER:
        return sql.or_(column >= sql.literal(number), column == 0, column.is_(None))
    if bookmark.form == BYTES:
        return sql.or_(column >= sql.literal(max(number, 0).to_bytes(bookmark.width)), column.is_(None))
    # As text, "999" comes after "1000". A cast would fail on one stray word.
    digits, length = str(max(number, 0)).zfill(bookmark.width), sql.func.char_length(column)
    onward = sql.or_(length > len(digits), sql.and_(length == len(digits), column >= digits))
    return sql.or_(onward, length == 0, column == "0", column.is_(None))  # to Oracle, '' is null


def _before_wide_gap(places: list[Place], bookmark: Bookmark) -> Place:
    """Climb from the bookmark while the steps are usual. A mistyped number lies far above the rest."""
    gaps = sorted(higher - lower for lower, higher in pairwise(places))
    if len(gaps) > 1:
        usual = float(gaps[(len(gaps) - 1) // 4])
        bookmark.step = min(usual, bookmark.step or usual)
    reached = Decimal(bookmark.reached) if bookmark.reached else places[0]
    if len(places) == IN_DOUBT:
        reached = max(reached, places[0])
    for place in places:
        if place - reached > WIDE_GAP * (bookmark.step or 0):
            break
        reached = max(reached, place)
    return reached


def _placed(value: object) -> tuple[str, Place, int]:
    """A value's form, its place, and the digits or bytes that it is padded to."""
    if isinstance(value, date):
        # Midnight of this day comes before the moment, whatever the next session's zone.
        if isinstance(value, datetime) and value.tzinfo and FIRST_DAY.year <= value.year < date.max.year:
            value = value.astimezone(UTC) - FURTHEST_WEST
        return _day(DATE, value, 0)
    if isinstance(value, bytes | memoryview):
        return BYTES, int.from_bytes(value), len(value)
    if isinstance(value, int | float | Decimal):
        if not (value and math.isfinite(value)):
            return BLANK, 0, 0
        place = value if isinstance(value, int) else Decimal(str(value))
        return _compact_day(DAY_NUMBER, str(int(value))) or (NUMBER, place, 0)
    if value is None or _BLANK.fullmatch(text := str(value).strip()):
        return BLANK, 0, 0
    if _DIGITS.fullmatch(text):
        return _compact_day(DAY_DIGITS, text) or (DIGITS, int(text), len(text) * text.startswith("0"))
    day = _parsed(text[:10]) if _ISO_DAY.match(text) else None
    return _day(TEXT, day, 0) if day else (ODD, 0, 0)


def _compact_day(form: str, digits: str) -> tuple[str, Place, int] | None:
    day = _parsed(digits[:8]) if _COMPACT_DAY.fullmatch(digits) else None
    return _day(form, day, len(digits)) if day else None


def _day(form: str, day: date, width: int) -> tuple[str, Place, int]:
    return form if day.year >= FIRST_DAY.year else BLANK, day.toordinal(), width


def _parsed(text: str) -> date | None:
    try:
        return date.fromisoformat(text)
    except ValueError:
        return None


def _day_as(day: date, bookmark: Bookmark) -> date | str | int:
    digits = day.isoformat().replace("-", "").ljust(bookmark.width, "0")
    spellings: dict[str, date | str | int]
    spellings = {DATE: day, TEXT: day.isoformat(), DAY_NUMBER: int(digits), DAY_DIGITS: digits}
    return spellings[bookmark.form]
