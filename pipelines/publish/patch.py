"""Begin tonight's database as a copy of the last, so that past readings and inspections need not be written again."""

import shutil
from contextlib import suppress
from pathlib import Path

from pipelines.database import queries, schema
from pipelines.database.queries import Database
from pipelines.publish.results import NAME
from pipelines.run.context import RunContext
from pipelines.store.store import checksum

# The tables that grow with the readings, and the working table that each has its rows from.
PATCHED = {"readings": "sorted_readings", "inspection_decisions": "inspections"}
LEAST_READINGS = 100_000  # tuned: fewer are written again as quickly


def copy_last_results(context: RunContext, database: Database, target: Path) -> bool:
    """Whether `target` is now a copy of what last night published. It makes `unchanged`."""
    if (seal := context.cache.seal) is None:
        return False
    kept, readings = queries.run(database, "published/_unchanged").fetchall()[0]
    if kept < max(LEAST_READINGS, readings / 2):
        return False
    with suppress(OSError):
        shutil.copyfile(context.root / NAME, target)
        if checksum(target) == seal.results:  # a user may have written to it
            return True
    target.unlink(missing_ok=True)
    return False


def clear_for_tonight(database: Database) -> None:
    """Leave only the rows that stand, under tonight's ids."""
    database.execute("drop schema published.internal cascade")
    for name in schema.VIEWS:
        database.execute(f"drop view published.{name}")
    for name in schema.TABLES:
        if name not in PATCHED:
            database.execute(f"drop table published.{name}")
    for name in PATCHED:
        database.execute(f"delete from published.{name} where life_id not in (select last_id from unchanged)")
        database.execute(
            f"""update published.{name} as kept set life_id = unchanged.life_id
            from unchanged where kept.life_id = last_id and last_id <> unchanged.life_id"""
        )
    database.execute("checkpoint published")  # so that the freed space is used again


def add_changed(database: Database, name: str) -> None:
    """Run a patched table's SQL for the other lives alone."""
    source, text = PATCHED[name], queries.statement(f"published/{name}")
    # A temporary view hides the whole table from this connection alone.
    database.execute(
        f"create temp view {source} as from scratch.{source} anti join unchanged using (life_id)"
    )
    database.execute(text.removeprefix(schema.describe(name).definition))
    database.execute(f"drop view temp.{source}")
