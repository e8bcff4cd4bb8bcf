"""Inspect at a fixed interval, and replace above a preventive threshold."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from decisions.costs import Costs
from decisions.policies.condition import ConditionPolicy, Step
from decisions.simulation import draw_fleet
from fitting.degradation.wear import Health, SimulatedFleet, WearModel
from fitting.numerics.arrays import Array
from fitting.storable import storable

TRIAL_LIVES = 4000  # tuned


@storable
@dataclass(frozen=True)
class Periodic(ConditionPolicy):
    name = "periodic"

    interval: float
    limit: float  # the share of the way to the failure threshold

    @classmethod
    def tune(
        cls, wear: WearModel, costs: Costs, options: Mapping[str, Any], trial: SimulatedFleet | None = None
    ) -> "Periodic":
        fleet = trial or draw_fleet(wear, TRIAL_LIVES, 1)
        return optimise(wear, fleet, costs, options.get("interval"), options.get("preventive_share"))

    def tuning(self) -> dict[str, float]:
        return {"inspection_interval": self.interval, "preventive_share": self.limit}

    def step(self, health: Health, age: Array, inspections: Array, costs: Costs) -> Step:
        replace = (health.worn >= self.limit) & (inspections > 0)
        return Step(replace, np.where(replace, costs.lead_time, self.interval))


def optimise(
    model: WearModel,
    fleet: SimulatedFleet,
    costs: Costs,
    interval: float | None = None,
    limit: float | None = None,
) -> Periodic:
    """Search whichever of the interval and the limit is not given, on simulated parts."""
    worn = np.max(
        [
            indicator.normalisation.wear(fleet.readings[name]) / indicator.threshold.level
            for name, indicator in model.indicators.items()
        ],
        axis=0,
    )
    tick, typical = fleet.ages[1], np.median(fleet.life)
    if interval is None and costs.inspection_round is not None:
        interval = float(costs.inspection_round)
    intervals = np.geomspace(max(costs.shortest_interval, typical / 30), 1.1 * typical, 40)
    intervals = np.minimum(intervals, costs.longest_interval)
    strides = np.unique(
        np.maximum(np.round((intervals if interval is None else np.array([interval])) / tick), 1)
    )
    limits = np.linspace(0.1, 1, 46) if limit is None else np.array([limit])
    best = np.inf, Periodic(interval or typical, limit or 1.0)
    for stride in strides[strides < len(fleet.ages)].astype(int):
        highest = np.maximum.accumulate(worn[:, stride::stride], axis=1)
        visits = 1 + np.array([(highest < share).sum(axis=1) for share in limits])
        due = visits * stride * tick + costs.lead_time
        failed = fleet.life <= due
        paid = np.minimum(visits, np.ceil(fleet.life / (stride * tick)) - 1)
        cost = costs.renewal_cost(failed) + costs.inspection_cost * paid
        rate = cost.sum(axis=1) / np.minimum(due, fleet.life).sum(axis=1)
        if costs.max_risk:
            rate = rate * (
                1 + 1e3 * np.maximum(failed.sum(axis=1) / (paid + failed).sum(axis=1) - costs.max_risk, 0)
            )
        if rate.min() < best[0]:
            best = rate.min(), Periodic(interval or float(stride * tick), float(limits[rate.argmin()]))
    return best[1]
