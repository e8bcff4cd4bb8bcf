"""`policy = "multi_state"` in the nightly run."""

import numpy as np
import pandas as pd
from scipy import special

from decisions.multi_state import MOST_FAILURES, MultiState, optimise
from fitting.lifetime.weibull import Weibull
from fitting.numerics.arrays import Array
from fitting.numerics.profile_likelihood import Estimate
from fitting.repairable.repair import fit_life_ratios, fit_repair_ratios
from pipelines.analysis.advice import Advice
from pipelines.analysis.groups import Group
from pipelines.night import Night
from pipelines.policies.cycles import as_cycles, cycle_evidence, cycle_record, cycle_rows, history_rows
from pipelines.policies.plan import LEAST_FAILURES, Plan, logged_mean, too_few
from pipelines.wording import counted, percent

MOST_STATES = 5
OTHER = "other"


def plan(night: Night, group: Group) -> Plan:
    settings, rows = group.settings.multi_state, history_rows(night, group)
    modes = rows.failure_mode[rows.event.isin(["repair", "failure"])].fillna(OTHER)
    if short := too_few(
        group, len(modes), "failures and repairs", {"shape": settings.shape, "scale": settings.scale}
    ):
        return short
    common = modes.value_counts().sort_index().sort_values(ascending=False, kind="stable").head(MOST_STATES)
    states = sorted({*settings.states, *common.index[common >= LEAST_FAILURES]})
    states += [OTHER] * (OTHER not in states and (not states or not modes.isin(states).all()))
    given = settings.model_dump(exclude={"states"})
    given |= {
        f"states.{state}.{name}": value
        for state, each in settings.states.items()
        for name, value in each.model_dump().items()
    }

    def of_states(name: str) -> list[str]:
        return [f"states.{state}.{name}" for state in states]

    cycles = as_cycles(rows, _state_of(rows, states))
    hours = rows.downtime.where(rows.event == "repair").to_numpy(float)
    found = Plan(
        fit_life_ratios(cycles, ["pm_life_ratio", *of_states("life_ratio")], given),
        record=cycle_record(cycles, settings.scale),
    )
    found.parameters |= fit_repair_ratios(
        cycles, hours, ["pm_repair_ratio", *of_states("repair_ratio")], given
    )
    for at, (chance, cost) in enumerate(zip(of_states("probability"), of_states("cost"), strict=True)):
        found.parameters[chance] = _share(
            int((cycles.failed & (cycles.state == at)).sum()), len(modes), given.get(chance)
        )
        found.parameters[cost] = logged_mean(rows[cycles.state == at], ["repair"], "cost", given.get(cost))
    rate = group.settings.downtime_cost_rate
    found.parameters |= {
        "preventive_cost": logged_mean(rows, ["service"], "cost", settings.preventive_cost),
        "replacement_cost": logged_mean(rows, ["replacement", "failure"], "cost", settings.replacement_cost),
        "downtime_cost_rate": Estimate(np.nan, identified=False)
        if rate is None
        else Estimate(rate, source="given"),
    }
    if found.ask_for_unknowns(group):
        return found
    if (settings.reliability_threshold or 0) >= found.value("pm_repair_ratio"):
        found.missing = f"`multi_state.reliability_threshold` must be below the pm_repair_ratio of {found.value('pm_repair_ratio'):.3f}; lower it"
        return found
    by_state = {
        name: np.array([found.value(each) for each in of_states(name)])
        for name in ("probability", "life_ratio", "repair_ratio", "cost")
    }
    by_state["probability"] /= by_state["probability"].sum()
    model = MultiState(
        Weibull(found.value("shape"), found.value("scale")), found.value("pm_life_ratio"), found.value("pm_repair_ratio"),
        found.value("mean_repair_time") * group.per_hour, found.value("preventive_cost"), found.value("replacement_cost"),
        found.value("downtime_cost_rate") / group.per_hour, **by_state,
    )  # fmt: skip
    found.model, found.best = (
        (model, states),
        optimise(model, settings.reliability_threshold, settings.failures),
    )
    if first := found.best.first_interval:
        gaps = first / model.pm_life_ratio ** np.arange(10)
        found.schedule = [
            {"action": "service", "interval": gap, "age": age}
            for gap, age in zip(gaps, gaps.cumsum(), strict=True)
        ]
    return found


def advise(base: Advice, found: Plan, work: pd.DataFrame, _readings: pd.DataFrame) -> Advice:
    parts, (model, states), best = base.parts, found.model, found.best
    rows = cycle_rows(parts.group, parts.lives, work, "age")
    cycles, now = as_cycles(rows, _state_of(rows, states)), rows["last"].to_numpy()
    effect = (
        cycles.serviced * np.log(model.pm_life_ratio) + cycles.failed * np.log(model.life_ratio)[cycles.state]
    )
    pace = np.exp(np.minimum(cycles.before(effect)[now], 200))
    failures = cycles.before(cycles.failed.astype(int))[now]
    endless = best.failures == MOST_FAILURES and not parts.group.settings.multi_state.failures
    left = np.full(len(parts), np.nan) if endless else best.failures - 1.0 - failures
    interval = (best.first_interval or np.nan) / pace
    due = rows.start.to_numpy()[now] + interval

    def reason(when: str, gap: str, seen: int, left: float) -> str:
        if left < 0:
            return f"Replace now: it has had {counted(seen, 'failure')}, and the cheapest plan replaces at failure {best.failures}."
        then = (
            "repair every failure"
            if endless
            else f"repair {counted(left, 'more failure')}, then replace at the next"
            if left
            else "replace it at its next failure"
        )
        if best.first_interval is None:
            return f"Run to failure: servicing does not pay; after {counted(seen, 'failure')}, {then}."
        return f"Service {when}: its reliability falls to {percent(best.reliability_threshold)} in the {gap} after its last stop; after {counted(seen, 'failure')}, {then}."

    reasons = [
        reason(*row) for row in zip(parts.whens(due), parts.amounts(interval), failures, left, strict=True)
    ]
    action = np.where(left < 0, "replace", "service" if best.first_interval else "run_to_failure")
    forecast = Weibull(model.law.shape, model.law.scale / pace).forecast(cycles.length[now])
    extra = base.extra | {
        "cycle": rows.number.to_numpy()[now],
        "interval": interval,
        "failures": failures,
        "repairs_left": np.maximum(left, 0),
    }
    return Advice.of(
        parts,
        "multi_state",
        action,
        np.where(left < 0, parts.age, due),
        reasons,
        forecast=forecast,
        terms=parts.terms(),
        evidence=cycle_evidence(parts, found.record, model.law, rows[now]),
        extra=extra,
    )


def _state_of(rows: pd.DataFrame, states: list[str]) -> Array:
    index = pd.Index(states).get_indexer(rows.failure_mode.fillna(OTHER))
    return np.where(index < 0, states.index(OTHER) if OTHER in states else 0, index)


def _share(seen: int, total: int, given: float | None) -> Estimate:
    if given is not None:
        return Estimate(given, source="given")
    if not total:
        return Estimate(np.nan, identified=False)
    lower, upper = special.betaincinv(seen + 0.5, total - seen + 0.5, [0.025, 0.975])
    return Estimate(seen / total, min(lower, seen / total), max(upper, seen / total))
