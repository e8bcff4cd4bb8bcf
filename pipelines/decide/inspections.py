"""The K_C decision at every inspection. One that is stored is not made again while its inputs stand."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.dataset as ds

from decisions.costs import Costs
from decisions.monitoring import watch_of
from decisions.policies.kc import criterion
from decisions.safeguards import Decision, Evidence, safeguard
from fitting.degradation.limits import LimitState, breaches
from fitting.degradation.wear import WearModel
from fitting.numerics.arrays import Array, running_total
from pipelines.context import RunContext
from pipelines.fit.results import GroupModel
from pipelines.lives.fleet import paths_of
from pipelines.lives.groups import Group
from pipelines.settings.fleet import fingerprint

# Settings that an inspection's K_C depends on.
_DECISIVE = {
    "preventive_cost",
    "corrective_cost",
    "inspection_cost",
    "downtime_cost_rate",
    "labour_cost_rate",
}
_DECISIVE |= {"preventive_time", "corrective_time", "inspection_time", "lead_time", "lead_time_days", "clock"}
_DECISIVE |= {"shortest_interval", "longest_interval", "longest_interval_days", "max_failure_probability"}
_DECISIVE |= {"inspection_round", "inspection_round_days", "sudden_modes", "indicators", "conditions"}


def list_inspections(group: Group, lives: pd.DataFrame, readings: pd.DataFrame, salt: str) -> pd.DataFrame:
    """One row a life and age, with a key that changes if any reading up to then, or a setting, does."""
    life = np.searchsorted(lives.life_id.to_numpy(), readings.life_id.to_numpy())
    codes, names = pd.factorize(readings.indicator)
    order = np.lexsort((readings.age.to_numpy(), life)) if len(names) > 1 else slice(None)
    life, age, value = life[order], readings.age.to_numpy()[order], readings.value.to_numpy()[order]
    named = np.array([int(fingerprint(name), 16) for name in names], "u8")[codes[order]]
    so_far = running_total(_mixed(_mixed(named + (age + 0.0).view("u8")) + (value + 0.0).view("u8")), life)
    last = (np.diff(life, append=-1) != 0) | (np.diff(age, append=0) != 0)
    settings = group.settings.model_dump_json(include=_DECISIVE, exclude_defaults=True)
    of_life = (
        lives.life_key.to_numpy()
        + lives.start_known.to_numpy("u8")
        + np.uint64(int(fingerprint(settings, salt), 16))
    )
    columns = {"life_id": lives.life_id.to_numpy()[life], "age": age, "date": readings.date.to_numpy()[order]}
    made = pd.DataFrame(
        columns
        | {
            "key": _mixed(so_far + _mixed(of_life)[life]),
            "reading": value,
            "reading_of": readings.indicator.array[order],
        }
    )[last]
    # A reading of a new part is its baseline, not a paid inspection.
    paid = (made.age > 0).to_numpy() | ~lives.start_known.to_numpy()[life[last]]
    return made.assign(number=running_total(paid.astype(int), life[last]))


def last_keys(lives: pd.DataFrame, made: pd.DataFrame) -> Array:
    """For each life, the key of its last inspection, or with none a key of its own."""
    keys = _mixed(lives.life_key.to_numpy())
    last = made.drop_duplicates("life_id", keep="last")
    keys[lives.life_id.isin(last.life_id)] = last.key[last.life_id.isin(lives.life_id)]
    return keys


def note_settled(context: RunContext, stored: list[Path]) -> Path:
    """Write the keys of the stored decisions. Those with a later as-of date have seen data that tonight must not."""
    keys, path = [np.zeros(1, "u8")], context.scratch / "settled.npy"
    for file in stored:
        keys.append(ds.dataset(file).to_table(["key"], ds.field("as_of") <= context.as_of)["key"].to_numpy())
    np.save(path, np.sort(np.concatenate(keys)))
    return path


def new_decisions(
    model: GroupModel, lives: pd.DataFrame, readings: pd.DataFrame, made: pd.DataFrame, settled: Array
) -> list[pd.DataFrame]:
    keys = made.key.to_numpy()
    order, place = np.argsort(keys), np.empty(len(keys), int)
    # In order, the searches stay in the processor's cache.
    place[order] = np.searchsorted(settled, keys[order])
    due = made[settled[np.minimum(place, len(settled) - 1)] != keys]
    wear, costs = model.models.wear, model.costs
    return [_decided(model.group, wear, costs, lives, readings, due)] if len(due) and wear and costs else []


def _decided(
    group: Group,
    model: WearModel,
    costs: Costs,
    lives: pd.DataFrame,
    readings: pd.DataFrame,
    due: pd.DataFrame,
) -> pd.DataFrame:
    lives = lives[lives.life_id.isin(due.life_id)]
    paths = paths_of(lives, readings, group)
    life, age = np.searchsorted(lives.life_id.to_numpy(), due.life_id.to_numpy()), due.age.to_numpy()
    condition = model.condition(paths, model.track(paths, lives.start_known.to_numpy()), life, age)
    forecast = condition.forecast
    costs = group.at_pace(costs, lambda days: days * lives.usage_rate.to_numpy()[life])
    rates = criterion(forecast, age + condition.head_start, due.number.to_numpy(), costs)
    finite = np.isfinite(rates.replace_rate)
    watch = watch_of(model, condition, age, due.number.to_numpy())
    limit = breaches(model.limits, paths, life, age).state
    postponed = safeguard(
        Decision.of("inspect", age + rates.wait, len(age)),
        Evidence(age, replace(watch, worn_out=False)),
        costs,
    )
    past = condition.past_threshold | (limit == LimitState.PASSED)
    figures = {f"rul_p{level:02}": forecast.quantile(level / 100) for level in (5, 50, 95)} | {
        "rul_mean": forecast.mean(),
        "reliability": np.where(
            postponed.rule, 1 - forecast.risk(np.nan_to_num(postponed.due_age - age)), rates.reliability
        ),
        "replace_cost_rate": np.where(finite, rates.replace_rate, np.nan),
        "postpone_cost_rate": rates.postpone_rate,
        "k_c": np.where(finite, rates.k_c, np.nan),
    }
    return pd.DataFrame(
        {
            "key": due.key.to_numpy(),
            "indicator": pd.array(list(model.indicators), "str")[condition.leading],
            "level": condition.level,
            "next_inspection_age": postponed.due_age,
            "replace": (rates.replace & finite) | past,
            "wild": condition.is_outlier,
            "past_threshold": past,
        }
        | figures
    )


def _mixed(values: Array) -> Array:
    """SplitMix64's finaliser. The keys are stored, so no library's hash, which may change, will do."""
    values = (values ^ (values >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ (values >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return values ^ (values >> np.uint64(31))
