"""Reasons for advice that goes by age."""

import numpy as np

from decisions.age_replacement import LEAST_SAVING, AgeReplacement
from decisions.policies.fixed_age import FixedAge
from decisions.policies.run_to_failure import RunToFailure
from fitting.lifetime.model import LifetimeModel
from fitting.lifetime.search import ERA
from pipelines.decide.case import Case
from pipelines.decide.reasons.dispatch import worded
from pipelines.decide.reasons.without_model import ON_SIGHT, readings_unused
from pipelines.fit.law_tables import changed_on
from pipelines.text.wording import counted, figure, percent, rough_figure

_CAUSES = {"mixture": " of two populations", "competing_modes": " of several modes"}
ROUGH_BELOW = 10  # tuned: failures
WORTH_SAYING = 0.05  # tuned: the share by which a part's life must differ from its class's


def _basis(known: LifetimeModel) -> str:
    if known.method == "prior":
        return "the prior life law"
    if known.method == "weibayes":
        return f"the stated shape and {counted(known.failures, 'failure') if known.failures else 'the running time without a failure'}"
    return counted(known.failures, "failure") + _CAUSES.get(known.method, "")


def _shape(known: LifetimeModel) -> str:
    return f" (Weibull shape {fit.shape[0]:.2f})" if (fit := known.weibull) else ""


def shape_bounds(known: LifetimeModel) -> str:
    fit = known.weibull
    if fit is None or not np.isfinite(fit.shape_upper[0]):
        return ""
    return f" (Weibull shape {fit.shape_lower[0]:.1f} to {fit.shape_upper[0]:.1f})"


def _own_life(known: LifetimeModel, factor: float) -> str:
    """Why this part is not treated as its class's typical one."""
    if known.effects is None or abs(factor - 1) < WORTH_SAYING:
        return ""
    names = dict.fromkeys(term.covariate for term in known.effects.design.columns)
    causes = [
        f"fitting date (lives changed around {changed_on(known)})" if name == ERA else name for name in names
    ]
    return f"; by its {' and '.join(causes)} it lasts {rough_figure(factor)} times as long as its class's typical part"


@worded.register
def _best_age(best: AgeReplacement, case: Case) -> list[str]:
    known, costs = case.model.lifetime, case.costs
    assert known and costs
    basis, factors = _basis(known), case.parts.covariate_factor
    unread = f" ({aside})" if (aside := readings_unused(case)) else ""
    if known.wears_out:
        idle = "replacing early would save less than 1 % at these costs"
    else:
        idle = f"{basis} show no clear rise in failure rate with age{_shape(known)}, so replacing early would not pay"
    rough = ""
    if known.failures < ROUGH_BELOW and known.method not in ("prior", "weibayes"):
        rough = f"; from so few failures that age is only a rough guide{shape_bounds(known)}"
    ages, limits = case.amounts(case.parts.age), case.amounts(best.age)
    savings = (1 - best.cost_rate / best.run_to_failure_rate).tolist()

    def reason(part: int, action: str) -> str:
        when = case.whens[part]
        note = _own_life(known, factors[part]) + unread
        if action == "run_to_failure" and savings[part] > LEAST_SAVING:
            return f"Run to failure: it has run {ages[part]}, and going by {basis}, a part that has come so far is no worse a risk than a new one{note}."
        if action == "run_to_failure":
            return f"Run to failure: {idle}{note}."
        if known.record.replaced_on_sight:
            return f"Replace {when}{' at the latest' * (when != 'now')}: {ON_SIGHT}, so it may fail sooner than {basis} suggest; keep replacing on those signs."
        if best.capped[part]:
            return f"Replace {when}: it has run {ages[part]}, and at {limits[part]} its chance of failure reaches the cap of {percent(costs.max_risk or 0)}{note}."
        return f"Replace {when}: it has run {ages[part]}, and going by {basis}, replacing at {limits[part]} costs {percent(savings[part])} less than running to failure{note}{rough}."

    return [reason(part, action) for part, action in enumerate(case.proposal.decision.action)]


@worded.register
def _fixed_age(policy: FixedAge, case: Case) -> list[str]:
    limit = f"{figure(policy.age)} {case.group.unit}"
    return [
        f"Replace {when}: it has run {age}, and the fixed age is {limit}."
        for when, age in zip(case.whens, case.amounts(case.parts.age), strict=True)
    ]


@worded.register
def _run_to_failure(policy: RunToFailure, case: Case) -> list[str]:
    return case.for_all("Run to failure: that is the policy set.")
