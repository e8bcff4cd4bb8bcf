"""The reason that a planner reads where a safeguard has changed the advice."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from decisions.safeguards import Decision, Evidence, Rule
from fitting.degradation.limits import Breach, LimitState
from fitting.numerics.arrays import Array, Real
from pipelines.analysis.advice import Advice
from pipelines.analysis.by_age import ON_SIGHT
from pipelines.wording import figure

WHY_START_UNKNOWN = {
    "no_install_date": "add its `install` event or `installed_on`",
    "first_seen": "give the true start of its span",
    "hidden_renewals": "add its last `replacement` before the logs begin",
}


@dataclass(frozen=True)
class Overruling:
    """Methods take a part's place in the slice."""

    proposed: Advice
    decision: Decision
    evidence: Evidence
    breach: Breach

    @cached_property
    def whens(self) -> list[str]:
        return self.proposed.parts.whens(self.decision.due_age)

    @cached_property
    def levels(self) -> Array:
        return np.broadcast_to(self.proposed.extra.get("level", np.nan), len(self.proposed.parts))

    @cached_property
    def indicators(self) -> Array:
        return np.asarray(self.proposed.extra["indicator"], object)

    def amount(self, values: Real, part: int) -> str:
        value = values[part] if isinstance(values, np.ndarray) and values.ndim else values
        return f"{figure(value)} {self.proposed.parts.group.unit}"

    def reading(self, part: int, tense: str = "reads") -> str:
        """Empty where no wear model has a reading of it."""
        if np.isnan(level := self.levels[part]):
            return ""
        threshold = self.proposed.extra["threshold"][part]
        return f"{self.indicators[part]} {tense} {figure(level)} against a limit of {figure(threshold)}"

    def opening(self, part: int) -> str:
        reading = self.reading(part)
        return f"Inspect {self.whens[part]}: {reading and reading + ', but '}"

    def breached(self, part: int, tense: str = "reads") -> str:
        breach = self.breach
        bound = {1: "more than ", -1: "less than "}.get(breach.off_scale[part], "")
        return f"{breach.indicator[part]} {tense} {bound}{figure(breach.level[part])} against a limit of {figure(breach.threshold[part])}"


def reasons_for(case: Overruling) -> Array:
    reasons, rules = case.proposed.reason.copy(), case.decision.rule
    for part in np.flatnonzero(rules).tolist():
        reasons[part] = _WORDING[rules[part]](case, part)
    return reasons


def _far_tail(case: Overruling, part: int) -> str:
    return f"{case.opening(part)}the forecast is too uncertain to leave it unread for longer."


def _not_worth_watching(case: Overruling, part: int) -> str:
    return "Run to failure: at these costs, even a perfect warning would save less than one inspection costs."


def _longest_interval(case: Overruling, part: int) -> str:
    assert case.proposed.terms
    longest = case.amount(case.proposed.terms.longest_interval, part)
    return f"{case.opening(part)}it may go unread for no more than {longest}."


def _beyond_experience(case: Overruling, part: int) -> str:
    if case.decision.action[part] == "inspect":
        return f"{case.opening(part)}too few parts have been followed beyond {case.amount(case.decision.due_age, part)} to trust a forecast there."
    limit = case.amount(case.evidence.trusted_until, part)
    return f"Review {case.whens[part]}: the logs cannot tell what happens beyond an age of {limit}, since too few parts have run that long; wear-out may lie just ahead."


def _seldom_reached(case: Overruling, part: int) -> str:
    return f"Run to failure: work would pay only after {case.amount(case.proposed.due_age, part)}, an age that hardly any part has reached before failing."


def _replaced_on_sight(case: Overruling, part: int) -> str:
    when = "" if np.isnan(case.decision.due_age[part]) else f" {case.whens[part]}"
    return f"Review{when}: {ON_SIGHT}, so the logs cannot tell its life; keep replacing on those signs, and log them as readings."


def _unknown_age(case: Overruling, part: int) -> str:
    remedy = WHY_START_UNKNOWN[case.proposed.parts.lives.start_doubt.iloc[part]]
    return f"Review: when this part was fitted is not on record, so it may be due already; {remedy}."


def _overdue(case: Overruling, part: int) -> str:
    watch = case.evidence.watch
    assert watch
    since = case.amount(case.evidence.age[part] - watch.read_at[part], part)
    if not watch.inspections[part] and np.isnan(case.levels[part]):
        return f"Inspect now: it has run {since} with no reading, and its first inspection is overdue."
    reading = case.reading(part, "read")
    last = f"its last reading was {since} ago{reading and ', when ' + reading}"
    if case.decision.action[part] == "replace":
        return f"Replace {case.whens[part]}: {last}, and by now too little life is left to pay for another inspection."
    unseen = case.decision.applied[part] >> Rule.BEYOND_EXPERIENCE & 1
    return f"Inspect now: {last}, and the next is overdue{', as too few parts have been followed this far' * unseen}."


def _stated_limit(case: Overruling, part: int) -> str:
    state, watch = case.breach.state[part], case.evidence.watch
    if state == LimitState.FELL_BACK:
        return f"Review now: {case.breached(part, 'read')}, and then as new with no replacement logged; log the replacement (or map its word in `event_words`), or correct the reading, since the part may still be worn."
    if state == LimitState.SERVICED:
        return f"Inspect now: {case.breached(part, 'read')}, and it has had work done but no reading since."
    worn_out = watch is not None and np.broadcast_to(watch.worn_out, len(case.levels))[part]
    if state == LimitState.PASSED or worn_out:
        return f"Replace now: {case.breached(part)}, so it has reached the limit."
    if case.decision.action[part] == "replace":
        return f"Replace now: it is due in any case, and {case.breached(part)}."
    if state == LimitState.OFF_SCALE:
        return f"Inspect now: {case.breached(part)}, which is off the scale, so measure it by a method that reaches the limit."
    return f"Inspect now: {case.breached(part)}, far from what its earlier readings suggest, so measure again before acting on it."


def _estimated_limit(case: Overruling, part: int) -> str:
    return f"Replace now: {case.reading(part)}, so it has reached the limit."


def _unplaced_records(case: Overruling, part: int) -> str:
    return "Review: some of its records have no meter reading or date to place them by; add one (see data_quality)."


def _unit_change(case: Overruling, part: int) -> str:
    before = f"{case.breached(part, 'read')}, and then " * bool(case.breach.state[part])
    return f"Review now: {before}its readings seem to have changed unit; correct them, or set `value_factor` for their file."


_WORDING: dict[int, Callable[[Overruling, int], str]] = {
    Rule.FAR_TAIL: _far_tail,
    Rule.NOT_WORTH_WATCHING: _not_worth_watching,
    Rule.LONGEST_INTERVAL: _longest_interval,
    Rule.BEYOND_EXPERIENCE: _beyond_experience,
    Rule.SELDOM_REACHED: _seldom_reached,
    Rule.REPLACED_ON_SIGHT: _replaced_on_sight,
    Rule.UNKNOWN_AGE: _unknown_age,
    Rule.OVERDUE: _overdue,
    Rule.STATED_LIMIT: _stated_limit,
    Rule.ESTIMATED_LIMIT: _estimated_limit,
    Rule.UNPLACED_RECORDS: _unplaced_records,
    Rule.UNIT_CHANGE: _unit_change,
}
