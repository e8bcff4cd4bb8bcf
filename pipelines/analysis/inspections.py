"""The K_C decision at every inspection. One that is stored is not made again while its inputs stand."""

from dataclasses import replace

import numpy as np
import pandas as pd

from decisions.kc import criterion
from decisions.policy import watch_of
from decisions.safeguards import Decision, Evidence, safeguard
from fitting.degradation.limits import LimitState, breaches
from fitting.degradation.wear import WearModel
from fitting.numerics.arrays import Array, running_total
from pipelines.analysis.groups import Group
from pipelines.analysis.wear import Monitored, paths_of
from pipelines.settings.fleet import fingerprint

# Settings that an inspection's K_C depends on.
_DECISIVE = {"preventive_cost", "corrective_cost", "inspection_cost", "preventive_time", "corrective_time"}
_DECISIVE |= {
    "inspection_time",
    "downtime_cost_rate",
    "labour_cost_rate",
    "lead_time",
    "lead_time_days",
    "clock",
}
_DECISIVE |= {"shortest_interval", "max_failure_probability", "sudden_modes", "indicators"}
_DECISIVE |= {"longest_interval", "longest_interval_days", "inspection_round", "inspection_round_days"}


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
    found = pd.DataFrame(
        columns
        | {
            "key": _mixed(so_far + _mixed(of_life)[life]),
            "reading": value,
            "reading_of": readings.indicator.array[order],
        }
    )[last]
    # A reading of a new part is its baseline, not a paid inspection.
    paid = (found.age > 0).to_numpy() | ~lives.start_known.to_numpy()[life[last]]
    return found.assign(number=running_total(paid.astype(int), life[last]))


def last_keys(lives: pd.DataFrame, made: pd.DataFrame) -> Array:
    """For each life, the key of its last inspection, or with none a key of its own."""
    keys = _mixed(lives.life_key.to_numpy())
    last = made.drop_duplicates("life_id", keep="last")
    keys[lives.life_id.isin(last.life_id)] = last.key[last.life_id.isin(lives.life_id)]
    return keys


def decide_inspections(
    group: Group,
    monitored: Monitored,
    model: WearModel,
    lives: pd.DataFrame,
    readings: pd.DataFrame,
    due: pd.DataFrame,
) -> pd.DataFrame:
    assert monitored.terms is not None
    lives = lives[lives.life_id.isin(due.life_id)]
    paths = paths_of(lives, readings, group)
    life, age = np.searchsorted(lives.life_id.to_numpy(), due.life_id.to_numpy()), due.age.to_numpy()
    condition = model.condition(paths, model.track(paths, lives.start_known.to_numpy()), life, age)
    forecast = condition.forecast
    terms = group.at_pace(monitored.terms, lambda days: days * lives.usage_rate.to_numpy()[life])
    found = criterion(forecast, age + condition.head_start, due.number.to_numpy(), terms)
    finite = np.isfinite(found.replace_rate)
    watch = watch_of(model, condition, age, due.number.to_numpy())
    limit = breaches(model.limits, paths, life, age).state
    postponed = safeguard(
        Decision.of("inspect", age + found.wait, len(age)),
        Evidence(age, replace(watch, worn_out=False)),
        terms,
    )
    past = condition.past_threshold | (limit == LimitState.PASSED)
    figures = {f"rul_p{level:02}": forecast.quantile(level / 100) for level in (5, 50, 95)} | {
        "rul_mean": forecast.mean(),
        "reliability": np.where(
            postponed.rule, 1 - forecast.risk(np.nan_to_num(postponed.due_age - age)), found.reliability
        ),
        "replace_cost_rate": np.where(finite, found.replace_rate, np.nan),
        "postpone_cost_rate": found.postpone_rate,
        "k_c": np.where(finite, found.k_c, np.nan),
    }
    return pd.DataFrame(
        {
            "key": due.key.to_numpy(),
            "indicator": pd.array(list(model.indicators), "str")[condition.leading],
            "level": condition.level,
            "next_inspection_age": postponed.due_age,
            "replace": (found.replace & finite) | past,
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
