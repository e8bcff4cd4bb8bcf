"""The fit stage: every group's models, kept in the scratch folder for the decide stage."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import pandas as pd

from pipelines.analysis import wear_tables
from pipelines.analysis.groups import Group, groups_of
from pipelines.analysis.reuse import Tally, model_of, tally_groups
from pipelines.analysis.wear import Monitored
from pipelines.analysis.weibulls import LifeLaw, fit_weibulls
from pipelines.faults import FIT_FAILED, Fault
from pipelines.night import Night, Spread
from pipelines.policies.catalogue import PLANNED
from pipelines.policies.plan import Plan, publish_plan
from pipelines.policies.series_system import solve_systems
from pipelines.wording import percent

LIVES_A_TASK = 50_000
QUICK_GROUPS_A_TASK = 25
# Above this share of replacements made on readings, the plain Weibull is too optimistic to use.
WORN_SHARE = 0.2


@dataclass(frozen=True)
class GroupModel:
    group: Group
    law: LifeLaw | None = None
    monitored: Monitored | None = None
    plan: Plan | None = None
    fault: Fault | None = None
    baseline: LifeLaw | None = None  # the law from ages alone, which the readings have not adjusted
    digest: str = ""  # changes whenever the wear model does


def fit_all(night: Night, spread: Spread) -> None:
    groups = groups_of(night)
    laws = {
        key: law
        for found in spread(fit_life_laws, [(night, run) for run in _runs(groups)])
        for key, law in found.items()
    }
    tallies = tally_groups(night, [group for group in groups if group.indicators])
    slow, quick = list[tuple](), list[tuple]()
    for group in groups:
        tally = tallies.get(group.id)
        fitted = group.settings.policy in PLANNED or (tally and not tally.stored)
        (slow if fitted else quick).append((group, laws[group.id], tally))
    batches = [[job] for job in slow]
    batches += [quick[at : at + QUICK_GROUPS_A_TASK] for at in range(0, len(quick), QUICK_GROUPS_A_TASK)]
    spread(fit_groups, [(night, batch) for batch in batches])
    in_series = [group for group in groups if group.settings.policy == "series_system"]
    if plans := [
        (group, night.kept(f"model{group.id}").plan or Plan(missing="a fit failed")) for group in in_series
    ]:
        try:
            solve_systems(night, plans)
        except Exception as error:
            fault = Fault.contain(error, FIT_FAILED, "series_system", "its system could not be planned")
            for group in in_series:
                report_fault(night, group, fault, "fit", "Its parts are marked for review.")
                night.keep(f"model{group.id}", replace(night.kept(f"model{group.id}"), fault=fault))


def fit_life_laws(night: Night, groups: list[Group]) -> dict[int, LifeLaw | Fault]:
    try:
        return dict(fit_weibulls(night, groups))
    except Exception as error:
        if len(groups) == 1:
            return {groups[0].id: Fault.contain(error, FIT_FAILED, groups[0].label, "its Weibull fit failed")}
    return {key: law for group in groups for key, law in fit_life_laws(night, [group]).items()}


def fit_groups(night: Night, jobs: list[tuple[Group, LifeLaw | Fault, Tally | None]]) -> None:
    for job in jobs:
        fit_group(night, *job)


def fit_group(night: Night, group: Group, law: LifeLaw | Fault, tally: Tally | None) -> None:
    model = GroupModel(group, fault=law) if isinstance(law, Fault) else GroupModel(group, law, baseline=law)
    try:
        if tally:
            monitored, digest = model_of(night, group, tally)
            model = _with_wear(night, replace(model, digest=digest), monitored)
        if policy := PLANNED.get(group.settings.policy):
            plan = policy.plan(night, group)
            publish_plan(night, group, plan)
            model = replace(model, plan=plan)
    except Exception as error:
        model = replace(
            model, fault=Fault.contain(error, FIT_FAILED, group.label, "its model could not be fitted")
        )
    if model.fault:
        report_fault(night, group, model.fault, "fit", "Its parts are marked for review.")
    elif model.law and model.law.record.replaced_on_sight:
        finding = {
            "problem": "replaced_on_sight",
            "detail": f"{percent(model.law.record.planned_share)} of the lives of {group.label} end in replacements at scattered ages. Crews may be acting on signs that nobody logs: log those as readings.",
            "effect": "The fitted life is likely too long. No saving is claimed, and no part is left to run to failure.",
        }
        night.put("data_quality", f"sight{group.id}", [pd.DataFrame([group.names | finding])])
    night.keep(f"model{group.id}", model)


def report_fault(night: Night, group: Group, fault: Fault, stage: str, effect: str) -> None:
    """`stage` tells this report from the group's others."""
    finding = group.names | fault.finding(group.label, effect)
    night.put("data_quality", f"fault-{stage}{group.id}", [pd.DataFrame([finding])])


def _with_wear(night: Night, model: GroupModel, monitored: Monitored) -> GroupModel:
    group, law = model.group, model.law
    night.put("wiener_fits", f"class{group.id}", [wear_tables.class_rows(group, monitored)])
    night.put("wear_models", group.id, [wear_tables.model_rows(group, monitored)])
    night.put("data_quality", f"wear{group.id}", [wear_tables.findings(group, monitored)])
    if law and monitored.fit.adjusted:
        adjusted = monitored.fit.adjusted.part(slice(1))
        used = bool(adjusted.trusted[0]) and monitored.worn_share >= WORN_SHARE
        row = (
            group.names
            | vars(adjusted)
            | {"scope": "class", "method": "wear_adjusted", "used": used, "failures": law.failures}
        )
        night.put("weibull_fits", f"adjusted{group.id}", [pd.DataFrame(row)])
        law = replace(law, fit=adjusted, method="wear_adjusted") if used else law
    return replace(model, law=law, monitored=monitored)


def _runs(groups: list[Group]) -> Iterator[list[Group]]:
    """Adjacent groups that can share one batched solve."""
    run: list[Group] = []
    for group in groups:
        plotting = [(each.settings.plotting_position, each.settings.regression) for each in (*run[:1], group)]
        if run and (group.end_life - run[0].first_life > LIVES_A_TASK or plotting[0] != plotting[1]):
            yield run
            run = []
        run.append(group)
    if run:
        yield run
