"""Turn a block of cells into typed fields, noting why a row or a cell cannot be used."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fitting.numerics.arrays import Array
from pipelines.errors import RefusedError
from pipelines.ingest.mapping import bounds, dates
from pipelines.ingest.mapping.layout import Layout
from pipelines.ingest.mapping.order_states import KIND_OF_WORK, State, state_of
from pipelines.ingest.mapping.rows import is_furniture
from pipelines.ingest.mapping.sheet import Block, each_distinct, flags, may_hold
from pipelines.ingest.mapping.spelling import Spelling
from pipelines.ingest.mapping.vocabulary import (
    EMPTY_WORDS,
    EVENT_WORDS,
    FLAGS,
    RESPONSE_WORDS,
    STATUS_WORDS,
    UNFAILED,
    plain,
)
from pipelines.ingest.parsing.cells import ERROR, TYPED, UNCALCULATED
from pipelines.settings.sources import Source, matches

# Which of the block's rows yield a record, and its columns. One row may yield several.
Records = Iterator[tuple[Array, dict[str, pa.Array | str | None]]]
DATES = (
    "date",
    "installed_on",
    "retired_on",
    "start_date",
    "end_date",
    "failure_date",
    "planned_date",
    "until",
    "arrives_on",
)
NUMBERS = (
    "meter",
    "value",
    "cost",
    "downtime",
    "age",
    "count",
    "entry_age",
    "age_lower",
    "age_upper",
    "start_meter",
    "end_meter",
    "on_hand",
    "on_order",
)
HOURS = set(NUMBERS) - {"value", "cost", "count", "on_hand", "on_order"}  # these may be written as 30:15
HEADER = "the header"  # the title of the dates or meters that name columns
# What a register's column for retirement may hold instead of a date.
YES, NO = r"(?i)^\x1f?(y|yes|true|x|1)$", r"(?i)^\x1f?(n|no|false|0)$"
_NO_SERIAL = [
    form(word)
    for word in (*EMPTY_WORDS, "?", "0", "unknown", "tba", "new")
    for form in (str, str.upper, str.title)
]
_NO_END = "*", "inf", "+inf", "-inf", "infinity", f"{TYPED}inf", "."  # of a life that still runs


@dataclass(frozen=True)
class BadCells:
    """The cells of one column that cannot be used."""

    rows: Array
    reason: Array


class Fields:
    """A bad cell reads as empty. It costs its row only where a reader calls `insist` or `require`."""

    def __init__(self, block: Block, layout: Layout, source: Source, spelling: Spelling) -> None:
        self.block, self.layout, self.source, self.spelling = block, layout, source, spelling
        self.reason = np.full(len(block), None, object)
        self.rejected = np.zeros(len(block), bool)
        self.bad_cells: dict[str, BadCells] = {}  # by the column's title

    @cached_property
    def furniture(self) -> Array:
        return is_furniture(self.block, self.layout)

    @cached_property
    def left_out(self) -> Array:
        """The rows that `leave_out` sets aside, and cancelled orders."""
        cancelled = self._in_state("cancelled", self.layout.leave_out) & ~self._listed(self.layout.open)
        return self._listed(self.layout.leave_out) | cancelled

    @cached_property
    def is_open(self) -> Array:
        """The orders that are not done yet: by their status, or with none by having only a planned date."""
        rows = self._listed(self.layout.open) | self._in_state("open", self.layout.open)
        if "planned_date" in self.layout.columns:
            unsaid = [self.cells("date"), self.cells("meter"), self.text("order_status")]
            planned = flags(self.filled(self.layout.columns["planned_date"][0]).is_valid())
            rows |= planned & np.all([flags(cells.is_null()) for cells in unsaid], axis=0)
        return rows

    def _in_state(self, state: State, own_words: dict[int, tuple[str, ...]]) -> Array:
        """By the usual status words, which an empty list of one's own for that column turns off."""
        places = self.layout.columns.get("order_status", ())
        if not self.has("order_status") or any(own_words.get(at) == () for at in places):
            return np.zeros(len(self.block), bool)
        cells = self.text("order_status").fill_null("")
        seen = {cell: plain(cell) for cell in cells.unique().to_pylist()}
        found = [
            cell
            for cell, word in seen.items()
            if state_of(cell) == state and KIND_OF_WORK.get(word) not in seen.values()
        ]
        return flags(pc.is_in(cells, pa.array(found, pa.string())))

    def _listed(self, own_words: dict[int, tuple[str, ...]]) -> Array:
        rows = np.zeros(len(self.block), bool)
        for at, words in own_words.items():
            cells = self.block.text(at)
            listed = [
                cell for cell in cells.unique().to_pylist() if any(matches(cell, word) for word in words)
            ]
            rows |= flags(pc.is_in(cells, pa.array(listed, pa.string())))
        return rows

    def has(self, name: str) -> bool:
        return name in self.layout.columns or name in self.source.values

    def attributes(self) -> pa.Array:
        """For each row, its cells in the columns that are not otherwise read, as text by header. Empty ones are null."""
        names, size = self.layout.header.names, len(self.block)
        mapped = {
            at for name, places in self.layout.columns.items() if name != "asset_status" for at in places
        }
        others = [at for at, name in enumerate(names) if name and at not in mapped]
        if not others:
            return pa.nulls(size, pa.map_(pa.string(), pa.string()))
        by_row = np.arange(size * len(others)).reshape(len(others), size).T.ravel()
        texts = pc.replace_substring(pa.concat_arrays([self.filled(at) for at in others]), TYPED, "")
        keys = pa.array([names[at] for at in others]).take(by_row // size)
        return pa.MapArray.from_arrays(np.arange(size + 1) * len(others), keys, texts.take(by_row))

    def title(self, name: str) -> str:
        """The user's name for a field."""
        return self.layout.header.names[self.layout.columns[name][0]] if name in self.layout.columns else name

    def reject(self, rows: Array, reason: str, cells: pa.Array | None = None) -> None:
        """A row keeps its first reason. `{}` in the reason stands for its cell."""
        rows = np.flatnonzero(rows & ~self.rejected)
        self.rejected[rows] = True
        self.reason[rows] = reason if cells is None else _quoting(reason, cells.take(rows))

    def insist(self, title: str, rows: Array | bool = True) -> None:
        """Reject those of these rows whose cell in this column is bad."""
        if bad := self.bad_cells.get(title):
            lost = bad.rows & rows & ~self.rejected
            self.rejected |= lost
            self.reason[lost] = bad.reason[lost]

    def cells(self, name: str) -> pa.Array:
        """A date or number field's cells, null where empty."""
        if name not in self.layout.columns:
            return self._implied(name)
        first, *time = self.layout.columns[name]
        column = self.days_or_years(first) if name in ("installed_on", "retired_on") else self.filled(first)
        if name == "retired_on":
            column = pc.if_else(pc.match_substring_regex(column, f"9999|{YES}|{NO}"), None, column)
        if len(time) > 1 and name in DATES:  # its year, month and day have a column each
            parts = [
                pc.replace_substring_regex(self.block.text(at), r"[.,]0+$", "") for at in (first, *time[:2])
            ]
            day = pc.binary_join_element_wise(*parts, "-")
            column, time = pc.if_else(pc.equal(day, "--"), None, day), time[2:]
        if time and name in DATES:
            clock = each_distinct(self.filled(time[0]), dates.time_of_day, pa.string())
            day = pc.replace_substring_regex(column, r"[T ]00:00:00(\.0+)?$", "")
            column = pc.coalesce(pc.binary_join_element_wise(day, clock, " "), column)
        if (
            name in HOURS
            and may_hold(column, ":-")
            and pc.match_substring_regex(column, dates.DURATION).true_count
        ):
            column = each_distinct(column, dates.as_hours, pa.string())
        if name == "date" and self.layout.spare_date is not None:
            column = pc.coalesce(column, self.filled(self.layout.spare_date))
        if name == "planned_date" and self.layout.kind == "events":
            column = pc.if_else(self.is_open, column, None)
        return column

    def filled(self, at: int) -> pa.Array:
        column = self.block.column(at)
        empty = [*EMPTY_WORDS, "00.00.0000", "0000-00-00", *(_NO_END if self.layout.kind == "lives" else ())]
        empty += [mark + word.lower() for word in self.source.empty_words for mark in ("", TYPED)]
        return _without(column, pc.is_in(pc.ascii_lower(column), pa.array(empty)))

    def days_or_years(self, at: int) -> pa.Array:
        """Registers of old assets give only the year, which stands for its first day."""
        return pc.replace_substring_regex(self.filled(at), r"^\x1f?(1[6-9]\d\d|20\d\d)(\.0+)?$", r"\1-01-01")

    def text(self, name: str) -> pa.Array:
        if name not in self.layout.columns:
            return self._implied(name)
        parts = [self.block.text(at) for at in self.layout.columns[name]]
        # An id is whatever was typed, "NA" included.
        empty = [
            "",
            *self.source.empty_words,
            *(["NA", "N/A", "-", "null", "NULL"] if name in ("failure_mode", "record_id") else []),
            *(_NO_SERIAL if name == "serial_number" else []),
        ]
        parts = [_without(part, pc.is_in(part, pa.array(empty))) for part in parts]
        for at, part in enumerate(parts):
            if (
                pc.starts_with(part, "#").true_count
                and (failed := flags(pc.match_substring_regex(part, ERROR))).any()
            ):
                self.spoil(self.title(name), failed, "", part)
                parts[at] = pc.if_else(failed, None, part)
                if name not in (
                    "failure_mode",
                    "code",
                    "by",
                    "note",
                    "site",
                    "record_id",
                    "serial_number",
                    "asset_status",
                ):  # else the row would be another's
                    self.insist(self.title(name))
        column = parts[0] if len(parts) == 1 else pc.binary_join_element_wise(*parts, "/")
        return pc.coalesce(column, self._implied(name)) if name in self.source.values else column

    def number(self, name: str) -> pa.Array:
        cells = self.cells(name)
        return self._numbers(self.title(name), cells, cells)

    def amount(self, name: str) -> pa.Array:
        """A number that cannot be negative."""
        return self.amounts_in(self.title(name), self.cells(name))

    def amounts_in(self, title: str, cells: pa.Array) -> pa.Array:
        values = self._numbers(title, cells, cells)
        if not (negative := flags(pc.less(values, 0))).any():
            return values
        self.spoil(title, negative, f"'{title}' is negative. Correct it.", cells)
        return pc.if_else(negative, None, values)

    def reading(self, title: str, cells: pa.Array) -> dict[str, pa.Array]:
        """The value, and which end of the scale it lies beyond, if any."""
        bare, ends = bounds.split(cells)
        factor = self.source.value_factor
        return {
            "value": pc.multiply(self._numbers(title, bare, cells), factor),
            "scale_end": pc.negate(ends) if factor < 0 else ends,
        }

    def date(self, name: str) -> pa.Array:
        return self.moment(name)["date"]

    def moment(self, name: str) -> dict[str, pa.Array]:
        """A date field as a record's `date` and `utc_offset`."""
        return self.moments_in(self.title(name), self.cells(name))

    def moments_in(self, title: str, cells: pa.Array) -> dict[str, pa.Array]:
        values = self.spelling.moments(title, cells)
        if (unread := _unread(cells, values["date"])).any():
            form = self.source.date_format
            remedy = f" in the form {form}. Correct it." if form else ". Correct it, or set `date_format`."
            self.spoil(title, unread, f"'{{}}' in column '{title}' is not a date{remedy}", cells)
        return values

    def word(self, name: str) -> pa.Array:
        topic = "status" if name == "failed" else name
        known = {"event": EVENT_WORDS, "status": STATUS_WORDS, "response": RESPONSE_WORDS}[topic]
        known = known | {"": "suspension"} if name == "failed" else known
        if topic == "status" and re.search(UNFAILED, plain(self.title(name))):
            flipped = {"failure": "suspension", "suspension": "failure"}
            known = known | {word: flipped[known[word]] for word in FLAGS}
        own: dict[str, str] = getattr(self.source, f"{topic}_words")
        known = known | {plain(word): meaning for word, meaning in own.items()}
        cells = self.text(name).fill_null("")
        words = each_distinct(
            cells, lambda text: known.get(plain(text), (text and own.get("*")) or None), pa.string()
        )
        self.reject(
            flags(pc.equal(cells, "")) & flags(words.is_null()), f"'{self.title(name)}' is empty. Fill it in."
        )
        unknown = f"unknown {topic} word '{{}}'. Add it to `{topic}_words` in fleet.toml."
        if name == "failed":  # the reading stands without it
            self.spoil(self.title(name), _unread(cells, words), unknown, cells)
        else:
            self.reject(_unread(cells, words), unknown, cells)
        return words

    def require(self, among: Array | bool = True, /, **fields: pa.Array) -> None:
        """Reject rows that have none of these fields."""
        empty = np.logical_and.reduce([flags(values.is_null()) for values in fields.values()]) & among
        for name in fields:
            self.insist(self.title(name), empty)
        titles = " or ".join(f"'{self.title(name)}'" for name in fields if self.has(name))
        titles = titles or f"'{next(iter(fields))}'"
        self.reject(empty, f"{titles} is empty. Fill it in.")

    def check_twins(self) -> None:
        for name, (first, second) in self.layout.twins.items():
            other = self.block.column(second)
            if (
                differ := flags(
                    pc.and_(pc.not_equal(self.block.column(first), other), pc.not_equal(other, ""))
                )
            ).any():
                one, two = (self.layout.header.names[at] for at in (first, second))
                raise RefusedError(
                    f"line {self.block.line[differ][0]}: two columns are called '{one}', and they differ. "
                    f'Set `columns.{name} = "{one}"` or `"{two}"` in its [[sources]] entry of fleet.toml.'
                )

    def _implied(self, name: str) -> pa.Array:
        return pa.repeat(pa.scalar(self.source.values.get(name), pa.string()), len(self.block))

    def _numbers(self, title: str, cells: pa.Array, written: pa.Array) -> pa.Array:
        values = self.spelling.numbers(title, cells)
        reason = f"'{{}}' in column '{title}' is not a number. Correct it, without a unit."
        self.spoil(title, _unread(cells, values), reason, written)
        return values

    def spoil(self, title: str, rows: Array, reason: str, cells: pa.Array) -> None:
        """Note these rows' cells in this column as bad."""
        if rows.any():
            none = BadCells(np.zeros(len(rows), bool), np.full(len(rows), None, object))
            bad = self.bad_cells.setdefault(title, none)
            bad.rows[rows], bad.reason[rows] = True, _quoting(reason, cells.filter(rows))
            failed = rows & flags(pc.match_substring_regex(cells, ERROR))
            told = f"'{{}}' in column '{title}' is a spreadsheet's error. Correct it, or list it in `empty_words`."
            bad.reason[failed] = _quoting(told, cells.filter(failed))
            bad.reason[rows & flags(pc.equal(cells, UNCALCULATED))] = (
                f"'{title}' is a formula with no stored value. Open the workbook, and save it again."
            )


def _without(cells: pa.Array, empty: pa.Array) -> pa.Array:
    return pc.if_else(empty, None, cells) if empty.true_count else cells


def _unread(cells: pa.Array, values: pa.Array) -> Array:
    return flags(pc.and_(cells.is_valid(), values.is_null()))


def _quoting(reason: str, cells: pa.Array) -> list[str]:
    return [reason.replace("{}", (text or "").replace("\x1f", "")[:60]) for text in cells.to_pylist()]
