"""Settle how a table spells its numbers and dates, from the whole of it, and convert its cells so."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta, tzinfo
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fitting.numerics.arrays import Array
from pipelines.errors import RefusedError
from pipelines.ingest.mapping import dates, numbers
from pipelines.ingest.mapping.sheet import each_distinct, flags, may_hold
from pipelines.ingest.parsing.cells import TYPED
from pipelines.settings.sources import Source

_DAYS_TO_1904 = 1462  # between the two days that spreadsheets count from
_WHOLE = r"^(\x1f.*|-?[0-9]+)$"
_POINTED = r"^-?[0-9]+\.[0-9]+$"
_THOUSANDS_OR_NOT = r"^-?[1-9][0-9]{0,2}\.[0-9]{3}$"
_PLAIN_NUMBER = r"^(\x1f-?[0-9][0-9.e+-]*|-?[0-9]{1,30}(\.[0-9]+)?)$"
_PLAIN_WHOLE = r"^(\x1f-?[0-9][0-9.e+-]*|-?[0-9]{1,30})$"
_ISO = r"^(19|20)[0-9]{2}-[0-9]{2}-[0-9]{2}([T ][0-9]{2}:[0-9]{2}(:[0-9]{2}(\.[0-9]{1,6})?)?)?$"
_DAY_AND_TIME = (
    r"^(?P<day>\d\d?[-./ ](?:\d\d?|[A-Za-z]{3})[-./ ]\d\d(?:\d\d)?|\d{4}[-./]\d\d?[-./]\d\d?)[ T]"
    r"(?P<hour>[01]?\d|2[0-3]):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d))?(?: (?P<half>[AP])M)?$"
)


@dataclass
class Evidence:
    """How many of a column's cells prove each spelling, and one that depends on which it is."""

    proofs: Counter[str] = field(default_factory=Counter)
    open_case: tuple[int, str] | None = None
    small_wholes: bool = False

    def verdict(self) -> str | None:
        top = self.proofs.most_common(1)
        return top[0][0] if top and top[0][1] >= 0.8 * self.proofs.total() else None

    def weigh(self, column: pa.Array, line: Any, rest: Any, readings_of: Any) -> None:
        others = column.filter(rest)
        for item in others.value_counts().to_pylist():
            found = readings_of(item["values"])
            if len(found) == 1:
                self.proofs[next(iter(found))] += item["counts"]
            elif len(set(found.values())) > 1 and not self.open_case:
                self.open_case = int(line[rest][pc.index(others, item["values"]).as_py()]), item["values"]


class Spelling:
    def __init__(self, source: Source, form: str, zone: tzinfo | None, from_1904: bool = False) -> None:
        self.source, self.form, self.zone, self.from_1904 = source, form, zone, from_1904
        self.number_columns: dict[str, Evidence] = defaultdict(Evidence)
        self.date_columns: dict[str, Evidence] = defaultdict(Evidence)
        self.settled: dict[str, str] = {}

    def see_numbers(self, name: str, column: pa.Array, line: Any) -> None:
        evidence = self.number_columns[name]
        whole, pointed = (flags(pc.match_substring_regex(column, form)) for form in (_WHOLE, _POINTED))
        unsure = flags(pc.match_substring_regex(column, _THOUSANDS_OR_NOT)) if pointed.any() else pointed
        evidence.proofs += Counter({".": int((pointed & ~unsure).sum())})
        evidence.small_wholes |= bool((whole & (pc.binary_length(column).to_numpy() <= 3)).any())
        rest = ~whole & ~pointed
        rest[np.flatnonzero(unsure)[:1]] = True
        evidence.weigh(column, line, rest, numbers.readings_of)

    def see_dates(self, name: str, column: pa.Array, line: Any) -> None:
        rest = ~flags(pc.match_substring_regex(column, r"^([0-9]{4}|\x1f)"))
        self.date_columns[name].weigh(days_and_times(column)[0], line, rest, dates.readings_of)

    def settle(self, earlier: dict[str, str]) -> None:
        """Refuse the table if a cell's meaning is left open. `earlier` is what it proved before it was packed."""
        dotted_dates = any(
            re.match(r"\d+\.\d+\.", case.open_case[1])
            for case in self.date_columns.values()
            if case.open_case
        )
        for name, evidence in self.date_columns.items():
            order = (
                self.source.date_format or _verdict(evidence, self.date_columns.values()) or earlier.get(name)
            )
            # Nobody writes the month first with dots.
            order = order or ("day_first" if dotted_dates and not evidence.proofs else None)
            self._decide(
                name,
                evidence,
                order,
                'day or month first. Set `date_format = "day_first"` or `"month_first"`',
            )
        for name, evidence in self.number_columns.items():
            mark = (
                self.source.decimal or _verdict(evidence, self.number_columns.values()) or earlier.get(name)
            )
            if not mark and evidence.open_case and not evidence.proofs and "," not in evidence.open_case[1]:
                # 1.234 is what it seems, except where continental habits show.
                continental = self.form == ";" or (
                    self.form != "," and (dotted_dates or evidence.small_wholes)
                )
                mark = None if continental else "."
            self._decide(
                name, evidence, mark, 'a decimal or a thousands mark. Set `decimal = "."` or `decimal = ","`'
            )

    def _decide(self, name: str, evidence: Evidence, choice: str | None, doubt: str) -> None:
        if choice:
            self.settled[name] = choice
        elif evidence.open_case:
            line, text = evidence.open_case
            raise RefusedError(
                f"line {line}: '{text}' in column '{name}' is ambiguous: {doubt} in its [[sources]] entry of fleet.toml."
            )

    def numbers(self, name: str, column: pa.Array) -> pa.Array:
        mark = self.settled.get(name)

        def convert(text: str) -> float | None:
            found = numbers.readings_of(text)
            return (
                found.get(mark or ".")
                if self.source.decimal or len(found) > 1
                else next(iter(found.values()), None)
            )

        return _converted(column, _PLAIN_WHOLE if mark == "," else _PLAIN_NUMBER, convert, pa.float64())

    def dates(self, name: str, column: pa.Array) -> pa.Array:
        return self.moments(name, column)["date"]

    def moments(self, name: str, column: pa.Array) -> dict[str, pa.Array]:
        order = self.settled.get(name, "")

        def convert(text: str) -> datetime | None:
            if (
                self.from_1904
                and (serial := re.match(rf"{TYPED}(\d{{4,5}})(?!\d)", text))
                and "%" not in order
            ):
                text = f"{int(serial[1]) + _DAYS_TO_1904}{text[serial.end() :]}"
            if "%" not in order:
                found = dates.moments_of(text)
                return found.get(order) if order else next(iter(found.values()), None)
            try:
                moment = dates.in_pattern(text, order)
            except (ValueError, OverflowError, re.error):
                return dates.moments_of(text).get("day_first") if re.match(_ISO, text) else None
            return moment if dates.is_real(moment) else None

        if "%" in order:
            return moments_in(column, convert, self.zone, "^$.")
        days, times = days_and_times(column)
        moments = moments_in(days, convert, self.zone)
        return moments | {"date": pc.add(moments["date"], pa.array(times, pa.duration("s")))}


