"""A repaired class's forecaster: its recurrent fit and its drift, applied to each life's record of repairs."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from fitting.forecast import Forecast
from fitting.history import PartHistory, Work
from fitting.lifetime.experience import TRUSTED_BEYOND, age_reached
from fitting.numerics.arrays import Array, latest_rows, running_total
from fitting.repairable.drift import Drift, Gaps, fit_drift, with_departures
from fitting.repairable.outlook import RepairOutlook
from fitting.repairable.recurrent import RecurrentFit, RepairRecords, fit_recurrent

OUT_OF_SERVICE = 0.2  # tuned: the chance of being in service, under which an asset is reported as silent
MOST_GAPS = 10_000  # tuned: drift is fitted on about so many, of a sample of the assets


@dataclass(frozen=True)
class RepairModel:
    fit: RecurrentFit
    drift: Drift
    trusted_age: float

    @property
    def parameters(self) -> dict[str, float]:
        drift, found = self.drift, self.fit.parameters
        if drift.drifts:
            found |= {
                "frailty_variance": 1 / drift.frailty_shape,
                "half_life": float(np.log(2) / drift.forgetting),
            }
            found |= {"spell_share": drift.spell_share, "spell_length": drift.spell_length}
        return found

    def outlook(self, history: PartHistory, life: Array, age: Array) -> RepairOutlook:
        records, (gaps, of_life, start) = repair_records(history, life, age), _gaps(self.fit, history)
        steady, drift = self.fit.outlook(records), self.drift
        row = latest_rows(of_life, start, life, records.age)
        memory, rate = drift.memories(gaps).rows(row), steady.typical_rate(start[row], steady.silence)
        # A sign of life that came after this age was not known then.
        heard = np.where(gaps.heard[row] <= steady.silence * (1 + 1e-9), gaps.heard[row], 0)
        in_service = special.expit(-drift.log_odds_gone(memory, rate, heard, steady.silence))
        return replace(
            steady, drift=drift, memory=drift.after(memory, rate, steady.silence), in_service=in_service
        )

    def forecast(self, history: PartHistory, life: Array, age: Array) -> Forecast:
        """The time to the next failure."""
        return self.outlook(history, life, age).forecast(age)


def repair_model(fit: RecurrentFit, history: PartHistory) -> RepairModel:
    """Add to a class's recurrent fit how its assets leave service, and how their rates drift if they do."""
    lives = np.arange(len(history))
    records = repair_records(history, lives, history.age)
    model = RepairModel(fit, Drift(fit.frailty_shape), TRUSTED_BEYOND * age_reached(records.age))
    if fit.borrowed:
        return model
    share = MOST_GAPS / (fit.events + len(history))
    sample = history.take(np.flatnonzero(history.uniform("drift") < share)) if share < 1 else history
    if not (gaps := _gaps(fit, sample)[0]).failed.any():
        return model
    model = replace(model, drift=with_departures(model.drift, gaps))
    # The silence of assets that have left would pass for old age being kind, and for assets that differ.
    outlook = model.outlook(history, lives, history.age)
    if (gone := outlook.in_service < OUT_OF_SERVICE).any():
        served = records.age - gone * (1 - outlook.in_service) * outlook.silence * (1 - 1e-6)
        if (refit := fit_recurrent(replace(records, age=served), fit.design)).maximum.converged:
            fit, gaps = refit, _gaps(refit, sample)[0]
    steady = with_departures(Drift(fit.frailty_shape), gaps)
    return replace(model, fit=fit, drift=fit_drift(steady, gaps, np.nan_to_num(history.day_length)))


def breakdowns(history: PartHistory) -> Work:
    """The repairs that were watched. Orders of one day, or at one meter, are for one breakdown."""
    work = history.work.only("repair")
    again = (np.diff(work.life) == 0) & ((np.diff(work.age) == 0) | (np.diff(np.floor(work.day)) == 0))
    work = work.rows(np.flatnonzero(~np.r_[False, again][: len(work.life)]))
    return work.rows(_is_watched(history, work.life, work.age))


def repair_records(history: PartHistory, life: Array, age: Array) -> RepairRecords:
    """Of each of these lives until that age. A failure that ended one counts among its events."""
    of_life, at = _failures(history)
    row, (entry, earlier) = latest_rows(of_life, at, life, age), _watched_from(history)
    at = at + earlier[of_life]
    until = np.maximum(np.minimum(age, history.age[life]) + earlier[life], entry[life])
    count, log_ages = (
        np.append(running_total(each, of_life), 0)[row] for each in (np.ones(len(at)), np.log(at))
    )
    last = np.maximum(np.minimum(np.append(at, 0)[row], until), entry[life])
    covariates = {name: values[life] for name, values in history.covariates.items()}
    return RepairRecords(entry[life], until, history.start_known[life], count, log_ages, last, covariates)


def _failures(history: PartHistory) -> tuple[Array, Array]:
    """The life and the age of each, in order."""
    repairs, failed = breakdowns(history), np.flatnonzero(history.failed)
    failed = failed[_is_watched(history, failed, history.age[failed])]
    life, age = np.r_[repairs.life, failed], np.r_[repairs.age, history.age[failed]]
    order = np.argsort(life + 1j * age, kind="stable")  # it merges the two sorted runs
    return life[order], age[order]


def _gaps(fit: RecurrentFit, history: PartHistory) -> tuple[Gaps, Array, Array]:
    """Also the life of each, and the age at its start as `RepairRecords` count it."""
    lives, (failing, at) = np.arange(len(history)), _failures(history)
    whole, earlier = repair_records(history, lives, history.age), _watched_from(history)[1]
    order = np.argsort(np.r_[failing, lives], kind="stable")
    life, failed = np.r_[failing, lives][order], order < len(at)
    end = np.clip(np.r_[at + earlier[failing], whole.age][order], whole.entry[life], whole.age[life])
    first = np.diff(life, prepend=-1) > 0
    start = np.where(first, whole.entry[life], np.roll(end, 1))
    typical = fit.outlook(whole)
    rate = replace(typical, shape=typical.shape[life], level=typical.level[life]).typical_rate(
        start, end - start
    )
    heard = np.clip(np.nan_to_num((history.active_at + earlier)[life] - start), 0, end - start) * ~failed
    return Gaps(first, end - start, rate, failed, heard), life, start


def _watched_from(history: PartHistory) -> tuple[Array, Array]:
    """The age at which watching began, and for how long before age 0.

    A life of unknown start counts from when the logs begin, or if only they name it, from its first repair.
    """
    known = history.start_known
    return np.where(known, history.entry, 0), np.where(known, 0, np.fmax(history.seen_for - history.age, 0))


def _is_watched(history: PartHistory, life: Array, age: Array) -> Array:
    entry, earlier = (column[life] for column in _watched_from(history))
    return (age + earlier > 0) & (age + earlier >= entry * (1 - 1e-9)) & (history.age[life] + earlier > entry)
