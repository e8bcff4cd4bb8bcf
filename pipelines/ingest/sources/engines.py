"""Connect to the user's database, to read and for a limited time."""

import math
import re
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePath
from typing import Any

import sqlalchemy as sql

from pipelines.errors import RefusedError
from pipelines.ingest.sources.remote import SECRET_KEY, SILENCE, Deadline, address
from pipelines.settings.sources import Source

_SQLITE_STEPS = 100_000  # of its virtual machine, between looks at the clock


def url_of(source: Source) -> sql.URL:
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
    return url


def whereabouts(source: Source) -> str:
    """Which database it is, and as whom it is read. A new password or driver leaves it the same."""
    url = url_of(source)
    options = [
        (key, re.sub(r"(?i)(pwd|password)\s*=\s*(\{(\}\}|[^}])*\}|\S[^;]*)", "", str(value)))
        for key, value in sorted({**url.query, **source.options}.items())
        if not re.search(f"{SECRET_KEY}|timeout", key)
    ]
    return repr((url.get_backend_name(), url.username, url.host, url.port, url.database, options))


@contextmanager
def connected(source: Source, root: Path, deadline: Deadline) -> Iterator[sql.Connection]:
    """Its transaction is never committed."""
    with _engine(source, root).connect() as connection:
        _limit_time(connection, deadline)
        yield connection.execution_options(stream_results=True, postgresql_readonly=True)


def sqlite_uri(file: PurePath) -> str:
    """Read-only, or a mistyped path would make an empty database. SQLite takes a server's name only in the path."""
    return re.sub("^file://(?=[^/])", "file:////", file.as_uri()) + "?mode=ro"


def _engine(source: Source, root: Path) -> sql.Engine:
    url = url_of(source)
    if url.get_backend_name() == "sqlite" and not url.query:
        file = sqlite_uri((root / (url.database or "")).resolve())
        return sql.create_engine(
            "sqlite://", creator=lambda: sqlite3.connect(file, uri=True), poolclass=sql.NullPool
        )
    waits = (
        url.get_driver_name() in ("psycopg", "psycopg2", "pymysql", "mysqldb")
        and "connect_timeout" not in url.query
    )
    options = ({"connect_timeout": SILENCE} if waits else {}) | source.options
    return sql.create_engine(url, connect_args=options, poolclass=sql.NullPool)


def _limit_time(connection: sql.Connection, deadline: Deadline) -> None:
    """Wearline stops waiting in any case. This makes the server stop working too."""
    dialect, milliseconds = connection.dialect, max(math.ceil(deadline.seconds_left * 1000), 1)
    driver: Any = connection.connection.driver_connection
    if dialect.name == "sqlite":
        driver.set_progress_handler(lambda: deadline.seconds_left <= 0, _SQLITE_STEPS)
    elif dialect.driver == "pyodbc":
        driver.timeout = math.ceil(milliseconds / 1000)
    elif dialect.name == "oracle":
        driver.call_timeout = milliseconds
    elif dialect.name == "postgresql":
        # For each transaction alone, since a pooler hands the session on.
        limit = f"set local statement_timeout = {milliseconds}"
        sql.event.listen(connection, "begin", lambda _: driver.cursor().execute(limit))
    elif dialect.name in ("mysql", "mariadb"):
        is_mariadb = getattr(dialect, "is_mariadb", False)
        limit = (
            f"max_statement_time = {milliseconds / 1000}"
            if is_mariadb
            else f"max_execution_time = {milliseconds}"
        )
        with suppress(sql.exc.DBAPIError):  # an old server has neither
            connection.exec_driver_sql(f"set session {limit}")
        connection.rollback()
