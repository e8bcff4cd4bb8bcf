"""Replace at the cheapest age, or run to failure where none pays. It is the default without readings."""

from dataclasses import dataclass, replace

import numpy as np

from decisions.age_replacement import AgeReplacement, ClassLife
from decisions.costs import Costs
from decisions.policies.base import ClassModels, Parts, Policy, Proposal, Standing
from decisions.policies.repair_or_replace import RepairOrReplace
from decisions.policies.stand_ins import NoCosts
from decisions.safeguards import Decision


@dataclass(frozen=True)
class BestAge(Policy):
    name = "age_replacement"

    life: ClassLife

    @classmethod
    def learn(cls, models: ClassModels) -> Policy:
        if models.life is None:
            return RepairOrReplace.learn(models)
        return NoCosts() if models.costs is None else cls(models.life)

    def propose(self, parts: Parts, costs: Costs | None) -> Proposal:
        assert parts.life_law and costs
        best: AgeReplacement = self.life.best_age(costs, parts.life_law, parts.age_today)
        due = np.where(np.isfinite(best.age), best.age, np.nan)
        evidence = self.life.evidence_for(best, parts.age_today, parts.covariate_factor)
        return Proposal(
            Decision.of(np.where(np.isnan(due), "run_to_failure", "replace"), due, len(parts)),
            grounds=best,
            standing=Standing(interval=due, renewal_age=due),
            evidence=replace(evidence, age_unknown=~parts.start_known),
            cost_rate=best.cost_rate,
        )
