"""The reason that a planner reads where a safeguard has changed the advice."""

from collections.abc import Callable

import numpy as np

from decisions.safeguards import Rule
from fitting.degradation.limits import LimitState
from fitting.numerics.arrays import Real
from fitting.observation.faults import fault_of
from pipelines.decide.case import Case
from pipelines.decide.reasons.by_age import shape_bounds
from pipelines.decide.reasons.by_alarm import alarmed
from pipelines.decide.reasons.doubts import doubted
from pipelines.decide.reasons.without_model import ON_SIGHT
from pipelines.text.wording import as_logged, counted, figure

WHY_START_UNKNOWN = {
    "no_install_date": "add its `install` event or `installed_on`",
    "first_seen": "give the true start of its span",
    "hidden_renewals": "add its last `replacement` before the logs begin",
}


def overruled(case: Case, part: int) -> str:
    """`part` is a place in the slice, here and below."""
    return _WORDING[case.issued.rule[part]](case, part)


def _amount(case: Case, values: Real, part: int) -> str:
    value = values[part] if isinstance(values, np.ndarray) and values.ndim else values
    return f"{figure(value)} {case.group.unit}"


def _opening(case: Case, part: int) -> str:
    reading = case.reading(part)
    return f"Inspect {case.whens[part]}: {reading and reading + ', but '}"


def _breached(case: Case, part: int, tense: str = "reads") -> str:
    breach = case.parts.breach
    return f"{breach.indicator[part]} {tense} {as_logged(breach.level[part], breach.off_scale[part])} against a limit of {figure(breach.threshold[part])}"


def _far_tail(case: Case, part: int) -> str:
    return f"{_opening(case, part)}the forecast is too uncertain to leave it unread for longer."


def _not_worth_watching(case: Case, part: int) -> str:
    return "Run to failure: at these costs, even a perfect warning would save less than one inspection costs."


def _longest_interval(case: Case, part: int) -> str:
    assert case.costs
    longest = _amount(case, case.costs.longest_interval, part)
    return f"{_opening(case, part)}it may go unread for no more than {longest}."


def _limit_ahead(case: Case, part: int) -> str:
    return f"{_opening(case, part)}it may pass the limit that was set if it goes unread for longer."


def _beyond_experience(case: Case, part: int) -> str:
    if case.issued.action[part] == "inspect":
        return f"{_opening(case, part)}too few parts have been followed beyond {_amount(case, case.issued.due_age, part)} to trust a forecast there."
    limit = _amount(case, case.assessment.evidence.trusted_until, part)
    opening = f"Review {case.whens[part]}: the logs cannot tell what happens beyond an age of {limit}, since too few parts"
    if not case.parts.start_known[part]:
        remedy = WHY_START_UNKNOWN[case.lives.why_start_unknown.iloc[part]]
        return f"{opening} of known age have run that long, and when this one was fitted is not on record; {remedy}."
    return f"{opening} have run that long; wear-out may lie just ahead."


def _thin_evidence(case: Case, part: int) -> str:
    known, due = case.model.lifetime, _amount(case, case.proposal.decision.due_age, part)
    assert known
    remedy = "add install dates, so that first failures count" if known.undated_failures else "log more lives"
    return (
        f"Review: {counted(known.failures, 'failure')} cannot show whether it wears out{shape_bounds(known)}, "
        f"and replacing at {due} would save little even so; {remedy}, or set `prior_life` if you know its life."
    )


def _seldom_reached(case: Case, part: int) -> str:
    return f"Run to failure: work would pay only after {_amount(case, case.proposal.decision.due_age, part)}, an age that hardly any part has reached before failing."


def _replaced_on_sight(case: Case, part: int) -> str:
    when = "" if np.isnan(case.issued.due_age[part]) else f" {case.whens[part]}"
    return f"Review{when}: {ON_SIGHT}, so the logs cannot tell its life; keep replacing on those signs, and log them as readings."


