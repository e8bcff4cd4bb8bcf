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
from decisions.safeguards import Decision, Evidence, safeguard
from fitting.lifetime.experience import TRUSTED_BEYOND, age_reached, replaced_on_sight
from fitting.lifetime.model import LifeModel
from fitting.lifetime.tabulated import Tabulated
from fitting.lifetime.weibull import Weibull
from fitting.numerics.arrays import Array, Real
from fitting.numerics.solvers import solve

LEAST_SAVING = 0.01  # tuned: a smaller share of the cost of running to failure is not worth planning for
LEAST_UNPROVEN_SAVING = 0.1  # tuned: likewise, where the failures alone leave wear-out open
# Tuned. A class has been seen out once no more than this share outlives the trusted age. Planned
# replacements can hide wear-out for ever, so where they are common fewer may be left.
SEEN_OUT, SEEN_OUT_DESPITE_PLANS = 0.5, 0.25
GRID, ZOOMS = 200, 4  # tuned: points of the search, and how often it closes in on the best


@dataclass(frozen=True)
class AgeReplacement:
    age: Array  # infinite where replacing early does not pay
    cost_rate: Array
    run_to_failure_rate: Array
    capped: Array  # the cap on failure probability set the age


def cost_rate(law: LifeModel, age: Real, costs: Costs) -> Array:
    return costs.renewal_cost(1 - law.reliability(age)) / law.uptime(age)


def optimise(law: LifeModel, costs: Costs) -> AgeReplacement:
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


def _trial_ages(law: LifeModel) -> Array:
    """One column a law: evenly in log age, and again evenly in the share failed, so that no step is missed."""
    added = -np.log1p(-np.linspace(1e-6, 0.999, GRID))[:, None]
    quantiles = law.age_at_hazard(law.cumulative_hazard(0.0) + added)
    return np.sort(np.concatenate([quantiles[1:-1], np.geomspace(quantiles[0], quantiles[-1], GRID)]), axis=0)


def _least_minimum(law: LifeModel, costs: Costs) -> Array:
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


@dataclass(frozen=True)
class LifeRecord:
    """What a class's lives can vouch for."""

    trusted_age: float = np.inf
    planned_share: float = 0.0  # of the ended lives, those that were replaced before they failed
    replaced_on_sight: bool = False

    @classmethod
    def of(cls, age: Array, failed: Array, planned: Array, count: Real = 1.0) -> "LifeRecord":
        """From the ages that lives have reached, and which of them ended in a failure or in planned work."""
        failures, plans = (float(np.sum(count * ended)) for ended in (failed, planned))
        return cls(
            TRUSTED_BEYOND * age_reached(age, count),
            plans / max(failures + plans, 1),
            replaced_on_sight(age[planned], failures),
        )

    def evidence(self, law: LifeModel, age: Array, counted_from: Real = 0.0) -> Evidence:
        """For the safeguards, of parts whose advice rests on `law`, which runs from the age `counted_from`."""
        enough = SEEN_OUT_DESPITE_PLANS if self.planned_share > SEEN_OUT_DESPITE_PLANS else SEEN_OUT
        return Evidence(
            age,
            trusted_until=counted_from + self.trusted_age,
            lives_seen_out=law.reliability(self.trusted_age) <= enough,
            replaced_on_sight=self.replaced_on_sight,
        )


@dataclass(frozen=True)
class ClassLife:
    """A class's life model in use. Every replacement age that Wearline gives comes from `best_age`."""

    law: LifeModel
    wears_out: bool  # the data prove a rising hazard
    record: LifeRecord
    earliest: float = 0.0  # no replacement is planned before this age
    wear_unproven: bool = False  # `wears_out` leans on what is usual, since the failures are few

    def best_age(self, costs: Costs, own_laws: LifeModel | None = None, age: Real = 0.0) -> AgeReplacement:
        """For each of `own_laws`, or for the class, at `age`. Without proven wear-out only a cap on risk sets one."""
        laws = (own_laws or self.law).broadcast()
        # A law that is only stretched has its best age stretched alike.
        scale = laws.scale if isinstance(laws, Tabulated) else 1.0
        parameters = laws.parameters() | (
            {"scale": np.ones_like(scale)} if isinstance(laws, Tabulated) else {}
        )
        distinct, index = np.unique(np.array(list(parameters.values()), float), axis=1, return_inverse=True)
        best = optimise(replace(laws, **dict(zip(parameters, distinct, strict=True))), costs)
        due = (
            scale * np.where(self.wears_out | best.capped, np.maximum(best.age, self.earliest), np.inf)[index]
        )
        rate, capped = cost_rate(laws, due, costs), best.capped[index]
        if isinstance(laws, Tabulated) and laws.may_recover:
            for kind in np.unique(index[past := (age > due) & ~capped]):
                own, typical = past & (index == kind), replace(laws, scale=1.0, row=distinct[1, kind])
                later = _next_minimum(typical, float(best.cost_rate[kind]), costs, np.divide(age, scale)[own])
                due[own] = np.where(np.isnan(later), due[own], later * laws.scale[own])
        return AgeReplacement(due, rate, best.run_to_failure_rate[index] / scale, capped)

    def evidence(self, age: Array, factor: Real = 1.0) -> Evidence:
        """Of parts that last `factor` times as long as the typical one, by their covariates."""
        evidence = self.record.evidence(self.law, age)
        return replace(evidence, trusted_until=evidence.trusted_until * factor)

    def evidence_for(self, best: AgeReplacement, age: Array, factor: Real = 1.0) -> Evidence:
        """Also says where `best` saves too little to rest on so few failures."""
        slight = ~best.capped & (best.cost_rate > (1 - LEAST_UNPROVEN_SAVING) * best.run_to_failure_rate)
        return replace(self.evidence(age, factor), thin=slight & self.wear_unproven)

    def for_new_part(self, costs: Costs, own_laws: LifeModel | None = None, factor: Real = 1.0) -> Decision:
        """What the nightly run would issue for a new part without readings: for each of `own_laws`, or as one element."""
        best = self.best_age(costs, own_laws)
        age = best.age
        proposed = Decision.of("replace", age, len(age)).amended(np.isinf(age), "run_to_failure", np.nan)
        return safeguard(proposed, self.evidence_for(best, np.zeros(len(age)), factor), costs)

    def replacement_age(self, costs: Costs) -> float:
        """The age for which a saving can be claimed, or infinity."""
        issued = self.for_new_part(costs)
        claimed = issued.action[0] == "replace" and not self.record.replaced_on_sight
        return float(issued.due_age[0]) if claimed else np.inf
