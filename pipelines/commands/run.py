"""`wearline run`, and the commands that are a run with a study."""

from contextlib import ExitStack
from datetime import date
from pathlib import Path

from pipelines.commands.studies import show_backtest, show_comparison
from pipelines.night import Study
from pipelines.orchestration.connection import prefect_connection
from pipelines.terminal import progress, say
from pipelines.workspace import opened


def run_night(folder: Path, as_of: date | None, study: Study | None = None) -> int:
    """Returns the exit code."""
    with opened(folder, as_of, study) as night, ExitStack() as stack:
        with progress("Start"):
            stack.enter_context(prefect_connection())
            from pipelines.flows import nightly
        summary = nightly(night.work)
    say("\n" + "\n".join(summary.lines))
    if study:
        (show_backtest if study.name == "backtest" else show_comparison)(folder)
    elif summary.due:
        say("\nMost pressing:", "bold")
        width = min(max(len(part) for part, _ in summary.due), 30)
        say("\n".join(f"  {part:{width}}  {reason}" for part, reason in summary.due))
    say(f"\nFor planners: {folder / 'out'}    For SQL: wearline sql {folder}")
    return 3 if summary.refused else 0
