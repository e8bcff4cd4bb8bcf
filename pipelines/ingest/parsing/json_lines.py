"""Split JSON Lines into cells. A line that is no object spoils one row, which is kept as one cell too many."""

import json
import re
from collections.abc import Iterator
from itertools import accumulate, chain
from pathlib import Path

import pyarrow as pa

from pipelines.errors import RefusedError
from pipelines.ingest.parsing import cells, limits
from pipelines.ingest.parsing.text import line_blocks

BAD_LINE = f"it is not a JSON object, or its nesting is over the limit of {limits.NESTING}. Correct it."
# A string need not end, so that no quote is tried twice.
_NO_BRACKET = re.compile(r'"(?:[^"\\]+|\\.)*"?|[^][{}"]+')


def read_json_lines(path: Path, encoding: str | None) -> Iterator[pa.Table]:
    # A key may first appear on any line, so the header takes a pass of its own.
    names: dict[str, object] = {}
    for _, value in _lines(path, encoding):
        if isinstance(value, dict):
            names |= dict.fromkeys(value)
            limits.check(len(names), limits.COLUMNS, "its number of keys", "Export fewer.")
    if not names and (bad := next((line for line, value in _lines(path, encoding) if value), None)):
        raise RefusedError(f"line {bad}: {BAD_LINE}")

    def row(value: dict[str, object] | str) -> list[str]:
        texts = (
            [cells.as_text(value.get(name)) for name in names]
            if isinstance(value, dict)
            else [""] * len(names) + [value]
        )
        return [text.encode(errors="replace").decode() for text in texts]

    header = 0, row({name: name for name in names})
    return cells.batches("", chain([header], ((line, row(value)) for line, value in _lines(path, encoding))))


def _lines(path: Path, encoding: str | None) -> Iterator[tuple[int, dict[str, object] | str]]:
    """Each line's object, or else its text."""
    for line, text in enumerate(chain.from_iterable(line_blocks(path, encoding)), 1):
        try:
            value = None if _is_too_deep(text) else json.loads(text)
        except ValueError:
            value = None
        yield line, value if isinstance(value, dict) else text.strip()


def _is_too_deep(text: str) -> bool:
    if text.count("{") + text.count("[") <= limits.NESTING:
        return False
    depths = accumulate(1 if bracket in "{[" else -1 for bracket in _NO_BRACKET.sub("", text))
    return any(depth > limits.NESTING for depth in depths)
