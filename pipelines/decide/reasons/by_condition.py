"""Reasons for advice that goes by readings."""

from dataclasses import dataclass
from functools import singledispatch

import numpy as np

from decisions.policies.condition import ByCondition, ConditionPolicy
from decisions.policies.kc import Kc
from decisions.policies.lookahead import Lookahead
from decisions.policies.periodic import Periodic
from fitting.degradation.inspected import Inspected
from fitting.numerics.arrays import Array
from pipelines.decide.case import Case
from pipelines.decide.reasons.dispatch import worded
from pipelines.text.wording import as_logged, figure, percent

# Tuned: a reason names so many indicators, of those that account for this much of an index.
NAMED, LEAST_MOVE = 3, 1.0


@dataclass(slots=True)
class _Part:
    """The facts of one part, some of them in words."""

    when: str
    replace: bool
    indicator: str
    level: float
    threshold: float
    ago: str  # how old the reading is, where the work is overdue
    left: str
    risk: float
    k_c: float
    wait: float  # that K_C weighs
    risk_of_waiting: float
    unit: str
    too_risky: bool
    off_scale: int
    dated: bool  # the replacement is later than it could be
    service: bool  # in place of the replacement
    note: str  # on the reading

    @property
    def chance(self) -> str:
        return (
            "" if self.when == "now" else f", and the chance of failure before then is {percent(self.risk)}"
        )


@worded.register
def _by_condition(grounds: ByCondition, case: Case) -> list[str]:
    parts, facts, proposed = case.parts, case.facts, case.proposal.decision
    inspected, health, forecast = parts.inspected, parts.health, case.assessment.forecast
    assert inspected and health and forecast and case.costs
    since = parts.age_today - inspected.read_at
    late = (((proposed.due_age < parts.age_today) | (parts.doubt.fault > 0)) & (since > 0)).tolist()
    columns = {
        "when": case.whens,
        "replace": np.isin(proposed.action, ("replace", "service")).tolist(),
        "service": (proposed.action == "service").tolist(),
        "note": _notes(case),
        "indicator": facts.indicator,
        "level": facts.level.tolist(),
        "threshold": facts.threshold.tolist(),
        "ago": [
            f" ({figure(span)} {case.group.unit} ago)" if is_late else ""
            for span, is_late in zip(since.tolist(), late, strict=True)
        ],
        "left": case.amounts(forecast.quantile(0.5)),
        "risk": case.calendar.from_today(forecast)
        .risk(np.maximum(proposed.due_age - parts.age_today, 0))
        .tolist(),
        "k_c": facts.k_c.tolist(),
        "wait": facts.wait.tolist(),
        "risk_of_waiting": facts.risk_of_waiting.tolist(),
        "unit": case.for_all(case.group.unit),
        "too_risky": facts.too_risky.tolist(),
        "off_scale": facts.off_scale.tolist(),
        "dated": (proposed.due_age > inspected.read_at + case.costs.lead_time).tolist(),
    }
    rows = zip(*(columns[name] for name in _Part.__slots__), strict=True)
    reasons = [_reason(grounds.policy, _Part(*row)) for row in rows]
    for part in np.flatnonzero(grounds.never_seen):
        reasons[part] = "Inspect now: neither this part's age nor any reading of it is on record."
    return reasons


def _notes(case: Case) -> list[str]:
    """What stands between the reading in a reason and the ones in the logs."""
    inspected, leading = case.parts.inspected, case.facts.indicator
    assert inspected
    corrected = {
        name: " and ".join(
            ["operating conditions"] * (each.form != "none") + ["season"] * bool(each.season.any())
        )
        for name, each in inspected.wear.signals.corrections.items()
    }
    notes = []
    for name, movers, serviced in zip(
        leading, _movers(inspected, leading), inspected.serviced_since, strict=True
    ):
        words = [f"moved most by {movers}"] if movers else []
        words += [f"corrected for {corrected[name]}"] if name in corrected else []
        words += ["serviced since"] if serviced else []
        notes.append(f" ({'; '.join(words)})" if words else "")
    return notes


def _movers(inspected: Inspected, leading: Array) -> list[str]:
    """For each part that a wear index leads, the indicators that have moved it most."""
    signals, named = inspected.wear.signals, [""] * len(leading)
    corrected = signals.corrected(inspected.history.readings) if signals.indices else {}
    for name, index in signals.indices.items():
        parts = np.flatnonzero(leading == name)
        moves = index.moved(corrected, inspected.life[parts], inspected.read_at[parts])
        for part, moved in zip(parts, moves, strict=True):
            most = [index.names[each] for each in np.argsort(-moved)[:NAMED] if moved[each] > LEAST_MOVE]
            named[part] = " and ".join(filter(None, [", ".join(most[:-1]), *most[-1:]]))
    return named


def _reason(policy: ConditionPolicy, part: _Part) -> str:
    if part.level != part.level:
        return f"Inspect {part.when}: this is its first inspection, with about {part.left} of life expected{part.chance}."
    reading = f"{part.indicator} {'read' if part.ago else 'reads'} {as_logged(part.level, part.off_scale)} against a limit of {figure(part.threshold)}{part.ago}{part.note}"
    state = f"{reading} with about {part.left} left"
    if not part.replace:
        return f"Inspect {part.when}: {state}{_why(policy, part)}{part.chance}."
    if part.service:
        return f"Service {part.when}: {state}, and a service buys more life for its cost than a new part."
    if part.too_risky:
        return f"Replace {part.when}: {state}, and even the shortest wait would break the cap on failure probability."
    return f"Replace {part.when}: {state}{_why(policy, part)}."


@singledispatch
def _why(policy: ConditionPolicy, part: _Part) -> str:
    """The policy's own clause, if it has one."""
    return ""


@_why.register
def _why_kc(policy: Kc, part: _Part) -> str:
    if part.replace:
        waiting = (
            f"waiting {figure(part.wait)} {part.unit} (chance of failure {percent(part.risk_of_waiting)})"
        )
        if part.ago:
            return f", and even then {waiting} cost more than replacing (K_C {part.k_c:.2f} at that reading)"
        return f", and {waiting} would cost more than replacing (K_C {part.k_c:.2f})"
    if part.k_c <= 1:
        return ", and that is worth more than waiting risks"
    return f", so another look is cheaper than replacing (K_C {part.k_c:.2f})" if part.k_c == part.k_c else ""


@_why.register
def _why_lookahead(policy: Lookahead, part: _Part) -> str:
    alternative = "another inspection" if part.dated else "waiting"
    return f", and {alternative} would cost more than it gains{part.chance}" if part.replace else ""


@_why.register
def _why_periodic(policy: Periodic, part: _Part) -> str:
    return ", which is past the preventive level" if part.replace else ""
