"""Read a file's cells as records. Every row becomes a record, a rejection, or a noted non-record."""

from collections.abc import Callable, Iterator
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from fitting.numerics.arrays import Array
from pipelines.errors import RefusedError, UnrecognisedError
from pipelines.ingest.mapping import bounds
from pipelines.ingest.mapping.failure_times import FailureTimes, times_in
from pipelines.ingest.mapping.fields import DATES, HEADER, NUMBERS, Fields, Records
from pipelines.ingest.mapping.handed_back import plan_sources
from pipelines.ingest.mapping.header import Rows, find_header
from pipelines.ingest.mapping.kinds import READERS, dated_events
from pipelines.ingest.mapping.layout import Layout, lay_out
from pipelines.ingest.mapping.rows import called_off, hashed, is_furniture, is_misshapen
from pipelines.ingest.mapping.sheet import Block, Sheet, sheets_in
from pipelines.ingest.mapping.spelling import Spelling
from pipelines.ingest.parsing.json_lines import BAD_LINE
from pipelines.ingest.parsing.overlap import read_ahead, write_behind
from pipelines.settings.fleet import Settings, fingerprint
from pipelines.settings.sources import Source
from pipelines.store.manifest import Load, Table

# A new field is one more name here. The rule in sql/records compares every field that it does not list as an aside.
_TEXTS = (
    "kind asset_id asset_class component site system_id record_id event failure_mode indicator reason text"
    " job_id response by note part_number value_unit verdict serial_number asset_status"
)
_NUMBERS = "meter value cost downtime age age_upper entry_age count on_hand on_order"
SCHEMA = pa.schema(
    {
        "load_id": pa.int32(),
        "sheet_id": pa.int16(),
        "line": pa.int64(),
        "piece": pa.int16(),  # which of its row's records
        "row_hash": pa.uint64(),  # of what the row says beyond its fields
        **dict.fromkeys(_TEXTS.split(), pa.string()),
        "date": pa.timestamp("us"),
        "utc_offset": pa.int32(),  # of the date, in seconds, if it was written with one
        **dict.fromkeys(("planned_date", "until", "arrives_on", "retired_on"), pa.timestamp("us")),
        **dict.fromkeys(_NUMBERS.split(), pa.float64()),
        "scale_end": pa.int8(),
        "attributes": pa.map_(pa.string(), pa.string()),
    }
)
_IN_DICTIONARY = "load_id sheet_id piece kind asset_id event indicator asset_class"
_WITH_STATISTICS = "kind record_id asset_class date utc_offset cost reason serial_number"


def read_records(load: Load, cells: Path, settings: Settings, target: Path) -> list[Table]:
    """Write the records of every sheet that can be read, and say how each was read."""
    tables, sheets = [], sheets_in(cells)
    heads = {sheet.name: sheet.head() for sheet in sheets}
    of_plan = plan_sources(heads)
    with (
        pq.ParquetWriter(
            target,
            SCHEMA,
            compression="zstd",
            use_dictionary=_IN_DICTIONARY.split(),
            write_statistics=_WITH_STATISTICS.split(),
        ) as writer,
        write_behind(writer) as write,
    ):
        for number, sheet in enumerate(sheets):
            source, head = (
                of_plan.get(sheet.name) or settings.source(load.name, sheet.name),
                heads[sheet.name],
            )
            if source.kind == "ignore" or not head:
                tables.append(Table(sheet=sheet.name, kind="ignore"))
                continue
            try:
                layout = _layout_of(load, sheet, head, source, settings)
                zone = ZoneInfo(settings.timezone) if settings.timezone else None
                spelling = Spelling(source, load.form, zone, sheet.name in load.from_1904)
                earlier = load.tables[number] if load.packed else Table(sheet=sheet.name)
                rows, cut = _survey(sheet, layout, source, spelling)
                spelling.settle(earlier.spelling)
            except RefusedError as error:
                tables.append(_refused(load, sheet, head, error))
                continue
            reader, done = FailureTimes() if layout.times else READERS[layout.kind], 0
            for block in read_ahead(sheet.blocks(layout.header.line)):
                fields = Fields(block, layout, source, spelling)
                pieces = _records(fields, reader, load.form, cut)
                write(_table(block, pieces, load_id=load.id, sheet_id=number))
                done += int((~fields.is_open & ~fields.left_out).sum())
            described = layout.describe() | {name: f'"{value}"' for name, value in source.values.items()}
            tables.append(
                Table(
                    sheet=sheet.name,
                    kind=layout.kind,
                    rows=rows,
                    header_line=layout.header.line,
                    header=fingerprint(layout.header.names),
                    trimmed=earlier.trimmed,
                    again_in=earlier.again_in,
                    again_from_start=earlier.again_from_start,
                    columns=described,
                    headers=layout.headers(),
                    unused=layout.unused,
                    is_backlog=_lists_orders(layout, source) and 2 * done < max(rows, 1),
                    spelling=spelling.settled,
                )
            )
    return tables


