"""The sentence that a planner reads for each part. Nothing here decides anything."""

import numpy as np

from decisions.safeguards import Rule
from fitting.numerics.arrays import Array
from pipelines.decide.case import Case

# These register their wording.
from pipelines.decide.reasons import by_age, by_condition, by_plan, by_repairs, without_model  # noqa: F401
from pipelines.decide.reasons.by_alarm import side_notes
from pipelines.decide.reasons.dispatch import worded
from pipelines.decide.reasons.doubts import doubted
from pipelines.decide.reasons.overruled import overruled


def reasons_for(case: Case) -> Array:
    reasons = np.array(worded(case.proposal.grounds, case), object)
    for part in np.flatnonzero(case.issued.rule).tolist():
        reasons[part] = overruled(case, part)
    said = (case.issued.rule == Rule.DOUBTED_READING) | (case.parts.breach.fault > 0)
    unsaid = (case.parts.doubt.fault > 0) & ~said
    for part in np.flatnonzero(unsaid).tolist():
        reasons[part] = f"{reasons[part][:-1]}; a doubtful reading is left out: {doubted(case, part)}"
    lives, calendar = case.lives, case.calendar
    days = calendar.days_until(case.issued.due_age)
    for part in np.flatnonzero(lives.logs_stale.to_numpy(bool) & (days == 0)).tolist():
        reasons[part] = f"{reasons[part][:-1]}; the logs end on {lives.records_until.iloc[part]:%Y-%m-%d}."
    for part in np.flatnonzero(calendar.use.standby & (days > 0)).tolist():
        reasons[part] = f"{reasons[part][:-1]}; it is on standby, and is dated as if it started today."
    for part, note in side_notes(case).items():
        reasons[part] = f"{reasons[part][:-1]}; {note}."
    return reasons
