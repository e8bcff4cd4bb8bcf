"""Advice from age alone: replace at the best age, or run to failure."""

from dataclasses import replace

import numpy as np

from decisions import age_replacement
from fitting.arrays import Array
from fitting.forecast import Forecast
from fitting.weibull import Weibull
from fitting.weibull_choice import wears_out
from pipelines.analysis.advice import Advice, Parts
from pipelines.analysis.wear import terms_of_parts
from pipelines.analysis.weibulls import LifeLaw
from pipelines.wording import counted, figure, percent

NO_COSTS = "set `preventive_cost` and `corrective_cost` in fleet.toml"
# A fit on a few early failures is not followed beyond this many times the oldest age on record.
REACH = 1.5
_WHY_NO_LAW = {
    "no_failures": "no failure is on record",
    "one_failure": "only one failure is on record",
    "few_failures": "only two failures are on record",
    "tied_failures": "all failures on record are at one age",
    "no_exposure": "no running time is on record",
    "shape_unbounded": "the failure ages fit no Weibull law",
    "poor_fit": "the failure ages fit a Weibull law poorly (are several failure modes mixed?)",
}


def advise_by_age(parts: Parts, known: LifeLaw, scale: Array, aside: str = "") -> Advice:
    """`scale` is each asset's pooled one. `aside` says why readings, if there are any, were not used."""
    settings = parts.group.settings
    stated = settings.fixed_age.age if settings.policy == "fixed_age" else None
    if not known.method:
        if stated:
            reasons = [
                f"Replace {when}: the fixed age is {figure(stated)} {parts.group.unit}."
                for when in parts.whens(parts.age * 0 + stated)
            ]
            return Advice.of(parts, "fixed_age", "replace", stated, reasons, terms=parts.group.terms(stated))
        if settings.policy == "run_to_failure":
            return Advice.of(
                parts, "run_to_failure", "run_to_failure", np.nan, "Run to failure: that is the policy set."
            )
        if parts.group.repairs and not aside:
            return Advice.review(
                parts,
                f"{parts.group.label} is repaired rather than renewed; set `policy` to imperfect_pm, multi_state or series_system",
            )
        why = f"{_WHY_NO_LAW[known.fit.status[0]]} for {parts.group.label}"
        return Advice.review(
            parts,
            f"{aside and aside + ', and '}{why}; set `prior_life`{' or a threshold' * bool(aside)} in fleet.toml",
        )
    law = known.fit.law(0)
    law = replace(law, scale=np.where(np.isnan(scale) | (known.method == "wear_adjusted"), law.scale, scale))
    forecast = Forecast.from_weibull(law, parts.age)
    terms = parts.group.terms(float(law.mean().mean()), 0.0)
    if terms is None:
        return Advice.review(parts, NO_COSTS, forecast)
    terms = terms_of_parts(terms, parts.group, parts.lives.usage_rate)
    scales, index = np.unique(law.scale, return_inverse=True)
    best = age_replacement.optimise(Weibull(law.shape, scales, law.location), terms)
    age, idle, capped = best.age[index], best.run_to_failure_rate[index], best.capped[index]
    proven = bool(wears_out(known.fit)[0])
    age = (
        np.full(len(parts), stated)
        if stated
        else np.where((proven | capped) & (settings.policy != "run_to_failure"), age, np.inf)
    )
    rate, planned = age_replacement.cost_rate(law, age, terms), np.isfinite(age)
    due = np.where(planned, age, np.nan)
    basis = "the prior life law" if known.method == "prior" else counted(known.failures, "failure")
    if settings.policy == "run_to_failure":
        idle_reason = "that is the policy set"
    elif proven:
        idle_reason = "replacing early would save less than 1 % at these costs"
    else:
        idle_reason = f"{basis} show no clear rise in failure rate with age (Weibull shape {law.shape:.2f}), so replacing early would not pay"
    note = f" ({aside})" if aside else ""

    def planned_reason(when: str, old: str, limit: str, capped: bool, saving: float) -> str:
        if stated:
            return f"Replace {when}: it has run {old}, and the fixed age is {limit}."
        if capped:
            return f"Replace {when}: it has run {old}, and at {limit} its chance of failure reaches the cap of {percent(terms.max_risk or 0)}{note}."
        return f"Replace {when}: it has run {old}, and going by {basis}, replacing at {limit} costs {percent(saving)} less than running to failure{note}."

    facts = zip(
        parts.whens(due), parts.amounts(parts.age), parts.amounts(due), capped, 1 - rate / idle, strict=True
    )
    reasons = [
        planned_reason(*fact) if is_planned else f"Run to failure: {idle_reason}{note}."
        for is_planned, fact in zip(planned, facts, strict=True)
    ]
    policy = settings.policy if settings.policy in ("fixed_age", "run_to_failure") else "age_replacement"
    advice = Advice.of(
        parts,
        policy,
        np.where(planned, "replace", "run_to_failure"),
        due,
        reasons,
        forecast=forecast,
        terms=terms,
        cost_rate=rate,
    )
    advice.extra = {"interval": due}
    if known.fit.status[0] == "heavily_censored" and not stated:
        reach = np.full(len(parts), REACH * known.oldest)
        reasons = [
            f"Review {when}: {basis} among many running parts say too little about ages beyond {figure(reach[0])} {parts.group.unit}."
            for when in parts.whens(reach)
        ]
        advice.overrule(planned & (age > reach), "review", reach, reasons)
    advice.doubt_unknown_starts()
    return advice
