"""What the lives stage hands on: the fleet's lives and readings, and how they divide into groups and slices."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq

from pipelines.database import engines, queries
from pipelines.lives.attributes import key_of
from pipelines.lives.groups import Group
from pipelines.run.context import RunContext
from pipelines.run.handles import ByLife
from pipelines.store.records import has_few_records


@dataclass(frozen=True)
class LifeTables:
    """All that a task needs of them."""

    lives: ByLife
    readings: ByLife
    work_done: ByLife  # repairs and services
    attributes: ByLife  # those that `named_attributes` lists
    alarms: ByLife

    @contextmanager
    def in_sql(self, context: RunContext) -> Iterator[queries.Database]:
        """A database of its own, with each as a view."""
        with _borrowed(context) as database:
            for name, table in vars(self).items():
                database.execute(f"create view {name} as from {queries.parquet([table.path])}")
            yield database

    def alarms_of(self, lives: range, codes: list[str] | None = None) -> pd.DataFrame:
        """All of them, or those with these codes. Each code's text is held once, however often it was raised."""
        filters: list[tuple] = [("life_id", ">=", lives.start), ("life_id", "<", lives.stop)]
        filters += [] if codes is None else [("code", "in", ["", *codes])]
        return pq.read_table(
            self.alarms.path, filters=filters, read_dictionary=["code"], use_threads=False
        ).to_pandas()

    def attributes_of(self, lives: range, names: list[str]) -> pd.DataFrame:
        """One row a life, by its id, and one column of text a name. A cell that no file fills is missing."""
        cells = self.attributes.read(lives)
        columns = {name: cells[cells.name.eq(key_of(name))].set_index("life_id").value for name in names}
        return pd.DataFrame(columns, pd.RangeIndex(lives.start, lives.stop), dtype="str")


@dataclass(frozen=True)
class Slice:
    """Adjacent lives of one group, which are decided together."""

    group_id: int
    lives: range
    number: int  # within its group
    weight: int  # its lives and readings


@dataclass(frozen=True)
class Tally:
    """How much history a group has, and a checksum of all that its wear model is fitted on."""

    lives: int
    ended: int
    failures: int
    exposure: float
    readings: int
    level: float | None  # the readings' mean,
    spread: float | None  # and their standard deviation
    set_aside: int  # superseded records
    content: str


@dataclass(frozen=True)
class LogSpan:
    """From where to where a backtest can replay: by date, and for undated classes by meter."""

    first_date: date | None
    last_date: date | None
    least_meter: float | None
    most_meter: float | None
    undated_classes: list[str]


@dataclass(frozen=True)
class FleetLives:
    as_of: date
    tables: LifeTables
    groups: list[Group]
    slices: list[Slice]
    tallies: dict[int, Tally]
    span: LogSpan | None  # only where a study is asked for
    database_path: Path
    digest: str = ""  # of all that they were made from: the records that count, the settings and the day
    as_last_night: bool = False  # so the models and the advice are last night's too

    def database(self, context: RunContext) -> AbstractContextManager[queries.Database]:
        """The same as working tables, with what was found wrong in the logs. Only the coordinator opens them."""
        return working_database(context, self.database_path)


def _borrowed(context: RunContext) -> AbstractContextManager[queries.Database]:
    return engines.borrowed(context.scratch / "spill", few_rows=has_few_records(context.store))


@contextmanager
def working_database(context: RunContext, path: Path) -> Iterator[queries.Database]:
    with _borrowed(context) as database:
        # Nothing here needs to outlast a crash until it is swapped in.
        database.execute("set fsync_mode = 'none'")
        options = f"recovery_mode 'no_wal_writes', row_group_size {queries.ROW_GROUP}"
        database.execute(f"attach {queries.literal(path)} as work ({options}); use work")
        queries.set_variables(
            database,
            as_of=context.as_of,
            today=context.today,
            run_id=context.run_id,
            default_class=context.settings.default_class,
        )
        yield database
        database.execute("checkpoint work")  # closing would hide a full disk
