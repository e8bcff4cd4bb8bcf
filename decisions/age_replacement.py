"""Replace at a fixed age or at failure, whichever comes first: eq. 27 of Letot et al.

    C(T) = (Cc F(T) + Cp R(T)) / U(T)

T is the replacement age, R = 1 - F the reliability, U the integral of R from 0 to T, and Cp and Cc the
costs of a planned replacement and of a failure. C is a cost per unit of age. At its minimum
(Cc - Cp) h(T) = C(T), where h is the hazard.
"""

from dataclasses import dataclass, replace

import numpy as np

from decisions.costs import Costs
from decisions.safeguards import Decision, Evidence, safeguard
from fitting.lifetime.experience import TRUSTED_BEYOND, age_reached, replaced_on_sight
from fitting.lifetime.model import LifeModel
from fitting.numerics.arrays import Array, Real
from fitting.numerics.solvers import solve

LEAST_SAVING = 0.01  # tuned: a smaller share of the cost of running to failure is not worth planning for
# Tuned. A class has been seen out once no more than this share outlives the trusted age. Planned
# replacements can hide wear-out for ever, so where they are common fewer may be left.
SEEN_OUT, SEEN_OUT_DESPITE_PLANS = 0.5, 0.25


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
    extra = costs.corrective_cost - costs.preventive_cost

    def rising(log_hazard: Array) -> Array:
        age = law.age_at_hazard(np.exp(log_hazard))
        return np.tanh(extra * law.hazard(age) / cost_rate(law, age, costs) - 1)

    idle = costs.corrective_cost / law.mean()
    age = law.age_at_hazard(np.exp(solve(rising, np.full(len(idle), -25.0), np.full(len(idle), 3.0))))
    wears = law.hazard_rises
    age = np.where(wears & (cost_rate(law, age, costs) < (1 - LEAST_SAVING) * idle), age, np.inf)
    # Without wear, a new part is no safer than the old one, so the cap cannot be met by replacing.
    limit = np.where(wears, law.quantile(costs.max_risk), np.inf) if costs.max_risk else np.inf
    due = np.minimum(age, limit)
    return AgeReplacement(due, cost_rate(law, due, costs), idle, limit < age)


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

    def best_age(self, costs: Costs, own_laws: LifeModel | None = None) -> AgeReplacement:
        """For each of `own_laws`, or for the class. Without proven wear-out only a cap on risk sets an age."""
        laws = (own_laws or self.law).broadcast()
        parameters = laws.parameters()
        distinct, index = np.unique(np.array(list(parameters.values()), float), axis=1, return_inverse=True)
        best = optimise(replace(laws, **dict(zip(parameters, distinct, strict=True))), costs)
        age = np.where(self.wears_out | best.capped, best.age, np.inf)[index]
        return AgeReplacement(
            age, cost_rate(laws, age, costs), best.run_to_failure_rate[index], best.capped[index]
        )

    def evidence(self, age: Array) -> Evidence:
        return self.record.evidence(self.law, age)

    def for_new_part(self, costs: Costs) -> Decision:
        """What the nightly run would issue for a new part without readings, as one element."""
        age = self.best_age(costs).age[0]
        proposed = (
            Decision.of("replace", age, 1) if np.isfinite(age) else Decision.of("run_to_failure", np.nan, 1)
        )
        return safeguard(proposed, self.evidence(np.zeros(1)), costs)

    def replacement_age(self, costs: Costs) -> float:
        """The age for which a saving can be claimed, or infinity."""
        issued = self.for_new_part(costs)
        claimed = issued.action[0] == "replace" and not self.record.replaced_on_sight
        return float(issued.due_age[0]) if claimed else np.inf
