"""Follow the K_C criterion, and look again sooner than it says where a look pays for itself."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from decisions.costs import Costs
from decisions.criterion import criterion
from decisions.horizon import cheapest
from decisions.policies.condition import ConditionPolicy, Step
from decisions.safeguards import MOST_BLIND_RISK
from fitting.degradation.wear import Health, SimulatedFleet, WearModel
from fitting.forecast import Forecast
from fitting.numerics.arrays import Array
from fitting.storable import storable

SLIGHT_RISK = 0.02  # tuned: of wearing out before the next inspection


def _worth_a_look(wear: Forecast, costs: Costs) -> Array:
    """A long late tail can put `next` where many parts have worn out unseen. Look before that, if a look pays."""
    at_stake = max(costs.corrective_cost - costs.preventive_cost, 1e-300)
    return wear.quantile(min(max(costs.inspection_cost / at_stake, MOST_BLIND_RISK), 0.5))


def _in_time_to_warn(wear: Forecast, wait: Array, costs: Costs) -> Array:
    """`next` is priced as a replacement, so it accepts risks that a look could remove, as of an onset unseen.

    Where that risk is worth more than a look, wait only so long that looks and failures cost least per unit of life.
    """
    at_stake = max(costs.corrective_cost - costs.preventive_cost, 1e-300)
    rows = np.flatnonzero(wear.risk(wait) > max(costs.inspection_cost / at_stake, SLIGHT_RISK))
    if not len(rows):
        return wait
    best = cheapest(wear[rows], lambda risk, uptime: (costs.inspection_cost + risk * at_stake) / uptime)
    soonest = np.maximum(wear[rows].quantile(SLIGHT_RISK / 2), costs.shortest_interval)
    wait = wait.copy()
    wait[rows] = np.minimum(wait[rows], np.maximum(best, soonest))
    return wait


@storable
@dataclass(frozen=True)
class Kc(ConditionPolicy):
    name = "kc"

    @classmethod
    def tune(
        cls, wear: WearModel, costs: Costs, options: Mapping[str, Any], trial: SimulatedFleet | None = None
    ) -> "Kc":
        return cls()

    def step(self, health: Health, age: Array, inspections: Array, costs: Costs) -> Step:
        verdict = criterion(health.forecast, age, inspections, costs)
        replace = verdict.replace & (inspections > 0)
        wait = verdict.wait
        if costs.inspection_round is None:
            wait = np.minimum(wait, np.maximum(_worth_a_look(health.wear, costs), costs.shortest_interval))
            wait = _in_time_to_warn(health.wear, wait, costs)
        return Step(replace, np.where(replace, costs.lead_time, wait), verdict)
