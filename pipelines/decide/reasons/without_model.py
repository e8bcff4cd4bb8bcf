"""Reasons for parts that have no model or no costs. Each says what is lacking, and how to supply it."""

from decisions.policies.repair_or_replace import RepairOrReplace
from decisions.policies.stand_ins import NoCosts, NoLifeModel, UsualSpacing
from pipelines.decide.case import Case
from pipelines.decide.health_facts import by_promise
from pipelines.decide.reasons.dispatch import worded
from pipelines.fit.wear_tables import WHY_UNUSED
from pipelines.settings.section import toml_key
from pipelines.text.wording import counted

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


@worded.register
def _no_costs(policy: NoCosts, case: Case) -> list[str]:
    return case.for_all(f"Review: {case.group.missing_costs}.")


@worded.register
def _usual_spacing(policy: UsualSpacing, case: Case) -> list[str]:
    why, spacings = readings_unused(case), case.amounts(case.proposal.standing.interval)
    readings = (case.reading(part) for part in range(len(case.parts)))
    return [
        f"Inspect {when}: {reading and reading + ', but '}{why}, so no life can be forecast; keep reading it every {every}."
        for when, reading, every in zip(case.whens, readings, spacings, strict=True)
    ]


@worded.register
def _no_life_model(policy: NoLifeModel, case: Case) -> list[str]:
    group, aside = case.group, readings_unused(case)
    if group.settings.policy == RepairOrReplace.name:
        return case.for_all(f"Review: {group.label} has too few repairs on record to forecast by.")
    if group.repairs and not aside:
        return case.for_all(
            f"Review: {group.label} is repaired rather than renewed, and has too few repairs on record to forecast by; set `policy` to imperfect_pm, multi_state or series_system, and give its life law."
        )
    why, remedy = _why_no_law(case)
    if setting := _missing_limit(case):
        remedy = f"set {setting} in fleet.toml, to the level at which a part is worn out"
    elif aside:
        why = f"{aside}, and {why}"
    return case.for_all(f"Review: {why}{remedy and '; ' + remedy}.")


def readings_unused(case: Case) -> str:
    """Why a class's readings give no forecast, or nothing. It speaks of the indicator that came closest."""
    model = case.model
    if model.wear is None or model.models.wear:
        return ""
    fits = model.wear.fit.indicators
    name = next((name for name in by_promise(case.model) if name in fits), next(iter(fits)))
    indices = model.wear.fit.signals.indices
    status = fits[next((index for index, fused in indices.items() if name in fused.names), name)].status
    return f"for {name} {WHY_UNUSED.get(status, WHY_UNUSED['no_trend'])}"


def _missing_limit(case: Case) -> str:
    """The setting that a class with readings needs most, if it has no limit at all."""
    group, names = case.group, by_promise(case.model)
    if not names or case.parts.model.limits:
        return ""
    component = f".components.{toml_key(group.component)}" * bool(group.component)
    return f"`indicators.{toml_key(names[0])}.threshold` under [classes.{toml_key(group.asset_class)}{component}]"


def _why_no_law(case: Case) -> tuple[str, str]:
    """The cause, and a remedy that has not been tried."""
    group, known = case.group, case.model.lifetime
    assert known
    why = f"{_WHY_NO_LAW.get(known.plain.status[0], _WHY_NO_LAW['poor_fit'])} for {group.label}"
    if known.undated_failures:
        return (
            f"{counted(known.undated_failures, 'failure')} of {group.label} cannot be used, since the day those parts were fitted is not on record",
            "add `installed_on` to the assets, or `install` events",
        )
    if known.record.replaced_on_sight and not by_promise(case.model):
        return f"{ON_SIGHT}, and {why}", "log those signs as readings, or such replacements as failures"
    return why, "set `prior_life` in fleet.toml" * (group.settings.prior_life is None)
