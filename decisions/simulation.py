"""What each policy costs on simulated parts, decided by the same code as the nightly run."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from decisions.costs import Costs
from decisions.monitoring import Inspections
from fitting.degradation.wear import SimulatedFleet, WearModel
from fitting.numerics.arrays import Array

if TYPE_CHECKING:
    from decisions.policies.condition import ConditionPolicy

STEPS = 800  # tuned: of age, at which a simulated part can be read
MOST_INSPECTIONS = 200  # tuned: of one part


@dataclass(frozen=True)
class Outcome:
    """One element a simulated life."""

    life: Array
    failed: Array
    inspections: Array
    settings: dict[str, float] = field(default_factory=dict)
    visits: tuple[Array, ...] = ()  # every inspection made: its part, and its step of age

    def cost_rate(self, costs: Costs) -> tuple[float, float]:
        """The long-run cost rate and its standard error."""
        cost = costs.renewal_cost(self.failed) + costs.inspection_cost * self.inspections
        rate = cost.sum() / self.life.sum()
        return float(rate), float((cost - rate * self.life).std() / self.life.mean() / np.sqrt(len(cost)))


def draw_fleet(model: WearModel, parts: int, seed: int) -> SimulatedFleet:
    wear = model.new_part().wear
    horizon = min(wear.quantile(0.9995)[0], 10 * wear.quantile(0.5)[0])
    return model.simulate(np.linspace(0, horizon, STEPS + 1), parts, np.random.default_rng(seed))


def replace_at(life: Array, age: float) -> Outcome:
    settings = {"replacement_age": age} if np.isfinite(age) else {}
    return Outcome(np.minimum(life, age), life <= age, np.zeros(len(life)), settings)


def best_fixed_age(life: Array, costs: Costs) -> float:
    ages = np.sort(life)
    risk = np.arange(len(ages)) / len(ages)
    rate = costs.renewal_cost(risk) / (np.cumsum(ages) / len(ages) + ages * (1 - risk - 1 / len(ages)))
    return float(ages[np.where(risk <= (costs.max_risk or 1), rate, np.inf).argmin()])


def follow(policy: "ConditionPolicy", model: WearModel, fleet: SimulatedFleet, costs: Costs) -> Outcome:
    """Obey the policy until every part is replaced or has failed. It sees only the readings it asks for."""
    model, size, tick = model.of_simulated_parts(), len(fleet.life), fleet.ages[1]
    end, inspections = np.zeros(size), np.zeros(size)
    running, steps = np.arange(size), np.zeros((size, 0), int)
    visited = np.zeros((size, len(fleet.ages)), bool)
    for turn in range(MOST_INSPECTIONS):
        life = np.arange(len(running))
        readings = fleet.read(life.repeat(turn), running.repeat(turn), steps.ravel(), len(life))
        now = steps[:, -1] if turn else np.zeros(size, int)
        age = fleet.ages[now]
        made = Inspections(readings, np.ones(len(life), bool), life, age, inspections[running])
        decision = policy.decide_at(model, made, costs)[0]
        inspects, wait = (
            decision.action == "inspect",
            np.nan_to_num(decision.due_age - age, nan=np.inf, posinf=np.inf),
        )
        then = now + np.maximum(np.round(wait / tick), 1).clip(max=len(fleet.ages)).astype(int)
        # However urgent, a replacement waits for its part.
        end[running] = np.where(inspects, then * tick, age + np.maximum(wait, costs.lead_time))
        goes_on = inspects & (fleet.life[running] > end[running]) & (then < len(fleet.ages))
        running, steps = running[goes_on], np.column_stack([steps, then])[goes_on]
        inspections[running] += 1
        visited[running, steps[:, -1]] = True
        if not len(running):
            break
    return Outcome(np.minimum(end, fleet.life), fleet.life <= end, inspections, visits=np.nonzero(visited))
