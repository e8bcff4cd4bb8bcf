"""Reasons for advice on assets that are repaired. What waiting risks here is the cost of more repairs."""

import numpy as np

from decisions.policies.repair_or_replace import YEAR_DAYS, RepairCosts
from pipelines.decide.case import Case
from pipelines.decide.reasons.dispatch import Why, worded
from pipelines.text.wording import counted, joined, rough_figure, span

METER_PERIOD = 1000.0  # of a meter's units, over which costs are told


@worded.register
def _repair_or_replace(costs: RepairCosts, case: Case) -> list[Why]:
    outlook, repairs, group = case.parts.repair_outlook, case.model.models.repairs, case.group
    assert outlook and repairs
    # No cost is scaled up beyond the time that the class has been watched.
    period = min(YEAR_DAYS if group.clock == "calendar" else METER_PERIOD, repairs.trusted_age)
    per = "a year" if period == YEAR_DAYS else f"in {span(period, group.unit)}"
    borrowed = "Its class has had few repairs, so this goes partly by other classes." * repairs.fit.borrowed
    # The first repair of an asset that only the logs name is on record, though the model starts from it.
    repaired = case.parts.history.work.only("repair")
    stops = repaired.life[np.diff(repaired.life + 1j * repaired.age, prepend=-1) != 0]
    logged = np.maximum(outlook.events, np.bincount(stops, minlength=len(case.parts)))

    def why(part: int, action: str) -> Why:
        record = f"with {counted(logged[part], 'repair')} on record"
        if action == "review":
            return Why(
                f"{record}, it has logged nothing for {span(outlook.silence[part], group.unit)}, so it may be gone",
                "If so, log a `park`, a `retire` or its replacement.",
            )
        repairing, renewing = costs.repairing[part], costs.renewing[part]
        fact = (
            f"{record}, keeping it should cost {rough_figure(period * repairing)} {per}, "
            f"against {rough_figure(period * renewing)} for a new one, its price included"
        )
        return Why(fact, joined(_outlook(action, repairing >= renewing), borrowed), trusts_forecast=False)

    return [why(part, action) for part, action in enumerate(case.proposal.decision.action)]


def _outlook(action: str, is_dearer: bool) -> str:
    if action == "replace":
        return "" if is_dearer else "By then its repairs will have become the dearer choice."
    doubt = "The logs do not show that its repairs will stay so dear." * bool(is_dearer)
    return joined(doubt, "Repair it when it fails.")
