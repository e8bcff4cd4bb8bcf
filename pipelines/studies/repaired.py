"""The backtest and the simulation of a class that is repaired rather than renewed."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from decisions.policies.repair_or_replace import RepairOrReplace
from decisions.policies.run_to_failure import RunToFailure
from fitting.degradation.landmarks import central
from fitting.numerics.arrays import Array
from fitting.repairable.recurrent import RepairRecords
from pipelines.fit.class_laws import covariates_of
from pipelines.fit.repairs import repair_events
from pipelines.fit.results import GroupModel
from pipelines.lives.fleet import LifeTables
from pipelines.wording import figure


def forecasts_at_repairs(
    tables: LifeTables, model: GroupModel, lives: pd.DataFrame, in_period: Callable[[pd.DataFrame], Array]
) -> pd.DataFrame:
    """One forecast a repair, of the time to the next, from the asset's record until then.

    `lives` are tonight's, and of known start. `in_period` picks repairs by their `date` or their `meter`.
    """
    repairs, columns, lives = model.models.repairs, model.repair_columns, lives[~lives.before_records]
    if lives.empty or repairs is None or columns is None:
        return pd.DataFrame()
    events = repair_events(lives, tables.work_done.read(range(lives.life_id.min(), lives.life_id.max() + 1)))
    of_life = events.groupby("life")
    events = events.assign(
        so_far=of_life.cumcount() + 1.0,
        next_failure=of_life.age.shift(-1),
        meter=events.age + lives.start_at.to_numpy()[events.life],
    )
    events = events[in_period(events) & (events.age < lives.watched_age.to_numpy()[events.life])]
    if events.empty:
        return pd.DataFrame()
    own, age = lives.iloc[events.life], events.age.to_numpy()
    covariates, entry = covariates_of(tables, own, columns), own.entry_age.to_numpy()
    known, count = np.ones(len(age), bool), events.so_far.to_numpy()
    outlook = repairs.fit.outlook(
        RepairRecords(entry, age, known, count, np.zeros(len(age)), age, covariates)
    )
    made = pd.DataFrame({"life_id": own.life_id.to_numpy(), "age": age, "date": events.date.to_numpy()})
    made = made.assign(next_failure=events.next_failure.to_numpy(), action="review", due_age=np.nan)
    if isinstance(model.policy, RepairOrReplace) and model.costs:
        due = np.maximum(model.policy.replacement_ages(outlook, age, model.costs)[0], age)
        made = made.assign(action=np.where(np.isnan(due), "run_to_failure", "replace"), due_age=due)
    unseen = np.full(len(age), repairs.fit.frailty_shape)
    for name, each in ("rul", outlook), ("baseline", replace(outlook, seen=unseen, expected=unseen)):
        made[[f"{name}_p05", f"{name}_p50", f"{name}_p95"]] = central(each.forecast(age))
    return made


def compare_repairs(model: GroupModel, parts: int, seed: int) -> list[dict]:
    """The rows of `policy_comparison`."""
    repairs, costs = model.models.repairs, model.costs
    assert repairs and costs
    outcomes = RepairOrReplace(repairs).simulate(costs, parts, np.random.default_rng(seed))
    current = RunToFailure.name if isinstance(model.policy, RunToFailure) else RepairOrReplace.name
    rates = {name: cost.sum() / life.sum() for name, (cost, life, _) in outcomes.items()}
    best = min(rates, key=lambda name: (rates[name], name != current))
    note = f"Under either policy an asset is taken to be replaced by the age of {figure(repairs.trusted_age)} {model.group.unit}, where experience ends."
    return [
        {
            "policy": name,
            "cost_rate": rates[name],
            "cost_rate_error": (cost - rates[name] * life).std() / life.mean() / np.sqrt(parts),
            "saving": 1 - rates[name] / rates[current],
            "failure_share": (failures > 0).mean(),
            "inspections": 0.0,
            "mean_life": life.mean(),
            "current": name == current,
            "recommended": name == best,
            "simulated_lives": parts,
            "note": note,
        }
        for name, (cost, life, failures) in outcomes.items()
    ]
