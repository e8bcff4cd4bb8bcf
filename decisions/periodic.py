"""Inspect at a fixed interval, and replace above a preventive threshold."""

from dataclasses import dataclass

import numpy as np

from decisions.policy import Step
from decisions.terms import Terms
from fitting.degradation.wear import Condition, SimulatedFleet, WearModel
from fitting.numerics.arrays import Array
from fitting.storable import storable


@storable
@dataclass(frozen=True)
class Periodic:
    interval: float
    limit: float  # the share of the way to the failure threshold

    def step(self, condition: Condition, age: Array, inspections: Array, terms: Terms) -> Step:
        replace = (condition.worn >= self.limit) & (inspections > 0)
        return Step(replace, np.where(replace, terms.lead_time, self.interval))


def optimise(
    model: WearModel,
    fleet: SimulatedFleet,
    terms: Terms,
    interval: float | None = None,
    limit: float | None = None,
) -> Periodic:
    """Search whichever of the interval and the limit is not given, on simulated parts."""
    worn = np.max(
        [
            each.normalisation.wear(fleet.readings[name]) / each.threshold.level
            for name, each in model.indicators.items()
        ],
        axis=0,
    )
    tick, typical = fleet.ages[1], np.median(fleet.life)
    if interval is None and terms.inspection_round is not None:
        interval = float(terms.inspection_round)
    intervals = np.geomspace(max(terms.shortest_interval, typical / 30), 1.1 * typical, 40)
    intervals = np.minimum(intervals, terms.longest_interval)
    strides = np.unique(
        np.maximum(np.round((intervals if interval is None else np.array([interval])) / tick), 1)
    )
    limits = np.linspace(0.1, 1, 46) if limit is None else np.array([limit])
    best = np.inf, Periodic(interval or typical, limit or 1.0)
    for stride in strides[strides < len(fleet.ages)].astype(int):
        highest = np.maximum.accumulate(worn[:, stride::stride], axis=1)
        visits = 1 + np.array([(highest < each).sum(axis=1) for each in limits])
        due = visits * stride * tick + terms.lead_time
        failed = fleet.life <= due
        paid = np.minimum(visits, np.ceil(fleet.life / (stride * tick)) - 1)
        cost = terms.renewal_cost(failed) + terms.inspection_cost * paid
        rate = cost.sum(axis=1) / np.minimum(due, fleet.life).sum(axis=1)
        if terms.max_risk:
            rate = rate * (
                1 + 1e3 * np.maximum(failed.sum(axis=1) / (paid + failed).sum(axis=1) - terms.max_risk, 0)
            )
        if rate.min() < best[0]:
            best = rate.min(), Periodic(interval or float(stride * tick), float(limits[rate.argmin()]))
    return best[1]
