"""Each life's record of repairs, as a recurrent model is fitted on it and forecasts from it."""

import numpy as np
import pandas as pd

from fitting.lifetime.covariates import Covariates
from fitting.numerics.arrays import Array
from fitting.repairable.recurrent import (
    SILENT_CHANCE,
    RepairOutlook,
    RepairRecords,
)

SILENT_DAYS = 730  # tuned: no shorter silence is pointed out


def _watched(lives: pd.DataFrame) -> tuple[Array, Array]:
    """From which age to which.

    A life of unknown start counts from when the logs begin, or if only they name it, from its first repair.
    """
    known, watched = lives.start_known.to_numpy(bool), lives.watched_age.fillna(0).to_numpy()
    age = np.where(known, watched, np.fmax(lives.seen_for.to_numpy(float), watched))
    return np.where(known, lives.entry_age.fillna(0), 0.0), age


def repair_events(lives: pd.DataFrame, work: pd.DataFrame) -> pd.DataFrame:
    """One row a repair or failure while they were watched, in order: its `life` by place, its `age` and `date`."""
    entry, age = _watched(lives)
    work = work[work.event.eq("repair") & work.life_id.isin(lives.life_id)].sort_values(["life_id", "age"])
    # Orders of one day, or at one meter, are for one breakdown.
    again = work.assign(day=work.date.dt.normalize()).duplicated(["life_id", "day"]) & work.date.notna()
    work = work[~again & ~work.duplicated(["life_id", "age"])]
    life, failed = np.searchsorted(lives.life_id, work.life_id), np.flatnonzero(lives.ended_by.eq("failure"))
    before = (age - lives.watched_age.fillna(0).to_numpy())[life]
    repairs = pd.DataFrame(
        {"life": life, "age": work.age.to_numpy(float) + before, "date": work.date.to_numpy()}
    )
    events = pd.concat([repairs, pd.DataFrame({"life": failed, "age": age[failed]})], ignore_index=True)
    inside = (events.age > 0) & (events.age >= entry[events.life] * (1 - 1e-9)) & (age > entry)[events.life]
    return events[inside].sort_values(["life", "age"])


def repair_records(lives: pd.DataFrame, work: pd.DataFrame, covariates: Covariates) -> RepairRecords:
    (entry, age), events = _watched(lives), repair_events(lives, work)
    life, at, last = events.life.to_numpy(), events.age.to_numpy(), entry.copy()
    np.maximum.at(last, life, np.minimum(at, age[life]))
    count, log_ages = (np.bincount(life, weights, len(lives)) for weights in (np.ones(len(at)), np.log(at)))
    return RepairRecords(entry, age, lives.start_known.to_numpy(bool), count, log_ages, last, covariates)


def may_be_gone(outlook: RepairOutlook, lives: pd.DataFrame) -> Array:
    """Silent for years, and for far longer than its own record makes likely."""
    return (outlook.silence_chance < SILENT_CHANCE) & (
        outlook.silence >= SILENT_DAYS * lives.usage_rate.to_numpy(float)
    )
