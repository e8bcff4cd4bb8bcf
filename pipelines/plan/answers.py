"""Match planners' answers with jobs, put on record what each risked, and tell which still stand."""

import numpy as np
import pandas as pd

from decisions.planning.answers import Answers, is_clearly_worse, standing
from fitting.numerics.arrays import Array
from pipelines.database import queries
from pipelines.database.queries import Database
from pipelines.plan.outlooks import days_from, forecast_of, risk_by, stacked
from pipelines.plan.tables import fill, has_rows, read
from pipelines.run.context import RunContext

USUAL_DEFERRAL_DAYS = 30  # tuned: for a deferral that names no day, from when the job is due


def follow_answers(database: Database, context: RunContext) -> None:
    """Makes `answers`."""
    if not has_rows(database, "sheets where kind = 'responses'"):
        fill(database, "answers")
        return
    # Where the as-of date follows the logs, an answer is usually newer than their last record.
    follows_logs = context.settings.as_of == "latest" and not context.looks_back
    until = max(context.as_of, context.today) if follows_logs else context.as_of
    queries.set_variables(database, answers_until=until, usual_deferral=USUAL_DEFERRAL_DAYS)
    queries.run(database, "planning/answer_rows", "planning/answers")
    seen = database.execute("from answered_outlooks").df()
    risks = seen[["answer_key", "job_id", "at_stake"]].assign(
        accepted_risk=accepted_risks(seen, context.settings.schedule.horizon_days),
        seen_age=seen.age,
        seen_log_life=seen.log_life,
        seen_failed=seen.has_failed,
    )
    fill(database, "seen_risks", risks)
    facts = read(database, "answer_facts")
    status, lapse = standing(_answers(facts, context))
    columns = database.table("shape_of_answers").columns
    fill(database, "answers", facts.assign(status=status, lapse=lapse)[columns])


def accepted_risks(seen: pd.DataFrame, horizon_days: int) -> Array:
    """The chance of failing between each answer and its job's new day. A rejection with none runs to the horizon."""
    if seen.empty:
        return np.zeros(0)
    horizon = seen.answered_on + pd.Timedelta(days=horizon_days)
    day = seen.day.fillna(horizon.where(seen.response == "reject", seen.seen_due))
    before, by_then = risk_by(seen, seen.answered_on), risk_by(seen, day)
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.where(before < 1, np.maximum(by_then - before, 0) / (1 - before), by_then)


def _answers(facts: pd.DataFrame, context: RunContext) -> Answers:
    flags = "is_done", "is_advised", "is_pressing", "failed_since", "past_limit"
    return Answers(
        job=pd.factorize(facts.job_id)[0],
        response=facts.response.to_numpy(str),
        days_left=days_from(context.as_of, facts.day),
        lapse=facts.lapse.fillna("").to_numpy(str),
        is_worse=_is_worse(facts),
        **{name: facts[name].to_numpy(bool) for name in flags},
    )


def _is_worse(facts: pd.DataFrame) -> Array:
    worse = np.zeros(len(facts), bool)
    known = (facts.is_advised & facts.seen_log_life.notna() & facts.log_life.notna()).to_numpy()
    rows = facts[known]
    run_since = (rows.age_today - rows.seen_age).to_numpy()
    worse[known] = is_clearly_worse(stacked(rows.seen_log_life), run_since, forecast_of(rows)[1])
    return worse
