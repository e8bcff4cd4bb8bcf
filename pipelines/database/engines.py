"""Lend DuckDB engines. Starting one takes longer than ten small queries, and a night opens several databases."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from pipelines.database import queries
from pipelines.database.queries import Database, literal

# Tuned. An engine that holds more is stopped, which gives its memory back to the system.
MOST_KEPT_BYTES = 100_000_000


@dataclass(frozen=True)
class Engine:
    connection: Database
    threads: int  # as it began, since a borrower may set fewer


_IDLE: dict[str, list[Engine]] = defaultdict(list)  # by how they were configured


@contextmanager
def borrowed(spill: Path = Path(".tmp"), *, few_rows: bool = False) -> Iterator[Database]:
    """A connection to an engine that nobody else is using, in an empty database in memory.

    Whatever has been attached is detached at the end, and so written and unlocked. `few_rows` get one
    thread, since handing them to others costs more than the work.
    """
    idle = _IDLE[repr(queries.OFFLINE)]
    try:
        engine = idle.pop()
    except IndexError:
        engine = _started()
    is_kept = False
    try:
        with queries.configured(engine.connection.cursor()) as database:
            database.execute(
                f"set threads = {1 if few_rows else engine.threads}; set temp_directory = {literal(spill)}"
            )
            database.execute("attach ':memory:' as borrowed; use borrowed")
            yield database
        # One that has spilled is tied to that folder.
        is_kept = not spill.exists() and _emptied(engine.connection)
    finally:
        if is_kept:
            idle.append(engine)
        else:
            engine.connection.close()


@contextmanager
def beside(database: Database, work: Callable[[Database], object]) -> Iterator[None]:
    """Do other work on the same tables meanwhile, since a query of one row a part keeps only one thread busy.

    It has a connection of its own, and so none of this one's variables or temporary tables.
    """
    settings = "select current_setting('threads'), current_setting('search_path')"
    ((threads, path),) = database.execute(settings).fetchall()
    if threads == 1:
        work(database)
        yield
        return
    with queries.configured(database.cursor()) as other, ThreadPoolExecutor(1) as thread:
        done = thread.submit(work, other.execute(f"set search_path = {literal(path)}"))
        try:
            yield
        except BaseException:
            other.interrupt()
            raise
        done.result()


def _started() -> Engine:
    connection = queries.connect()
    return Engine(connection, connection.execute("select current_setting('threads')").fetchall()[0][0])


def _emptied(connection: Database) -> bool:
    """False if it is not worth keeping."""
    (held,) = connection.execute("select sum(memory_usage_bytes) from duckdb_memory()").fetchall()[0]
    if held > MOST_KEPT_BYTES:
        return False
    attached = "select database_name from duckdb_databases() where not internal and database_name <> 'memory'"
    for (name,) in connection.execute(attached).fetchall():
        connection.execute(f'detach "{name}"')
    return True
