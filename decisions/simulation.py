"""What each policy costs on simulated parts, decided by the same code as the nightly run."""

from dataclasses import dataclass, field, replace

import numpy as np

from decisions.assessment import assess
from decisions.costs import Costs
from decisions.parts import Parts
from decisions.policy import Policy
from decisions.servicing import longest_stretch
from fitting.class_model import ClassModel
from fitting.degradation.serviced_fleet import after_services
from fitting.degradation.wear import SimulatedFleet, WearModel
from fitting.history import PartHistory
from fitting.numerics.arrays import Array, Real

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
    services: Real = 0.0

    def cost_rate(self, costs: Costs) -> tuple[float, float]:
        """The long-run cost rate and its standard error."""
        cost = costs.renewal_cost(self.failed) + costs.inspection_cost * self.inspections
        cost += (costs.service_cost or 0) * self.services
        rate = cost.sum() / self.life.sum()
        return float(rate), float((cost - rate * self.life).std() / self.life.mean() / np.sqrt(len(cost)))


def draw_fleet(model: WearModel, parts: int, seed: int) -> SimulatedFleet:
    wear = model.new_part().wear
    horizon = min(wear.quantile(0.9995)[0], 10 * wear.quantile(0.5)[0])
    horizon *= longest_stretch(model) if model.restorations else 1
    return model.simulate(np.linspace(0, horizon, STEPS + 1), parts, np.random.default_rng(seed))


def replace_at(life: Array, age: float) -> Outcome:
    settings = {"replacement_age": age} if np.isfinite(age) else {}
    return Outcome(np.minimum(life, age), life <= age, np.zeros(len(life)), settings)


def best_fixed_age(life: Array, costs: Costs) -> float:
    ages = np.sort(life)
    risk = np.arange(len(ages)) / len(ages)
    rate = costs.renewal_cost(risk) / (np.cumsum(ages) / len(ages) + ages * (1 - risk - 1 / len(ages)))
    return float(ages[np.where(risk <= (costs.max_risk or 1), rate, np.inf).argmin()])


def follow(policy: Policy, model: ClassModel, fleet: SimulatedFleet, costs: Costs) -> Outcome:
    """Obey the policy until every part is replaced or has failed. It sees only the readings it asks for.

    A part is read just after each service, as part of that work. One that outlasts the fleet's ages is replaced.
    """
    assert model.wear
    wear, size, tick = model.wear.of_simulated_parts(), len(fleet.life), fleet.ages[1]
    model = ClassModel(wear=wear, limits=model.limits)
    end, inspections, services = np.zeros((3, size))
    running, steps, since_service = np.arange(size), np.zeros((size, 0), int), np.zeros((size, 0))
    serviced_at, rng = np.full(size, np.nan), np.random.default_rng(0)
    visited = np.zeros((size, len(fleet.ages)), bool)
    for turn in range(MOST_INSPECTIONS):
        life = np.arange(len(running))
        readings = fleet.read(life.repeat(turn), running.repeat(turn), steps.ravel(), len(life))
        if services.any():
            readings = {
                name: replace(paths, since_service=since_service.ravel()) for name, paths in readings.items()
            }
        now = steps[:, -1] if turn else np.zeros(size, int)
        age = fleet.ages[now]
        decision = assess(
            policy, Parts(model, PartHistory.of(age, readings=readings), life, age), costs
        ).issued
        inspects = decision.action == "inspect"
        wait = np.nan_to_num(decision.due_age - age, nan=np.inf, posinf=np.inf)
        then = now + np.maximum(np.round(wait / tick), 1).clip(max=len(fleet.ages)).astype(int)
        # However urgent, a replacement waits for its part.
        end[running] = np.where(inspects, then * tick, age + np.maximum(wait, costs.lead_time))
        in_time = (fleet.life[running] > end[running]) & (then < len(fleet.ages))
        serviced = in_time & (decision.action == "service")
        if serviced.any():
            part, step = running[serviced], then[serviced] - 1
            fleet = after_services(fleet, wear, part, step, rng)
            serviced_at[part], end[part] = fleet.ages[step] + tick / 2, fleet.ages[step + 1]
            services[part] += 1
        inspections[running] += in_time & inspects
        goes_on = in_time & (inspects | serviced)
        since_service = np.column_stack([since_service, then * tick - serviced_at[running]])[goes_on]
        running, steps = running[goes_on], np.column_stack([steps, then])[goes_on]
        visited[running, steps[:, -1]] = True
        if not len(running):
            break
    end = np.where(services > 0, np.minimum(end, fleet.ages[-1]), end)
    life, failed = np.minimum(end, fleet.life), fleet.life <= end
    return Outcome(life, failed, inspections, visits=np.nonzero(visited), services=services)
