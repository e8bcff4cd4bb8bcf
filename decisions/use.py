"""How fast parts are used from today on, to turn spans of use into days and back."""

from dataclasses import dataclass

import numpy as np

from fitting.numerics.arrays import Array

# Derived: the Gregorian year. Years are counted from 1970, as in sql/lives/usage.sql.
YEAR_DAYS = 365.2425


@dataclass(frozen=True)
class Seasons:
    """Use that repeats each year. Days are counted from 1970, and arguments have one row a part."""

    pace: Array  # use a day: one row a part, and one column for each equal period of the year

    @property
    def _period_days(self) -> float:
        return YEAR_DAYS / self.pace.shape[1]

    @property
    def _totals(self) -> Array:
        """Use from the start of the year to each period's start, and to the year's end."""
        return np.pad(self.pace.cumsum(axis=1), ((0, 0), (1, 0))) * self._period_days

    def used_by(self, day: Array) -> Array:
        totals, part = self._totals, np.arange(len(self.pace))[:, None]
        with np.errstate(invalid="ignore"):
            years, rest = np.divmod(day, YEAR_DAYS)
        period = np.minimum(np.nan_to_num(rest) // self._period_days, self.pace.shape[1] - 1).astype(int)
        within = totals[part, period] + self.pace[part, period] * (rest - period * self._period_days)
        return np.where(np.isinf(day), day, years * totals[:, -1:] + within)

    def day_of(self, used: Array) -> Array:
        """The first day by which so much is used, for one amount a part."""
        totals, part = self._totals, np.arange(len(self.pace))
        with np.errstate(divide="ignore", invalid="ignore"):
            years = np.ceil(used / totals[:, -1]) - 1
            rest = np.clip(used - years * totals[:, -1], np.finfo(float).tiny, totals[:, -1])
            period = (totals[:, 1:] < rest[:, None]).sum(axis=1)
            within = period * self._period_days + (rest - totals[part, period]) / self.pace[part, period]
        return np.where(np.isinf(used), used, years * YEAR_DAYS + within)


@dataclass(frozen=True)
class Use:
    """One element a part. Spans are in its clock, and days are from the as-of date."""

    rate: Array  # use a day: the year's mean if seasonal, the running pace on standby, and NaN if unknown
    standby: Array  # idle, but dated as if it started today
    seasonal: Array
    seasons: Seasons  # of the seasonal parts alone
    today: float  # the as-of date, in days from 1970
    unread_days: Array  # since the meter was last known

    @property
    def since_reading(self) -> Array:
        """The use expected since the meter was last known. A standby machine is taken to have stayed idle."""
        return np.where(self.standby, 0.0, np.nan_to_num(-self.span_within(-self.unread_days)))

    def span_within(self, days: float | Array) -> Array:
        """The use in so many days, or NaN where the pace is unknown."""
        return self.spans_within(np.broadcast_to(days, self.rate.shape)[:, None])[:, 0]

    def spans_within(self, days: Array) -> Array:
        """The same for several numbers of days, one a column."""
        with np.errstate(invalid="ignore"):
            spans = self.rate[:, None] * days
        if self.seasonal.any():
            ends = self.today + np.broadcast_to(days, spans.shape)[self.seasonal]
            spans[self.seasonal] = self.seasons.used_by(ends) - self._used_so_far()
        return spans

    def days_until(self, span: Array) -> Array:
        """Fractional days until that much more is used: 0 if none is left, and NaN or infinite with no date."""
        span = np.broadcast_to(span, self.rate.shape)
        with np.errstate(divide="ignore", invalid="ignore"):
            days = span / self.rate
        if self.seasonal.any():
            reached = self.seasons.day_of(self._used_so_far()[:, 0] + span[self.seasonal])
            days[self.seasonal] = np.maximum(reached - self.today, 0)
        return np.where(span <= 0, 0.0, days)

    def _used_so_far(self) -> Array:
        return self.seasons.used_by(np.full((1, 1), self.today))
