"""Reasons for advice that goes by age, and for its lack."""

from decisions.age_replacement import LEAST_SAVING, AgeReplacement
from decisions.policies.fixed_age import FixedAge
from decisions.policies.repair_or_replace import RepairOrReplace
from decisions.policies.run_to_failure import RunToFailure
from decisions.policies.stand_ins import NoCosts, NoLifeModel, UsualSpacing
from fitting.lifetime.search import ERA
from pipelines.decide.reasons.case import Case, worded
from pipelines.fit.class_laws import LifeLaw
from pipelines.fit.results import GroupModel
from pipelines.fit.wear_tables import WHY_UNUSED
from pipelines.wording import counted, figure, percent

ON_SIGHT = "nearly all its class's parts are replaced at scattered ages before they fail, perhaps on signs that nobody logs"
_WHY_NO_LAW = {
    "no_failures": "no failure is on record",
    "one_failure": "only one failure is on record",
    "few_failures": "only two failures are on record",
    "tied_failures": "all failures on record are at one age",
    "no_exposure": "no running time is on record",
    "shape_unbounded": "the failure ages fit no Weibull law",
    "poor_fit": "the failure ages fit every life law poorly (are several kinds of part mixed?)",
}
_CAUSES = {"mixture": " of two populations", "competing_modes": " of several modes"}
WORTH_SAYING = 0.05  # tuned: the share by which a part's life must differ from its class's


def _basis(known: LifeLaw) -> str:
    if known.method == "prior":
        return "the prior life law"
    if known.method == "weibayes":
        return f"the stated shape and {counted(known.failures, 'failure') if known.failures else 'the running time without a failure'}"
    return counted(known.failures, "failure") + _CAUSES.get(known.method, "")


def _own_life(known: LifeLaw, factor: float) -> str:
    """Why this part is not treated as its class's typical one."""
    if known.chosen.effects is None or abs(factor - 1) < WORTH_SAYING:
        return ""
    names = dict.fromkeys(term.covariate for term in known.chosen.effects.design.columns)
    causes = [
        f"fitting date (lives changed around {known.changed_on})" if name == ERA else name for name in names
    ]
    return f"; by its {' and '.join(causes)} it lasts {figure(float(f'{factor:.2g}'))} times as long as its class's typical part"


@worded.register
def _best_age(best: AgeReplacement, case: Case) -> list[str]:
    known, costs = case.parts.model.law, case.parts.costs
    assert known and costs
    basis, factors = _basis(known), case.parts.covariate_factor
    unread = f" ({aside})" if (aside := _readings_unused(case.parts.model)) else ""
    if known.chosen.wears_out:
        idle = "replacing early would save less than 1 % at these costs"
    else:
        idle = f"{basis} show no clear rise in failure rate with age{known.shape_note}, so replacing early would not pay"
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
            return f"Replace {when} at the latest: {ON_SIGHT}, so it may fail sooner than {basis} suggest; keep replacing on those signs."
        if best.capped[part]:
            return f"Replace {when}: it has run {ages[part]}, and at {limits[part]} its chance of failure reaches the cap of {percent(costs.max_risk or 0)}{note}."
        return f"Replace {when}: it has run {ages[part]}, and going by {basis}, replacing at {limits[part]} costs {percent(savings[part])} less than running to failure{note}."

    return [reason(part, action) for part, action in enumerate(case.proposal.decision.action)]


@worded.register
def _fixed_age(policy: FixedAge, case: Case) -> list[str]:
    limit = f"{figure(policy.age)} {case.parts.group.unit}"
    return [
        f"Replace {when}: it has run {age}, and the fixed age is {limit}."
        for when, age in zip(case.whens, case.amounts(case.parts.age), strict=True)
    ]


@worded.register
def _run_to_failure(policy: RunToFailure, case: Case) -> list[str]:
    return case.for_all("Run to failure: that is the policy set.")


@worded.register
def _no_costs(policy: NoCosts, case: Case) -> list[str]:
    return case.for_all(f"Review: {case.parts.group.missing_costs}.")


@worded.register
def _usual_spacing(policy: UsualSpacing, case: Case) -> list[str]:
    why = _readings_unused(case.parts.model)
    return [
        f"Inspect {when}: {why}, so no life can be forecast; keep reading it every {every} against its limit."
        for when, every in zip(case.whens, case.amounts(case.proposal.standing.interval), strict=True)
    ]


@worded.register
def _no_life_model(policy: NoLifeModel, case: Case) -> list[str]:
    model, group = case.parts.model, case.parts.group
    aside = _readings_unused(model)
    if group.settings.policy == RepairOrReplace.name:
        return case.for_all(f"Review: {group.label} has too few repairs on record to forecast by.")
    if group.repairs and not aside:
        return case.for_all(
            f"Review: {group.label} is repaired rather than renewed, and has too few repairs on record to forecast by; set `policy` to imperfect_pm, multi_state or series_system, and give its life law."
        )
    return case.for_all(f"Review: {aside and aside + ', and '}{_why_no_law(model, bool(aside))}.")


def _readings_unused(model: GroupModel) -> str:
    """Why a class's readings give no forecast, or nothing."""
    if model.monitoring is None or model.models.wear:
        return ""
    name, fit = next(iter(model.monitoring.fit.indicators.items()))
    return f"for {name} {WHY_UNUSED[fit.status]}"


def _why_no_law(model: GroupModel, has_readings: bool) -> str:
    """The cause, and only the remedies that have not been tried."""
    group, known = model.group, model.law
    assert known
    why = f"{_WHY_NO_LAW.get(known.fit.status[0], _WHY_NO_LAW['poor_fit'])} for {group.label}"
    if known.undated_failures:
        return (
            f"{counted(known.undated_failures, 'failure')} of {group.label} cannot be used, since the day those parts were fitted "
            "is not on record; add `installed_on` to the assets, or `install` events"
        )
    if known.record.replaced_on_sight:
        return f"{ON_SIGHT}, and {why}; log those signs as readings, or such replacements as failures"
    remedies = ["`prior_life`"] * (group.settings.prior_life is None)
    remedies += ["a threshold"] * (
        has_readings and all(given.threshold is None for given in group.given.values())
    )
    return f"{why}; set {' or '.join(remedies)} in fleet.toml" if remedies else why
