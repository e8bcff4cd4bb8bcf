"""The ingest stage: the sources' new rows, into the store."""

from pipelines.context import RunContext
from pipelines.ingest.intake import take_in
from pipelines.ingest.sources.base import Intake
from pipelines.runner import Runner


def ingest(context: RunContext, runner: Runner) -> Intake:
    return take_in(context, context.store.read(), runner)
