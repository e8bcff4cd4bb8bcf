"""One group's demand for spares, month by month."""

import numpy as np
import pandas as pd

from decisions.spares import InService, demand
from fitting.numerics.arrays import Array
from pipelines.analysis.fit import GroupModel
from pipelines.night import Night
from pipelines.planning.renewals import renewals_of
from pipelines.planning.schedule import forecast_of

MOST_PARTS = 4000  # a larger group is sampled, and the result scaled up


def forecast_spares(night: Night, group_id: int) -> None:
    model: GroupModel = night.kept(f"model{group_id}")
    rows = pd.read_parquet(night.work / "dated_parts.parquet", filters=[("group_id", "==", group_id)])
    rng, usable = np.random.default_rng(0), rows[rows.log_life.notna() & (rows.usage_rate > 0)]
    renewals = renewals_of(model, rng)
    if renewals is None or usable.empty:
        return
    sample = usable.nsmallest(MOST_PARTS, "life_key")
    months = pd.period_range(night.as_of, periods=night.settings.schedule.spares_months, freq="M")
    ends = ((months + 1).start_time - pd.Timestamp(night.as_of)).days.to_numpy()
    found, scale = demand(_in_service(model, sample), renewals, ends, rng), len(usable) / len(sample)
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


def _in_service(model: GroupModel, rows: pd.DataFrame) -> InService:
    policy, best = model.group.settings.policy, model.plan and model.plan.best
    share_left = np.full(len(rows), np.nan)
    if best and policy == "imperfect_pm":
        share_left = np.clip(1 - (rows.cycle.to_numpy(float) - 0.5) / best.cycles, 0, 1)
    elif best and policy == "multi_state":
        share_left = np.clip(1 - rows.failures.to_numpy(float) / best.failures, 0, 1)
    by_age = rows.policy.isin(["age_replacement", "fixed_age", "series_system"])
    return InService(
        forecast_of(rows)[1],
        rows.age_today.to_numpy(),
        rows.usage_rate.to_numpy(),
        np.maximum(rows.due_age - rows.age_today, 0).fillna(np.inf).to_numpy(),
        (rows.action.eq("replace") | (by_age & rows.due_age.notna())).to_numpy(),
        rows.interval.where(by_age).fillna(np.inf).to_numpy(float),
        share_left,
    )
