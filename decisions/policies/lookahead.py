"""Minimise expected cost less the class's best cost rate times expected life.

There are three choices: replace now, replace on a later date with no further visit, or inspect
later. What an inspection is worth is learned by backward induction over simulated parts, as a
table by inspection age and true life, which each part weighs with its own forecast.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import ndimage, special

from decisions.costs import Costs
from decisions.policies.condition import ConditionPolicy, Step
from decisions.policies.horizon import cheapest, safe_horizon
from decisions.policies.kc import Kc
from fitting.degradation.wear import Condition, SimulatedFleet, WearModel
from fitting.forecast import Forecast
from fitting.lifetime.weibull import Weibull
from fitting.numerics.arrays import Array, interpolate_rows
from fitting.storable import storable

AGES, STEPS = 60, 600
_NEVER = Weibull(1.0, 1e100)


@dataclass(frozen=True)
class Outlook:
    """What the choice needs of each part's forecast, at every age where it could be inspected."""

    forecast: Forecast
    age: Array
    risk: Array
    uptime: Array
    wears_out: Array  # the chance of wearing out between each of those ages and the next
    spared: Array  # the chance of no sudden failure before each


@storable
@dataclass(frozen=True)
class Lookahead(ConditionPolicy):
    name = "lookahead"
    cells = 208  # tuned: a dated replacement goes closer to the end of life than an inspection

    ages: Array
    value: Array  # [true life's cell, inspection age]: the net cost from that inspection on
    cost_rate: float
    sudden: Weibull

    @classmethod
    def tune(
        cls, wear: WearModel, costs: Costs, options: Mapping[str, Any], trial: SimulatedFleet | None = None
    ) -> "Lookahead":
        return learn(wear, costs)

    def step(self, condition: Condition, age: Array, inspections: Array, costs: Costs) -> Step:
        inspect_at, wait = self.choose(self.outlook(condition, age), costs, inspections == 0)
        if costs.inspection_round is not None:
            wait = np.where(inspect_at < 0, wait, costs.inspection_round)
        # The table knows nothing of a part that will outlive every simulated one.
        beyond = age + condition.wear.quantile(0.5) > self.ages[-1]
        plain = Kc().step(condition, age, inspections, costs)
        return Step(np.where(beyond, plain.replace, inspect_at < 0), np.where(beyond, plain.wait, wait))

    def outlook(self, condition: Condition, age: Array) -> Outlook:
        horizon = np.maximum(self.ages - age[:, None], 0)
        risk, uptime = condition.forecast.outcome(horizon)
        worn = risk if condition.wear is condition.forecast else special.ndtr(condition.wear.score(horizon))
        hazard = self.sudden.cumulative_hazard(self.ages) - self.sudden.cumulative_hazard(age[:, None])
        return Outlook(
            condition.forecast, age, risk, uptime, np.diff(worn, append=1), np.exp(-np.maximum(hazard, 0))
        )

    def choose(self, outlook: Outlook, costs: Costs, unread: Array | bool = False) -> tuple[Array, Array]:
        """The index of the age to inspect at, or -1 to replace; and the wait until then."""

        def net(risk: Array, uptime: Array) -> Array:
            return costs.renewal_cost(risk) - self.cost_rate * uptime

        forecast, lead = outlook.forecast, np.reshape(costs.lead_time, (-1, 1))
        safe = np.reshape(safe_horizon(forecast, costs), (-1, 1))
        dated = np.maximum(np.minimum(cheapest(forecast, net)[:, None], safe), lead)
        options = np.column_stack([np.broadcast_to(lead, dated.shape), dated])
        replacing = net(*forecast.outcome(options))
        wait = np.where(replacing[:, 0] <= replacing[:, 1], *options.T)
        inspecting = outlook.risk * costs.corrective_cost - self.cost_rate * outlook.uptime
        inspecting += outlook.spared * (outlook.wears_out @ self.value)
        horizon = self.ages - outlook.age[:, None]
        each, least = np.arange(len(wait)), np.where(unread, np.inf, replacing.min(axis=1))
        if costs.inspection_round is None:
            inspecting[(horizon <= 0) | (horizon < costs.shortest_interval) | (horizon + lead > safe)] = (
                np.inf
            )
            best = inspecting.argmin(axis=1)
            inspect = inspecting[each, best] < least
        else:
            until = np.broadcast_to(np.reshape(costs.inspection_round, (-1, 1)), dated.shape)
            ahead = np.where(horizon > 0, np.abs(horizon - until), np.inf)
            best = ahead.argmin(axis=1)
            # The round falls between two of the table's ages. A date after it is left to that round.
            after = np.maximum(until, horizon[each, (horizon > 0).argmax(axis=1), None])
            at_round = interpolate_rows(after, horizon, inspecting)[:, 0]
            inspect = ((at_round < least) & (until + lead <= safe)[:, 0]) | (wait >= (until + lead)[:, 0])
            inspect = (inspect | unread) & (horizon[each, best] > 0)
        return np.where(inspect, best, -1), np.where(inspect, horizon[each, best], wait)


