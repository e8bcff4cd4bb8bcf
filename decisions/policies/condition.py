"""What the policies that go by readings share. Each only says what its next step is."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from decisions.costs import Costs
from decisions.monitoring import Inspections, Monitored, watch_of
from decisions.planning.spares import Renewals
from decisions.policies.base import ClassModels, Parts, Policy, Proposal, Standing
from decisions.policies.best_age import BestAge
from decisions.policies.stand_ins import NoCosts
from decisions.safeguards import Decision, Evidence, safeguard
from decisions.simulation import draw_fleet, follow
from fitting.degradation.limits import breaches
from fitting.degradation.wear import Condition, SimulatedFleet, WearModel
from fitting.numerics.arrays import Array

FOLLOWED_LIVES = 800  # tuned: behind a spares forecast; each is decided at every inspection


@dataclass(frozen=True)
class Step:
    """After `wait`, either replace the part or inspect it."""

    replace: Array
    wait: Array


@dataclass(frozen=True)
class ByCondition:
    policy: "ConditionPolicy"
    never_seen: Array  # neither its age nor any reading is on record


class ConditionPolicy(Policy):
    timed_by_readings = True

    @classmethod
    @abstractmethod
    def tune(
        cls, wear: WearModel, costs: Costs, options: Mapping[str, Any], trial: SimulatedFleet | None = None
    ) -> Self:
        """Fit the policy to a class's wear. It may use `trial` in place of a simulated fleet of its own."""

    @abstractmethod
    def step(self, condition: Condition, age: Array, inspections: Array, costs: Costs) -> Step:
        """The next step for parts just inspected at `age`, for the so-manyth time. 0 is a new part."""

    def tuning(self) -> dict[str, float]:
        """What `tune` has chosen, by its column in `policy_comparison`."""
        return {}

    @classmethod
    def learn(cls, models: ClassModels) -> Policy:
        if models.wear is None:
            return BestAge.learn(models)
        if models.costs is None:
            return NoCosts()
        return models.tuned or cls.tune(models.wear, models.costs, models.options)

    def propose(self, parts: Parts, costs: Costs | None) -> Proposal:
        monitored = parts.monitored
        assert monitored and costs
        decision = self._next(monitored, costs)
        standing = Standing(interval=decision.due_age - monitored.watch.read_at)
        if monitored.worth_servicing:
            pays = monitored.worth_servicing(np.maximum(decision.due_age, parts.age))
            decision = decision.amended((decision.action == "replace") & pays, "service", decision.due_age)
        for step_back in monitored.step_backs:
            decision = decision.amended(~np.isnan(step_back.before), "review", parts.age)
        never_seen = ~parts.start_known & np.isnan(monitored.at_last_inspection.level)
        return Proposal(
            decision.amended(never_seen, "inspect", parts.age), ByCondition(self, never_seen), standing
        )

    def decide_at(self, wear: WearModel, made: Inspections, costs: Costs) -> tuple[Decision, Condition]:
        """What the nightly run would issue straight after each inspection, safeguards included."""
        condition = wear.condition(
            made.readings, wear.track(made.readings, made.start_known), made.life, made.age
        )
        watch = watch_of(wear, condition, made.age, made.number)
        evidence = Evidence(made.age, watch, breaches(wear.limits, made.readings, made.life, made.age).state)
        return safeguard(self._next(Monitored(condition, watch), costs), evidence, costs), condition

    def renewals(self, models: ClassModels, rng: np.random.Generator) -> Renewals:
        assert models.wear and models.costs
        fleet = draw_fleet(models.wear, FOLLOWED_LIVES, 0)
        outcome = follow(self, models.wear, fleet, models.costs)
        return Renewals(outcome.life, outcome.failed, fleet.life)

    def _next(self, monitored: Monitored, costs: Costs) -> Decision:
        """The policy's step, unless an outlier needs measuring again."""
        condition, watch = monitored.at_last_inspection, monitored.watch
        step = self.step(condition, watch.read_at + condition.head_start, watch.inspections, costs)
        # The forecast leaves an outlier out, so a replacement that is due anyway still stands.
        recheck = condition.is_outlier & ~(step.replace & (step.wait <= costs.lead_time))
        action = np.where(step.replace & ~recheck, "replace", "inspect")
        return Decision.of(action, watch.read_at + np.where(recheck, 0, step.wait), len(action))
