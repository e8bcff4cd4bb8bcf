"""What can be told of a whole row, whatever its fields mean."""

from collections.abc import Iterator
from datetime import UTC

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fitting.numerics.arrays import Array
from pipelines.ingest.mapping import dates
from pipelines.ingest.mapping.layout import Layout
from pipelines.ingest.mapping.sheet import Block, flags
from pipelines.ingest.mapping.spelling import moments_in
from pipelines.ingest.mapping.vocabulary import CALLED_OFF, TOTAL
from pipelines.settings.sources import Source


def is_misshapen(block: Block, layout: Layout) -> Array:
    return block.filled_width > len(layout.header.names)


def is_furniture(block: Block, layout: Layout) -> Array:
    """Totals rows, and the header printed again."""
    places = sorted({at for places in layout.columns.values() for at in places})
    again = np.ones(len(block), bool)
    for at in places[:3]:
        again &= flags(pc.equal(block.column(at), layout.header.names[at]))
    named = layout.columns.get("asset_id", layout.columns.get("asset_class", [0]))[0]
    total = np.zeros(len(block), bool)
    for at in {0, named}:
        if not flags(pc.match_substring_regex(block.column(at).unique(), TOTAL)).any():
            continue
        total |= flags(pc.match_substring_regex(block.column(at), TOTAL))
    if total.any():
        # An asset may be called Total: a totals row also lacks what only a real row has.
        marks = [
            name
            for name in ("date", "event", "indicator", "status", "asset_class", "asset_id")
            if name in layout.columns
        ]
        blank = [flags(pc.equal(block.column(layout.columns[name][0]), "")) for name in marks]
        total &= np.any(blank, axis=0) | (block.line == block.line[-1]) & ("date" not in marks)
    return total | again & bool(places)


def called_off(block: Block, layout: Layout) -> Iterator[tuple[Array, dict[str, object]]]:
    """For `data_quality`: orders that count, though a column that is not read says that they were cancelled."""
    read = {*layout.leave_out, *(at for places in layout.columns.values() for at in places)}
    for at, name in enumerate(layout.header.names):
        if name and at not in read:
            cells = block.column(at)
            rows = flags(pc.match_substring_regex(cells, f"(?i)^({CALLED_OFF})$"))
            yield rows, {"kind": "called_off", "reason": name, "text": cells}


def hashed(block: Block, layout: Layout, source: Source) -> pa.Array | None:
    """Two work orders, or two spots of one survey, may differ only in a column that is not read."""
    if layout.kind not in ("events", "readings", "spans"):
        return None
    read = {at for places in layout.columns.values() for at in places}
    read |= {*layout.wide, *layout.leave_out, *layout.open}
    read -= {at for name in ("planned_date", "job_id") for at in layout.columns.get(name, ())}
    read -= set(layout.columns.get("code", ()))  # only an alarm's is kept
    if source.event_words:  # two types of order may mean one event
        read -= set(layout.columns.get("event", ()))
    others = [_in_utc(block.text(at)) for at in range(len(layout.header.names)) if at not in read]
    if not others:
        return None
    coded = pc.binary_join_element_wise(*others, "\0").dictionary_encode()
    hashes = pd.util.hash_array(coded.dictionary.to_numpy(zero_copy_only=False), categorize=False)
    return pa.array(hashes).take(coded.indices)


def _in_utc(cells: pa.Array) -> pa.Array:
    """A time of entry is the same in any offset too."""
    zoned = pc.match_substring_regex(cells, dates.ZONED)
    if not zoned.true_count:
        return cells
    moments = moments_in(
        pc.if_else(zoned, cells, None), lambda text: dates.moments_of(text).get("day_first"), UTC
    )
    return pc.coalesce(moments["date"].cast(pa.string()), cells)
