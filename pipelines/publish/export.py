"""Copy the dashboards' tables to the user's database, in one transaction.

A table is Wearline's own if it has the column `wearline_run_id` and, where the database keeps comments,
Wearline's comment. No other table is written to. Rows are replaced and tables never dropped, so that the
user's views, indexes and grants stay.
"""

from pathlib import Path
from typing import Any

import sqlalchemy as sa
from sqlalchemy.schema import CreateColumn

from pipelines.database.queries import Database
from pipelines.errors import WearlineError
from pipelines.publish.dashboards import chosen_tables
from pipelines.run.faults import without_secrets
from pipelines.settings.delivery import DashboardSettings

RUN_COLUMN, COMMENT = "wearline_run_id", "Made by Wearline, which replaces its rows at each run."
BATCH_ROWS = 10_000
WAIT_SECONDS = 60  # for a connection or a lock
LONGEST_VARCHAR = 4000  # bytes, on Oracle
_TYPES: dict[str, Any] = {
    "BOOLEAN": sa.Boolean,
    "TINYINT": sa.SmallInteger,
    "SMALLINT": sa.SmallInteger,
    "INTEGER": sa.Integer,
    "BIGINT": sa.BigInteger,
    "HUGEINT": sa.BigInteger,
    "FLOAT": sa.Double,
    "DOUBLE": sa.Double,
    "DATE": sa.Date,
    "TIMESTAMP": sa.DateTime,
}


def export_tables(results: Database, settings: DashboardSettings, run_id: int, root: Path) -> None:
    address = settings.address()
    try:
        with _engine(address, root).begin() as connection:
            _begin(connection)
            tables = {
                name: _table(results, name, settings, connection.dialect) for name in chosen_tables(settings)
            }
            # All are checked before any is made, since some databases commit when a table is.
            missing = {table: _missing_columns(connection, table) for table in tables.values()}
            for table, columns in missing.items():
                _complete(connection, table, columns)
            for name, table in tables.items():
                _fill(connection, table, results, name, run_id)
    except ImportError as error:
        raise WearlineError(f"Its driver is not installed: pip install {error.name}.") from None
    except WearlineError:
        raise
    except Exception as error:  # a driver may raise anything, and may quote the address
        said = " ".join(str(getattr(error, "orig", None) or error).split())
        raise WearlineError(without_secrets(said, address)[:400]) from None


def _engine(address: str, root: Path) -> sa.Engine:
    url, options = sa.make_url(address), {}
    if url.get_backend_name() == "sqlite" and url.database:
        url = url.set(database=str(root / url.database))
    if url.get_driver_name().startswith("psycopg") and "connect_timeout" not in url.query:
        options["connect_timeout"] = WAIT_SECONDS
    return sa.create_engine(url, poolclass=sa.NullPool, hide_parameters=True, connect_args=options)


def _begin(connection: sa.Connection) -> None:
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql("begin immediate")  # its driver would wait for the first row
    elif connection.dialect.name == "postgresql":
        connection.exec_driver_sql(f"set local lock_timeout = '{WAIT_SECONDS}s'")


def _columns(results: Database, name: str) -> dict[str, str]:
    return {column: kind for column, kind, *_ in results.execute(f"describe {name}").fetchall()}


def _table(results: Database, name: str, settings: DashboardSettings, dialect: sa.Dialect) -> sa.Table:
    # A large object, which is Oracle's text without a length, cannot be compared, joined or grouped by.
    is_large_object = "LOB" in sa.UnicodeText().compile(dialect)
    text = sa.String(LONGEST_VARCHAR) if is_large_object else sa.UnicodeText
    columns = [
        sa.Column(column, _TYPES.get(kind, sa.UnicodeText if kind.endswith("]") else text))
        for column, kind in _columns(results, name).items()
    ]
    columns.append(sa.Column(RUN_COLUMN, sa.Integer))
    return sa.Table(
        settings.prefix + name, sa.MetaData(), *columns, schema=settings.in_schema, comment=COMMENT
    )


def _missing_columns(connection: sa.Connection, table: sa.Table) -> list[sa.Column] | None:
    """None if the whole table is missing. Raises if it is someone else's."""
    inspector = sa.inspect(connection)
    if not inspector.has_table(table.name, table.schema):
        return None
    present = {column["name"] for column in inspector.get_columns(table.name, table.schema)}
    ours = RUN_COLUMN in present and table.name not in inspector.get_view_names(table.schema)
    if ours and connection.dialect.supports_comments:
        ours = COMMENT in (inspector.get_table_comment(table.name, table.schema)["text"] or "")
    if not ours:
        raise WearlineError(
            f"It has a table {table.fullname} that Wearline did not make. Set another `dashboards.prefix`."
        )
    return [column for column in table.columns if column.name not in present]


def _complete(connection: sa.Connection, table: sa.Table, missing: list[sa.Column] | None) -> None:
    if missing is None:
        table.create(connection)
    name = connection.dialect.identifier_preparer.format_table(table)
    for column in missing or ():
        connection.exec_driver_sql(f"alter table {name} add {CreateColumn(column).compile(connection)}")


def _fill(connection: sa.Connection, table: sa.Table, results: Database, name: str, run_id: int) -> None:
    values = [_portable(f'"{column}"', kind) for column, kind in _columns(results, name).items()]
    cursor, keys = results.execute(f"select {', '.join(values)}, {run_id} from {name}"), table.columns.keys()
    connection.execute(table.delete())
    bounded = [column.name for column in table.columns if getattr(column.type, "length", None)]
    while rows := cursor.fetchmany(BATCH_ROWS):
        records = [dict(zip(keys, row, strict=True)) for row in rows]
        for record in records:
            record.update((key, _shortened(record[key])) for key in bounded if record[key])
        connection.execute(table.insert(), records)


def _shortened(text: str) -> str:
    if len(encoded := text.encode()) <= LONGEST_VARCHAR:
        return text
    return encoded[: LONGEST_VARCHAR - 3].decode(errors="ignore") + "..."


def _portable(column: str, kind: str) -> str:
    """Not every database takes an infinity, a list, or a zero byte in text."""
    if kind in ("FLOAT", "DOUBLE"):
        return f"if(isfinite({column}), {column}, null)"
    if kind in _TYPES:
        return column
    return f"to_json({column})::text" if kind.endswith("]") else f"replace({column}::text, chr(0), ' ')"
