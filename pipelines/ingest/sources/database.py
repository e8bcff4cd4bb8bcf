"""An SQL query as a source, through SQLAlchemy. Its answer is written as cells, a batch at a time."""

import gc
import re
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import sqlalchemy as sql

from pipelines import queries
from pipelines.context import RunContext
from pipelines.errors import RefusedError
from pipelines.ingest.parsing import cells, limits
from pipelines.ingest.sources import cursor
from pipelines.ingest.sources.base import DATABASE, Arrival, Intake
from pipelines.ingest.sources.remote import TIMEOUT, address, retried
from pipelines.settings.fleet import fingerprint
from pipelines.settings.section import nearest
from pipelines.settings.sources import Source
from pipelines.store.manifest import Bookmark, Load, Manifest

BATCH_CELLS = 200_000  # held as Python objects at one time


def collect(context: RunContext, source: Source, stored: Manifest, intake: Intake) -> list[Arrival]:
    if source.kind == "ignore":
        return []
    name, asked = str(source.name), fingerprint(source.query, source.cursor)
    # A forgotten load's bookmark is forgotten with it, so that its rows are asked for again.
    last = next((load for load in reversed(stored.live_loads) if load.name == name), None)
    start = last.bookmark if last and last.bookmark and last.bookmark.asked == asked else None
    start = start if start and start.reached else None
    path = context.scratch / f"query {name}.parquet"

    def attempt() -> tuple[int, Bookmark]:
        bookmark = start.model_copy(update={"excerpt": True}) if start else Bookmark(asked=asked)
        return _fetch(context, source, bookmark, path), bookmark

    rows, bookmark = retried(source, attempt, _may_pass)
    if not rows and not start:
        intake.skipped[name] = "its query gave no rows"
        return []
    if last and start and bookmark.reached == start.reached and _repeats(context, path, last):
        return [Arrival(name, stored.inbox[name].stamp, None)] if name in stored.inbox else []
    stamp = rows, context.run_id, path.stat().st_mtime_ns
    return [Arrival(name, stamp, path, DATABASE, bookmark if source.cursor else None)]


def _fetch(context: RunContext, source: Source, bookmark: Bookmark, path: Path) -> int:
    """Returns the number of rows. The transaction is never committed."""
    engine, count = _engine(source, context.root), 0
    with engine.connect() as connection, cells.writer(path) as writer, _collector_paused():
        connection.execution_options(stream_results=True, postgresql_readonly=True)
        result = connection.execute(_statement(source, bookmark))
        names = [str(name) for name in result.keys()]  # noqa: SIM118 - a result is no dict
        limits.check(len(names), limits.COLUMNS, "its number of columns", "Select fewer.")
        if source.cursor and source.cursor not in names:
            raise RefusedError(
                f"its query has no column '{source.cursor}' for `cursor`.{nearest(source.cursor.lower(), names)}"
            )
        writer.write_table(cells.batch("", [0], [names]))
        while rows := result.fetchmany(BATCH_CELLS // len(names)):
            columns = list(zip(*rows, strict=True))
            if source.cursor:
                cursor.advance(bookmark, columns[names.index(source.cursor)], source.cursor, context.today)
            writer.write_table(cells.from_columns([_texts(column) for column in columns], count + 1))
            count += len(rows)
    return count


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Rows hold no cycles, and looking for some among them would take longer than fetching them."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _engine(source: Source, root: Path) -> sql.Engine:
    remedy = "Write it as in postgresql://user:password@host/database, with %40 for an @ in the password."
    try:
        url = sql.make_url(address(source))
        url.get_dialect()
    except sql.exc.NoSuchModuleError:
        raise RefusedError(
            "SQLAlchemy does not know its kind of database. Install the package for that dialect."
        ) from None
    except (sql.exc.ArgumentError, ValueError):
        raise RefusedError(f"its URL cannot be understood. {remedy}") from None
    if "@" in (url.host or ""):
        raise RefusedError(f"its URL cannot be understood. {remedy}")
    if url.get_backend_name() == "sqlite" and not url.query:
        # Read-only, or a mistyped path would make an empty database.
        file = f"{(root / (url.database or '')).resolve().as_uri()}?mode=ro"
        return sql.create_engine(
            "sqlite://", creator=lambda: sqlite3.connect(file, uri=True), poolclass=sql.NullPool
        )
    waits = (
        url.get_driver_name() in ("psycopg", "psycopg2", "pymysql", "mysqldb")
        and "connect_timeout" not in url.query
    )
    options = ({"connect_timeout": TIMEOUT} if waits else {}) | source.options
    return sql.create_engine(url, connect_args=options, poolclass=sql.NullPool)


def _statement(source: Source, bookmark: Bookmark) -> sql.Executable:
    # A colon in the user's text marks no parameter.
    query = str(source.query).strip().rstrip(";").replace(":", r"\:") + "\n"
    if not bookmark.excerpt:
        return sql.text(query)
    whole = sql.text(query).columns(sql.column(str(source.cursor))).subquery("whole")
    column, start = whole.c[0], cursor.start_of(bookmark, source.overlap)
    wanted = [
        column >= sql.literal(start),
        column.is_(None),
        *([column == ""] if bookmark.form == "text" else []),
    ]
    return sql.select(sql.text("*")).select_from(whole).where(sql.or_(*wanted))


def _texts(values: Sequence[Any]) -> pa.Array:
    """In bulk where a column has one plain type. SQLite lets it mix them."""
    kinds = set(map(type, values)) - {type(None)}
    if kinds == {Decimal}:
        text = pa.array(list(map(str, values)))
        empty = pc.is_in(text, pa.array(["None", "NaN"]))
        return pc.if_else(empty, "", pc.binary_join_element_wise(cells.TYPED, pc.ascii_lower(text), ""))
    if kinds <= {int, float} or (len(kinds) == 1 and issubclass(kinds.pop(), str | date)):
        with suppress(pa.ArrowException, OverflowError):
            return cells.column_text(pa.array(values))
    return pa.array([cells.as_text(value) for value in values], pa.string())


def _may_pass(error: Exception) -> bool:
    mistaken = isinstance(error, sql.exc.ProgrammingError | sql.exc.DataError | sql.exc.InternalError)
    return not mistaken and not re.search("no such (table|column)|syntax error|readonly", str(error))


def _repeats(context: RunContext, path: Path, last: Load) -> bool:
    """Whether the last load has every row, as it does when only the overlap was read."""
    own = f"where load_id = {last.id}" if last.packed else ""
    earlier = f"select cells from {queries.parquet([context.store.folder / last.cells])} {own}"
    with queries.connect(spill=context.scratch / "spill") as database:
        new = f"from {queries.parquet([path])} anti join ({earlier}) using (cells) limit 1"
        return not database.execute(new).fetchall()
