"""Lives counted in whole days, as a nightly run sees them: all of one day's records, and none of the next's.

In a class that ages by the meter, a day is a day's use of its typical asset. A life's days count from its age 0.
Dates count from 1970.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fitting.history import PartHistory
from fitting.numerics.arrays import Array, Real, latest_rows
from fitting.repairable.model import breakdowns

_ROUNDING = 1e-6  # of a day


@dataclass(frozen=True)
class Stretches:
    """Days on which a part ran without failing, from the night of `start` to `end`. In order within each life."""

    life: Array
    start: Array
    end: Array
    failed: Array  # on the day `end`

    @property
    def rate(self) -> float:
        """Failures a day."""
        return float(self.failed.sum() / max((self.end - self.start).sum(), 1))

    def holding(self, life: Array, day: Array) -> Array:
        """The stretch that runs on from each of these nights, or -1."""
        row = latest_rows(self.life, self.start, life, day)
        return np.where(day < np.append(self.end, 0)[row], row, -1)

    def until(self, last_day: Array) -> "Stretches":
        """As far as each life's `last_day`. Those that begin later are left empty."""
        end = np.clip(last_day[self.life], self.start, self.end)
        return replace(self, end=end, failed=self.failed & (end == self.end))


@dataclass(frozen=True)
class Diary:
    history: PartHistory
    day_length: float  # in the class's clock

    @cached_property
    def _time_of_day(self) -> Array:
        """At which each life began."""
        return np.nan_to_num(self.history.started % 1) * self.history.by_calendar

    def day(self, life: Array | slice, age: Real) -> Array:
        return np.floor(age / self.day_length + self._time_of_day[life] + _ROUNDING).astype(int)

    def night(self, life: Array, day: Array) -> Array:
        """The age at the very end of that day."""
        return (day + 1 - 2 * _ROUNDING - self._time_of_day[life]) * self.day_length

    def age(self, life: Array, day: Array) -> Array:
        """At which a run on that day would assess the life: the day's start, or its last record of the day."""
        age = (day - self._time_of_day[life]) * self.day_length
        night = self.night(life, day)
        age = np.fmax(age, self.history.work.last_age(life, night))
        for paths in self.history.readings.values():
            age = np.maximum(age, np.append(paths.age, -np.inf)[paths.latest(life, night)])
        return np.maximum(age, self.history.watched_from[life])

    @cached_property
    def first(self) -> Array:
        """The day from which each life was watched."""
        return self.day(slice(None), self.history.watched_from)

    @cached_property
    def last(self) -> Array:
        return self.day(slice(None), self.history.age)

    @cached_property
    def _dates_a_day(self) -> Array:
        """More than 1 for a life that was parked, or used less than most."""
        elapsed, days = self.history.last_day - self.history.started, self.history.age / self.day_length
        return np.divide(elapsed, days, out=np.ones(len(days)), where=(elapsed >= 1) & (days >= 1))

    def date(self, life: Array, day: Array) -> Array:
        """NaN for an undated life."""
        last_date = np.floor(self.history.last_day[life] + _ROUNDING)
        return np.round(last_date + (day - self.last[life]) * self._dates_a_day[life])

    def day_on(self, date: float) -> Array:
        """Of every life."""
        ahead = np.nan_to_num(date - np.floor(self.history.last_day + _ROUNDING)) / self._dates_a_day
        return self.last + np.round(ahead).astype(int)

    @cached_property
    def repairs(self) -> tuple[Array, Array]:
        """The life and the day of each."""
        work = breakdowns(self.history)
        return work.life, self.day(work.life, work.age)

    @cached_property
    def stretches(self) -> Stretches:
        """Of the lives that have dates."""
        (repaired, on), lives = self.repairs, np.arange(len(self.history))
        life, end = np.r_[repaired, lives], np.r_[np.minimum(on, self.last[repaired]), self.last]
        failed = np.r_[np.ones(len(on), bool), self.history.failed]
        order = np.lexsort((~failed, end, life))
        life, end, failed = life[order], end[order], failed[order]
        start = np.maximum(
            np.where(np.diff(life, prepend=-1) > 0, -np.inf, np.roll(end, 1)), self.first[life]
        )
        kept = (end > start) & np.isfinite(self.history.last_day[life])
        return Stretches(life[kept], start[kept].astype(int), end[kept], failed[kept])

    @cached_property
    def origin(self) -> Array:
        """The day on which each life began, or if that is unknown, on which it was first watched."""
        return np.where(self.history.start_known, 0, self.first)

    def sound_since(self, life: Array, day: Array) -> Array:
        """The day of the last repair by then, or else the life's origin."""
        row = latest_rows(*self.repairs, life, day)
        return np.where(row >= 0, np.append(self.repairs[1], 0)[row], self.origin[life])
