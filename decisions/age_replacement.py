"""Replace at a fixed age or at failure, whichever comes first: eq. 27 of Letot et al."""

from dataclasses import dataclass

import numpy as np

from decisions.terms import Terms
from fitting.arrays import Array, Real, solve
from fitting.weibull import Weibull

LEAST_SAVING = 0.01


@dataclass(frozen=True)
class AgeReplacement:
    age: Array  # infinite where replacing early does not pay
    cost_rate: Array
    run_to_failure_rate: Array
    capped: Array  # the cap on failure probability set the age


def cost_rate(law: Weibull, age: Real, terms: Terms) -> Array:
    return terms.renewal_cost(1 - law.reliability(age)) / law.uptime(age)


def optimise(law: Weibull, terms: Terms) -> AgeReplacement:
    law = Weibull(*np.broadcast_arrays(*np.atleast_1d(law.shape, law.scale, law.location)))
    extra = terms.corrective_cost - terms.preventive_cost

    def rising(log_hazard: Array) -> Array:
        age = law.age_at_hazard(np.exp(log_hazard))
        return np.tanh(extra * law.hazard(age) / cost_rate(law, age, terms) - 1)

    idle = terms.corrective_cost / law.mean()
    age = law.age_at_hazard(np.exp(solve(rising, np.full(len(idle), -25.0), np.full(len(idle), 3.0))))
    wears = law.shape > 1
    age = np.where(wears & (cost_rate(law, age, terms) < (1 - LEAST_SAVING) * idle), age, np.inf)
    # Without wear, a new part is no safer than the old one, so the cap cannot be met by replacing.
    limit = np.where(wears, law.quantile(terms.max_risk), np.inf) if terms.max_risk else np.inf
    due = np.minimum(age, limit)
    return AgeReplacement(due, cost_rate(law, due, terms), idle, limit < age)