def learn(model: WearModel, costs: Costs, parts: int = 3000, seed: int = 0) -> Lookahead:
    new, costs = model.new_part(), replace(costs, inspection_cost=costs.avoidable_inspection_cost)
    early, typical, late = (new.wear.quantile(share)[0] for share in (0.003, 0.5, 0.995))
    late = min(late, 8 * typical)
    fleet, weight = _with_rare_lives(model, np.linspace(0, 1.2 * late, STEPS + 1), parts, seed)
    parts = len(weight)
    wanted = np.r_[np.linspace(0.1, 0.6, 6) * early, np.geomspace(0.7 * early, late, AGES)]
    steps = np.unique(np.clip(np.searchsorted(fleet.ages, wanted), 1, STEPS))
    policy = Lookahead(fleet.ages[steps], np.zeros((len(steps),) * 2), 0.0, model.sudden or _NEVER)
    first = Kc().step(new, np.zeros(1), np.zeros(1), costs).wait[0]
    visits = [_visit(model, policy, fleet, step, first) for step in steps]
    start = policy.outlook(new, np.zeros(1))
    rate = (costs.preventive_cost + 2 * costs.inspection_cost) / (0.8 * new.forecast.mean()[0])
    for _ in range(3):
        policy = replace(policy, cost_rate=rate)
        cost, life = _induct(policy, visits, fleet.worn_out, costs)
        inspect_at, wait = (np.repeat(each, parts) for each in policy.choose(start, costs, True))
        total = _follow(policy, np.arange(parts), 0.0, inspect_at, wait, fleet.worn_out, cost, life, costs)
        rate = float(weight @ total[0] / (weight @ total[1]))
    return policy


def _with_rare_lives(model: WearModel, ages: Array, parts: int, seed: int) -> tuple[SimulatedFleet, Array]:
    """Simulated parts with extra short and long lives, since the table needs every life. And their weights."""
    fleet = model.simulate(ages, 3 * parts, np.random.default_rng(seed))
    score = special.ndtri((np.arange(3 * parts) + 0.5) / (3 * parts))
    chance = np.minimum(0.2 * np.exp(score**2 / 2), 1)
    taken = np.diff(np.floor(np.cumsum(chance)), prepend=0) > 0
    part = np.argsort(fleet.worn_out)[taken]
    readings = {name: each[part] for name, each in fleet.readings.items()}
    return SimulatedFleet(ages, readings, fleet.life[part], fleet.worn_out[part]), 1 / chance[taken]


def _visit(
    model: WearModel, policy: Lookahead, fleet: SimulatedFleet, step: int, first: float
) -> tuple[Array, Outlook]:
    """The parts alive at one age, as seen after about as many readings as they would have had by then."""
    alive = np.flatnonzero(fleet.worn_out > fleet.ages[step])
    earlier = np.unique((step * np.array([0.45, 0.72])).astype(int))
    steps = np.r_[earlier[(fleet.ages[earlier] >= 0.9 * first) & (earlier < step)], step]
    life, age = np.arange(len(alive)), np.full(len(alive), fleet.ages[step])
    readings = fleet.read(
        life.repeat(len(steps)), alive.repeat(len(steps)), np.tile(steps, len(alive)), len(alive)
    )
    condition = model.condition(readings, model.track(readings, np.ones(len(alive), bool)), life, age)
    return alive, policy.outlook(condition, age)


def _induct(
    policy: Lookahead, visits: list[tuple[Array, Outlook]], worn_out: Array, costs: Costs
) -> tuple[Array, Array]:
    """Fill the policy's table from the last age back. Returns each part's cost and life from each age on."""
    ages, rate = policy.ages, policy.cost_rate
    cost, life = np.zeros((2, len(ages), len(worn_out)))
    cell = np.searchsorted(ages, worn_out) - 1
    middles = np.r_[(ages[1:] + ages[:-1]) / 2, 1.1 * ages[-1]]
    for index in reversed(range(len(ages))):
        alive, outlook = visits[index]
        inspect_at, wait = policy.choose(outlook, costs)
        paid, ran = _follow(policy, alive, ages[index], inspect_at, wait, worn_out, cost, life, costs)
        cost[index, alive], life[index, alive] = costs.inspection_cost + paid, ran
        # Smooth the regret against a perfect replacement, which is nearly flat in the true life.
        regret = cost[index, alive] - rate * (ran - _running(policy.sudden, ages[index], worn_out[alive]))
        sums = [np.bincount(cell[alive] - index, each, len(ages) - index) * 1.0 for each in (regret, None)]
        near, far = (ndimage.gaussian_filter1d(np.array(sums), width, mode="constant") for width in (0.8, 6))
        usual = (far[0] + 0.1 * (costs.inspection_cost + costs.corrective_cost)) / (far[1] + 0.1)
        smooth = (near[0] + 2 * usual) / (near[1] + 2)
        policy.value[index:, index] = smooth - rate * _running(policy.sudden, ages[index], middles[index:])
    return cost, life


def _follow(
    policy: Lookahead,
    parts: Array,
    age: float,
    inspect_at: Array,
    wait: Array,
    worn_out: Array,
    cost: Array,
    life: Array,
    costs: Costs,
) -> tuple[Array, Array]:
    """Each part's cost and life from `age` on, with sudden failure taken in expectation."""
    reaches = worn_out[parts] > age + wait
    end = np.minimum(worn_out[parts], age + wait)
    goes_on = reaches * np.exp(policy.sudden.cumulative_hazard(age) - policy.sudden.cumulative_hazard(end))
    later = np.where(inspect_at < 0, costs.preventive_cost, cost[inspect_at, parts])
    ran = _running(policy.sudden, age, end) + goes_on * (inspect_at >= 0) * life[inspect_at, parts]
    return goes_on * later + (1 - goes_on) * costs.corrective_cost, ran


def _running(sudden: Weibull, age: float, end: Array) -> Array:
    """Expected running time from `age` to `end`, by Simpson's rule."""
    start = sudden.cumulative_hazard(age)
    middle, last = (np.exp(start - sudden.cumulative_hazard(each)) for each in ((age + end) / 2, end))
    return (end - age) * (1 + 4 * middle + last) / 6
