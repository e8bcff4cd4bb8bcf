"""Split CSV and its relatives into cells. A broken quote spoils one row, never the rows after it."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipelines.ingest.parsing import cells, limits
from pipelines.ingest.parsing.text import line_blocks

_LINES_A_CELL = 200
_WORD = re.compile(r'"[^"]*"|\S+')
csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_CHARACTERS))


def read_delimited(path: Path, encoding: str | None, delimiter: str | None) -> tuple[str, Iterator[pa.Table]]:
    """The separator, and the rows."""
    blocks = line_blocks(path, encoding)
    head = next(blocks, []) + next(blocks, [])
    if head and (declared := re.fullmatch(r'"?sep=(.)"?', head[0].strip(" "))):
        delimiter, head[0] = delimiter or declared[1], ""
    sample = [line for line in head[:400] if line.strip()]
    if not delimiter:
        delimiter = max("\t;|,", key=lambda mark: _regularity(sample, mark))
        if _regularity(sample, delimiter)[0] <= len(sample) / 2 and _is_blank_separated(sample):
            return " ", _words(chain([head], blocks))
    return delimiter, _rows(chain([head], blocks), delimiter, _regularity(sample, delimiter)[1])


def _is_blank_separated(sample: list[str]) -> bool:
    """Nearly all lines have as many words, and some words are numbers."""
    rows = [_WORD.findall(line) for line in sample]
    width, count = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
    numbered = sum(
        any(re.fullmatch(r"[-+]?\.?\d[-+\d.,:/eE]*", word.strip('"')) for word in row) for row in rows
    )
    marked = sum(bool(re.search(r"[;|]|\D,|,\D", re.sub('".*?"', "", line))) for line in sample)
    return width > 1 and count >= max(2, 0.8 * len(rows)) and numbered >= len(rows) / 2 > marked


def _words(blocks: Iterator[list[str]]) -> Iterator[pa.Table]:
    lines = enumerate(chain.from_iterable(blocks), 1)
    return cells.batches("", ((at, [word.strip('"') for word in _WORD.findall(line)]) for at, line in lines))


def _regularity(sample: list[str], mark: str) -> tuple[int, int]:
    """How many lines split into the usual number of cells, and that number. One must be a header, unless all agree."""
    rows: list[list[str]] = []
    reader = csv.reader(sample, delimiter=mark, strict=True)
    with suppress(csv.Error):
        rows.extend(reader)
    if reader.line_num < len(sample) or len(rows) < len(sample) / 20:
        rows = [_whole(line, mark) or line.split(mark) for line in sample]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    headers = {
        len(row) for row in rows[:60] if not any(re.fullmatch(r"[-\d.,\s]+", cell) for cell in row[:2])
    }
    headers |= set(widths) if len(widths) == 1 and widths.total() == len(rows) else set()
    fits = [(widths[width], width) for width in headers if width > 1]
    return max(fits, default=(0, 1))


def _rows(blocks: Iterator[list[str]], mark: str, width: int) -> Iterator[pa.Table]:
    first = 1
    waiting: list[str] = []
    for block in chain(blocks, [None]):
        lines = waiting + (block or [])
        if '"' not in "".join(lines):
            split = pc.split_pattern(pa.array(lines, pa.string()), mark)
            yield cells.batch("", np.arange(first, first + len(lines)), split)
            first, waiting = first + len(lines), []
            continue
        # The last lines wait for the next block, in case a quoted cell runs on into it.
        at, end, rows = 0, len(lines) - (0 if block is None else _LINES_A_CELL), []
        while at < end:
            row, used = _row(lines, at, mark, width)
            rows.append((first + at, row))
            at += used
        yield from cells.batches("", rows)
        first, waiting = first + at, lines[at:]


def _row(lines: list[str], at: int, mark: str, width: int) -> tuple[list[str], int]:
    line = lines[at]
    if '"' not in line:
        return line.split(mark), 1
    if row := _whole(line, mark):
        return row, 1
    for more, following in enumerate(lines[at + 1 : at + _LINES_A_CELL], 2):
        if '"' not in following.replace('""', ""):
            continue
        row = _whole(text := "\n".join(lines[at : at + more]), mark)
        # Two stray quotes can pair up across lines that are whole rows themselves.
        if row and len(row) == width and any(each.count(mark) != width - 1 for each in lines[at : at + more]):
            return row, more
        if not _whole(text + '"', mark):  # no quoted cell is still open, so further lines cannot help
            break
    loose = next(csv.reader([line], delimiter=mark))
    return (loose if len(loose) == width else [cell.strip('"') for cell in line.split(mark)]), 1


def _whole(text: str, mark: str) -> list[str] | None:
    try:
        return next(csv.reader([text], delimiter=mark, strict=True, skipinitialspace=mark != " "))
    except csv.Error:
        return None
