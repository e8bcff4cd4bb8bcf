"""The ingest stage: the sources' new rows, into the store."""

from pipelines.context import RunContext
from pipelines.ingest.sources.inbox import Intake, take_in
from pipelines.runner import Runner


def ingest(context: RunContext, runner: Runner) -> Intake:
    return take_in(context, context.store.read(), runner)
