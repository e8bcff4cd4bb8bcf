"""Turn a block of cells into typed fields, noting why a row cannot be used."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fitting.numerics.arrays import Array
from pipelines.errors import RefusedError
from pipelines.ingest import dates
from pipelines.ingest.layout import Layout
from pipelines.ingest.sheet import Block, each_distinct, flags
from pipelines.ingest.spelling import Spelling
from pipelines.ingest.vocabulary import EMPTY_WORDS, EVENT_WORDS, FLAGS, STATUS_WORDS, plain
from pipelines.settings.sources import Source

DATES = "date", "installed_on", "start_date", "end_date", "failure_date"
NUMBERS = (
    "meter",
    "value",
    "cost",
    "downtime",
    "age",
    "count",
    "entry_age",
    "age_upper",
    "start_meter",
    "end_meter",
)


class Fields:
    def __init__(self, block: Block, layout: Layout, source: Source, spelling: Spelling) -> None:
        self.block, self.layout, self.source, self.spelling = block, layout, source, spelling
        self.reason = np.full(len(block), None, object)
        self.rejected = np.zeros(len(block), bool)

    def has(self, name: str) -> bool:
        return name in self.layout.columns or name in self.source.values

    def title(self, name: str) -> str:
        """The user's name for a field."""
        return self.layout.header.names[self.layout.columns[name][0]] if name in self.layout.columns else name

    def reject(self, rows: Array, reason: str, cells: pa.Array | None = None) -> None:
        """A row keeps its first reason. `{}` in the reason stands for its cell."""
        rows = np.flatnonzero(rows & ~self.rejected)
        self.rejected[rows] = True
        if cells is None:
            self.reason[rows] = reason
        else:
            texts = cells.take(rows).to_pylist()
            self.reason[rows] = [
                reason.replace("{}", (text or "").replace("\x1f", "")[:60]) for text in texts
            ]

    def cells(self, name: str) -> pa.Array:
        """A date or number field's cells, null where empty."""
        if name not in self.layout.columns:
            return self._implied(name)
        first, *time = self.layout.columns[name]
        column = self.filled(first)
        if time and name in DATES:
            clock = each_distinct(self.filled(time[0]), dates.time_of_day, pa.string())
            day = pc.replace_substring_regex(column, r"[T ]00:00:00(\.0+)?$", "")
            column = pc.coalesce(pc.binary_join_element_wise(day, clock, " "), column)
        if name == "date" and self.layout.spare_date is not None:
            column = pc.coalesce(column, self.filled(self.layout.spare_date))
        return column

    def filled(self, at: int) -> pa.Array:
        column = self.block.column(at)
        empty = [
            *EMPTY_WORDS,
            "00.00.0000",
            "0000-00-00",
            *(word.lower() for word in self.source.empty_words),
        ]
        return pc.if_else(pc.is_in(pc.ascii_lower(column), pa.array(empty)), None, column)

    def text(self, name: str) -> pa.Array:
        if name not in self.layout.columns:
            return self._implied(name)
        parts = [self.block.text(at) for at in self.layout.columns[name]]
        # An id is whatever was typed, "NA" included.
        empty = [
            "",
            *self.source.empty_words,
            *(["NA", "N/A", "-", "null", "NULL"] if name in ("failure_mode", "record_id") else []),
        ]
        parts = [pc.if_else(pc.is_in(part, pa.array(empty)), None, part) for part in parts]
        column = parts[0] if len(parts) == 1 else pc.binary_join_element_wise(*parts, "/")
        return pc.coalesce(column, self._implied(name))

    def number(self, name: str) -> pa.Array:
        return self.number_in(self.title(name), self.cells(name))

    def number_in(self, title: str, cells: pa.Array) -> pa.Array:
        if cells.null_count == len(cells):
            return cells.cast(pa.float64())
        values = self.spelling.numbers(title, cells)
        self._unread(
            cells, values, f"'{{}}' in column '{title}' is not a number. Correct it, without a unit."
        )
        return values

    def date(self, name: str) -> pa.Array:
        cells, title = self.cells(name), self.title(name)
        if cells.null_count == len(cells):
            return pa.nulls(len(cells), pa.timestamp("us"))
        values = self.spelling.dates(title, cells)
        self._unread(
            cells, values, f"'{{}}' in column '{title}' is not a date. Correct it, or set `date_format`."
        )
        return values

    def word(self, name: str) -> pa.Array:
        known = EVENT_WORDS if name == "event" else STATUS_WORDS
        if name == "status" and "censor" in plain(self.title(name)):
            flipped = {"failure": "suspension", "suspension": "failure"}
            known = known | {word: flipped[known[word]] for word in FLAGS}
        own = self.source.event_words if name == "event" else self.source.status_words
        known = known | {plain(word): meaning for word, meaning in own.items()}
        cells = self.text(name).fill_null("")
        words = each_distinct(
            cells, lambda text: known.get(plain(text), (text and own.get("*")) or None), pa.string()
        )
        self.reject(
            flags(pc.equal(cells, "")) & flags(words.is_null()), f"'{self.title(name)}' is empty. Fill it in."
        )
        self._unread(cells, words, f"unknown {name} word '{{}}'. Add it to `{name}_words` in fleet.toml.")
        return words

    def require(self, **fields: pa.Array) -> None:
        """Reject rows that have none of these fields."""
        empty = np.logical_and.reduce([flags(values.is_null()) for values in fields.values()])
        titles = " or ".join(f"'{self.title(name)}'" for name in fields if self.has(name))
        self.reject(empty, f"{titles} is empty. Fill it in.")

    def not_negative(self, **fields: pa.Array) -> None:
        for name, values in fields.items():
            self.reject(flags(pc.less(values, 0)), f"'{self.title(name)}' is negative. Correct it.")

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

    def _unread(self, cells: pa.Array, values: pa.Array, reason: str) -> None:
        if values.null_count > cells.null_count:
            self.reject(flags(pc.and_(cells.is_valid(), values.is_null())), reason, cells)