def days_and_times(column: pa.Array) -> tuple[pa.Array, Array]:
    """Cells with a plain time of day lose it, and it is given in seconds. So each day is read once, and not each moment."""
    seconds = np.zeros(len(column), int)
    if not may_hold(column, ":") or not (timed := pc.match_substring_regex(column, _DAY_AND_TIME)).true_count:
        return column, seconds
    parts = pc.extract_regex(column.filter(timed), _DAY_AND_TIME)
    hour, minute, second = (
        pc.utf8_lpad(parts.field(name), 1, "0").cast(pa.int32()).to_numpy()
        for name in ("hour", "minute", "second")
    )
    half = parts.field("half")
    hour = np.where(
        flags(pc.equal(half, "")) | (hour > 12), hour, hour % 12 + 12 * flags(pc.equal(half, "P"))
    )
    seconds[flags(timed)] = 3600 * hour + 60 * minute + second
    return pc.replace_with_mask(column, timed.fill_null(False), parts.field("day")), seconds


def moments_in(
    column: pa.Array, convert: Callable[[str], datetime | None], zone: tzinfo | None, plain_form: str = _ISO
) -> dict[str, pa.Array]:
    """Each cell's `date` on the zone's clock, or else on its own, and that clock's `utc_offset` if the cell has one."""
    offsets: dict[str, int] = {}

    def on_clock(text: str) -> datetime | None:
        moment = convert(text)
        if moment and moment.tzinfo:
            moment = moment.astimezone(zone or moment.tzinfo)
            offsets[text] = round((moment.utcoffset() or timedelta()).total_seconds())
        return moment and moment.replace(tzinfo=None)

    date = _converted(column, plain_form, on_clock, pa.timestamp("us"))
    places = pc.index_in(column, pa.array(offsets, pa.string()))
    return {"date": date, "utc_offset": pa.array(offsets.values(), pa.int32()).take(places)}


def _verdict(own: Evidence, columns: Iterable[Evidence]) -> str | None:
    """A column speaks for itself if it can, or else the table speaks for it."""
    if own.proofs:
        return own.verdict()
    return Evidence(sum((column.proofs for column in columns), Counter())).verdict()


def _converted(column: pa.Array, plain_form: str, convert: Any, kind: pa.DataType) -> pa.Array:
    """Arrow converts the plain cells in bulk, and `convert` sees the rest."""
    if column.null_count == len(column):
        return pa.nulls(len(column), kind)
    plain = pc.match_substring_regex(column, plain_form)
    try:
        quick = pc.if_else(plain, pc.utf8_ltrim(column, TYPED), None).cast(kind)
    except pa.ArrowInvalid:
        return each_distinct(column, convert, kind)
    return pc.coalesce(quick, each_distinct(pc.if_else(plain, None, column), convert, kind))
