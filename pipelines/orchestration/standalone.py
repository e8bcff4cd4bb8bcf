"""One run outside any flow, on the user's Prefect server or else a private one."""

import gc
from contextlib import ExitStack
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from pipelines.orchestration.alerts import alerting
from pipelines.orchestration.connection import prefect_connection
from pipelines.orchestration.folders import outside
from pipelines.settings.fleet import load_settings
from pipelines.settings.study import Study
from pipelines.text.terminal import Progress, no_progress

if TYPE_CHECKING:
    from pipelines.publish.summary import Summary


def run_workspace(
    folder: Path,
    as_of: date | None = None,
    study: Study | None = None,
    *,
    progress: Progress = no_progress,
    owns_process: bool = False,
) -> "Summary":
    """A command `owns_process`, so it can change its working directory and spare it some collection of garbage."""
    root = folder.resolve()
    with alerting(root, as_of), ExitStack() as stack:
        load_settings(folder)  # a mistake in them is told at once
        if owns_process:
            stack.enter_context(outside(root))
        # The local server starts while this process imports, so the imports come after it.
        with progress("Start"):
            connect = stack.enter_context(prefect_connection())
            if owns_process:
                gc.disable()
            from pipelines.workspace import opened

            context = stack.enter_context(opened(root, as_of, study))
            from pipelines.orchestration.flow import FLOW_NAME, reported_night
            from pipelines.orchestration.runner import PrefectRunner, as_flow

            if owns_process:
                gc.freeze()
                gc.enable()
            connect()
        return as_flow(FLOW_NAME, lambda: reported_night(context, PrefectRunner(progress)))
