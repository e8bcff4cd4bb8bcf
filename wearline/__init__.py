"""From a fleet's failure and inspection logs to dated, explained maintenance decisions.

`analyse` takes DataFrames, `run` runs a workspace, and `nightly` is the same as a Prefect flow.
"""

from typing import TYPE_CHECKING, Any

from pipelines.api import analyse, run
from pipelines.errors import RefusedError, UsageError, WearlineError
from pipelines.publish.frames import Results
from pipelines.publish.summary import Summary

__all__ = ["RefusedError", "Results", "Summary", "UsageError", "WearlineError", "analyse", "nightly", "run"]

if TYPE_CHECKING:
    from pipelines.orchestration.flow import nightly
else:

    def __getattr__(name: str) -> Any:
        """Only `nightly` needs Prefect, which takes seconds to import."""
        if name != "nightly":
            raise AttributeError(f"module 'wearline' has no attribute '{name}'")
        from pipelines.orchestration.server import quiet_prefect

        quiet_prefect()
        from pipelines.orchestration.flow import nightly

        return nightly
