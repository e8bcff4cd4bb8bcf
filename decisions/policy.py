"""What a policy for monitored parts answers, and how its answer becomes a decision."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from decisions.safeguards import Decision, Evidence, Watch, safeguard
from decisions.terms import Terms
from fitting.degradation.limits import breaches
from fitting.degradation.paths import Paths
from fitting.degradation.wear import Condition, WearModel
from fitting.numerics.arrays import Array


@dataclass(frozen=True)
class Step:
    """For each part: replace (or else inspect) after `wait`, counted from the inspection just made."""

    replace: Array
    wait: Array


class Policy(Protocol):
    def step(self, condition: Condition, age: Array, inspections: Array, terms: Terms) -> Step: ...


def watch_of(model: WearModel, condition: Condition, read_at: Array, inspections: Array) -> Watch:
    return Watch(
        read_at,
        inspections,
        trusted_until=model.experience.trusted_after(read_at, ~np.isnan(condition.level)),
        forecast=condition.forecast,
        wear=condition.wear,
        head_start=condition.head_start,
        worn_out=condition.past_threshold,
    )


def propose(policy: Policy, condition: Condition, watch: Watch, terms: Terms) -> Decision:
    """The policy's step, unless a wild reading needs repeating."""
    step = policy.step(condition, watch.read_at + condition.head_start, watch.inspections, terms)
    # The forecast leaves a wild reading out, so a replacement that is due anyway still stands.
    recheck = condition.is_outlier & ~(step.replace & (step.wait <= terms.lead_time))
    action = np.where(step.replace & ~recheck, "replace", "inspect")
    return Decision.of(action, watch.read_at + np.where(recheck, 0, step.wait), len(action))


@dataclass(frozen=True)
class Inspections:
    """Inspections just made. Each is of one life of `readings`, at one age, and has its number in that life."""

    readings: dict[str, Paths]
    start_known: Array  # one element a life; the rest have one an inspection
    life: Array
    age: Array
    number: Array


def decide_at(
    policy: Policy, model: WearModel, made: Inspections, terms: Terms
) -> tuple[Decision, Condition]:
    """What the nightly run would issue straight after each inspection."""
    condition = model.condition(
        made.readings, model.track(made.readings, made.start_known), made.life, made.age
    )
    watch = watch_of(model, condition, made.age, made.number)
    limit = breaches(model.limits, made.readings, made.life, made.age).state
    return safeguard(
        propose(policy, condition, watch, terms), Evidence(made.age, watch, limit), terms
    ), condition
