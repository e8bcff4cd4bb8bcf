"""The fit stage: every group's life model, wear model and policy."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from decisions.costs import Costs
from decisions.policies import policy_class
from decisions.policies.base import ClassModels
from decisions.policies.stand_ins import Unplanned
from fitting.lifetime.class_law import ClassLaw
from pipelines.context import RunContext
from pipelines.faults import FIT_FAILED, Fault
from pipelines.fit import wear_tables
from pipelines.fit.class_laws import LifeLaw
from pipelines.fit.law_tables import model_rows
from pipelines.fit.life_models import FittedLaws, fit_life_models
from pipelines.fit.plans import ESTIMATORS
from pipelines.fit.plans.plan import plan_tables
from pipelines.fit.plans.systems import SystemMember, solve_systems
from pipelines.fit.repair_models import RepairModel, fit_repairs, repaired_groups
from pipelines.fit.results import FitTables, Fitted, GroupModel, fault_row
from pipelines.fit.reuse import Reuse, monitoring_of, reuse_for
from pipelines.fit.wear import Monitoring
from pipelines.handles import NO_ROWS, Rows
from pipelines.lives.fleet import FleetLives, LifeTables
from pipelines.lives.groups import SHORTEST_SHARE, Group
from pipelines.runner import Runner
from pipelines.store.manifest import Manifest
from pipelines.wording import percent

# Tuned, so that a task outweighs the cost of starting it.
LIVES_A_TASK = 50_000
QUICK_GROUPS_A_TASK = 25
# Tuned. Above this share of replacements made on readings, the plain Weibull is too optimistic to use.
WORN_SHARE = 0.2
FOR_REVIEW = "Its parts are marked for review."


@dataclass(frozen=True)
class GroupJob:
    group: Group
    law: LifeLaw | Fault
    reuse: Reuse | None  # None without readings
    repairs: RepairModel | None = None

    @property
    def is_slow(self) -> bool:
        has_plan = policy_class(self.group.settings.policy) in ESTIMATORS
        return has_plan or (self.reuse is not None and self.reuse.stored is None)


@dataclass(frozen=True)
class GroupFit:
    model: GroupModel
    tables: FitTables
    in_system: SystemMember | None = None


def fit_models(context: RunContext, runner: Runner, stored: Manifest, lives: FleetLives) -> Fitted:
    by_run = runner.parallel_map(fit_life_laws, [(context, lives.tables, run) for run in _runs(lives.groups)])
    laws = FittedLaws.joined(by_run)
    reuse = reuse_for(context, stored, lives)
    with_law = {group for group, law in laws.by_group.items() if isinstance(law, LifeLaw) and law.method}
    alike = repaired_groups(lives.groups, laws.by_group, lives.tallies)
    by_kind = runner.parallel_map(
        fit_repairs, [(context, lives.tables, groups, with_law) for groups in alike]
    )
    repairs = {group: model for fitted in by_kind for group, model in fitted.by_group.items()}
    jobs = [
        GroupJob(group, model, None)
        if isinstance(model := repairs.get(group.id), Fault)
        else GroupJob(group, laws.by_group[group.id], reuse.get(group.id), model)
        for group in lives.groups
    ]
    quick = [job for job in jobs if not job.is_slow]
    batches = [[job] for job in jobs if job.is_slow]
    batches += [quick[at : at + QUICK_GROUPS_A_TASK] for at in range(0, len(quick), QUICK_GROUPS_A_TASK)]
    by_batch = runner.parallel_map(fit_groups, [(context, lives.tables, batch) for batch in batches])
    fits = sorted((fit for batch in by_batch for fit in batch), key=lambda fit: fit.model.group.id)
    models = {fit.model.group.id: fit.model for fit in fits}
    tables = FitTables.joined(
        [laws.tables, *(fit.tables for fit in fits), *(kind.tables for kind in by_kind)]
    )
    members = [fit.in_system for fit in fits if fit.in_system]
    system_parts = NO_ROWS
    try:
        system_parts, optima = solve_systems(context, lives.tables, members)
        tables += FitTables(policy_optima=optima)
    except Exception as error:
        fault = Fault.contain(error, FIT_FAILED, "series_system", "its system could not be planned")
        models |= {member.group.id: models[member.group.id].after(fault) for member in members}
    faults = [fault_row(model.group, model.fault, FOR_REVIEW) for model in models.values() if model.fault]
    tables += FitTables(data_quality=context.write("fit-faults", *faults))
    return Fitted(models, laws.pooled_ratios, system_parts, tables)


def fit_life_laws(context: RunContext, tables: LifeTables, groups: list[Group]) -> FittedLaws:
    """All in one solve, or after a fault one at a time, so that it costs only the group that has it."""
    try:
        return fit_life_models(context, tables, groups)
    except Exception as error:
        if len(groups) == 1:
            fault = Fault.contain(error, FIT_FAILED, groups[0].label, "its Weibull fit failed")
            return FittedLaws({groups[0].id: fault})
    return FittedLaws.joined([fit_life_laws(context, tables, [group]) for group in groups])


def fit_groups(context: RunContext, tables: LifeTables, jobs: list[GroupJob]) -> list[GroupFit]:
    fits = []
    for job in jobs:
        group, kind = job.group, policy_class(job.group.settings.policy)
        try:
            if isinstance(fault := job.law, LifeLaw):
                fits.append(_fit_group(context, tables, job, fault))
                continue
        except Exception as error:
            fault = Fault.contain(error, FIT_FAILED, group.label, "its model could not be fitted")
        model = GroupModel(group, Unplanned(), has_plan=kind in ESTIMATORS).after(fault)
        fits.append(GroupFit(model, FitTables(), SystemMember.of(group, None)))
    return fits


def _fit_group(context: RunContext, tables: LifeTables, job: GroupJob, baseline: LifeLaw) -> GroupFit:
    group, reuse = job.group, job.reuse
    if job.repairs:  # the few lives that ended say less than the many repairs
        baseline = replace(
            baseline, chosen=ClassLaw(), record=replace(baseline.record, replaced_on_sight=False)
        )
    law, monitoring, digest, written = baseline, None, "", FitTables()
    if reuse:
        monitoring, digest, stored_row = monitoring_of(tables, group, reuse)
        law, adjusted_row = _adjusted(group, baseline, monitoring)
        written = FitTables(
            weibull_fits=context.write(f"adjusted{group.id}", adjusted_row),
            life_models=context.write(f"adjusted-model{group.id}", _adjusted_model(group, law)),
            wiener_fits=context.write(f"class-wiener{group.id}", wear_tables.class_rows(group, monitoring)),
            wear_models=context.write(f"wear-models{group.id}", wear_tables.model_rows(group, monitoring)),
            data_quality=context.write(f"wear-findings{group.id}", wear_tables.findings(group, monitoring)),
            models=context.write(f"stored-model{group.id}", stored_row),
        )
    kind = policy_class(group.settings.policy)
    plan = ESTIMATORS[kind].estimate(context, tables, group) if kind in ESTIMATORS else None
    models = ClassModels(
        life=law.in_use,
        wear=monitoring.fit.model if monitoring else None,
        costs=_class_costs(group, law, monitoring),
        options=group.policy_options,
        estimates=plan.estimates if plan else None,
        tuned=monitoring.policy if monitoring else None,
        reading_gap=_reading_gap(monitoring),
        repairs=job.repairs.repairs if job.repairs else None,
    )
    policy = Unplanned(plan.missing) if plan and plan.missing else kind.learn(models)
    if plan:
        parameters, optimum, schedule = plan_tables(group, plan, ESTIMATORS[kind].outcome(plan, policy))
        written += FitTables(
            policy_parameters=context.write(f"parameters{group.id}", parameters),
            policy_optima=context.write(f"optimum{group.id}", optimum),
            policy_schedules=context.write(f"steps{group.id}", schedule),
        )
    written += FitTables(data_quality=_on_sight(context, group, law))
    model = GroupModel(group, policy, models, law, baseline, monitoring, digest, has_plan=plan is not None)
    model = replace(model, repair_columns=job.repairs.columns) if job.repairs else model
    return GroupFit(model, written, SystemMember.of(group, plan))


def _adjusted(group: Group, law: LifeLaw, monitoring: Monitoring) -> tuple[LifeLaw, pd.DataFrame]:
    """The law to use, and the row of `weibull_fits` for the one with worn parts' lives completed."""
    if not monitoring.fit.adjusted:
        return law, pd.DataFrame()
    adjusted = monitoring.fit.adjusted.part(slice(1))
    used = bool(adjusted.trusted[0]) and monitoring.worn_share >= WORN_SHARE
    about = {"scope": "class", "method": "wear_adjusted", "used": used, "failures": law.failures}
    row = pd.DataFrame(group.names | vars(adjusted) | about)
    if not used:
        return law, row
    chosen = ClassLaw(
        "wear_adjusted", adjusted.law(0), bool(adjusted.wears_out()[0]), effects=law.chosen.effects
    )
    return replace(law, fit=adjusted, chosen=chosen), row


