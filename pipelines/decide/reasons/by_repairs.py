"""Reasons for advice on assets that are repaired."""

import numpy as np

from decisions.policies.repair_or_replace import YEAR_DAYS, RepairCosts
from pipelines.decide.case import Case
from pipelines.decide.reasons.dispatch import worded
from pipelines.text.wording import counted, figure, rough_figure


@worded.register
def _repair_or_replace(costs: RepairCosts, case: Case) -> list[str]:
    outlook, repairs, group = case.parts.repair_outlook, case.model.models.repairs, case.group
    assert outlook and repairs
    span, per = (YEAR_DAYS, "a year") if group.clock == "calendar" else (1000.0, f"per 1,000 {group.unit}")
    whole_life = " over its life"
    if repairs.trusted_age < span:  # no cost is scaled up beyond the time that the class has been watched
        span, per, whole_life = (
            repairs.trusted_age,
            f"in {figure(repairs.trusted_age)} {group.unit}",
            ", as far as the logs reach",
        )
    note = " (its class has too few repairs, and borrows from the others)" * repairs.fit.borrowed
    # The first repair of an asset that only the logs name is on record, though the model starts from it.
    repaired = case.parts.history.work.only("repair")
    stops = np.unique(repaired.life + 1j * repaired.age).real.astype(int)
    logged = np.maximum(outlook.events, np.bincount(stops, minlength=len(case.parts)))
    silences = case.amounts(outlook.silence)

    def reason(part: int, action: str) -> str:
        record = f"after {counted(logged[part], 'repair')}" if logged[part] else "with no repair on record"
        repairing, renewing = (rough_figure(span * rate[part]) for rate in (costs.repairing, costs.renewing))
        if action == "review":
            return f"Review: {record} it has had none for {silences[part]}, so it may be gone; if so, log a `park`, a `retire` or its replacement."
        outlay = f"{record}, its repairs are expected to cost {repairing} {per}"
        new_one, dearer = (
            f"a new one would cost {renewing} {per}{whole_life}",
            costs.repairing[part] >= costs.renewing[part],
        )
        if action == "run_to_failure" and dearer:
            return f"Run to failure, and repair it: {outlay} and {new_one}, but the logs do not show that its repairs will stay so dear{note}."
        if action == "run_to_failure":
            return f"Run to failure, and repair it: {outlay}, and {new_one}{note}."
        if dearer:
            return f"Replace {case.whens[part]}: {outlay}, and {new_one}{note}."
        return f"Replace {case.whens[part]}: {outlay}, and by then to pass the {renewing} {per} that a new one would cost{whole_life}{note}."

    return [reason(part, action) for part, action in enumerate(case.proposal.decision.action)]
