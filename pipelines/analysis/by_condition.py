"""Advice from readings: inspect again, or replace."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from decisions.kc import criterion
from decisions.policy import propose, watch_of
from decisions.safeguards import Watch
from fitting.degradation.model import Tracked
from fitting.degradation.paths import Paths
from fitting.degradation.wear import Condition, WearModel
from fitting.numerics.arrays import Array
from pipelines.analysis.advice import Advice, Parts
from pipelines.analysis.conditions import ConditionCache
from pipelines.analysis.wear import Monitored
from pipelines.wording import figure, percent


@dataclass(frozen=True)
class Watched:
    """Parts in service as their last inspection left them."""

    model: WearModel
    tracked: dict[str, Tracked]
    read_at: Array
    inspections: Array
    then: Condition

    @classmethod
    def of(
        cls, model: WearModel, parts: Parts, readings: dict[str, Paths], cache: ConditionCache
    ) -> "Watched":
        used = [readings[name] for name in model.indicators]
        moments = np.unique(np.concatenate([paths.life + 1j * paths.age for paths in used]))
        life = moments.real.astype(int)
        read_at = np.zeros(len(parts))
        read_at[life] = moments.imag
        start_known = parts.lives.start_known.to_numpy()
        tracked, then = (
            model.track(readings, start_known),
            cache.condition(model, readings, start_known, read_at),
        )
        counts = (moments.imag + then.head_start[life] > 0).astype(float)
        return cls(model, tracked, read_at, np.bincount(life, counts, len(parts)), then)

    @property
    def watch(self) -> Watch:
        return watch_of(self.model, self.then, self.read_at, self.inspections)

    def facts(self) -> dict[str, Any]:
        models = list(self.model.indicators.values())
        thresholds = np.array([model.normalisation.level(model.threshold.level) for model in models])
        names = np.array(list(self.model.indicators), object)[self.then.leading]
        return {
            "indicator": pd.array(names, "str"),
            "level": self.then.level,
            "threshold": thresholds[self.then.leading],
        }


def advise_by_condition(parts: Parts, monitored: Monitored, watched: Watched) -> Advice:
    then, read_at, facts = watched.then, watched.read_at, watched.facts()
    forecast = then.forecast.survived(parts.age - read_at)
    if monitored.terms is None or monitored.policy is None:
        advice = Advice.review(parts, parts.group.missing_costs, forecast)
        advice.extra = facts
        return advice
    terms = parts.own_terms(monitored.terms)
    found = criterion(then.forecast, read_at + then.head_start, watched.inspections, terms)
    proposed = propose(monitored.policy, then, watched.watch, terms)
    due, wait = proposed.due_age, proposed.due_age - read_at
    today = (
        forecast.survived(parts.age_today - parts.age) if (parts.age_today > parts.age).any() else forecast
    )
    since = parts.age_today - read_at
    ago = [
        f" ({amount} ago)" * late
        for amount, late in zip(
            parts.amounts(since), ((due < parts.age_today) & (since > 0)).tolist(), strict=True
        )
    ]
    policy = parts.group.settings.policy if parts.group.settings.policy in ("lookahead", "periodic") else "kc"
    k_c = np.where(watched.inspections > 0, found.k_c, np.nan)
    rows = zip(
        parts.whens(due), proposed.action == "replace", facts["indicator"], ago, then.level.tolist(), facts["threshold"].tolist(),
        parts.amounts(forecast.quantile(0.5)), today.risk(np.maximum(due - parts.age_today, 0)).tolist(), k_c.tolist(),
        found.too_risky, then.is_outlier, wait > terms.lead_time, strict=True,
    )  # fmt: skip
    advice = Advice.of(
        parts, policy, proposed.action, due, [_reason(policy, *row) for row in rows],
        forecast=forecast, terms=terms, cost_rate=found.postpone_rate, extra=facts | {"k_c": k_c},
    )  # fmt: skip
    rates = {"replace_cost_rate": found.replace_rate, "postpone_cost_rate": found.postpone_rate}
    advice.extra |= {name: np.where(np.isnan(k_c), np.nan, rate) for name, rate in rates.items()}
    advice.extra |= {"inspections": watched.inspections, "interval": wait, "inspected_at": read_at}
    for name, model in watched.model.indicators.items():
        before, after = model.step_back(watched.tracked[name])
        if (stepped := ~np.isnan(before)).any():
            reasons = [
                f"Review now: {name} went from {figure(old)} back to {figure(new)} with no replacement logged; "
                "log the replacement (or map its word in `event_words`), or correct the reading, since the part may still be worn."
                for old, new in zip(before.tolist(), after.tolist(), strict=True)
            ]
            advice.overrule(stepped, "review", parts.age, reasons)
    unknown = ~parts.lives.start_known.to_numpy() & np.isnan(then.level)
    advice.overrule(
        unknown,
        "inspect",
        parts.age,
        "Inspect now: neither this part's age nor any reading of it is on record.",
    )
    return advice


def _reason(
    policy: str, when: str, replace: bool, name: str, ago: str, level: float, threshold: float, left: str,
    risk: float, k_c: float, too_risky: bool, is_outlier: bool, dated: bool,
) -> str:  # fmt: skip
    chance = "" if when == "now" else f", and the chance of failure before then is {percent(risk)}"
    if level != level:
        return f"Inspect {when}: this is its first inspection, with about {left} of life expected{chance}."
    reading = (
        f"{name} {'read' if ago else 'reads'} {figure(level)} against a limit of {figure(threshold)}{ago}"
    )
    if is_outlier and not replace:
        return f"Inspect now: {reading}, far from what its earlier readings suggest, so measure again before acting on it."
    state = f"{reading}{' (a doubtful reading, left out)' * bool(is_outlier)} with about {left} left"
    if not replace:
        why = (
            f", so another look is cheaper than replacing (K_C {k_c:.2f})"
            if policy == "kc" and k_c == k_c
            else ""
        )
        return f"Inspect {when}: {state}{why}{chance}."
    if too_risky:
        return (
            f"Replace {when}: {state}, and even the shortest wait would break the cap on failure probability."
        )
    if policy == "periodic":
        return f"Replace {when}: {state}, which is past the preventive level."
    if policy == "lookahead":
        return f"Replace {when}: {state}, and {'another inspection' if dated else 'waiting'} would cost more than it gains{chance}."
    return f"Replace {when}: {state}, so waiting would cost more than replacing (K_C {k_c:.2f}{' at that reading' * bool(ago)})."
