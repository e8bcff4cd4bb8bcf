"""`wearline run`, and the commands that are a run with a study."""

import gc
from contextlib import ExitStack
from datetime import date
from pathlib import Path

from pipelines.orchestration.connection import prefect_connection
from pipelines.settings.fleet import load_settings
from pipelines.studies.request import Study
from pipelines.terminal import progress, say


def run_night(folder: Path, as_of: date | None, study: Study | None = None) -> int:
    """Returns the exit code."""
    load_settings(folder)  # a mistake in them is told at once
    with ExitStack() as stack:
        # The local server starts while this process imports, so the imports come after it.
        with progress("Start"):
            connect = stack.enter_context(prefect_connection())
            gc.disable()
            from pipelines.commands.studies import show_backtest, show_comparison
            from pipelines.workspace import opened

            night = stack.enter_context(opened(folder, as_of, study))
            from pipelines.flows import nightly

            gc.freeze()
            gc.enable()
            connect()
        summary = nightly(night.work)
    say("\n" + "\n".join(summary.lines))
    if study:
        (show_backtest if study.name == "backtest" else show_comparison)(folder)
    elif summary.due:
        say("\nMost pressing:", "bold")
        width = min(max(len(part) for part, _ in summary.due), 30)
        say("\n".join(f"  {part:{width}}  {reason}" for part, reason in summary.due))
    say(f"\nFor planners: {folder / 'out'}    For SQL: wearline sql {folder}")
    return 4 if summary.faults else 3 if summary.refused else 0
