"""One run on one workspace: its settings, and the scratch folder through which its stages talk."""

import pickle
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any, Protocol, TypeVar

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from pipelines import queries
from pipelines.settings.fleet import Settings
from pipelines.store.manifest import Manifest
from pipelines.store.store import Store
from pipelines.studies.request import Study

T = TypeVar("T")


class Spread(Protocol):
    """Call a function once for each tuple of arguments, wherever there is room, and return the results."""

    def __call__(self, function: Callable[..., T], jobs: Sequence[tuple[Any, ...]]) -> list[T]: ...


def in_turn(function: Callable[..., T], jobs: Sequence[tuple[Any, ...]]) -> list[T]:
    return [function(*job) for job in jobs]


@dataclass(frozen=True)
class Night:
    root: Path
    store: Store
    work: Path
    settings: Settings
    run_id: int
    started: datetime
    today: date
    as_of: date
    latest: bool = False  # the as-of date is still to be read from the logs
    study: Study | None = None
    looks_back: bool = False  # asked for a day before the one that the stored jobs are for

    @staticmethod
    def at(work: Path) -> "Night":
        return pickle.loads((work / "night.pickle").read_bytes())

    def keep(self, name: str, value: object) -> None:
        (self.work / f"{name}.pickle").write_bytes(pickle.dumps(value))

    def kept(self, name: str) -> Any:
        return pickle.loads((self.work / f"{name}.pickle").read_bytes())

    def database(self) -> queries.Database:
        """The night's working tables. Only the coordinator opens them; tasks read Parquet."""
        database = queries.connect(self.work / "work.duckdb", spill=self.work / "spill")
        database.execute(
            "set fsync_mode = 'none'"
        )  # nothing here needs to outlast a crash until it is swapped in
        queries.set_variables(
            database,
            as_of=self.as_of,
            today=self.today,
            run_id=self.run_id,
            default_class=self.settings.default_class,
        )
        return database

    def last_jobs(self, manifest: Manifest) -> list[Path]:
        return [] if self.looks_back else self.store.paths(manifest, "jobs")

    def put(self, table: str, label: object, frames: Sequence[pd.DataFrame]) -> None:
        """Add rows to one of tonight's result tables. Doing it twice, as a retry does, adds them once."""
        if filled := [frame for frame in frames if len(frame)]:
            (self.work / table).mkdir(exist_ok=True)
            rows = pa.Table.from_pandas(
                pd.concat(filled, ignore_index=True) if len(filled) > 1 else filled[0],
                preserve_index=False,
                nthreads=1,
            )
            pq.write_table(
                rows.replace_schema_metadata(),
                self.work / table / f"{label}.parquet",
                compression="none",
                use_dictionary=False,
                write_statistics=False,
            )

    def results(self, table: str) -> list[Path]:
        return sorted((self.work / table).glob("*.parquet"))

    def rows(
        self, table: str, first_life: int, end_life: int, among: Any = None, columns: list[str] | None = None
    ) -> pd.DataFrame:
        """The rows of `lives`, `readings` or `work_done` for a range of lives."""
        filters: list[tuple] = [("life_id", ">=", first_life), ("life_id", "<", end_life)]
        filters += [] if among is None else [("life_id", "in", [-1, *among.tolist()])]
        return pq.read_table(
            self.work / f"{table}.parquet", columns=columns, filters=filters, use_threads=False
        ).to_pandas()
