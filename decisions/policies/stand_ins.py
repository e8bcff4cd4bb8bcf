"""What stands in for a policy that the logs or the settings cannot support. Each is its own grounds."""

from dataclasses import dataclass

import numpy as np

from decisions.costs import Costs
from decisions.parts import Parts
from decisions.policy import Basis, Policy, Proposal, Standing
from decisions.safeguards import Decision


class Review(Policy):
    @classmethod
    def learn(cls, models: Basis) -> Policy:
        return cls()

    def propose(self, parts: Parts, costs: Costs | None) -> Proposal:
        return Proposal(Decision.of("review", np.nan, len(parts)), self)


class NoCosts(Review):
    pass


class NoLifeModel(Review):
    @classmethod
    def learn(cls, models: Basis) -> Policy:
        return UsualSpacing.learn(models) if models.reading_gap and models.wear is None else cls()


@dataclass(frozen=True)
class Unplanned(Review):
    """Its estimates are missing, or making them failed."""

    why: str = ""

    def renewals(self, models: Basis, rng: np.random.Generator) -> None:
        return None


@dataclass(frozen=True)
class UsualSpacing(Policy):
    """With no model to forecast by, readings still guard a stated limit: go on as they have been taken."""

    gap: float

    @classmethod
    def learn(cls, models: Basis) -> Policy:
        assert models.reading_gap
        return cls(models.reading_gap)

    def propose(self, parts: Parts, costs: Costs | None) -> Proposal:
        assert parts.monitoring
        gap = self.gap if costs is None or costs.inspection_round is None else costs.inspection_round
        return Proposal(
            Decision.of("inspect", parts.monitoring.read_at + gap, len(parts)), self, Standing(interval=gap)
        )
