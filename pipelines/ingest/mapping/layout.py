"""Find a table's header, and decide what kind of log it is and which column is what."""

import re
from collections import Counter
from dataclasses import dataclass, field

from pipelines.errors import RefusedError, UnrecognisedError
from pipelines.ingest.mapping.vocabulary import HEADERS, MALFUNCTION_DATES, TIME_HEADERS, plain
from pipelines.ingest.parsing.cells import TYPED
from pipelines.settings.section import nearest
from pipelines.settings.sources import Source

Rows = list[tuple[int, list[str]]]
_WHO = "asset_id asset_class component "
FIELDS_OF = {
    "assets": ["asset_id", "asset_class", "installed_on", "site", "system_id"],
    "events": (_WHO + "event date meter failure_mode cost downtime record_id").split(),
    "readings": (_WHO + "indicator value date meter record_id").split(),
    "lives": (_WHO + "age status count entry_age age_upper failure_mode").split(),
    "spans": (
        _WHO + "start_date end_date start_meter end_meter failure_date status failure_mode cost downtime"
    ).split(),
}
# Each entry lists fields of which one is needed. The order is that in which kinds are tried.
NEEDS = {
    "readings": ["asset_id", "indicator", "value", "date meter"],
    "events": ["asset_id", "event", "date meter"],
    "spans": ["asset_id", "start_date start_meter", "end_date end_meter", "status failure_date"],
    "lives": ["asset_class", "age", "status"],
    "assets": ["asset_id", "asset_class"],
}


@dataclass(frozen=True)
class Header:
    line: int
    names: list[str]  # a repeated name is numbered: "Date", "Date (2)"

    def find(self, name: str) -> int | None:
        if name in self.names:
            return self.names.index(name)
        return next((at for at, each in enumerate(self.names) if plain(each) == plain(name)), None)


@dataclass(frozen=True)
class Layout:
    header: Header
    kind: str
    columns: dict[str, list[int]]  # several are joined: a date and its time, or parts of an id
    indicators: dict[str, int] = field(default_factory=dict)
    spare_date: int | None = None
    twins: dict[str, tuple[int, int]] = field(default_factory=dict)  # same-named columns, which must agree

    def describe(self) -> dict[str, str]:
        names = self.header.names
        mapped = {name: " + ".join(names[at] for at in places) for name, places in self.columns.items()}
        return mapped | {f"indicator {name}": names[at] for name, at in self.indicators.items()}


def find_header(rows: Rows, source: Source) -> Header:
    """The row that names the most known columns, or else the first that is as wide as the table."""
    known = {name for names in HEADERS.values() for name in names}
    known |= {
        plain(name) for names in (*source.columns.values(), source.indicators.values()) for name in names
    }
    usual = Counter(sum(map(bool, cells)) for _, cells in rows).most_common(1)[0][0]

    def merit(row: tuple[int, list[str]]) -> tuple[int, bool]:
        filled = [cell for cell in row[1] if cell]
        wide = len(filled) >= min(usual, 3)
        return len({plain(cell) for cell in filled} & known) if wide else 0, len(filled) >= usual

    if source.header_line:
        line, cells = next((row for row in rows if row[0] >= source.header_line), rows[0])
    else:
        # Data can hold a known word too, so only rows down to the first with a number may be the header.
        data = next((at for at, (_, cells) in enumerate(rows) if at and _is_data(cells, usual)), len(rows))
        line, cells = max(rows[:data], key=merit)
        best = max(rows, key=merit)
        line, cells = best if merit(best)[0] >= merit((line, cells))[0] + 2 else (line, cells)
    names, seen = [], Counter[str]()
    for cell in cells:
        name = " ".join(cell.replace(TYPED, "").split())
        seen[plain(name)] += 1
        names.append(f"{name} ({seen[plain(name)]})" if name and seen[plain(name)] > 1 else name)
    return Header(line, names)


def _is_data(cells: list[str], usual: int) -> bool:
    return sum(map(bool, cells)) >= usual and any(re.match(r"\x1f|-?\d[\d.,:/ T-]*$", cell) for cell in cells)


