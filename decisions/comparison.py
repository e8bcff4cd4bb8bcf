"""Cost the policies against each other, on parts simulated from a class's model."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from decisions.costs import Costs
from decisions.policies import every_policy
from decisions.policies.best_age import replacement_age
from decisions.policies.condition import ConditionPolicy
from decisions.policies.fixed_age import FixedAge
from decisions.policies.run_to_failure import RunToFailure
from decisions.simulation import Outcome, best_fixed_age, draw_fleet, follow, replace_at
from fitting.class_model import ClassModel
from fitting.lifetime.model import LifetimeModel

CLEAR_GAIN = 1.5  # tuned: standard errors of the simulation, below which a gain is no reason to change
Options = Mapping[str, Mapping[str, Any]]  # what the user has set, by policy


def compare_by_wear(
    model: ClassModel, costs: Costs, options: Options, *, parts: int, seed: int
) -> dict[str, Outcome]:
    """Tune what `options` leave open on one simulated fleet, and cost every policy on another."""
    wear = model.wear
    assert wear
    trial, fleet = draw_fleet(wear, parts, seed + 1), draw_fleet(wear, parts, seed + 2)
    outcomes = _by_age(
        fleet.life, options, min(best_fixed_age(trial.life, costs), wear.experience.trusted_age)
    )
    for kind in every_policy():
        if issubclass(kind, ConditionPolicy):
            policy = kind.tune(wear, costs, options.get(kind.name, {}), trial)
            outcomes[kind.name] = follow(policy, model, fleet, costs)
            outcomes[kind.name].settings.update(policy.tuning())
    return outcomes


def compare_by_age(
    life: LifetimeModel, costs: Costs, options: Options, *, parts: int, seed: int
) -> dict[str, Outcome]:
    return _by_age(life.law.sample(parts, np.random.default_rng(seed)), options, replacement_age(life, costs))


def _by_age(life: np.ndarray, options: Options, best_age: float) -> dict[str, Outcome]:
    age = options.get(FixedAge.name, {}).get("age") or best_age
    return {RunToFailure.name: replace_at(life, np.inf), FixedAge.name: replace_at(life, age)}


def in_force(outcomes: dict[str, Outcome], policy_set: str) -> str:
    """Without readings, the policies that go by them come down to an age or to none."""
    if policy_set in outcomes:
        return policy_set
    return FixedAge.name if outcomes[FixedAge.name].settings else RunToFailure.name


def recommended(outcomes: dict[str, Outcome], costs: Costs, current: str) -> str:
    rates = {name: outcome.cost_rate(costs) for name, outcome in outcomes.items()}
    best = min(rates, key=lambda name: rates[name][0])
    best_rate, error = rates[best]
    return best if rates[current][0] - best_rate > CLEAR_GAIN * error else current
