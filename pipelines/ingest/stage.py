"""The ingest stage: the sources' new rows, into the store."""

from contextlib import suppress

from pipelines.ingest.intake import take_in
from pipelines.ingest.sources.answers import keep_answered_plan
from pipelines.ingest.sources.base import Intake
from pipelines.run.context import RunContext
from pipelines.run.runner import Runner


def ingest(context: RunContext, runner: Runner) -> Intake:
    with suppress(OSError):  # the plan is then not replaced either, and the run says so
        keep_answered_plan(context.root)
    return take_in(context, context.store.read(), runner)
