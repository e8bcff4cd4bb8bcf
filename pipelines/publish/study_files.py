"""A study that is run by itself: its tables get a database of their own, and nothing else changes."""

from pipelines.database import schema
from pipelines.ingest.sources.inbox import Intake
from pipelines.lives.fleet import FleetLives
from pipelines.publish.database import STUDIES, Tonight, publishing
from pipelines.publish.summary import Summary
from pipelines.run.context import RunContext
from pipelines.store import atomic
from pipelines.studies.stage import Studied


def study_file(name: str) -> str:
    return f"out/{name}.duckdb"


def write_study(context: RunContext, intake: Intake, lives: FleetLives, studied: Studied) -> Summary:
    assert context.study
    built, name = context.scratch / "study.duckdb", study_file(context.study.name)
    with publishing(context, Tonight(intake, lives, studied=studied), built) as database:
        for table in (table for table in STUDIES if table in studied.names()):
            schema.create(database, table)
    (context.root / name).parent.mkdir(exist_ok=True)
    atomic.swap_in(built, context.root / name)
    context.store.tidy(context.store.read())  # what was read tonight is left for the next run
    lines = [f"Refused {file}: {reason}" for file, reason in intake.refused.items()]
    lines.append(f"Nothing was published or stored. The study's tables are in {name}.")
    return Summary(context.as_of, dict(intake.refused), lines=lines)
