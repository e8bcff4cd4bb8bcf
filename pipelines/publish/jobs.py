"""Compare tonight's advice and jobs with the last run's, and store what the next run needs of them."""

from datetime import date

import pandas as pd

from decisions.planning.outcomes import Endings, verdicts
from pipelines.database import queries, schema
from pipelines.database.queries import Database
from pipelines.plan.chances import DRIFT_DAYS
from pipelines.plan.tables import fill, recall, recall_history
from pipelines.run.context import RunContext
from pipelines.run.result_views import view
from pipelines.store.manifest import Manifest
from pipelines.store.records import has_few_records

# Each table that the store keeps for the next run, and tonight's rows of it.
KEPT = {
    "jobs": "select * exclude (life_id) from kept_jobs",
    "past_events": "from past_events",
    "failures": "select asset_id, component, failures, moment, news_run, detail from failures",
    "outlooks": "from shown_outlooks",
    "orders": "from orders",
    "answers": "from answers",
    "counts": "from counts",
    "site_schedules": "from site_schedules",
}


def store_history(database: Database, context: RunContext, manifest: Manifest) -> None:
    recall_history(database, context, manifest)
    if not context.looks_back:
        queries.run(database, "records/issued")
        context.store.append(database, manifest, "history", "from issued")
        recall_history(database, context, manifest)


def store_jobs(database: Database, context: RunContext, manifest: Manifest) -> None:
    recall(database, context, manifest, "jobs", "past_events", "failures")
    if has_few_records(context.store):
        queries.hold(database, "last_jobs")
    schema.declare_shape(database, "changes", "changes")
    view(database, "changes", [] if context.looks_back else context.store.paths(manifest, "changes"))
    has_run = manifest.jobs_as_of and not context.looks_back
    queries.set_variables(
        database,
        drift_days=DRIFT_DAYS,
        last_as_of=date.fromisoformat(manifest.jobs_as_of) if has_run else date.max,
        counted_failures=bool(has_run) and "failures" in manifest.tables,
    )
    steps = "earlier_events", "tonight_jobs", "failures", "shown_outlooks"
    queries.run(database, *(f"planning/{name}" for name in steps))
    if context.looks_back:
        database.execute(
            "create view kept_jobs as select *, null as news, null as news_run from tonight_jobs"
        )
        database.execute("create view past_events as from earlier_events")
        return
    if queries.run(database, "planning/changes").fetchall()[0][0]:
        context.store.replace_table(database, manifest, "changes", "from tonight_changes")
    queries.run(database, "planning/kept_jobs", "planning/past_events")
    for name, rows in KEPT.items():
        context.store.replace_table(database, manifest, name, rows)
    manifest.jobs_as_of = str(context.as_of)
    view(database, "changes", context.store.paths(manifest, "changes"))


def judge_outcomes(database: Database) -> None:
    """Makes `endings` and their `verdicts`."""
    lives = queries.run(database, "planning/endings").execute("from endings").df()
    endings = Endings(
        **{name: lives[name].to_numpy(str) for name in ("ended_by", "action")},
        **{name: lives[name].to_numpy(float) for name in ("days_late", "share_late", "days_deferred")},
        **{name: lives[name].to_numpy(bool) for name in ("was_due", "condemned")},
    )
    fill(database, "verdicts", pd.DataFrame({"life_id": lives.life_id, "verdict": verdicts(endings)}))
