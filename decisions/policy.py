"""What a policy for monitored parts answers, and the rules that hold under every one."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from decisions.terms import Terms
from fitting.arrays import Array
from fitting.wear import Condition


@dataclass(frozen=True)
class Step:
    """For each part: replace (or else inspect) after `wait`, counted from the inspection just made."""

    replace: Array
    wait: Array


class Policy(Protocol):
    def step(self, condition: Condition, age: Array, inspections: Array, terms: Terms) -> Step: ...


def next_step(policy: Policy, condition: Condition, age: Array, inspections: Array, terms: Terms) -> Step:
    """The policy's step, unless the part is past its threshold or a wild reading needs repeating."""
    step = policy.step(condition, age + condition.head_start, inspections, terms)
    # The forecast leaves a wild reading out, so a replacement that is due anyway still stands.
    recheck = condition.wild & ~(step.replace & (step.wait <= terms.lead_time))
    wait = np.where(condition.past_threshold, terms.lead_time, np.where(recheck, 0, step.wait))
    return Step(condition.past_threshold | (step.replace & ~recheck), wait)
