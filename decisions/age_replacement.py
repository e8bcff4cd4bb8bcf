"""Replace at a fixed age or at failure, whichever comes first: eq. 27 of Letot et al.

    C(T) = (Cc F(T) + Cp R(T)) / U(T)

T is the replacement age, R = 1 - F the reliability, U the integral of R from 0 to T, and Cp and Cc the
costs of a planned replacement and of a failure. C is a cost per unit of age. At its minimum
(Cc - Cp) h(T) = C(T), where h is the hazard. Under a Weibull law that has one root. Other laws may have
several minima, so theirs are searched on a grid.
"""

from dataclasses import dataclass, replace

import numpy as np

from decisions.costs import Costs
from fitting.lifetime.distribution import LifeDistribution
from fitting.lifetime.model import LifetimeModel
from fitting.lifetime.tabulated import Tabulated
from fitting.lifetime.weibull import Weibull
from fitting.numerics.arrays import Array, Real
from fitting.numerics.solvers import solve

LEAST_SAVING = 0.01  # tuned: a smaller share of the cost of running to failure is not worth planning for
GRID, ZOOMS = 200, 4  # tuned: points of the search, and how often it closes in on the best


@dataclass(frozen=True)
class AgeReplacement:
    age: Array  # infinite where replacing early does not pay
    cost_rate: Array
    run_to_failure_rate: Array
    capped: Array  # the cap on failure probability set the age


def cost_rate(law: LifeDistribution, age: Real, costs: Costs) -> Array:
    return costs.renewal_cost(1 - law.reliability(age)) / law.uptime(age)


def optimise(law: LifeDistribution, costs: Costs) -> AgeReplacement:
    law = law.broadcast()
    unplanned_rate, wears = costs.corrective_cost / law.mean(), law.hazard_rises
    age = _only_minimum(law, costs) if isinstance(law, Weibull) else _least_minimum(law, costs)
    age = np.where(wears & (cost_rate(law, age, costs) < (1 - LEAST_SAVING) * unplanned_rate), age, np.inf)
    # Without wear, a new part is no safer than the old one, so the cap cannot be met by replacing.
    limit = np.where(wears, law.quantile(costs.max_risk), np.inf) if costs.max_risk else np.inf
    if costs.max_risk and not isinstance(law, Weibull):
        # Nor can it where early failures use it up, and replacing at it would only bring more of them.
        safer = costs.max_risk * law.uptime(age) < (1 - law.reliability(age)) * law.uptime(limit)
        limit = np.where(safer, limit, np.inf)
    due = np.minimum(age, limit)
    return AgeReplacement(due, cost_rate(law, due, costs), unplanned_rate, limit < age)


def _only_minimum(law: Weibull, costs: Costs) -> Array:
    extra, size = costs.corrective_cost - costs.preventive_cost, len(law.shape)

    def rising(log_hazard: Array) -> Array:
        age = law.age_at_hazard(np.exp(log_hazard))
        return np.tanh(extra * law.hazard(age) / cost_rate(law, age, costs) - 1)

    return law.age_at_hazard(np.exp(solve(rising, np.full(size, -25.0), np.full(size, 3.0))))


def _trial_ages(law: LifeDistribution) -> Array:
    """One column a law: evenly in log age, and again evenly in the share failed, so that no step is missed."""
    added = -np.log1p(-np.linspace(1e-6, 0.999, GRID))[:, None]
    quantiles = law.age_at_hazard(law.cumulative_hazard(0.0) + added)
    return np.sort(np.concatenate([quantiles[1:-1], np.geomspace(quantiles[0], quantiles[-1], GRID)]), axis=0)


def _least_minimum(law: LifeDistribution, costs: Costs) -> Array:
    ages = _trial_ages(law)
    column = np.arange(ages.shape[1])
    for _ in range(ZOOMS):
        best = np.clip(cost_rate(law, ages, costs).argmin(axis=0), 1, len(ages) - 2)
        ages = np.linspace(ages[best - 1, column], ages[best + 1, column], GRID // 2 + 1)
    return ages[GRID // 4]


def _next_minimum(law: Tabulated, rate: float, costs: Costs, age: Array) -> Array:
    """For typical parts past their best age: now, a later age or never, whichever costs least from here on.

    Where the hazard falls again, a part that has come through may be safer than a new one. Each unit of its
    life is worth the class's least cost `rate`.
    """
    ages = np.append(_trial_ages(law.broadcast())[:, 0], np.inf)
    loss = costs.renewal_cost(1 - law.reliability(ages)) - rate * law.uptime(ages)
    least = np.minimum.accumulate(loss[::-1])[::-1]
    best = np.flatnonzero(loss == least)
    after = np.searchsorted(ages, age)
    chosen = best[np.searchsorted(best, after)]
    now = costs.renewal_cost(1 - law.reliability(age)) - rate * law.uptime(age)
    gain = (now - loss[chosen]) / np.maximum(law.reliability(age), 1e-300)
    # Beyond the last age tried, the law says too little to spare a part.
    waits = (gain > LEAST_SAVING * costs.preventive_cost) & (after < len(ages) - 1)
    return np.where(waits, ages[chosen], np.nan)


def best_age(
    life: LifetimeModel, costs: Costs, own_laws: LifeDistribution | None = None, age: Real = 0.0
) -> AgeReplacement:
    """For each of `own_laws`, or for the class, at `age`. Without proven wear-out only a cap on risk sets one."""
    laws = (own_laws or life.law).broadcast()
    # A law that is only stretched has its best age stretched alike.
    scale = laws.scale if isinstance(laws, Tabulated) else 1.0
    parameters = laws.parameters() | ({"scale": np.ones_like(scale)} if isinstance(laws, Tabulated) else {})
    distinct, index = np.unique(np.array(list(parameters.values()), float), axis=1, return_inverse=True)
    best = optimise(replace(laws, **dict(zip(parameters, distinct, strict=True))), costs)
    due = scale * np.where(life.wears_out | best.capped, np.maximum(best.age, life.earliest), np.inf)[index]
    rate, capped = cost_rate(laws, due, costs), best.capped[index]
    if isinstance(laws, Tabulated) and laws.may_recover:
        for kind in np.unique(index[past := (age > due) & ~capped]):
            alike, typical = past & (index == kind), replace(laws, scale=1.0, row=distinct[1, kind])
            later = _next_minimum(typical, float(best.cost_rate[kind]), costs, np.divide(age, scale)[alike])
            due[alike] = np.where(np.isnan(later), due[alike], later * laws.scale[alike])
    return AgeReplacement(due, rate, best.run_to_failure_rate[index] / scale, capped)
