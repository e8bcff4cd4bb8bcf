"""`wearline check`."""

import tempfile
from pathlib import Path

from pipelines import schema
from pipelines.ingest.sources.inbox import Intake, take_in
from pipelines.lives.stage import lives_of
from pipelines.publish.database import Tonight, publishing
from pipelines.queries import Database
from pipelines.runner import IN_PROCESS
from pipelines.settings.fleet import load_settings
from pipelines.store.store import Store
from pipelines.terminal import say
from pipelines.wording import counted
from pipelines.workspace import new_context

SHOWN = 5


def check_inbox(root: Path) -> int:
    """Returns the exit code. New files go to a scratch store, and the real one is only read."""
    settings, stored = load_settings(root), Store(root.resolve() / "store")
    manifest = stored.read()
    for load in manifest.loads:
        load.cells, load.records = (name and str(stored.folder / name) for name in (load.cells, load.records))
    with tempfile.TemporaryDirectory() as name:
        context = new_context(root, Store(Path(name)), Path(name), settings, manifest.run_id + 1, None)
        intake = take_in(context, manifest, IN_PROCESS)
        lives = lives_of(context, intake.manifest)
        with publishing(context.on(lives.as_of), Tonight(intake, lives), ":memory:") as database:
            for table in "loads", "rejected_rows", "data_quality":
                schema.create(database, table)
            _report(database, intake)
    say("\nNothing was stored.", "dim")
    return 3 if intake.refused else 0


def _report(database: Database, intake: Intake) -> None:
    for name, seen in intake.manifest.inbox.items():
        load = next(each for each in reversed(intake.manifest.loads) if each.sha256 == seen.sha256)
        if load.forgotten or load.name != name:
            say(
                f"\n{name}: {'forgotten' if load.forgotten else f'a copy of {load.name}'}, so it is not loaded",
                "bold",
            )
            continue
        for table in (each for each in load.tables if each.kind):
            say(f"\n{name}{f' [{table.sheet}]' * bool(table.sheet)}: {table.kind}", "bold")
            form = f"separated by {load.form!r}" if len(load.form) == 1 else load.form
            say(f"  {form}{f', header on line {table.header_line}' * bool(table.header_line)}")
            for key, column in table.columns.items():
                spelling = table.spelling.get(column.partition(" + ")[0], "").replace("_", " ")
                say(
                    f"  {key:16} <- {column}{f'  (decimal {spelling!r})' if len(spelling) == 1 else f'  ({spelling})' * bool(spelling)}"
                )
            _fates(database, [load.id, table.sheet or None])
    for name, reason in intake.refused.items():
        say(f"\n{name} would be refused: {reason}", "red")
    for name, reason in intake.skipped.items():
        say(f"\n{name} would be skipped: {reason}")
    problems = "select problem, count(*), min(concat_ws(': ', asset_id, detail)), min(effect) from published.data_quality"
    for problem, count, detail, effect in database.execute(
        f"{problems} group by problem order by problem"
    ).fetchall():
        say(f"\n{problem} ({count:,}), such as {detail} {effect}", "yellow")
    if not intake.manifest.inbox and not intake.refused:
        say("The inbox has no files.")


def _fates(database: Database, sheet: list[object]) -> None:
    where = "where load_id = ? and sheet is not distinct from ?"
    fates = "loaded", "duplicate", "superseded", "rejected", "ignored"
    rows, *counts = database.execute(
        f"select rows, {', '.join(fates)} from published.loads {where}", sheet
    ).fetchall()[0]
    say(
        f"  {counted(rows, 'row')}: "
        + ", ".join(
            f"{count:,} {fate}"
            for fate, count in zip(fates, counts, strict=True)
            if count or fate == "loaded"
        )
    )
    reasons = f"select min(line) as first, count(*), reason from published.rejected_rows {where} group by reason order by first"
    found = database.execute(reasons, sheet).fetchall()
    for line, count, reason in found[:SHOWN]:
        say(f"    line {line}{f' and {count - 1:,} more' * (count > 1)}: {reason}", "yellow")
    if len(found) > SHOWN:
        say(f"    and {counted(len(found) - SHOWN, 'other reason')}", "yellow")
