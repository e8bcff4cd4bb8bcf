"""What becomes of new parts under a group's policy."""

from collections.abc import Callable

import numpy as np

from decisions import imperfect_pm, inspection_times, multi_state
from decisions.imperfect_pm import ImperfectPm
from decisions.inspection_times import InspectionTimes
from decisions.multi_state import MultiState
from decisions.simulation import draw_fleet, follow
from decisions.spares import Renewals
from fitting.lifetime.weibull import Weibull
from pipelines.analysis.fit import GroupModel

LIVES = 20_000


def renewals_of(model: GroupModel, rng: np.random.Generator) -> Renewals | None:
    """None where that is not known."""
    policy, plan, monitored = model.group.settings.policy, model.plan, model.monitored
    if plan and (plan.missing or plan.idle):
        return None
    if plan and policy in _UNDER_PLAN:
        return _UNDER_PLAN[policy](plan.model, plan.best, rng)
    if plan:
        law = Weibull(plan.value("shape"), plan.value("scale"))
    elif (
        monitored
        and monitored.policy
        and monitored.terms
        and (wear := monitored.fit.model)
        and policy not in ("fixed_age", "run_to_failure")
    ):
        fleet = draw_fleet(wear, 800, 0)
        outcome = follow(monitored.policy, wear, fleet, monitored.terms)
        return Renewals(outcome.life, outcome.failed, fleet.life)
    elif model.law and model.law.method:
        law = model.law.fit.law(0)
    else:
        return None
    life = law.quantile((np.arange(LIVES) + 0.5) / LIVES)
    return Renewals(life, np.ones(LIVES, bool), life)


def _imperfect_pm(model: ImperfectPm, best: imperfect_pm.Optimum, rng: np.random.Generator) -> Renewals:
    life, virtual_age, factor = np.zeros(LIVES), 0.0, 1.0
    for earlier, interval in enumerate(best.intervals):
        ran = np.minimum(
            model.law.remaining_at_hazard(virtual_age, rng.exponential(size=LIVES) / factor), interval
        )
        reduction, increase = model.effects(earlier)
        life, virtual_age, factor = (
            life + ran,
            virtual_age + float(reduction) * interval,
            factor * float(increase),
        )
    return Renewals(life, ran < interval, life)


def _multi_state(
    fitted: tuple[MultiState, list[str]], best: multi_state.Optimum, rng: np.random.Generator
) -> Renewals:
    model, size = fitted[0], LIVES // 10
    life, failures, pace = np.zeros(size), np.zeros(size), np.ones(size)
    while (going := (failures < best.failures) & (pace < 1e6)).any():
        ran, limit = model.law.age_at_hazard(rng.exponential(size=size)), best.first_interval or np.inf
        life, failures = life + going * np.minimum(ran, limit) / pace, failures + (ran < limit)
        pace *= (
            np.where(
                ran < limit, rng.choice(model.life_ratio, size, p=model.probability), model.pm_life_ratio
            )
            ** going
        )
    return Renewals(life, np.ones(size, bool), life)


def _inspection_times(
    fitted: tuple[InspectionTimes, dict[str, bool]], best: inspection_times.Optimum, rng: np.random.Generator
) -> Renewals:
    model = fitted[0]
    alarm, delay = (law.age_at_hazard(rng.exponential(size=LIVES)) for law in (model.alarm, model.delay))
    replaced = np.r_[best.times, np.inf][np.searchsorted(best.times, alarm)] + model.lead_time
    return Renewals(np.minimum(alarm + delay, replaced), alarm + delay < replaced, alarm + delay)


_UNDER_PLAN: dict[str, Callable[..., Renewals]] = {
    "imperfect_pm": _imperfect_pm,
    "multi_state": _multi_state,
    "inspection_times": _inspection_times,
}
