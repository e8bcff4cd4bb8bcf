"""Readings beyond an instrument's scale, which a laboratory writes as `>50` or `<5`."""

import pyarrow as pa
import pyarrow.compute as pc

from pipelines.ingest.mapping.sheet import may_hold

_MORE, _LESS = ">\u2265\u2267\u2a7e\uff1e", "<\u2264\u2266\u2a7d\uff1c"
# The sign must have something after it, so that a bare one stays an unreadable cell.
SIGN = f"^'?=?[{_MORE}{_LESS}]=?[ \u00a0\u202f]*([^= \u00a0\u202f])"


def split(cells: pa.Array) -> tuple[pa.Array, pa.Array]:
    """The cells without their signs, and 1 for "more than", -1 for "less than" or else null."""
    if not may_hold(cells, _MORE + _LESS) or not (signed := pc.match_substring_regex(cells, SIGN)).true_count:
        return cells, pa.nulls(len(cells), pa.int8())
    ends = pc.if_else(signed, pc.if_else(pc.match_substring_regex(cells, f"[{_MORE}]"), 1, -1), None)
    return pc.replace_substring_regex(cells, SIGN, r"\1"), ends.cast(pa.int8())