def _adjusted_model(group: Group, law: LifeLaw) -> pd.DataFrame:
    """Its row of `life_models`, if it is in use."""
    rows = model_rows(law, law.method) if law.method == "wear_adjusted" else []
    return pd.DataFrame([group.names | row for row in rows])


def _class_costs(group: Group, law: LifeLaw, monitoring: Monitoring | None) -> Costs | None:
    if monitoring and monitoring.costs:
        return monitoring.costs
    life = law.in_use
    return group.costs(min(float(life.law.mean()), life.record.trusted_age) if life else 1.0)


def _reading_gap(monitoring: Monitoring | None) -> float | None:
    if monitoring is None or not monitoring.fit.limits:
        return None
    gap = np.maximum(monitoring.fit.usual_gap, SHORTEST_SHARE * monitoring.fit.experience.age)
    return float(gap) if gap > 0 else None


def _on_sight(context: RunContext, group: Group, law: LifeLaw) -> Rows:
    if not law.record.replaced_on_sight:
        return NO_ROWS
    finding = {
        "problem": "replaced_on_sight",
        "detail": f"{percent(law.record.planned_share)} of the lives of {group.label} end in replacements at scattered ages. Crews may be acting on signs that nobody logs: log those as readings.",
        "effect": "The fitted life is likely too long. No saving is claimed, and no part is left to run to failure.",
    }
    return context.write(f"on-sight{group.id}", pd.DataFrame([group.names | finding]))


def _runs(groups: list[Group]) -> Iterator[list[Group]]:
    """Adjacent groups that can share one batched solve."""
    run: list[Group] = []
    for group in groups:
        if run and (
            group.lives.stop - run[0].lives.start > LIVES_A_TASK or group.plotting != run[0].plotting
        ):
            yield run
            run = []
        run.append(group)
    if run:
        yield run
