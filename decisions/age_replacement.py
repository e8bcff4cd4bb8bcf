"""Replace at a fixed age or at failure, whichever comes first: eq. 27 of Letot et al."""

from dataclasses import dataclass

import numpy as np

from decisions.safeguards import Decision, Evidence, safeguard
from decisions.terms import Terms
from fitting.lifetime.experience import TRUSTED_BEYOND, age_reached, replaced_on_sight
from fitting.lifetime.model import LifeModel
from fitting.numerics.arrays import Array, Real
from fitting.numerics.solvers import solve

LEAST_SAVING = 0.01
# Tuned. A class has been seen out once no more than this share outlives the trusted age. Planned
# replacements can hide wear-out for ever, so where they are common fewer may be left.
SEEN_OUT, SEEN_OUT_DESPITE_PLANS = 0.5, 0.25


@dataclass(frozen=True)
class AgeReplacement:
    age: Array  # infinite where replacing early does not pay
    cost_rate: Array
    run_to_failure_rate: Array
    capped: Array  # the cap on failure probability set the age


def cost_rate(law: LifeModel, age: Real, terms: Terms) -> Array:
    return terms.renewal_cost(1 - law.reliability(age)) / law.uptime(age)


def optimise(law: LifeModel, terms: Terms) -> AgeReplacement:
    law = law.broadcast()
    extra = terms.corrective_cost - terms.preventive_cost

    def rising(log_hazard: Array) -> Array:
        age = law.age_at_hazard(np.exp(log_hazard))
        return np.tanh(extra * law.hazard(age) / cost_rate(law, age, terms) - 1)

    idle = terms.corrective_cost / law.mean()
    age = law.age_at_hazard(np.exp(solve(rising, np.full(len(idle), -25.0), np.full(len(idle), 3.0))))
    wears = law.hazard_rises
    age = np.where(wears & (cost_rate(law, age, terms) < (1 - LEAST_SAVING) * idle), age, np.inf)
    # Without wear, a new part is no safer than the old one, so the cap cannot be met by replacing.
    limit = np.where(wears, law.quantile(terms.max_risk), np.inf) if terms.max_risk else np.inf
    due = np.minimum(age, limit)
    return AgeReplacement(due, cost_rate(law, due, terms), idle, limit < age)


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


def for_new_part(law: LifeModel, wears_out: bool, record: LifeRecord, terms: Terms) -> Decision:
    """What the nightly run would issue for a new part of a class without readings, as one element."""
    best = optimise(law, terms)
    age = float(best.age[0]) if wears_out or best.capped[0] else np.inf
    proposed = (
        Decision.of("replace", age, 1) if np.isfinite(age) else Decision.of("run_to_failure", np.nan, 1)
    )
    return safeguard(proposed, record.evidence(law, np.zeros(1)), terms)
