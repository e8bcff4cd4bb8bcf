"""Guesses about a table, for `wearline init` and `wearline fit`. The nightly run never guesses."""

import re
from dataclasses import dataclass
from functools import cached_property

from pipelines.errors import RefusedError
from pipelines.ingest.mapping import bounds, dates, numbers
from pipelines.ingest.mapping.header import Header, find_header
from pipelines.ingest.mapping.layout import recognise
from pipelines.ingest.mapping.sheet import Sheet
from pipelines.ingest.mapping.vocabulary import EMPTY_WORDS, STATUS_WORDS, plain
from pipelines.ingest.parsing.cells import TYPED
from pipelines.settings.sources import Source

SAMPLE_ROWS = 20_000


@dataclass(frozen=True)
class Column:
    name: str
    cells: list[str]  # those that hold something

    @cached_property
    def words(self) -> list[str]:
        return sorted({cell.replace(TYPED, "") for cell in self.cells})

    @cached_property
    def is_number(self) -> bool:
        return self._mostly(
            [bool(numbers.readings_of(re.sub(bounds.SIGN, r"\1", cell))) for cell in self.cells[:200]]
        )

    @cached_property
    def is_date(self) -> bool:
        named = any(word in plain(self.name) for word in ("date", "datum", "day"))
        return (named or not self.is_number) and self._mostly(
            [bool(dates.readings_of(cell)) for cell in self.cells[:200]]
        )

    @property
    def is_status(self) -> bool:
        return self._mostly([plain(cell.replace(TYPED, "")) in STATUS_WORDS for cell in self.cells[:200]])

    @staticmethod
    def _mostly(found: list[bool]) -> bool:
        return sum(found) > 0.8 * len(found)


def profile(sheet: Sheet, source: Source) -> tuple[Header, list[Column]]:
    rows = sheet.head(SAMPLE_ROWS)
    header = find_header(rows[:100], source)
    body = [cells for line, cells in rows if line > header.line]
    columns = [
        Column(name, [row[at] for row in body if at < len(row) and row[at].lower() not in EMPTY_WORDS])
        for at, name in enumerate(header.names)
    ]
    return header, columns


def guess_lives(sheet: Sheet, source: Source, name: str) -> Source:
    """The first column of numbers is the age. A table with nothing else holds failures only."""
    header, columns = profile(sheet, source)
    known = recognise(header, source)
    if not source.header_line and all(numbers.readings_of(each) for each in header.names if each):
        raise RefusedError(f"line {header.line}: the header is missing. Add one, such as `age,status`.")
    mapped, values, words = dict(source.columns), {}, {}
    spare = [
        column
        for at, column in enumerate(columns)
        if [at] not in known.values() and column.cells and column.name
    ]
    if "age" not in known:
        age = (
            columns[known["meter"][0]]
            if "meter" in known
            else next(
                (
                    each
                    for each in spare
                    if each.is_number and not each.is_status and not plain(each.name).endswith("id")
                ),
                None,
            )
        )
        mapped |= {"age": (age.name,)} if age else {}
        spare = [each for each in spare if each is not age]
    if not {"status", "event"} & set(known):
        modes = [columns[at] for at in known.get("failure_mode", [])]
        status = next((each for each in spare if each.is_status), None)
        if (
            not status
            and modes
            and any(STATUS_WORDS.get(plain(word)) == "suspension" for word in modes[0].words)
        ):
            status, words = (
                modes[0],
                {word: "failure" for word in modes[0].words if plain(word) not in STATUS_WORDS},
            )
            mapped["failure_mode"] = (status.name,)
        if status:
            mapped["status"] = (status.name,)
        elif not spare:
            values["status"] = "failure"
    values |= {} if "asset_class" in known else {"asset_class": name}
    return source.model_copy(
        update={"kind": "lives", "columns": mapped, "values": values, "status_words": words}
    )
