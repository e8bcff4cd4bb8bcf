"""All that a reason can draw on."""

from dataclasses import dataclass
from functools import cached_property, singledispatch

import numpy as np

from decisions.policies.base import Proposal
from decisions.safeguards import Decision, Evidence
from fitting.forecast import Forecast
from fitting.numerics.arrays import Real
from pipelines.decide.condition_facts import ConditionFacts
from pipelines.decide.parts import PartsInService
from pipelines.wording import figure


@dataclass(frozen=True)
class Case:
    parts: PartsInService
    proposal: Proposal
    forecast: Forecast | None
    facts: ConditionFacts
    evidence: Evidence
    issued: Decision  # the proposal after the safeguards

    @cached_property
    def whens(self) -> list[str]:
        """When each part's work is due, as issued."""
        return self.parts.calendar.whens(self.issued.due_age)

    def amounts(self, values: Real) -> list[str]:
        return self.parts.calendar.amounts(values)

    def reading(self, part: int, tense: str = "reads") -> str:
        """Empty for a part that has none."""
        level, threshold = self.facts.level[part], self.facts.threshold[part]
        if np.isnan(level):
            return ""
        name = self.facts.indicator[part]
        heeded = self.parts.model.policy.heeds_estimated_limit or name in self.parts.read.limits
        limit = f" against a limit of {figure(threshold)}" if heeded and not np.isnan(threshold) else ""
        return f"{name} {tense} {figure(level)}{limit}"

    def for_all(self, reason: str) -> list[str]:
        return [reason] * len(self.parts)


@singledispatch
def worded(grounds: object, case: Case) -> list[str]:
    """One sentence a part for what its policy proposes. A policy that registers no wording gets this plain one."""
    name = case.parts.model.policy.name
    return [
        f"{action.replace('_', ' ').capitalize()}{f' {when}' * bool(due == due)}: that is what the policy {name} advises."
        for action, when, due in zip(case.issued.action, case.whens, case.issued.due_age, strict=True)
    ]