def _layout_of(load: Load, sheet: Sheet, head: Rows, source: Source, settings: Settings) -> Layout:
    if sheet.name in load.hidden and (source.sheet or "").lower() != sheet.name.lower():
        raise UnrecognisedError(
            "it is hidden. To read it, show it, or name it as `sheet` in a [[sources]] entry."
        )
    layout = lay_out(
        find_header(head, source), source, settings.indicator_names(), bool(settings.default_class)
    )
    if source.cursor and layout.kind in ("lives", "spans", "stock"):
        raise RefusedError(f"a table of {layout.kind} is judged as a whole. Remove its `cursor`.")
    return layout


def _refused(load: Load, sheet: Sheet, head: Rows, error: RefusedError) -> Table:
    first_line, _ = head[0]
    return Table(
        sheet=sheet.name,
        refusal=str(error),
        unrecognised=isinstance(error, UnrecognisedError),
        unread_rows=0 if sheet.name in load.hidden else sum(map(len, sheet.blocks(first_line))),
    )


def _lists_orders(layout: Layout, source: Source) -> bool:
    """Whether a row can say that it is not done yet."""
    has_state = {"order_status", "planned_date"} & {*layout.columns, *source.values}
    return layout.kind == "events" and bool(has_state or layout.open)


def _survey(sheet: Sheet, layout: Layout, source: Source, spelling: Spelling) -> tuple[int, int]:
    """Show the spelling every cell. Returns the number of rows, and the line that is cut short, if any."""
    rows, short, last = 0, list[int](), -1
    if layout.across:
        see = spelling.see_dates if source.across == "date" else spelling.see_numbers
        see(HEADER, pa.array(layout.across.values()), np.full(len(layout.across), layout.header.line))
    for block in read_ahead(sheet.blocks(layout.header.line)):
        rows, last = rows + len(block), int(block.line[-1])
        short += block.line[block.width < len(layout.header.names)][:2].tolist()
        fields = Fields(
            block.where(~is_misshapen(block, layout) & ~is_furniture(block, layout)), layout, source, spelling
        )
        fields.check_twins()
        for name in layout.columns:
            if name in DATES or name in NUMBERS:
                see = spelling.see_dates if name in DATES else spelling.see_numbers
                cells = fields.cells(name).fill_null("")
                see(
                    fields.title(name),
                    bounds.split(cells)[0] if name == "value" else cells,
                    fields.block.line,
                )
        for at in layout.event_dates:
            cells = fields.days_or_years(at).fill_null("")
            spelling.see_dates(layout.header.names[at], cells, fields.block.line)
        for at in layout.wide:
            cells, _ = times_in(fields, at) if layout.times else bounds.split(fields.filled(at).fill_null(""))
            see = spelling.see_dates if layout.times == "date" else spelling.see_numbers
            see(layout.header.names[at], cells.fill_null(""), fields.block.line)
    return rows, last if short == [last] and rows > 3 else -1


def _records(
    fields: Fields, reader: Callable[[Fields], Records], form: str, cut: int
) -> Iterator[tuple[Array, dict[str, object]]]:
    block = fields.block
    stray = "it has more cells than the header. Look for a stray separator or quote."
    fields.reject(is_misshapen(block, fields.layout), BAD_LINE if form == "json" else stray)
    fields.reject(block.line == cut, "the last line is cut short. Copy the file again.")
    left_out = fields.left_out & ~fields.furniture & ~is_misshapen(block, fields.layout)
    unused = fields.furniture | left_out
    row_hash = hashed(block, fields.layout, fields.source)
    for rows, columns in reader(fields):
        yield rows & ~unused, {"row_hash": row_hash, **columns}
        if columns["kind"] in ("events", "readings"):
            # An order that was cancelled after it was loaded must still withdraw its earlier version.
            yield rows & left_out, {"row_hash": row_hash, **columns, "reason": "left out"}
        elif columns["kind"] == "assets":  # its logs may still be sent, and must not bring it back
            yield rows & left_out, {**columns, "asset_status": "left_out"}
    for rows, columns in dated_events(fields):
        yield rows & ~unused, dict(columns)
    if fields.layout.kind == "events":
        yield from ((rows & ~unused, columns) for rows, columns in called_off(block, fields.layout))
    yield unused, {"kind": "ignored"}
    if (rejected := fields.rejected & ~unused).any():
        text = block.joined(form if len(form) == 1 else ",")
        reason = pa.array(fields.reason, pa.string())
        whose = {name: fields.text(name) for name in ("record_id", "asset_id")}
        yield rejected, {"kind": "rejected", "reason": reason, "text": text, **whose}
    for title, bad in fields.bad_cells.items():
        effect = f"The row counts without its '{title}'."
        yield (
            bad.rows & ~fields.rejected & ~unused,
            {"kind": "bad_cell", "reason": pa.array(bad.reason, pa.string()), "text": effect},
        )


def _table(block: Block, pieces: Iterator[tuple[Array, dict[str, object]]], **ids: int) -> pa.Table:
    tables = [SCHEMA.empty_table()]
    for piece, (rows, columns) in enumerate(pieces):
        if not rows.any():
            continue
        columns |= {**ids, "line": pa.array(block.line), "piece": piece}
        size = int(rows.sum())
        arrays = [
            value.filter(rows)
            if isinstance(value := columns.get(field.name), pa.Array)
            else pa.repeat(pa.scalar(value, field.type), size)
            for field in SCHEMA
        ]
        tables.append(pa.table(arrays, schema=SCHEMA))
    return pa.concat_tables(tables)
