"""Tables pass between stages as handles to Parquet files, so that a worker is sent paths and never rows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from fitting.numerics.arrays import Array
from pipelines.store.cache import Cache


@dataclass(frozen=True)
class Rows:
    """Rows of one table, in any number of files. The files may differ in their columns."""

    paths: tuple[Path, ...] = ()

    @classmethod
    def write(cls, path: Path, frames: Sequence[pd.DataFrame]) -> "Rows":
        if not (filled := [frame for frame in frames if len(frame)]):
            return cls()
        whole = pd.concat(filled, ignore_index=True) if len(filled) > 1 else filled[0]
        table = pa.table({str(name): pa.array(column) for name, column in whole.items()})
        pq.write_table(table, path, compression="none", use_dictionary=False, write_statistics=False)
        return cls((path,))

    @classmethod
    def joined(cls, many: Iterable["Rows"]) -> "Rows":
        return cls(tuple(path for rows in many for path in rows.paths))

    def __add__(self, other: "Rows") -> "Rows":
        return Rows(self.paths + other.paths)

    def of_lives(self, lives: range) -> pd.DataFrame:
        wanted = (ds.field("life_id") >= lives.start) & (ds.field("life_id") < lives.stop)
        return (
            ds.dataset(list(self.paths)).to_table(filter=wanted).to_pandas() if self.paths else pd.DataFrame()
        )


NO_ROWS = Rows()


@dataclass(frozen=True)
class ByLife:
    """One file that is sorted by `life_id`, so that a range of lives is read without the rest."""

    path: Path

    def read(
        self, lives: range, among: Array | None = None, columns: list[str] | None = None
    ) -> pd.DataFrame:
        """`among` picks some of the `lives`."""
        wanted = np.arange(lives.start, lives.stop) if among is None else np.sort(among)
        with pq.ParquetFile(self.path) as file:
            names = columns or file.schema_arrow.names
            found = [file.schema_arrow.empty_table().select(names)]
            for group in (at for at in range(file.num_row_groups) if _may_hold(file, at, wanted)):
                rows = file.read_row_group(group, ["life_id", *names], use_threads=False)
                found.append(rows.select(names).filter(np.isin(rows["life_id"].to_numpy(), wanted)))
        return pa.concat_tables(found[1:] or found).to_pandas()


def _may_hold(file: pq.ParquetFile, row_group: int, lives: Array) -> bool:
    ids = file.metadata.row_group(row_group).column(file.schema.names.index("life_id")).statistics
    if ids is None or not ids.has_min_max:
        return True
    return bool(np.searchsorted(lives, ids.min) < np.searchsorted(lives, ids.max, "right"))


@dataclass(frozen=True)
class ResultTables:
    """A stage's tables. Each field of a subclass is `Rows`, and SQL sees it as a view of the same name."""

    @classmethod
    def joined(cls, many: Sequence[Self]) -> Self:
        return cls(**{name: Rows.joined(getattr(tables, name) for tables in many) for name in cls.names()})

    @classmethod
    def names(cls) -> list[str]:
        return [field.name for field in fields(cls)]

    @classmethod
    def recalled(cls, cache: Cache, stage: str) -> Self:
        return cls(**{name: Rows(cache.recall(f"{stage}-{name}")) for name in cls.names()})

    def leave(self, cache: Cache, stage: str) -> None:
        for name in self.names():
            cache.leave(f"{stage}-{name}", getattr(self, name).paths)

    def __add__(self, other: Self) -> Self:
        return self.joined([self, other])


def between(rows: pd.DataFrame, lives: range) -> pd.DataFrame:
    """Those of a range of lives, from rows that are sorted by `life_id`."""
    return rows.iloc[slice(*rows.life_id.searchsorted([lives.start, lives.stop]))]
