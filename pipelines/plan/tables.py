"""Pass the plan stage's working tables between SQL and Python, and on to the publish stage."""

import pandas as pd

from pipelines.database import queries
from pipelines.database.queries import Database
from pipelines.run.context import RunContext
from pipelines.run.handles import NO_ROWS, Rows
from pipelines.run.result_views import view
from pipelines.store.manifest import Manifest

AMENDED = "amended_advice"


def recall(database: Database, context: RunContext, stored: Manifest, *names: str) -> None:
    """Show what the last run stored, each table as `last_` and its name. A look back starts from nothing."""
    for name in names:
        view(database, f"last_{name}", [] if context.looks_back else context.store.paths(stored, name))


def recall_history(database: Database, context: RunContext, stored: Manifest) -> None:
    view(database, "history", context.store.paths(stored, "history"))


def read(database: Database, name: str) -> pd.DataFrame:
    """The rows of a query in sql/planning."""
    return queries.run(database, f"planning/{name}").df()


def fill(database: Database, name: str, rows: pd.DataFrame | None = None) -> None:
    """A table with the types that sql/planning/shapes.sql gives it, however few its rows are."""
    database.execute(f"create table {name} as from shape_of_{name}")
    if rows is not None and len(rows):
        database.register("given_rows", rows)
        database.execute(f"insert into {name} by name from given_rows")
        database.unregister("given_rows")


def keep(database: Database, context: RunContext, name: str) -> Rows:
    path = context.scratch / f"{name}.parquet"
    return Rows((path,)) if queries.export(database, f"from {name}", path) else NO_ROWS


def has_rows(database: Database, name: str) -> bool:
    return bool(database.execute(f"select exists (from {name})").fetchall()[0][0])


def amend_advice(database: Database, changed: pd.DataFrame) -> None:
    """Give some parts' advice these columns' values. `changed` has their `life_id` too."""
    if changed.empty:
        return
    if not is_amended(database):
        database.execute(f"create table {AMENDED} as from advice")
        database.execute(f"create or replace view advice as from {AMENDED}")
    database.register("changed", changed)
    columns = ", ".join(f"{name} = changed.{name}" for name in changed if name != "life_id")
    database.execute(f"update {AMENDED} set {columns} from changed where changed.life_id = {AMENDED}.life_id")
    database.unregister("changed")


def is_amended(database: Database) -> bool:
    return has_rows(database, f"duckdb_tables() where table_name = '{AMENDED}'")