def _unknown_age(case: Case, part: int) -> str:
    remedy = WHY_START_UNKNOWN[case.lives.why_start_unknown.iloc[part]]
    return f"Review: when this part was fitted is not on record, so it may be due already; {remedy}."


def _overdue(case: Case, part: int) -> str:
    monitoring = case.assessment.evidence.monitoring
    assert monitoring
    since = _amount(case, case.assessment.evidence.age[part] - monitoring.read_at[part], part)
    if not monitoring.inspections[part] and np.isnan(case.facts.level[part]):
        return f"Inspect now: it has run {since} with no reading, and its first inspection is overdue."
    reading = case.reading(part, "read")
    last = f"its last reading was {since} ago{reading and ', when ' + reading}"
    if case.issued.action[part] == "replace":
        return f"Replace {case.whens[part]}: {last}, and by now too little life is left to pay for another inspection."
    unseen = case.issued.applied[part] >> Rule.BEYOND_EXPERIENCE & 1
    return f"Inspect now: {last}, and the next is overdue{', as too few parts have been followed this far' * unseen}."


def _stated_limit(case: Case, part: int) -> str:
    state, monitoring = case.parts.breach.state[part], case.assessment.evidence.monitoring
    if state == LimitState.SERVICED:
        return f"Inspect now: {_breached(case, part, 'read')}, and it has had work done but no reading since."
    worn_out = monitoring is not None and np.broadcast_to(monitoring.worn_out, len(case.parts))[part]
    if state == LimitState.PASSED or worn_out:
        return f"Replace now: {_breached(case, part)}, so it has reached the limit."
    if case.issued.action[part] == "replace":
        return f"Replace now: it is due in any case, and {_breached(case, part)}."
    if state == LimitState.OFF_SCALE:
        return f"Inspect now: {_breached(case, part)}, which is off the scale, so measure it by a method that reaches the limit."
    fault = fault_of(case.parts.breach.fault[part])
    return f"Inspect now: {_breached(case, part)}, {fault.looks}, so {fault.check}; if the value is right, the part is past its limit."


def _estimated_limit(case: Case, part: int) -> str:
    return f"Replace now: {case.reading(part)}, so it has reached the limit."


def _unplaced_records(case: Case, part: int) -> str:
    return "Review: some of its records have no meter reading or date to place them by; add one (see data_quality)."


def _doubted_reading(case: Case, part: int) -> str:
    if case.issued.action[part] == "inspect":
        return f"Inspect now: {doubted(case, part)}"
    before = f"{_breached(case, part, 'read')}, and then " * bool(case.parts.breach.state[part])
    return f"Review now: {before}{doubted(case, part)}"


def _doubted_meter(case: Case, part: int) -> str:
    more = _amount(case, case.parts.doubted_use, part)
    return f"Inspect now: its meter is in doubt, and if it has run the {more} more that may be true, work is due; read the meter again, or settle the logged value (see data_quality)."


_WORDING: dict[int, Callable[[Case, int], str]] = {
    Rule.FAR_TAIL: _far_tail,
    Rule.NOT_WORTH_WATCHING: _not_worth_watching,
    Rule.LONGEST_INTERVAL: _longest_interval,
    Rule.LIMIT_AHEAD: _limit_ahead,
    Rule.BEYOND_EXPERIENCE: _beyond_experience,
    Rule.SELDOM_REACHED: _seldom_reached,
    Rule.REPLACED_ON_SIGHT: _replaced_on_sight,
    Rule.UNKNOWN_AGE: _unknown_age,
    Rule.OVERDUE: _overdue,
    Rule.STATED_LIMIT: _stated_limit,
    Rule.ESTIMATED_LIMIT: _estimated_limit,
    Rule.UNPLACED_RECORDS: _unplaced_records,
    Rule.DOUBTED_READING: _doubted_reading,
    Rule.DOUBTED_METER: _doubted_meter,
    Rule.THIN_EVIDENCE: _thin_evidence,
    Rule.ALARM: alarmed,
}
