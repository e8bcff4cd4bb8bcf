"""A repaired class's forecaster: its recurrent fit, applied to each life's record of repairs."""

from dataclasses import dataclass

import numpy as np

from fitting.forecast import Forecast
from fitting.history import PartHistory, Work
from fitting.numerics.arrays import Array, latest_rows, running_total
from fitting.repairable.recurrent import SILENT_CHANCE, RecurrentFit, RepairOutlook, RepairRecords

SILENT_DAYS = 730  # tuned: no shorter silence is pointed out


@dataclass(frozen=True)
class RepairModel:
    fit: RecurrentFit
    trusted_age: float

    def outlook(self, history: PartHistory, life: Array, age: Array) -> RepairOutlook:
        return self.fit.outlook(repair_records(history, life, age))

    def forecast(self, history: PartHistory, life: Array, age: Array) -> Forecast:
        """The time to the next failure."""
        return self.outlook(history, life, age).forecast(age)


def breakdowns(history: PartHistory) -> Work:
    """The repairs that were watched. Orders of one day, or at one meter, are for one breakdown."""
    work = history.work.only("repair")
    again = (np.diff(work.life) == 0) & ((np.diff(work.age) == 0) | (np.diff(np.floor(work.day)) == 0))
    work = work.rows(np.flatnonzero(~np.r_[False, again][: len(work.life)]))
    return work.rows(_is_watched(history, work.life, work.age))


def repair_records(history: PartHistory, life: Array, age: Array) -> RepairRecords:
    """Of each of these lives until that age. A failure that ended one counts among its events."""
    repairs, failed = breakdowns(history), np.flatnonzero(history.failed)
    failed = failed[_is_watched(history, failed, history.age[failed])]
    of_life, at = np.r_[repairs.life, failed], np.r_[repairs.age, history.age[failed]]
    order = np.lexsort((at, of_life))
    of_life, at = of_life[order], at[order]
    row, (entry, earlier) = latest_rows(of_life, at, life, age), _watched_from(history)
    at = at + earlier[of_life]
    until = np.minimum(age, history.age[life]) + earlier[life]
    count, log_ages = (
        np.append(running_total(each, of_life), 0)[row] for each in (np.ones(len(at)), np.log(at))
    )
    last = np.maximum(np.minimum(np.append(at, 0)[row], until), entry[life])
    covariates = {name: values[life] for name, values in history.covariates.items()}
    return RepairRecords(entry[life], until, history.start_known[life], count, log_ages, last, covariates)


def may_be_gone(outlook: RepairOutlook, pace: Array) -> Array:
    """Silent for years, and for far longer than its own record makes likely."""
    return (outlook.silence_chance < SILENT_CHANCE) & (outlook.silence >= SILENT_DAYS * pace)


def _watched_from(history: PartHistory) -> tuple[Array, Array]:
    """The age at which watching began, and for how long before age 0.

    A life of unknown start counts from when the logs begin, or if only they name it, from its first repair.
    """
    known = history.start_known
    return np.where(known, history.entry, 0), np.where(known, 0, np.fmax(history.seen_for - history.age, 0))


def _is_watched(history: PartHistory, life: Array, age: Array) -> Array:
    entry, earlier = (column[life] for column in _watched_from(history))
    return (age + earlier > 0) & (age + earlier >= entry * (1 - 1e-9)) & (history.age[life] + earlier > entry)
