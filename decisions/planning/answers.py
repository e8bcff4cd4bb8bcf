"""Which of a planner's answers still hold. An answer changes the schedule, and never a forecast."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from fitting.forecast import Forecast
from fitting.numerics.arrays import Array

# Tuned: evidence is clearly worse once it leaves less than this share of the life that was expected to remain.
WORSE_SHARE = 2 / 3


class Lapse(StrEnum):
    """Why an answer no longer holds. The first that applies is given."""

    FAILED = "failed"
    PAST_LIMIT = "past_limit"
    WORSE_EVIDENCE = "worse_evidence"
    NOT_PRESSING = "not_pressing"
    DAY_PASSED = "day_passed"
    WITHDRAWN = "withdrawn"


# The job may come back, or the day be asked for again in a look back, so these two are judged afresh each night.
PASSING = Lapse.DAY_PASSED, Lapse.WITHDRAWN


@dataclass(frozen=True)
class Answers:
    """One element an answer to a job, oldest first."""

    job: Array  # equal for answers to one job, and negative where none was found
    response: Array  # accept, defer or reject
    days_left: Array  # until its day, or NaN if it has none
    lapse: Array  # from an earlier night, or empty
    is_done: Array  # the logs show the work, or the part is gone
    is_advised: Array  # the job is still among tonight's
    is_pressing: Array  # and has not been put off by more than the horizon
    failed_since: Array  # the part has broken down since the answer
    past_limit: Array
    is_worse: Array


def is_clearly_worse(then: Forecast, run_since: Array, now: Forecast) -> Array:
    """Time that passes is no evidence: the old forecast is carried on, given that the part has lasted."""
    return now.quantile(0.5) < WORSE_SHARE * then.survived(run_since).quantile(0.5)


def standing(answers: Answers) -> tuple[Array, Array]:
    """Each answer's status, and why it lapsed or else an empty text."""
    rejected = answers.response == "reject"
    causes = {
        Lapse.FAILED: answers.failed_since,
        Lapse.PAST_LIMIT: rejected & answers.past_limit,
        Lapse.WORSE_EVIDENCE: rejected & answers.is_worse,
        Lapse.NOT_PRESSING: answers.is_advised & ~answers.is_pressing,
        Lapse.DAY_PASSED: answers.days_left < 0,
        Lapse.WITHDRAWN: ~answers.is_advised,
    }
    lapse = np.select([cause & ~answers.is_done for cause in causes.values()], list(causes), "")
    lapse = np.where(np.isin(answers.lapse, ["", *PASSING]), lapse, answers.lapse)
    last = len(answers.job) - 1 - np.unique(answers.job[::-1], return_index=True)[1]
    states = {
        "unmatched": (answers.job < 0) & ~answers.is_done,
        "superseded": (answers.job >= 0) & ~np.isin(np.arange(len(answers.job)), last),
        "done": answers.is_done,
        "lapsed": lapse != "",
    }
    return np.select(list(states.values()), list(states), "standing"), lapse
