"""One table of a stored file, read in blocks of rows."""

import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from fitting.numerics.arrays import Array
from pipelines.ingest.mapping.header import Rows
from pipelines.ingest.parsing import cells

_SPACE = " \t\r\n\u00a0\u200b\u202f\ufeff\u3000\0"
# East Asian keyboards give letters, digits and signs a second, full-width form.
_NARROW = {code + 0xFEE0: code for code in range(0x21, 0x7F)} | {0x3000: 0x20}


def each_distinct(column: pa.Array, convert: Callable[[str], Any], kind: pa.DataType) -> pa.Array:
    """Apply a Python function once to each distinct value."""
    coded = column.dictionary_encode()
    return pa.array([convert(text) for text in coded.dictionary.to_pylist()], kind).take(coded.indices)


def flags(values: pa.Array) -> Array:
    return (values.fill_null(False) if values.null_count else values).to_numpy(zero_copy_only=False)


def may_hold(column: pa.Array, characters: str) -> bool:
    """False only if no cell has any of these. It takes far less time than a pattern."""
    text = bytes(column.buffers()[-1] or b"")
    return any(character.encode()[0] in text for character in characters)


@dataclass(frozen=True)
class Block:
    line: Array
    cells: pa.ListArray
    _columns: dict[int, pa.Array] = field(default_factory=dict)  # those that have been asked for

    def __len__(self) -> int:
        return len(self.line)

    @cached_property
    def width(self) -> Array:
        return np.diff(self.cells.offsets.to_numpy())

    @cached_property
    def _starts(self) -> Array:
        return np.cumsum(self.width) - self.width

    @cached_property
    def _flat(self) -> pa.Array:
        flat = self.cells.flatten()
        if (
            pc.string_is_ascii(flat).false_count
            and pc.match_substring_regex(flat, "[\uff01-\uff5e\u3000]").true_count
        ):
            flat = each_distinct(flat, lambda text: text.translate(_NARROW), pa.string())
        return pa.concat_arrays([pc.utf8_trim(flat, _SPACE), pa.array([""])])

    def column(self, at: int) -> pa.Array:
        """Trimmed cells. A row too short to have one gives an empty cell."""
        if at not in self._columns:
            places = np.where(at < self.width, self._starts + at, len(self._flat) - 1)
            self._columns[at] = self._flat.take(places)
        return self._columns[at]

    def text(self, at: int) -> pa.Array:
        column = pc.utf8_ltrim(self.column(at), cells.TYPED)
        # Spreadsheets keep leading zeros with ="007", and systems differ in how they compose accents.
        if flags(pc.starts_with(column, '="')).any():
            column = pc.replace_substring_regex(column, r'^="(.*)"$', r"\1")
        if flags(pc.string_is_ascii(column)).all():
            return column
        return each_distinct(
            column, lambda text: unicodedata.normalize("NFC", text).replace("\u00a0", " "), pa.string()
        )

    @cached_property
    def filled_width(self) -> Array:
        """The position of each row's last cell that holds something, from 1."""
        has_text = pc.binary_length(self._flat).to_numpy() > 0
        if has_text[self._starts + self.width - 1].all():
            return self.width
        filled = np.r_[0, np.flatnonzero(has_text) + 1]
        last = filled[np.searchsorted(filled, self._starts + self.width, "right") - 1]
        return np.maximum(last - self._starts, 0)

    def where(self, keep: Array) -> "Block":
        return self if keep.all() else Block(self.line[keep], self.cells.filter(keep))

    def joined(self, mark: str) -> pa.Array:
        return pc.replace_substring(pc.binary_join(self.cells, mark), cells.TYPED, "")


@dataclass(frozen=True)
class Sheet:
    path: Path
    name: str

    def blocks(self, after: int = -1, size: int = cells.BATCH_ROWS) -> Iterator[Block]:
        for rows in pq.ParquetFile(self.path).iter_batches(size, use_threads=False):
            if not (
                own := flags(pc.equal(rows["sheet"], self.name)) & (rows["line"].to_numpy() > after)
            ).any():
                continue
            block = Block(rows["line"].to_numpy(), rows["cells"]).where(own)
            if len(block := block.where(block.filled_width > 0)):
                yield block

    def head(self, count: int = 100) -> Rows:
        rows: Rows = []
        for block in self.blocks(size=max(count, 2000)):
            texts = block.cells[:count].to_pylist()
            rows += [
                (int(line), [cell.strip(_SPACE).translate(_NARROW) for cell in row])
                for line, row in zip(block.line, texts, strict=False)
            ]
            if len(rows) >= count:
                break
        return rows[:count]


def sheets_in(path: Path) -> list[Sheet]:
    scan = pq.ParquetFile(path).iter_batches(columns=["sheet"])
    names = dict.fromkeys(name for rows in scan for name in rows["sheet"].unique().to_pylist())
    return [Sheet(path, name) for name in names]
