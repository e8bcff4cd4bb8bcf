"""The published tables that a dashboard would use, as Parquet files."""

from pathlib import Path

from pipelines.database import queries, schema
from pipelines.database.queries import Database
from pipelines.errors import UsageError
from pipelines.settings.delivery import DashboardSettings
from pipelines.settings.section import nearest

FOLDER = "tables"
# These grow with the readings, or serve only to check a fit. They are written when asked for by name.
DETAIL = (
    "readings",
    "inspection_decisions",
    "forecasts",
    "wiener_fits",
    "backtest_forecasts",
    "superseded_records",
)


def chosen_tables(settings: DashboardSettings) -> list[str]:
    if settings.tables is None:
        return [name for name in schema.TABLES if name not in DETAIL]
    known = *schema.TABLES, *schema.VIEWS
    for name in settings.tables:
        if name not in known:
            raise UsageError(
                f"fleet.toml: dashboards.tables: there is no table '{name}'.{nearest(name, known)}"
            )
    return list(dict.fromkeys(settings.tables))


def write_tables(database: Database, settings: DashboardSettings, out: Path) -> None:
    (out / FOLDER).mkdir(exist_ok=True)
    for name in chosen_tables(settings):
        queries.export(database, f"from {name}", out / FOLDER / f"{name}.parquet")


def remove_unchosen(settings: DashboardSettings, out: Path) -> None:
    """A table that is no longer written would go on passing for tonight's."""
    for name in {*schema.TABLES, *schema.VIEWS} - set(chosen_tables(settings)):
        (out / FOLDER / f"{name}.parquet").unlink(missing_ok=True)
