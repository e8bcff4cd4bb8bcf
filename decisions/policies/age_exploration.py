"""Lengthen a plant's fixed interval step by step: a few parts run on, and the rest follow when they have survived.

    interval  = the least of (proven age, cheapest age), but no less than the plant's usual one
    trial age = the least of (STEP x proven age, the last age whose cost rate is within TRIAL_COST of the least)

The proven age is the one that enough lives have reached. Cost rates are by `fitting.lifetime.hidden_wear`, which
allows for a steep wear-out just beyond it. Where the fitted law calls for an earlier age, that stands.

Both ages move with every failure and every survivor. So a part that has come within `FIRM_DAYS` of its day keeps the
ages of that time, unless tonight's law makes them dearer than FIRM_COST allows.
"""

from dataclasses import dataclass

import numpy as np

from decisions.age_replacement import cost_rate
from decisions.costs import Costs
from decisions.parts import Parts
from decisions.planning.spares import Renewals
from decisions.policy import Basis, Policy, Proposal, Standing, natural_lives
from decisions.safeguards import Decision, Evidence
from fitting.lifetime.experience import TRUSTED_BEYOND
from fitting.lifetime.fixed_interval import FIRM_DAYS, REVIEW_DAYS, FixedInterval
from fitting.numerics.arrays import Array

HELD, ON_TRIAL = "age_exploration", "age_trial"  # as the policy of such parts is published
# All tuned.
STEP = 1.5
TRIAL_COST = 0.1  # the share by which a trial may raise its part's cost rate
FIRM_COST = 0.2  # likewise for keeping to a day that has been given
LEAST_STEP = 1.05  # a shorter trial would show nothing
_AGES = 200


@dataclass(frozen=True)
class Explored:
    """One element a part."""

    fitted: Proposal | None  # which stands for the parts that are not `held`
    held: Array  # its due age is the interval's or a trial's
    on_trial: Array
    interval: Array
    added_risk: Array  # of failing in the time that a trial adds, for a part that reaches it
    trials: bool  # others of its class are run longer


@dataclass(frozen=True)
class AgeExploration(Policy):
    name = HELD

    known: FixedInterval
    fitted: Policy | None  # what the class's life law alone would advise, if it has one
    trial_share: float
    usual_failure_cost: float  # a part whose failure costs more is never put on trial

    @classmethod
    def learn(cls, models: Basis, fitted: Policy | None = None) -> Policy:
        assert models.fixed_interval and models.costs
        return cls(models.fixed_interval, fitted, models.trial_share, models.costs.corrective_cost)

    def propose(self, parts: Parts, costs: Costs | None) -> Proposal:
        assert costs
        fitted = self.fitted.propose(parts, costs) if self.fitted else None
        by_fit, factor = _found_age(fitted, len(parts)), parts.covariate_factor
        chosen = (parts.history.lot[parts.life] < self.trial_share) & parts.start_known
        chosen &= costs.corrective_cost <= self.usual_failure_cost
        interval, trial_age = _firm_ages(self.known, parts, costs, chosen)
        worth_trying = (np.minimum(trial_age, by_fit) > LEAST_STEP * interval) & (self.trial_share > 0)
        on_trial = worth_trying & chosen
        due = np.minimum(np.where(on_trial, trial_age, interval), by_fit)
        held, law = on_trial | (due < by_fit), self.known.wear.law.scaled(factor)
        added = 1 - law.reliability(due) / law.reliability(np.minimum(np.maximum(interval, parts.age), due))
        forecast = law.forecast(parts.age)
        if parts.forecast:  # which knows more of each part, but nothing of the ages that a trial reaches
            forecast = parts.forecast.patched(on_trial, forecast[on_trial])
        others = fitted or Proposal(Decision.of("replace", due, len(parts)))
        return Proposal(
            others.decision.amended(held, "replace", due),
            Explored(fitted, held, on_trial, interval, added, bool(worth_trying.any())),
            Standing(interval=due, renewal_age=np.minimum(interval, by_fit)),
            Evidence(parts.age_today, age_unknown=~parts.start_known),
            forecast,
            np.where(held, cost_rate(law, due, costs), others.cost_rate),
            policy=np.select([on_trial, held], [ON_TRIAL, HELD], self.fitted.name if self.fitted else ""),
            beyond_experience=by_fit > TRUSTED_BEYOND * factor * self.known.proven,
        )

    def renewals(self, models: Basis, rng: np.random.Generator) -> Renewals:
        return natural_lives(models.lifetime.law if models.lifetime else self.known.wear.law)


def _ages(known: FixedInterval, factor: Array, costs: Costs) -> Array:
    """(3, parts) The interval, the trial age, and the last age at which a part may be left to keep its day."""
    law, ages = known.wear.law, np.linspace(0, STEP * known.proven, _AGES + 1)[1:]
    rate = cost_rate(law, ages, costs)
    safe = law.quantile(costs.max_risk) if costs.max_risk else np.inf
    bearable = [ages[rate <= (1 + share) * rate.min()][-1] for share in (TRIAL_COST, FIRM_COST)]
    typical = np.minimum([min(ages[rate.argmin()], known.proven), *bearable], safe)
    return np.maximum(typical[:, None] * factor, known.usual)


def _firm_ages(known: FixedInterval, parts: Parts, costs: Costs, chosen: Array) -> tuple[Array, Array]:
    """Each part's interval and trial age: tonight's, or those of the first review that found its day near."""
    interval, trial_age, latest = _ages(known, parts.covariate_factor, costs)
    age, last_day, pace = (getattr(parts.history, name)[parts.life] for name in ("age", "last_day", "pace"))
    for then in reversed(known.earlier):
        interval_then, trial_age_then, _ = np.minimum(_ages(then, parts.covariate_factor, costs), latest)
        due, age_then = np.where(chosen, trial_age_then, interval_then), age - (last_day - then.day) * pace
        is_near = (due - age_then <= (FIRM_DAYS + REVIEW_DAYS) * pace) & (age_then > -REVIEW_DAYS * pace)
        firm = is_near & (due >= parts.age_today)  # a day that was missed binds nobody
        interval, trial_age = (
            np.where(firm, interval_then, interval),
            np.where(firm, trial_age_then, trial_age),
        )
    return interval, trial_age


def _found_age(fitted: Proposal | None, parts: int) -> Array:
    """Infinite where the fitted law has found no age, or only one that its few failures cannot vouch for."""
    if fitted is None or fitted.evidence is None:
        return np.full(parts, np.inf)
    due = fitted.decision.due_age
    return np.where(np.isnan(due) | fitted.evidence.thin, np.inf, due)
