"""`wearline init`."""

import filecmp
import shutil
import tempfile
from pathlib import Path

from pipelines.cli.init_questions import Interview
from pipelines.cli.init_settings import Found, fleet_toml
from pipelines.errors import RefusedError, UsageError
from pipelines.ingest.guessing.identity import links_between
from pipelines.ingest.guessing.profile import Profile, profile
from pipelines.ingest.guessing.roles import propose
from pipelines.ingest.guessing.trial import try_out
from pipelines.ingest.parsing.files import is_data_file
from pipelines.ingest.preview import split
from pipelines.settings.fleet import FILL_IN
from pipelines.store.manifest import Load
from pipelines.terminal import say


def initialise(folder: Path, files: list[Path]) -> None:
    settings, inbox = folder / "fleet.toml", folder / "inbox"
    if settings.exists():
        raise UsageError(
            f"{settings} exists already. To add files, copy them into {inbox} and run `wearline check {folder}`."
        )
    files = [
        each
        for path in files or [inbox] * inbox.is_dir()
        for each in (sorted(path.iterdir()) if path.is_dir() else [path])
        if is_data_file(each) and not each.is_dir()
    ]
    _check_names(files, inbox)
    interview = Interview()
    with tempfile.TemporaryDirectory() as scratch:
        found = _look_at(list({file.name: file for file in files}.values()), Path(scratch), interview)
    text = fleet_toml(found, interview.costs())
    inbox.mkdir(parents=True, exist_ok=True)
    for file in files:
        if not (inbox / file.name).exists():
            shutil.copy2(file, inbox / file.name)
    settings.write_text(text, encoding="utf-8")
    for table in found:
        kind = table.proposal and table.proposal.kind
        say(
            f"{table.where}: {f'looks like {kind}' if kind else 'not understood'}{'; needs a setting' * bool(table.problem)}"
        )
        if table.problem:
            say(f"  {table.problem}{' It is not loaded as it stands.' * table.withheld}", "yellow")
    marked = any(f"# {mark}" in text for mark in (FILL_IN, "GUESS"))
    steps = f"Complete the lines marked {FILL_IN} and check those marked GUESS, then" if marked else "Next"
    say(f"\nWrote {settings}. {steps}:\n  wearline check {folder}\n  wearline run {folder}")


def _check_names(files: list[Path], inbox: Path) -> None:
    """Before any question is asked."""
    first = {file.name: inbox / file.name for file in files if (inbox / file.name).exists()}
    for file in files:
        if not file.is_file():
            raise UsageError(f"{file} is not a file.")
        if not filecmp.cmp(file, other := first.setdefault(file.name, file), shallow=False):
            raise UsageError(f"{other} is a different {file.name} from {file}. Rename one of them.")


def _look_at(files: list[Path], scratch: Path, interview: Interview) -> list[Found]:
    found, tables = [], list[tuple[Load, Profile]]()
    for number, file in enumerate(files):
        (own := scratch / str(number)).mkdir()
        try:
            load, sheets = split(file, own)
        except RefusedError as error:
            found.append(Found(file.name, "", problem=str(error)))
            continue
        for sheet in sheets:
            title = sheet.name.rpartition("/")[2] if len(sheets) > 1 else file.name
            tables.append((load, profile(sheet, title.partition(".")[0] or title)))
    links = links_between([table for _, table in tables])
    for load, table in tables:
        each = Found(load.name, table.sheet.name)
        each.proposal = proposal = interview.table(each.where, propose(table, links), links)
        if proposal.kind != "ignore":
            trial = try_out(load, proposal)
            while trial.refusal and interview.spelling(proposal, trial.refusal):
                trial = try_out(load, proposal)
            each.note(trial)
        found.append(each)
    return found
