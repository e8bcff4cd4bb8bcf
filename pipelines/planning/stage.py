"""Turn tonight's advice into jobs with days, and into demand for spares."""

from datetime import timedelta

import pandas as pd

from pipelines import queries
from pipelines.analysis.fit import report_fault
from pipelines.analysis.groups import Group, groups_of
from pipelines.faults import INTERNAL_ERROR, Fault
from pipelines.night import Night, Spread
from pipelines.planning.schedule import schedule_site
from pipelines.planning.spares import forecast_spares
from pipelines.publish.results_views import declare_results, view

USUAL_HOURS: dict = {"replace": 4.0, "inspect": 1.0, "service": 2.0}


def plan_work(night: Night, spread: Spread) -> None:
    settings = night.settings.schedule
    night.put("class_terms", 0, [pd.DataFrame([_terms_row(group) for group in groups_of(night)])])
    with night.database() as database:
        declare_results(database, night)
        view(database, "last_jobs", night.last_jobs(night.kept("intake").manifest))
        queries.create(database, "pins", "job_id text, pin date", list(settings.pins.items()))
        queries.set_variables(database, horizon=night.as_of + timedelta(settings.horizon_days))
        queries.run(database, "planning/jobs")
        for name in "jobs", "open_jobs", "dated_parts":
            queries.export(database, f"from {name}", night.work / f"{name}.parquet")
        sites = database.execute("select distinct site from open_jobs order by site").fetchall()
        groups = database.execute("select distinct group_id from dated_parts order by group_id").fetchall()
    spread(schedule_site, [(night, site, label) for label, (site,) in enumerate(sites)])
    spread(_spares_or_fault, [(night, group) for (group,) in groups])


def _spares_or_fault(night: Night, group_id: int) -> None:
    try:
        forecast_spares(night, group_id)
    except Exception as error:
        group = night.kept(f"model{group_id}").group
        fault = Fault.contain(error, INTERNAL_ERROR, group.label, "its spares could not be forecast")
        report_fault(night, group, fault, "spares", "It is left out of spares_forecast.")


def _terms_row(group: Group) -> dict[str, object]:
    part, terms = group.settings, group.terms(1.0, 0.0)
    stated = {
        "replace": part.preventive_time,
        "inspect": part.inspection_time,
        "service": part.preventive_time,
    }
    hours = {
        f"{action}_hours": part.job_hours.get(action, stated[action] or usual)
        for action, usual in USUAL_HOURS.items()
    }
    costs = {
        name: getattr(terms, name) if terms else float("nan")
        for name in ("preventive_cost", "corrective_cost", "inspection_cost")
    }
    about = {"group_id": group.id, "clock": group.clock, "unit": group.unit, "policy": part.policy}
    rest = {
        "setup_cost": part.setup_cost,
        "needs_shutdown": part.needs_shutdown,
        "max_failure_probability": part.max_failure_probability,
    }
    return group.names | about | costs | hours | rest