def recognise(header: Header, source: Source) -> dict[str, list[int]]:
    """The columns that the mapping names, then those whose headers are usual."""
    columns = {
        name: [_named(header, each, f"columns.{name}") for each in names]
        for name, names in source.columns.items()
    }
    taken = {at for places in columns.values() for at in places}
    taken |= {_named(header, column, "indicators") for column in source.indicators.values()}
    names = [plain(name) for name in header.names]
    # A unit in brackets does not hide a name: "Cost (EUR)".
    bare = [plain(re.sub(r"\s*[(\[]\D*[)\]]$", "", name)) for name in header.names]
    for name, usual in HEADERS.items():
        found = [
            at
            for each in usual
            for spelled in (names, bare)
            for at, seen in enumerate(spelled)
            if seen == each and at not in taken
        ]
        if found and name not in columns and name not in source.values:
            columns[name] = found[:1]
    if "date" in columns and "date" not in source.columns:
        stem = names[columns["date"][0]].removesuffix("date")
        columns["date"] += [
            at for at, name in enumerate(names) if name in (*TIME_HEADERS, stem + "time") and at not in taken
        ][:1]
    return {name: places for name, places in columns.items() if places}


def lay_out(header: Header, source: Source, indicator_names: list[str], default_class: bool) -> Layout:
    columns = recognise(header, source)
    if "status" not in columns and "event" in columns and source.kind in (None, "lives", "spans"):
        columns["status"] = columns["event"]
    indicators = {name: _named(header, column, "indicators") for name, column in source.indicators.items()}
    if not indicators and not {"indicator", "event"} & {*columns, *source.values}:
        indicators = {name: at for name in indicator_names if (at := header.find(name)) is not None}
    have = {*columns, *source.values, *(("indicator", "value") if indicators else ())}
    have |= {"asset_class"} if default_class else set()
    missing = {
        kind: [need for need in needs if not have & set(need.split())] for kind, needs in NEEDS.items()
    }
    # A dated table that happens to name the class is not a register.
    dated = have & {"date", "meter", "event", "value", "age", "start_date"} or (
        default_class and "asset_class" not in columns
    )
    kind: str | None = source.kind
    kind = kind or next(
        (kind for kind in NEEDS if not missing[kind] and not (kind == "assets" and dated)), None
    )
    if kind is None or missing[kind]:
        likely: str = kind or max(
            NEEDS,
            key=lambda each: (
                len(NEEDS[each]) - 2 * len(missing[each]) - 9 * (each == "assets" and bool(dated))
            ),
        )
        wanted = ", ".join(" or ".join(need.split()) for need in missing[likely])
        fault = (
            RefusedError
            if source.kind or len(NEEDS[likely]) - len(missing[likely]) >= 2
            else UnrecognisedError
        )
        raise fault(
            f"line {header.line}: to be a log of {likely} it needs {wanted}, but its columns are "
            f"{', '.join(filter(None, header.names))[:300]}. Set `columns` or `values` in a [[sources]] entry of fleet.toml."
        )
    columns = {name: places for name, places in columns.items() if name in FIELDS_OF[kind]}
    if indicators and kind == "readings":
        columns = {name: places for name, places in columns.items() if name not in ("indicator", "value")}
    twins = {
        name: (places[0], twin)
        for name, places in columns.items()
        if name not in source.columns and (twin := header.find(f"{header.names[places[0]]} (2)")) is not None
    }
    return Layout(
        header, kind, columns, indicators if kind == "readings" else {}, _spare_date(header, columns), twins
    )


def _spare_date(header: Header, columns: dict[str, list[int]]) -> int | None:
    if "date" not in columns or plain(header.names[columns["date"][0]]) not in MALFUNCTION_DATES:
        return None
    others = (header.find(name) for name in HEADERS["date"] if name not in MALFUNCTION_DATES)
    return next((at for at in others if at is not None), None)


def _named(header: Header, name: str, setting: str) -> int:
    if (at := header.find(name)) is None:
        hint = nearest(name, header.names) or f" It has: {', '.join(header.names)[:300]}."
        raise RefusedError(
            f"line {header.line}: there is no column '{name}', which `{setting}` asks for.{hint}"
        )
    return at
