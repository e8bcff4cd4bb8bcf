"""Open DuckDB in the way that every stage needs, and run the named SQL files."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import duckdb

Database = duckdb.DuckDBPyConnection
Row = dict[str, Any]
OFFLINE: dict[str, Any] = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
# Both tuned. A thread takes a row group at a time, and a column of measurements is given up as a dictionary early.
ROW_GROUP, MOST_IN_DICTIONARY = 32_768, 1000
_PARSED: dict[str, list[duckdb.Statement]] = {}  # by file, since a backtest runs each many times


@cache
def packaged(name: str) -> Path:
    """A data folder: inside the package when installed, and beside it in a checkout."""
    inside = Path(__file__).parents[1] / "_data" / name
    return inside if inside.is_dir() else Path(__file__).parents[2] / name


def statement(name: str) -> str:
    return (packaged("sql") / f"{name}.sql").read_text(encoding="utf-8")


def connect() -> Database:
    """To an engine of its own, with an empty database in memory."""
    config = OFFLINE | {"memory_limit": "900MB"}
    database = configured(duckdb.connect(config=config))
    database.execute("set enable_external_file_cache = false")  # the system caches local files already
    return database


def configured(database: Database) -> Database:
    """With the settings that each connection has for itself."""
    return database.execute("set enable_progress_bar = false; set error_on_division_by_zero = false")


def run(database: Database, *names: str) -> Database:
    for name in names:
        if name not in _PARSED:
            _PARSED[name] = database.extract_statements(statement(name))
        for parsed in _PARSED[name]:
            database.execute(parsed)
    return database


def set_variables(database: Database, **values: object) -> None:
    for name, value in values.items():
        database.execute(f"set variable {name} = ?", [value])


def use_scratch(database: Database) -> None:
    """What is created from here on lives in memory, so that a retry finds the working tables as they were."""
    database.execute(f"attach ':memory:' as scratch (row_group_size {ROW_GROUP})")
    database.execute("use scratch; set search_path = 'scratch,work'")


def create(database: Database, name: str, columns: str, rows: list) -> None:
    import pyarrow as pa  # `wearline sql` starts faster without it

    database.execute(f"create table {name} ({columns})")
    if rows:
        database.from_arrow(
            pa.table({str(at): column for at, column in enumerate(zip(*rows, strict=True))})
        ).insert_into(name)


def hold(database: Database, *views: str) -> None:
    """Work out each view's rows once, for every later query. Nothing that it reads may change afterwards.

    On a few rows, planning a view again at each use takes longer than all the rest of a query.
    """
    for name in views:
        database.execute(
            f"create table held_{name} as from {name}; create or replace view {name} as from held_{name}"
        )


def run_holding(database: Database, names: Iterable[str], held: Mapping[str, str]) -> None:
    """Run each file, and then `hold` the view that `held` names for it, if any."""
    for name in names:
        run(database, name)
        if name in held:
            hold(database, held[name])


def literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def parquet(paths: Sequence[Path]) -> str:
    """SQL that reads exactly these files, though their folder's name may hold * or [ or =."""
    names = (literal("".join(f"[{char}]" if char in "*?[" else char for char in str(path))) for path in paths)
    return f"read_parquet([{', '.join(names)}], hive_partitioning = false, union_by_name = true)"


def export(database: Database, query: str, path: Path) -> int:
    """Returns the number of rows."""
    options = f"format parquet, row_group_size {ROW_GROUP}, dictionary_size_limit {MOST_IN_DICTIONARY}"
    return database.execute(f"copy ({query}) to {literal(path)} ({options})").fetchall()[0][0]


def fetch(cursor: Database) -> list[Row]:
    """The last query's rows, by column name."""
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]
