"""Show the Parquet that stages have written as views beside the working tables."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path

from pipelines.database import queries, schema
from pipelines.database.queries import Database
from pipelines.run.handles import ResultTables

# Results that have the columns of the published table. The others have theirs in sql/published/_results.sql.
AS_PUBLISHED: tuple[str, ...] = (
    "life_models",
    "covariate_effects",
    "alarm_effects",
    "risk_calibration",
    "wear_models",
    "policy_parameters",
    "policy_optima",
    "policy_schedules",
    "spares_forecast",
    "purchases",
)
AS_PUBLISHED += "backtest", "backtest_forecasts", "policy_comparison"
WHOLE = "jobs", "open_jobs"  # written by SQL, and so with all their columns even when empty


def declare_results(database: Database, *results: ResultTables, only: Collection[str] | None = None) -> None:
    """Tables of one name from several stages become one view."""
    queries.use_scratch(database)
    queries.run(database, "published/_results", "planning/shapes")
    files: dict[str, list[Path]] = defaultdict(list)
    for tables in results:
        for name in tables.names():
            files[name] += getattr(tables, name).paths
    for name, paths in files.items():
        if only is not None and name not in only:
            continue
        if name in AS_PUBLISHED:
            schema.declare_shape(database, name, name)
        if name not in WHOLE:
            view(database, name, paths)
        elif paths:
            database.execute(f"create view {name} as from {queries.parquet(paths)}")


def view(database: Database, name: str, paths: Sequence[Path]) -> None:
    files = f" union all by name from {queries.parquet(paths)}" if paths else ""
    database.execute(f"create or replace view {name} as from shape_of_{name}{files}")
