"""The K_C criterion of Letot et al.: postpone while replacing now costs more per unit of life."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from decisions.costs import Costs
from decisions.policies.condition import ConditionPolicy, Step
from decisions.policies.horizon import cheapest, safe_horizon
from decisions.safeguards import MOST_BLIND_RISK
from fitting.degradation.wear import Condition, SimulatedFleet, WearModel
from fitting.forecast import SURVIVAL, Forecast
from fitting.numerics.arrays import Array, interpolate_rows
from fitting.storable import storable

NEARLY = 1.02  # tuned: a cost rate within this factor of the best is as good
SLIGHT_RISK = 0.02  # tuned: of wearing out before the next inspection


@dataclass(frozen=True)
class Criterion:
    wait: Array  # until the next inspection
    reliability: Array  # of reaching it
    replace_rate: Array
    postpone_rate: Array
    too_risky: Array  # even the shortest interval breaks the cap on failure probability

    @property
    def k_c(self) -> Array:
        return self.replace_rate / self.postpone_rate

    @property
    def replace(self) -> Array:
        return (self.k_c <= 1) | self.too_risky


def criterion(forecast: Forecast, age: Array, inspections: Array, costs: Costs) -> Criterion:
    """Eq. 32, and eq. 33 with the age that its print leaves out.

    A replacement happens a lead time after it is decided, whether that is now or at the next
    inspection, so both rates run that much further. On a fixed round the next inspection is given, and
    the only question is whether the part should last until then.
    """
    lead = np.broadcast_to(costs.lead_time, len(age))
    safe = safe_horizon(forecast, costs) - lead
    if costs.inspection_round is None:
        best = cheapest(forecast, lambda risk, uptime: costs.renewal_cost(risk) / (age[:, None] + uptime))
        first = np.flatnonzero(age == 0)
        best[first] = np.minimum(best[first], _nearly_cheapest(forecast[first], costs))
        wait = np.maximum(np.minimum(best - lead, safe), costs.shortest_interval)
    else:
        wait = np.broadcast_to(costs.inspection_round, len(age)).astype(float)

    def rate(horizon: Array, paid: Array) -> tuple[Array, Array]:
        risk, uptime = (column[:, 0] for column in forecast.outcome(horizon[:, None]))
        with np.errstate(divide="ignore"):
            return (costs.renewal_cost(risk) + paid * costs.avoidable_inspection_cost) / (age + uptime), risk

    earlier = np.maximum(inspections - 1, 0)
    postpone_rate, risk = rate(wait + lead, inspections)
    if lead.any():
        replace_rate, risk = rate(lead, earlier)[0], forecast.risk(wait)
    else:
        with np.errstate(divide="ignore"):
            replace_rate = (costs.preventive_cost + earlier * costs.avoidable_inspection_cost) / age
    too_risky = (safe < costs.soonest_inspection) & (inspections > 0)
    return Criterion(wait, 1 - risk, replace_rate, postpone_rate, too_risky)


def _nearly_cheapest(forecast: Forecast, costs: Costs) -> Array:
    """The paper first inspects at the best replacement age. That optimum is flat, and so unsure: err early."""
    rate = np.minimum.accumulate(costs.renewal_cost(1 - SURVIVAL) / forecast.uptimes, axis=1)
    return interpolate_rows(-NEARLY * rate[:, -1:], -rate, forecast.life)[:, 0]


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

    def step(self, condition: Condition, age: Array, inspections: Array, costs: Costs) -> Step:
        verdict = criterion(condition.forecast, age, inspections, costs)
        replace = verdict.replace & (inspections > 0)
        wait = verdict.wait
        if costs.inspection_round is None:
            wait = np.minimum(wait, np.maximum(_worth_a_look(condition.wear, costs), costs.shortest_interval))
            wait = _in_time_to_warn(condition.wear, wait, costs)
        return Step(replace, np.where(replace, costs.lead_time, wait))
