"""Reasons for advice that follows a plan made from the group's own estimates."""

import numpy as np

from decisions.parts import SystemShares
from decisions.policies.imperfect_pm import ImperfectPmPolicy
from decisions.policies.inspection_times import ByAlarm
from decisions.policies.multi_state import MultiStatePolicy
from decisions.policies.stand_ins import Unplanned
from pipelines.decide.case import Case
from pipelines.decide.reasons.dispatch import worded
from pipelines.fit.plans.imperfect_pm import no_rise
from pipelines.text.wording import counted, figure, percent


@worded.register
def _unplanned(policy: Unplanned, case: Case) -> list[str]:
    return case.for_all(f"Review: {policy.why}.")


@worded.register
def _imperfect_pm(policy: ImperfectPmPolicy, case: Case) -> list[str]:
    if (best := policy.best) is None:
        return case.for_all(f"Run to failure: {no_rise(policy)}.")
    standing, level = case.proposal.standing, percent(best.reliability_threshold)
    length = "" if policy.endless else f" (the plan has {best.cycles})"
    endings = {
        "replace": ", and a new part then gives more availability than another service.",
        "service": ".",
    }
    facts = zip(
        case.proposal.decision.action,
        case.whens,
        np.asarray(standing.cycle),
        case.amounts(standing.interval),
        strict=True,
    )
    return [
        f"{action.capitalize()} {when}: it is in cycle {cycle}{length}, whose reliability falls to {level} after {gap}{endings[action]}"
        for action, when, cycle, gap in facts
    ]


@worded.register
def _multi_state(policy: MultiStatePolicy, case: Case) -> list[str]:
    best, standing = policy.best, case.proposal.standing
    failures, repairs_left, gaps = (
        np.asarray(standing.failures),
        np.asarray(standing.repairs_left),
        case.amounts(standing.interval),
    )

    def reason(part: int, action: str) -> str:
        so_far = counted(failures[part], "failure")
        if action == "replace":
            return f"Replace now: it has had {so_far}, and the cheapest plan replaces at failure {best.failures}."
        if policy.endless:
            then = "repair every failure"
        elif repairs_left[part]:
            then = f"repair {counted(repairs_left[part], 'more failure')}, then replace at the next"
        else:
            then = "replace it at its next failure"
        if action == "run_to_failure":
            return f"Run to failure: servicing does not pay; after {so_far}, {then}."
        return f"Service {case.whens[part]}: its reliability falls to {percent(best.reliability_threshold)} in the {gaps[part]} after its last stop; after {so_far}, {then}."

    return [reason(part, action) for part, action in enumerate(case.proposal.decision.action)]


@worded.register
def _inspection_times(grounds: ByAlarm, case: Case) -> list[str]:
    planned, proposed = len(grounds.policy.best.times), case.proposal.decision
    delay = case.amounts(grounds.policy.estimates.model.delay.quantile(0.5))[0]
    numbers = np.broadcast_to(case.proposal.standing.cycle, len(case.parts))
    due_ages, alarm_ages = case.amounts(proposed.due_age), case.amounts(grounds.alarm_at)

    def reason(part: int, action: str) -> str:
        when = case.whens[part]
        if action == "replace":
            return f"Replace {when}: the alarm level was seen at {alarm_ages[part]}, and failure follows the alarm by about {delay}."
        if action == "run_to_failure":
            return "Run to failure: no further inspection would gain as much time as it takes."
        if numbers[part] > planned:
            return f"Inspect {when}: it has passed all {planned} planned inspections without an alarm."
        return f"Inspect {when}: no alarm has been seen, and this is inspection {numbers[part]} of {planned}, planned at {due_ages[part]}."

    return [reason(part, action) for part, action in enumerate(proposed.action)]


@worded.register
def _series_system(shares: SystemShares, case: Case) -> list[str]:
    gaps, shapes = case.amounts(shares.interval), np.asarray(shares.law.parameters()["shape"])

    def reason(part: int, status: str) -> str:
        system, reached, target = (
            shares.system[part],
            100 * shares.availability[part],
            100 * shares.target[part],
        )
        if status == "missing_parameters":
            return f"Review: system {system} has no plan, because {shares.note[part]}."
        if status == "target_out_of_reach":
            return f"Review: system {system} can reach an availability of {reached:.2f} % at best, short of its target of {target:.4g} %."
        if shapes[part] <= 1:
            return f"Run to failure: its failure rate shows no clear rise with age (Weibull shape {figure(shapes[part])}), so no interval would help system {system}."
        return f"Replace {case.whens[part]}: every {gaps[part]} is its share of the cheapest plan that keeps system {system} {reached:.2f} % available (target {target:.4g} %)."

    return [reason(part, status) for part, status in enumerate(shares.status)]
