"""`wearline init`."""

import filecmp
import shutil
import tempfile
from collections.abc import Iterator
from datetime import date
from pathlib import Path

from pipelines.cli.init_questions import Interview
from pipelines.cli.init_settings import Answers, fleet_toml
from pipelines.errors import RefusedError, UsageError
from pipelines.ingest.guessing.caveats import placeholder_zeros, yield_to_logs
from pipelines.ingest.guessing.coverage import Coverage
from pipelines.ingest.guessing.identity import links_between
from pipelines.ingest.guessing.profile import Profile, profile
from pipelines.ingest.guessing.proposal import Proposal
from pipelines.ingest.guessing.roles import propose
from pipelines.ingest.guessing.trial import Examined, Trial, try_out
from pipelines.ingest.parsing.files import is_data_file
from pipelines.ingest.preview import split
from pipelines.settings.fleet import FILL_IN
from pipelines.store.manifest import Load
from pipelines.text.terminal import say

NAMED = 8  # indicators in a message
OLD_DAYS = 365  # tuned: logs that end longer ago are not live


def initialise(folder: Path, files: list[Path]) -> None:
    settings, inbox = folder / "fleet.toml", folder / "inbox"
    if settings.exists():
        raise UsageError(
            f"{settings} exists already. To add files, copy them into {inbox} and run `wearline check {folder}`."
        )
    files = [
        file
        for path in files or [inbox] * inbox.is_dir()
        for file in (sorted(path.iterdir()) if path.is_dir() else [path])
        if is_data_file(file) and not file.is_dir()
    ]
    _check_names(files, inbox)
    interview = Interview()
    with tempfile.TemporaryDirectory() as scratch:
        coverage = Coverage(
            _examine(list({file.name: file for file in files}.values()), Path(scratch), interview)
        )
    answers = Answers(interview.costs(coverage.example_costs), interview.limits(coverage.indicators))
    text = fleet_toml(coverage, answers)
    inbox.mkdir(parents=True, exist_ok=True)
    for file in files:
        if not (inbox / file.name).exists():
            shutil.copy2(file, inbox / file.name)
    settings.write_text(text, encoding="utf-8")
    for table in coverage.tables:
        kind = table.proposal and table.proposal.kind
        say(
            f"{table.where}: {f'looks like {kind}' if kind else 'not understood'}{'; needs a setting' * bool(table.problem)}"
        )
        if table.problem:
            say(f"  {table.problem}{' It is not loaded as it stands.' * table.withheld}", "yellow")
    steps = list(_steps(coverage, answers, text))
    say(f"\nWrote {settings}.{' Before you trust the advice:' * bool(steps)}")
    for number, step in enumerate(steps, 1):
        say(f"  {number}. {step}")
    say(f"{'Then' if steps else 'Next'}:\n  wearline check {folder}\n  wearline run {folder}")


def _steps(coverage: Coverage, answers: Answers, text: str) -> Iterator[str]:
    """What the user must still supply, and what the advice would be without it."""
    if len(answers.costs) < len(coverage.example_costs):
        yield f"Give your own costs on the lines marked {FILL_IN}. The ones there are examples, and every date depends on them."
    limited = {indicator.asset_class for indicator in answers.limits}
    names = sorted(
        {
            gauged.name
            for gauged in coverage.indicators
            if gauged.needs_limit and gauged.asset_class not in limited
        }
    )
    if names:
        which = (
            names[0]
            if len(names) == 1
            else f"at least one of {', '.join(names[:NAMED])}{' and the rest' * (len(names) > NAMED)}"
        )
        yield f"Set the `threshold` of {which}: the level at which a part is worn out. No failure is on record to show it, so until then the advice is only `review`."
    if coverage.lacks_ages:
        yield "Add a register with the columns asset_id, asset_class and installed_on, if you have one. No file says when the assets were installed, so the age at each first failure is unknown."
    if (last := coverage.last_day) and (date.today() - last).days > OLD_DAYS:
        yield f'The records end on {last}. Add newer ones, or for a trial remove the # before `as_of = "latest"`. Otherwise parts are taken to have run unseen until today.'
    if "# GUESS" in text:
        yield "Check each line marked GUESS."


def _check_names(files: list[Path], inbox: Path) -> None:
    """Before any question is asked."""
    first = {file.name: inbox / file.name for file in files if (inbox / file.name).exists()}
    for file in files:
        if not file.is_file():
            raise UsageError(f"{file} is not a file.")
        if not filecmp.cmp(file, other := first.setdefault(file.name, file), shallow=False):
            raise UsageError(f"{other} is a different {file.name} from {file}. Rename one of them.")


def _examine(files: list[Path], scratch: Path, interview: Interview) -> list[Examined]:
    examined, tables = [], list[tuple[Load, Profile]]()
    for number, file in enumerate(files):
        (own := scratch / str(number)).mkdir()
        try:
            load, sheets = split(file, own)
        except RefusedError as error:
            examined.append(Examined(file.name, "", problem=str(error)))
            continue
        for sheet in sheets:
            title = sheet.name.rpartition("/")[2] if len(sheets) > 1 else file.name
            tables.append((load, profile(sheet, title.partition(".")[0] or title)))
    links = links_between([table for _, table in tables])
    proposals = [propose(table, links) for _, table in tables]
    yield_to_logs(proposals)
    for (load, table), proposal in zip(tables, proposals, strict=True):
        outcome = Examined(load.name, table.sheet.name)
        outcome.proposal = proposal = interview.table(outcome.where, proposal, links)
        if proposal.kind != "ignore":
            outcome.note(_tried(load, proposal, interview))
        examined.append(outcome)
    return examined


def _tried(load: Load, proposal: Proposal, interview: Interview) -> Trial:
    """Some doubts show only once the rows are read, and each answer needs another reading."""
    trial = try_out(load, proposal)
    while trial.refusal and interview.spelling(proposal, trial.refusal):
        trial = try_out(load, proposal)
    zeros = placeholder_zeros(proposal, trial.records)
    if zeros and interview.agrees(proposal, "empty_words", "Does a reading of 0 mean that none was made?"):
        proposal.options["empty_words"] = zeros
        trial = try_out(load, proposal)
    return trial
