"""Open the published database to read it, and nothing else."""

from pathlib import Path

import duckdb

from pipelines.database.queries import OFFLINE, Database, literal
from pipelines.errors import WearlineError

NAME = "wearline.duckdb"


def require_current(database: Database, folder: Path) -> None:
    """For commands that read tables which an earlier release did not publish."""
    needed = "from duckdb_tables() where table_name in ('life_curves', 'doubted_values')"
    if len(database.execute(needed).fetchall()) < 2:
        raise WearlineError(
            f"An earlier release published these results. Renew them with `wearline run {folder}`."
        )


def open_results(path: Path) -> Database:
    if not path.is_file():
        raise WearlineError(f"{path} does not exist yet. Make it with `wearline run`.")
    # Attached to a private instance, since one opened by path would go on showing a file that has been replaced.
    database = duckdb.connect(config=OFFLINE | {"memory_limit": "900MB"})
    try:
        database.execute(
            f"set enable_progress_bar = false; attach {literal(path)} as wearline (read_only); use wearline"
        )
    except duckdb.Error as error:
        database.close()
        hint = (
            "Another program has it open for writing: open it read-only there."
            if "lock" in str(error) or "another process" in str(error)
            else "`wearline run` builds it again."
        )
        raise WearlineError(f"{path} cannot be opened. {hint} ({error})") from None
    return database
