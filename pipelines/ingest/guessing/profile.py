"""What a table's values show: which columns are numbers or dates, what repeats, and what rises."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fitting.numerics.arrays import Array
from pipelines.ingest.mapping import bounds, dates, numbers
from pipelines.ingest.mapping.header import UNIT, Header, Rows, find_header
from pipelines.ingest.mapping.layout import moments_across, recognise
from pipelines.ingest.mapping.sheet import Sheet
from pipelines.ingest.mapping.vocabulary import EMPTY_WORDS, HEADERS, plain
from pipelines.ingest.parsing.cells import TYPED
from pipelines.settings.sources import UNMAPPED, Source

SAMPLE_ROWS = 20_000
MOST_WORDS = 40  # more different values than this are free text or ids, and no labels
MOSTLY = 0.8  # tuned: the share of cells that must agree, since real files have bad ones
_EMPTY = {*EMPTY_WORDS, "*", ".", "inf", "+inf", "-inf", "infinity"}

# Registers give only the year of these.
_BY_YEAR = (
    r"install|built|commission|rehab|refurb|overhaul|(year|last) .*(replac|renew)|(replac|renew).* year"
)


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    cells: list[str]  # one a row, and "" where it is empty

    def is_named(self, pattern: str) -> bool:
        """The pattern meets the header's words in lower case, as "asset id" for AssetID or asset_id."""
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", self.name)
        return bool(re.search(pattern, " ".join(re.findall(r"[^\W_]+|#", spaced.lower()))))

    @cached_property
    def counts(self) -> Counter[str]:
        return Counter(cell for cell in self.cells if cell)

    @property
    def words(self) -> list[str]:
        return sorted(self.counts)

    @property
    def examples(self) -> str:
        return ", ".join(word[:24] for word in list(self.counts)[:3])

    @property
    def fill(self) -> float:
        return self.counts.total() / max(len(self.cells), 1)

    @property
    def repeats(self) -> float:
        """The mean number of rows a value."""
        return self.counts.total() / max(len(self.counts), 1)

    @property
    def is_unique(self) -> bool:
        return self.repeats < 1.02

    @cached_property
    def codes(self) -> Array:
        return pd.factorize(np.array(self.cells, object))[0]

    @cached_property
    def is_number(self) -> bool:
        return not self.is_date and self._mostly(_number)

    @property
    def has_numbers(self) -> bool:
        return not self.is_date and self._mostly(_number, 0.4)

    @cached_property
    def is_year(self) -> bool:
        return self.is_named(_BY_YEAR) and self._mostly(re.compile(r"(1[6-9]|20)\d\d$").match)

    @cached_property
    def is_date(self) -> bool:
        named = self.is_named(r"dat[eu]|fecha|timestamp|install|commission")
        return self.is_year or ((named or not self._mostly(_number)) and self._mostly(dates.readings_of))

    @property
    def is_label(self) -> bool:
        return not self.is_number and not self.is_date and 0 < len(self.counts) <= MOST_WORDS

    @cached_property
    def values(self) -> Array:
        """Numbers, or dates in days; NaN for the rest. Of two spellings, the one that reads more cells is taken."""
        if self.is_date:
            read: dict[str, Any] = {
                cell: {
                    order: day.toordinal()
                    for order, day in dates.readings_of(dates.of_header(cell) or cell).items()
                }
                for cell in self.counts
            }
        else:
            read = {cell: _number(cell) for cell in self.counts} if self.is_number else {}
        spellings = Counter(spelling for readings in read.values() for spelling in readings)
        usual = max(spellings, key=spellings.__getitem__, default="")
        return np.array([read.get(cell, {}).get(usual, np.nan) for cell in self.cells], float)

    @cached_property
    def is_whole(self) -> bool:
        return self.is_number and not (self.values % 1 > 0).any()

    @cached_property
    def is_row_number(self) -> bool:
        return self.is_whole and len(self.cells) > 2 and bool((np.diff(self.values) == 1).all())

    def steps_within(self, group: "Column | None", order: "Column | None" = None) -> Array:
        """From each row to the next of its group, in the file's order or that of another column."""
        codes = group.codes if group else np.zeros(len(self.cells))
        rows = np.lexsort((self.values, order.values, codes)) if order else np.argsort(codes, kind="stable")
        rows = rows[np.isfinite(self.values[rows])]
        return np.diff(self.values[rows])[np.diff(codes[rows]) == 0]

    def rises_within(self, group: "Column | None", order: "Column | None" = None) -> float:
        """The share of its changes that go up."""
        steps = self.steps_within(group, order)
        return float((steps > 0).sum() / max((steps != 0).sum(), 1))

    def _mostly(self, holds: Any, share: float = MOSTLY) -> bool:
        sample = [cell for cell in self.cells[:: len(self.cells) // 300 + 1] if cell] or list(self.counts)[
            :50
        ]
        return sum(bool(holds(cell)) for cell in sample) > share * len(sample)


def _number(cell: str) -> dict[str, float]:
    if re.fullmatch(r"-?\d{1,15}(\.\d+)?", cell):
        return dict.fromkeys(".,", float(cell))
    return numbers.readings_of(re.sub(bounds.SIGN, r"\1", dates.as_hours(cell) if ":" in cell else cell))


@dataclass(frozen=True, eq=False)
class Profile:
    title: str  # the name of its sheet, or of its file
    header: Header
    header_rows: int
    columns: list[Column]
    sheet: Sheet

    @property
    def usable(self) -> list[Column]:
        return [column for column in self.columns if column.name and column.counts]

    @cached_property
    def recognised(self) -> dict[str, Column]:
        """What the nightly run would take each usual header for."""
        return {name: self.columns[places[0]] for name, places in recognise(self.header, UNMAPPED).items()}

    def find(self, name: str) -> Column | None:
        return None if (at := self.header.find(name)) is None else self.columns[at]

    def every_value(self, column: Column) -> set[str]:
        """Of the whole table, and not only of the sample."""
        if len(column.cells) < SAMPLE_ROWS - 100:
            return set(column.counts)
        blocks, at = self.sheet.blocks(self.header.line), self.columns.index(column)
        return {value for block in blocks for value in block.text(at).unique().to_pylist()} - {""}


def profile(sheet: Sheet, title: str) -> Profile:
    rows = sheet.head(SAMPLE_ROWS)
    header_rows = _header_rows(rows[:100])
    header = find_header(rows[:100], Source.model_validate({"files": "*", "header_rows": header_rows}))
    return Profile(title, header, header_rows, _columns(rows, header), sheet)


def _columns(rows: Rows, header: Header) -> list[Column]:
    body = [cells for line, cells in rows if line > header.line]
    columns = []
    for at, name in enumerate(header.names):
        cells = (row[at].removeprefix(TYPED) if at < len(row) else "" for row in body)
        columns.append(Column(name, ["" if cell.lower() in _EMPTY else cell for cell in cells]))
    return columns


def _header_rows(rows: Rows) -> int:
    """None if the first row is like those below. Two if the next holds units, or repeats names under groups."""
    header = find_header(rows, UNMAPPED)
    if not header.line:
        return 1
    columns, at = _columns(rows, header), [line for line, _ in rows].index(header.line)
    typed = [column for column in columns if column.is_number or column.is_date]
    first = [Column("", [column.name.partition(" (")[0]]) for column in typed if column.name]
    known = {plain(name) for name in header.names} & {name for names in HEADERS.values() for name in names}
    stepped = max(
        len(moments_across(header, "date")), 3 * (Column(header.names[0], []).is_named(r"\bid$|unit"))
    )
    if first and all(each.is_number or each.is_date for each in first) and len(known) < 2:
        labelled = any(each.name in each.counts for each in columns if each not in typed)
        if labelled or (stepped < 3 and not known & set(HEADERS["asset_id"])):
            return 0
    above, own, below = (rows[place][1] if 0 <= place < len(rows) else [] for place in (at - 1, at, at + 1))
    worded = [cell for cell in below if cell]
    if worded and len(rows) > at + 2 and not any(_number(cell) or dates.readings_of(cell) for cell in worded):
        later = _columns(rows, Header(rows[at + 1][0], header.names))
        under = [
            each.cells[0]
            for each, rest in zip(columns, later, strict=True)
            if rest.is_number and each.cells[0]
        ]
        if len(under) >= 2 or any(re.fullmatch(UNIT, cell) for cell in under):
            return 2
    grouped = sum(map(bool, above)) > 1 and any(own.count(cell) > 1 or not cell for cell in own[: len(above)])
    return 2 if grouped and rows[at - 1][0] == header.line - 1 and above[0][-1:] != ":" else 1
