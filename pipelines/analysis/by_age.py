"""Advice from age alone: replace at the best age, or run to failure."""

from dataclasses import replace

import numpy as np

from decisions import age_replacement
from decisions.safeguards import Evidence
from fitting.lifetime.weibull import Weibull
from pipelines.analysis.advice import Advice, Parts
from pipelines.analysis.weibulls import LifeLaw
from pipelines.wording import counted, figure, percent

ON_SIGHT = "nearly all its class's parts are replaced at scattered ages before they fail, perhaps on signs that nobody logs"
_WHY_NO_LAW = {
    "no_failures": "no failure is on record",
    "one_failure": "only one failure is on record",
    "few_failures": "only two failures are on record",
    "tied_failures": "all failures on record are at one age",
    "no_exposure": "no running time is on record",
    "shape_unbounded": "the failure ages fit no Weibull law",
    "poor_fit": "the failure ages fit a Weibull law poorly (are several failure modes mixed?)",
}


def advise_by_age(parts: Parts, known: LifeLaw, aside: str = "") -> Advice:
    """`aside` says why readings, if there are any, were not used."""
    settings = parts.group.settings
    stated = settings.fixed_age.age if settings.policy == "fixed_age" else None
    if not known.method:
        return _without_law(parts, known, stated, aside)
    law, scale = known.fit.law(0), parts.lives.pooled_scale.to_numpy()
    law = replace(law, scale=np.where(np.isnan(scale) | (known.method == "wear_adjusted"), law.scale, scale))
    forecast = law.forecast(parts.age)
    terms = parts.terms(min(float(law.mean().mean()), known.record.trusted_age))
    if terms is None:
        if stated or settings.policy == "run_to_failure":
            return replace(_without_law(parts, known, stated, aside), forecast=forecast)
        return Advice.review(parts, parts.group.missing_costs, forecast)
    scales, index = np.unique(law.scale, return_inverse=True)
    best = age_replacement.optimise(Weibull(law.shape, scales, law.location), terms)
    age, idle, capped = best.age[index], best.run_to_failure_rate[index], best.capped[index]
    age = (
        np.full(len(parts), stated)
        if stated
        else np.where((known.wears_out | capped) & (settings.policy != "run_to_failure"), age, np.inf)
    )
    rate, planned = age_replacement.cost_rate(law, age, terms), np.isfinite(age)
    due = np.where(planned, age, np.nan)
    basis = "the prior life law" if known.method == "prior" else counted(known.failures, "failure")
    if settings.policy == "run_to_failure":
        idle_reason = "that is the policy set"
    elif known.wears_out:
        idle_reason = "replacing early would save less than 1 % at these costs"
    else:
        idle_reason = f"{basis} show no clear rise in failure rate with age (Weibull shape {law.shape:.2f}), so replacing early would not pay"
    note = f" ({aside})" if aside else ""

    def planned_reason(when: str, old: str, limit: str, capped: bool, saving: float) -> str:
        if stated:
            return f"Replace {when}: it has run {old}, and the fixed age is {limit}."
        if known.record.replaced_on_sight:
            return f"Replace {when} at the latest: {ON_SIGHT}, so it may fail sooner than {basis} suggest; keep replacing on those signs."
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
    # What the user has laid down rests on no model.
    laid_down = stated or settings.policy == "run_to_failure"
    evidence = (
        Evidence(parts.age_today) if laid_down else known.record.evidence(known.fit.law(0), parts.age_today)
    )
    return Advice.of(
        parts,
        settings.policy if settings.policy in ("fixed_age", "run_to_failure") else "age_replacement",
        np.where(planned, "replace", "run_to_failure"),
        due,
        reasons,
        forecast=forecast,
        terms=terms,
        cost_rate=rate,
        evidence=replace(evidence, age_unknown=~parts.start_known),
        extra={"interval": due},
    )


def _without_law(parts: Parts, known: LifeLaw, stated: float | None, aside: str) -> Advice:
    group = parts.group
    if stated:
        reasons = [
            f"Replace {when}: the fixed age is {figure(stated)} {group.unit}."
            for when in parts.whens(np.full(len(parts), stated))
        ]
        evidence = Evidence(parts.age_today, age_unknown=~parts.start_known)
        return Advice.of(
            parts, "fixed_age", "replace", stated, reasons, terms=parts.terms(stated), evidence=evidence
        )
    if group.settings.policy == "run_to_failure":
        reason = "Run to failure: that is the policy set."
        return Advice.of(parts, "run_to_failure", "run_to_failure", np.nan, reason, terms=parts.terms())
    if group.repairs and not aside:
        return Advice.review(
            parts,
            f"{group.label} is repaired rather than renewed; set `policy` to imperfect_pm, multi_state or series_system",
        )
    return Advice.review(parts, f"{aside and aside + ', and '}{_why_no_law(parts, known, bool(aside))}")


def _why_no_law(parts: Parts, known: LifeLaw, has_readings: bool) -> str:
    """The cause, and only the remedies that have not been tried."""
    group = parts.group
    why = f"{_WHY_NO_LAW[known.fit.status[0]]} for {group.label}"
    if known.undated_failures:
        return (
            f"{counted(known.undated_failures, 'failure')} of {group.label} cannot be used, since the day those parts were fitted "
            "is not on record; add `installed_on` to the assets, or `install` events"
        )
    if known.record.replaced_on_sight:
        return f"{ON_SIGHT}, and {why}; log those signs as readings, or such replacements as failures"
    remedies = ["`prior_life`"] * (group.settings.prior_life is None)
    remedies += ["a threshold"] * (
        has_readings and all(each.threshold is None for each in group.given.values())
    )
    return f"{why}; set {' or '.join(remedies)} in fleet.toml" if remedies else why
