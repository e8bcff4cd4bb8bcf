"""`wearline check`."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from pipelines.database import schema
from pipelines.database.queries import Database, fetch
from pipelines.ingest.intake import take_in
from pipelines.ingest.sources.base import Intake
from pipelines.lives.stage import lives_of
from pipelines.publish.database import Tonight, add_findings, publishing
from pipelines.publish.sites import unknown_sites
from pipelines.run.runner import IN_PROCESS
from pipelines.settings.fleet import load_settings
from pipelines.store.manifest import Load
from pipelines.store.store import Store
from pipelines.text.terminal import say
from pipelines.text.wording import counted
from pipelines.workspace import new_context

SHOWN = 5
FATES = "loaded", "duplicate", "superseded", "rejected", "ignored"
WHERE = "where load_id = ? and sheet is not distinct from ?"


def check_inbox(root: Path, as_json: bool = False) -> int:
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
            in_service = "(select site from lives where ended_by is null)"
            add_findings(database, intake.findings + unknown_sites(database, settings, in_service))
            if as_json:
                print(json.dumps(list(_listed(database, intake)), indent=2))
            else:
                _report(database, intake)
    return 3 if intake.refused else 0


def _present(intake: Intake) -> Iterator[tuple[str, Load, str | None]]:
    """Each file that the sources have, its load, and why that does not count for it."""
    for name, seen in intake.manifest.inbox.items():
        same = [each for each in intake.manifest.loads if each.sha256 == seen.sha256]
        load = max(same, key=lambda each: (each.name == name, each.id))
        yield (
            name,
            load,
            "forgotten" if load.forgotten else f"a copy of {load.name}" if load.name != name else None,
        )


def _listed(database: Database, intake: Intake) -> Iterator[dict[str, object]]:
    def entry(file: str, sheet: str, status: str, reason: str | None) -> dict[str, object]:
        about = {"file": file, "sheet": sheet or None, "kind": None, "status": status, "reason": reason}
        return {**about, **dict.fromkeys(("rows", *FATES), 0), "columns": {}}

    told = set()
    for name, load, unused in _present(intake):
        if unused:
            yield entry(name, "", "skipped", unused)
            continue
        for table in load.tables:
            told.add(where := f"{name} [{table.sheet}]" if table.sheet else name)
            query = f"select status, rows, {', '.join(FATES)} from published.loads {WHERE}"
            (counts,) = fetch(database.execute(query, [load.id, table.sheet or None]))
            status = counts.pop("status")
            about = entry(name, table.sheet, "skipped" if where in intake.skipped else status, table.refusal)
            yield about | counts | {"kind": table.kind, "columns": table.headers}
    for status, reasons in ("refused", intake.refused), ("skipped", intake.skipped):
        yield from (entry(name, "", status, reason) for name, reason in reasons.items() if name not in told)


def _report(database: Database, intake: Intake) -> None:
    for name, load, unused in _present(intake):
        if unused:
            say(f"\n{name}: {unused}, so it is not loaded", "bold")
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
    say("\nNothing was stored.", "dim")


def _fates(database: Database, sheet: list[object]) -> None:
    rows, *counts = database.execute(
        f"select rows, {', '.join(FATES)} from published.loads {WHERE}", sheet
    ).fetchall()[0]
    say(
        f"  {counted(rows, 'row')}: "
        + ", ".join(
            f"{count:,} {fate}"
            for fate, count in zip(FATES, counts, strict=True)
            if count or fate == "loaded"
        )
    )
    reasons = f"select min(line) as first, count(*), reason from published.rejected_rows {WHERE} group by reason order by first"
    found = database.execute(reasons, sheet).fetchall()
    for line, count, reason in found[:SHOWN]:
        say(f"    line {line}{f' and {count - 1:,} more' * (count > 1)}: {reason}", "yellow")
    if len(found) > SHOWN:
        say(f"    and {counted(len(found) - SHOWN, 'other reason')}", "yellow")
