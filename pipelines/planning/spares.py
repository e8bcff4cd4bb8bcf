"""One group's demand for spares, month by month."""

from datetime import date

import numpy as np
import pandas as pd

from decisions.spares import Demand, InService, Renewals, demand
from decisions.use import YEAR_DAYS
from fitting.numerics.arrays import Array
from pipelines.analysis.fit import GroupModel
from pipelines.analysis.use import expected_use_of
from pipelines.night import Night
from pipelines.planning.renewals import renewals_of
from pipelines.planning.schedule import forecast_of

MOST_PARTS = 4000  # a larger group is sampled, and the result scaled up


def forecast_spares(night: Night, group_id: int) -> None:
    model: GroupModel = night.kept(f"model{group_id}")
    rows = pd.read_parquet(night.work / "dated_parts.parquet", filters=[("group_id", "==", group_id)])
    rng = np.random.default_rng(0)
    usable = rows[rows.log_life.notna() & (expected_use_of(rows, night.as_of).rate > 0)]
    renewals = renewals_of(model, rng)
    if renewals is None or usable.empty:
        return
    sample = usable.nsmallest(MOST_PARTS, "life_key")
    months = pd.period_range(night.as_of, periods=night.settings.schedule.spares_months, freq="M")
    ends = ((months + 1).start_time - pd.Timestamp(night.as_of)).days.to_numpy()
    found, scale = _demand(model, sample, renewals, night.as_of, ends, rng), len(usable) / len(sample)
    total = found.planned + found.unplanned

    def likely_most(counts: Array) -> Array:
        # The mean grows with the number of parts, and the spread with its root.
        mean = counts.mean(axis=0)
        return scale * mean + np.sqrt(scale) * (np.quantile(counts, 0.95, axis=0, method="higher") - mean)

    columns = {"month": months.start_time, "parts": len(usable), "parts_left_out": len(rows) - len(usable)}
    columns |= {
        name: scale * each.mean(axis=0)
        for name, each in {"planned": found.planned, "unplanned": found.unplanned, "expected": total}.items()
    }
    counted = {
        "planned_p95": found.planned,
        "unplanned_p95": found.unplanned,
        "p95": total,
        "cumulative_p95": total.cumsum(axis=1),
    }
    columns |= {name: np.ceil(likely_most(each) - 1e-9) for name, each in counted.items()}
    if terms := model.group.terms(1.0):
        planned, unplanned = terms.preventive_cost, terms.corrective_cost
        if model.plan and "replacement_cost" in model.plan.parameters:
            planned = unplanned = model.plan.value("replacement_cost")
        cost = planned * found.planned + unplanned * found.unplanned
        columns |= {"expected_cost": scale * cost.mean(axis=0), "cost_p95": likely_most(cost)}
    if price := model.group.settings.part_cost:
        columns["parts_cost"] = price * columns["expected"]
    night.put("spares_forecast", group_id, [pd.DataFrame(model.group.names | columns)])


def _demand(
    model: GroupModel,
    rows: pd.DataFrame,
    renewals: Renewals,
    as_of: date,
    ends: Array,
    rng: np.random.Generator,
) -> Demand:
    """Parts that are busiest in the same quarter are simulated together, on a clock that runs with their season."""
    use = expected_use_of(rows, as_of)
    quarters = np.diff(use.spans_within(np.linspace(0, YEAR_DAYS, 5)))
    season, found = np.where(use.seasonal, quarters.argmax(axis=1), -1), []
    for each in np.unique(season):
        alike, days = season == each, ends
        if each >= 0:
            # Never quite 0, so that work which is due now falls in the first month even if that is idle.
            days = np.maximum((use.spans_within(ends)[alike] / use.rate[alike, None]).mean(axis=0), 1e-9)
        found.append(demand(_in_service(model, rows[alike], use.rate[alike]), renewals, days, rng))
    trials = min(len(each.planned) for each in found)
    return Demand(
        np.sum([each.planned[:trials] for each in found], axis=0),
        np.sum([each.unplanned[:trials] for each in found], axis=0),
    )


def _in_service(model: GroupModel, rows: pd.DataFrame, pace: Array) -> InService:
    policy, best = model.group.settings.policy, model.plan and model.plan.best
    share_left = np.full(len(rows), np.nan)
    if best and policy == "imperfect_pm":
        share_left = np.clip(1 - (rows.cycle.to_numpy(float) - 0.5) / best.cycles, 0, 1)
    elif best and policy == "multi_state":
        share_left = np.clip(1 - rows.failures.to_numpy(float) / best.failures, 0, 1)
    by_age = rows.policy.isin(["age_replacement", "fixed_age", "series_system"])
    planned = ~rows.action.eq("review")  # a review's date is no plan to replace
    return InService(
        forecast_of(rows)[1],
        rows.age_today.to_numpy(),
        pace,
        np.maximum(rows.due_age - rows.age_today, 0).where(planned).fillna(np.inf).to_numpy(),
        rows.action.eq("replace").to_numpy(),
        rows.interval.where(by_age & rows.action.eq("replace")).fillna(np.inf).to_numpy(float),
        share_left,
    )
