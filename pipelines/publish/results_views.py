"""Show the Parquet that tasks have written as views beside the working tables."""

from pathlib import Path

from pipelines import queries
from pipelines.night import Night
from pipelines.publish import tables
from pipelines.queries import Database

RESULTS = "advice", "inspections", "weibull_fits", "wiener_fits", "data_quality", "class_terms", "placed"
AS_PUBLISHED = "wear_models", "policy_parameters", "policy_optima", "policy_schedules", "spares_forecast"


def declare_results(database: Database, night: Night) -> None:
    queries.use_scratch(database)
    queries.run(database, "published/_results")
    for name in AS_PUBLISHED:
        tables.declare_shape(database, name, name)
    for name in RESULTS + AS_PUBLISHED:
        view(database, name, night.results(name))


def view(database: Database, name: str, paths: list[Path]) -> None:
    files = f" union all by name from {queries.parquet(paths)}" if paths else ""
    database.execute(f"create or replace view {name} as from shape_of_{name}{files}")
