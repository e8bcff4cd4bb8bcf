"""Replace at one age, whatever the readings forecast: the age that is set, or else the cheapest."""

from dataclasses import dataclass

import numpy as np

from decisions.age_replacement import cost_rate
from decisions.costs import Costs
from decisions.parts import Parts
from decisions.policies.best_age import BestAge
from decisions.policy import Basis, Policy, Proposal, Standing
from decisions.safeguards import Decision, Evidence


class CheapestFixedAge(BestAge):
    name = "fixed_age"


@dataclass(frozen=True)
class FixedAge(Policy):
    name = "fixed_age"

    age: float

    @classmethod
    def learn(cls, models: Basis) -> Policy:
        return cls(age) if (age := models.options.get("age")) else CheapestFixedAge.learn(models)

    def propose(self, parts: Parts, costs: Costs | None) -> Proposal:
        law = parts.life_law
        return Proposal(
            Decision.of("replace", self.age, len(parts)),
            grounds=self,
            standing=Standing(interval=self.age, renewal_age=self.age),
            # The user has laid the age down, so no limit of experience applies.
            evidence=Evidence(parts.age_today, age_unknown=~parts.start_known),
            cost_rate=cost_rate(law, self.age, costs) if law and costs else np.nan,
        )
