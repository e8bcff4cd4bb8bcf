"""The one way in which a part is advised: its policy proposes, and the safeguards have the last word.

The night, past inspections, the backtest, the simulation, `explain` and `fit` differ only in the parts that
they ask about.
"""

from dataclasses import dataclass, replace
from functools import cached_property

from decisions.alarms import called_for
from decisions.costs import Costs
from decisions.criterion import Criterion, criterion
from decisions.parts import Parts
from decisions.policy import Policy, Proposal
from decisions.safeguards import Decision, Evidence, safeguard
from fitting.forecast import Forecast


@dataclass(frozen=True)
class Assessment:
    parts: Parts
    costs: Costs | None
    proposal: Proposal
    evidence: Evidence
    issued: Decision  # the proposal after the safeguards

    @property
    def forecast(self) -> Forecast | None:
        return self.proposal.forecast or self.parts.forecast

    @cached_property
    def criterion(self) -> Criterion | None:
        """K_C at the last inspection, whatever the policy. It needs a wear model and costs."""
        health, monitoring = self.parts.health, self.parts.monitoring
        if self.proposal.criterion or not (health and monitoring and self.costs):
            return self.proposal.criterion
        age = monitoring.read_at + health.head_start
        return criterion(health.forecast, age, monitoring.inspections, self.costs)


def assess(policy: Policy, parts: Parts, costs: Costs | None) -> Assessment:
    """`costs` are the parts' own: a lead time in days is a different age for each."""
    proposal, monitoring = policy.propose(parts, costs), parts.monitoring
    if monitoring:
        monitoring = replace(
            monitoring,
            wear=monitoring.wear if policy.timed_by_readings else None,
            worn_out=monitoring.worn_out & policy.heeds_estimated_limit,
        )
    evidence = replace(
        proposal.evidence or Evidence(parts.age_today),
        monitoring=monitoring,
        limit=parts.breach.state,
        alarm=called_for(parts, costs),
        unplaced=parts.unplaced,
        doubted_use=parts.doubted_use,
        recorded_at=parts.age,
        doubt=parts.doubt,
    )
    return Assessment(parts, costs, proposal, evidence, safeguard(proposal.decision, evidence, costs))
