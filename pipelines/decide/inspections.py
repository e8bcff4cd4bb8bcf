"""The K_C decision at every inspection. One that is stored is not made again while its inputs stand."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.dataset as ds

from decisions.assessment import assess
from decisions.parts import Parts
from decisions.policies.kc import Kc
from decisions.safeguards import Rule
from fitting.history import PartHistory
from fitting.numerics.arrays import Array, running_total
from fitting.numerics.hashing import mixed
from pipelines.decide.released_keys import released_keys
from pipelines.fit.results import GroupModel
from pipelines.lives.groups import Group
from pipelines.lives.history import dates_of
from pipelines.run.context import RunContext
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


def list_inspections(history: PartHistory) -> pd.DataFrame:
    """One row a `life` and `age` with a reading: its `day`, its `number` in the life, and one of its readings.

    A sensor's stream is inspected once a block, and at its last reading.
    """
    paths = [each.rows(each.ends_block | each.is_last) for each in history.readings.values()]
    columns = {
        name: np.concatenate([getattr(each, column) for each in paths])
        for name, column in {"life": "life", "age": "age", "day": "day", "reading": "level"}.items()
    }
    indicator = np.arange(len(paths)).repeat([len(each.age) for each in paths])
    order = np.lexsort((columns["age"], columns["life"])) if len(paths) > 1 else np.arange(len(indicator))
    life, age = columns["life"][order], columns["age"][order]
    last = order[(np.diff(life, append=-1) != 0) | (np.diff(age, append=0) != 0)]
    made = {name: column[last] for name, column in columns.items()}
    # A reading of a new part is its baseline, not a paid inspection.
    paid = (made["age"] > 0) | ~history.start_known[made["life"]]
    names = pd.array(list(history.readings), "str")[indicator[last]]
    return pd.DataFrame(made | {"reading_of": names, "number": running_total(paid.astype(int), made["life"])})


def keyed_inspections(
    group: Group, lives: pd.DataFrame, history: PartHistory, settled: Array, salt: str
) -> pd.DataFrame:
    """Each has a key that changes if any record up to then, or a setting, does. `settled` are the stored keys."""
    made = list_inspections(history)
    life, age = made.life.to_numpy(), made.age.to_numpy()
    terms = terms_of(group, salt)
    key = mixed(history.digest(life, age) + mixed(lives.life_key.to_numpy() + terms)[life])
    is_settled = _among(key, settled)
    if len(settled) > 1 and len(rows := np.flatnonzero(~is_settled)):
        earlier = released_keys(lives, history, life[rows], age[rows], terms)
        is_settled[rows] = _among(earlier, settled)
        key[rows] = np.where(is_settled[rows], earlier, key[rows])
    date = dates_of(made.day.to_numpy())
    return made.assign(life_id=lives.life_id.to_numpy()[life], date=date, key=key, settled=is_settled)


def terms_of(group: Group, salt: str) -> np.uint64:
    settings = group.settings.model_dump_json(include=_DECISIVE, exclude_defaults=True)
    return np.uint64(int(fingerprint(settings, salt), 16))


def note_settled(context: RunContext, stored: list[Path]) -> Path:
    """Write the keys of the stored decisions. Those with a later as-of date have seen data that tonight must not."""
    keys, path = [np.zeros(1, "u8")], context.scratch / "settled.npy"
    for file in stored:
        keys.append(ds.dataset(file).to_table(["key"], ds.field("as_of") <= context.as_of)["key"].to_numpy())
    np.save(path, np.sort(np.concatenate(keys)))
    return path


def same_decisions_stand(stored: list[Path], then: date, now: date) -> bool:
    """Whether a night may use all the stored decisions that one of an earlier date could, and no others."""
    between = (ds.field("as_of") > then) & (ds.field("as_of") <= now)
    return then <= now and not any(ds.dataset(file).count_rows(between) for file in stored)


def _among(keys: Array, settled: Array) -> Array:
    order, place = np.argsort(keys), np.empty(len(keys), int)
    # In order, the searches stay in the processor's cache.
    place[order] = np.searchsorted(settled, keys[order])
    return settled[np.minimum(place, len(settled) - 1)] == keys


def new_decisions(model: GroupModel, history: PartHistory, made: pd.DataFrame) -> pd.DataFrame:
    """For those of the inspections that have none: what a night under K_C would have said just after each."""
    due, wear = made[~made.settled], model.models.wear
    if due.empty or wear is None or model.costs is None:
        return pd.DataFrame()
    lives, life = np.unique(due.life, return_inverse=True)
    parts = Parts(model.models, history.take(lives), life, due.age.to_numpy())
    assessed = assess(Kc.tune(wear, model.costs, {}), parts, model.group.at_own_pace(model.costs, parts))
    rates, issued, forecast, health = assessed.criterion, assessed.issued, assessed.forecast, parts.health
    assert rates and forecast and health
    doubted, leading = parts.doubt.fault > 0, np.array(list(wear.indicators), object)[health.leading]
    finite = np.isfinite(rates.replace_rate)
    looks = np.isin(issued.action, ("inspect", "run_to_failure"))
    next_age = np.where(looks, np.maximum(issued.due_age, parts.age), parts.age + rates.wait)
    past = health.past_threshold | (issued.met(Rule.STATED_LIMIT) & (issued.action == "replace"))
    return pd.DataFrame(
        {
            "key": due.key.to_numpy(),
            "indicator": pd.array(np.where(doubted, parts.doubt.indicator, leading), "str"),
            "level": np.where(doubted, parts.doubt.logged, health.level),
            "next_inspection_age": next_age,
            "replace": np.isin(issued.action, ("replace", "service")) | past,
            "wild": doubted,
            "past_threshold": past,
            **{f"rul_p{level:02}": forecast.quantile(level / 100) for level in (5, 50, 95)},
            "rul_mean": forecast.mean(),
            "reliability": 1 - health.forecast.risk(np.nan_to_num(next_age - parts.age)),
            "replace_cost_rate": np.where(finite, rates.replace_rate, np.nan),
            "postpone_cost_rate": rates.postpone_rate,
            "k_c": np.where(finite, rates.k_c, np.nan),
        }
    )
