"""One run outside any flow, on the user's Prefect server or else a private one."""

import gc
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, nullcontext
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pipelines.orchestration.connection import prefect_connection
from pipelines.settings.fleet import load_settings
from pipelines.settings.study import Study

if TYPE_CHECKING:
    from pipelines.publish.summary import Summary


def run_workspace(
    folder: Path,
    as_of: date | None = None,
    study: Study | None = None,
    *,
    progress: Callable[[str], AbstractContextManager[Any]] = nullcontext,
    owns_process: bool = False,
) -> "Summary":
    """A command `owns_process`, and can spare it the collection of garbage among Prefect's modules."""
    load_settings(folder)  # a mistake in them is told at once
    with ExitStack() as stack:
        # The local server starts while this process imports, so the imports come after it.
        with progress("Start"):
            connect = stack.enter_context(prefect_connection())
            if owns_process:
                gc.disable()
            from pipelines.workspace import opened

            context = stack.enter_context(opened(folder, as_of, study))
            from pipelines.orchestration.flow import FLOW_NAME, reported_night
            from pipelines.orchestration.runner import PrefectRunner, as_flow

            if owns_process:
                gc.freeze()
                gc.enable()
            connect()
        return as_flow(FLOW_NAME, lambda: reported_night(context, PrefectRunner(progress)))
