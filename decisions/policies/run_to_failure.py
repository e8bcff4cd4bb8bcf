"""Plan nothing."""

import numpy as np

from decisions.costs import Costs
from decisions.parts import Parts
from decisions.policy import Basis, Policy, Proposal
from decisions.safeguards import Decision


class RunToFailure(Policy):
    name = "run_to_failure"
    heeds_estimated_limit = False

    @classmethod
    def learn(cls, models: Basis) -> Policy:
        return cls()

    def propose(self, parts: Parts, costs: Costs | None) -> Proposal:
        return Proposal(Decision.of("run_to_failure", np.nan, len(parts)), self)
