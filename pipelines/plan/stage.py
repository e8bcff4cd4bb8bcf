"""The plan stage: tonight's advice as jobs with days, and as demand for spares."""

from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from decisions.planning.scheduling import Schedule
from pipelines import queries
from pipelines.context import RunContext
from pipelines.decide.stage import Decided
from pipelines.faults import INTERNAL_ERROR, Fault
from pipelines.fit.results import Fitted, GroupModel, fault_row
from pipelines.handles import NO_ROWS, ResultTables, Rows
from pipelines.lives.fleet import FleetLives
from pipelines.plan.life_curve import life_curve
from pipelines.plan.schedule import schedule_site
from pipelines.plan.spares import forecast_spares
from pipelines.result_views import declare_results, view
from pipelines.runner import Runner
from pipelines.store.manifest import Manifest
from pipelines.wording import percent

USUAL_HOURS: dict = {"replace": 4.0, "inspect": 1.0, "service": 2.0}
GAP_WORTH_TELLING = 0.01  # tuned: the costs themselves are known less well


@dataclass(frozen=True)
class Planned(ResultTables):
    class_terms: Rows = NO_ROWS
    jobs: Rows = NO_ROWS  # one row a part with something to do
    open_jobs: Rows = NO_ROWS  # those for the crew within the horizon
    placed: Rows = NO_ROWS  # and their days
    site_schedules: Rows = NO_ROWS  # what each costs, and the least that it could
    spares_forecast: Rows = NO_ROWS
    data_quality: Rows = NO_ROWS


def plan_work(
    context: RunContext, runner: Runner, stored: Manifest, lives: FleetLives, fitted: Fitted, decided: Decided
) -> Planned:
    settings, models = context.settings.schedule, fitted.models
    class_terms = context.write("class-terms", pd.DataFrame([_terms_row(model) for model in models.values()]))
    jobs, open_jobs, dated_parts = (
        context.scratch / f"{name}.parquet" for name in ("jobs", "open_jobs", "dated_parts")
    )
    with lives.database(context) as database:
        declare_results(database, decided, Planned(class_terms), only={"advice", "class_terms"})
        view(database, "last_jobs", last_jobs(context, stored))
        queries.create(database, "pins", "job_id text, pin date", list(settings.pins.items()))
        queries.set_variables(database, horizon=context.as_of + timedelta(settings.horizon_days))
        queries.run(database, "planning/jobs")
        for path in jobs, open_jobs, dated_parts:
            queries.export(database, f"from {path.stem}", path)
        sites = database.execute("select distinct site from open_jobs order by site").fetchall()
        dated_groups = database.execute(
            "select distinct group_id from dated_parts order by group_id"
        ).fetchall()
    groups = {group.id: group for group in lives.groups}
    by_site = runner.parallel_map(
        schedule_site, [(context, open_jobs, groups, site, number) for number, (site,) in enumerate(sites)]
    )
    spares = runner.parallel_map(
        plan_spares, [(context, dated_parts, models[group]) for (group,) in dated_groups]
    )
    placed = Rows.joined(rows for rows, _ in by_site)
    gaps = _gaps(context, {site: best for (site,), (_, best) in zip(sites, by_site, strict=True)})
    return Planned.joined([Planned(class_terms, Rows((jobs,)), Rows((open_jobs,)), placed), gaps, *spares])


def _gaps(context: RunContext, schedules: dict[str, Schedule]) -> Planned:
    costs = [{"site": site, "cost": best.cost, "bound": best.bound} for site, best in schedules.items()]
    findings = [
        {
            "problem": "schedule_timed_out",
            "detail": f"The search for {f'the schedule of {site}' if site else 'the schedule'} ran out of time. "
            f"A better one could cost up to {percent(best.gap)} less.",
            "effect": "The best one found is used, and keeps every limit. Raise `schedule.time_limit` to search longer.",
        }
        for site, best in schedules.items()
        if best.timed_out and best.gap > GAP_WORTH_TELLING
    ]
    return Planned(
        site_schedules=context.write("site-schedules", pd.DataFrame(costs)),
        data_quality=context.write("schedule-gaps", pd.DataFrame(findings)),
    )


def last_jobs(context: RunContext, stored: Manifest) -> list[Path]:
    return [] if context.looks_back else context.store.paths(stored, "jobs")


def plan_spares(context: RunContext, dated_parts: Path, model: GroupModel) -> Planned:
    label = f"spares{model.group.id}"
    try:
        return Planned(spares_forecast=context.write(label, forecast_spares(context, dated_parts, model)))
    except Exception as error:
        fault = Fault.contain(error, INTERNAL_ERROR, model.group.label, "its spares could not be forecast")
        return Planned(
            data_quality=context.write(
                label, fault_row(model.group, fault, "It is left out of spares_forecast.")
            )
        )


def _terms_row(model: GroupModel) -> dict[str, object]:
    group, part, life = model.group, model.group.settings, model.models.lifetime
    costs = group.costs(1.0)
    stated = {
        "replace": part.preventive_time,
        "inspect": part.inspection_time,
        "service": part.preventive_time,
    }
    hours = {
        f"{action}_hours": part.job_hours.get(action, stated[action] or usual)
        for action, usual in USUAL_HOURS.items()
    }
    return (
        group.names
        | hours
        | {
            "group_id": group.id,
            "clock": group.clock,
            "unit": group.unit,
            "policy": part.policy,
            "preventive_cost": costs.preventive_cost if costs else np.nan,
            "corrective_cost": costs.corrective_cost if costs else np.nan,
            "inspection_cost": costs.inspection_cost if costs else np.nan,
            "setup_cost": part.setup_cost,
            "needs_shutdown": part.needs_shutdown,
            "max_failure_probability": part.max_failure_probability,
            "life_curve": life_curve(life, costs, life.paced_lives if life else None),
        }
    )
