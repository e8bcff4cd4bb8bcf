"""A site's calendar, and the days on which each of its jobs can be done."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from fitting.numerics.arrays import Array
from pipelines.plan.outlooks import days_from
from pipelines.settings.planning import WEEKDAYS, SiteCalendar

A_YEAR = 366
DRIFT_DAYS = 3  # tuned: refitting alone moves a due date by this much


def calendar_of(site: SiteCalendar, first: date, count: int) -> tuple[Array, Array]:
    """Each day's crew hours (0 when closed, infinite without a limit), and whether it is in a shutdown."""
    days = pd.date_range(first, periods=count)

    def within(start: date, end: date) -> Array:
        return (days.date >= start) & (days.date <= end)

    stated = site.crew_hours
    if not isinstance(stated, dict):
        stated = dict.fromkeys(site.working_days, np.inf if stated is None else stated)
    weekly = [stated.get(day, 0.0) for day in WEEKDAYS]
    hours, shut = np.array(weekly)[days.day_of_week], np.zeros(count, bool)
    for holiday in site.holidays:
        hours[
            within(holiday, holiday) if isinstance(holiday, date) else within(holiday.start, holiday.end)
        ] = 0
    for shutdown in site.shutdowns:
        inside = within(shutdown.start, shutdown.end)
        hours[inside], shut[inside] = (
            max(weekly) if shutdown.crew_hours is None else shutdown.crew_hours,
            True,
        )
    return hours, shut


@dataclass(frozen=True)
class Chances:
    """One row a job, and one column a day from the as-of date."""

    capacity: Array
    shut: Array
    due: Array  # or the day until which it is deferred
    fixed: Array  # the day that people have given it, or NaN
    ready: Array  # the day that its part arrives
    is_open: Array  # the site works, and is shut down if the job needs that
    fits: Array  # and the crew has the hours
    possible: Array  # and the part is there, and no deferral is in the way
    on_time: Array
    may_stay: Array  # its day last night, if only a drift has made that late

    @classmethod
    def of(cls, jobs: pd.DataFrame, site: SiteCalendar, as_of: date, count: int) -> "Chances":
        days, (capacity, shut) = np.arange(count), calendar_of(site, as_of, count)
        due, ready, deferred, fixed = (
            days_from(as_of, jobs[name]) for name in ("due_date", "ready_on", "not_before", "fixed_on")
        )
        due, first = np.fmax(due, deferred), np.fmax(ready, deferred)
        is_open = (capacity > 0) & (shut | ~jobs.needs_shutdown.to_numpy()[:, None])
        fits = is_open & (jobs.hours.to_numpy()[:, None] <= capacity)
        possible = fits & (days >= first[:, None])
        # A job that is deferred past the horizon's last open day gets the first one after that.
        fixed = fixed.copy()
        for job in np.flatnonzero(~np.isnan(deferred) & ~possible.any(axis=1)):
            hours, is_shut = calendar_of(site, as_of + timedelta(first[job]), A_YEAR)
            later = np.flatnonzero((hours > 0) & (is_shut | ~jobs.needs_shutdown.iloc[job])) + first[job]
            fixed[job] = later[0] if len(later) and later[0] >= count else np.nan
        on_time = possible & (days <= due[:, None])
        before = days_from(as_of, jobs.was_scheduled)
        has_drifted = (due > 0) & (before <= due + DRIFT_DAYS) & ~jobs.is_capped.to_numpy()
        may_stay = (
            possible & (days == before[:, None]) & (has_drifted & jobs.log_life.notna().to_numpy())[:, None]
        )
        return cls(capacity, shut, due, fixed, ready, is_open, fits, possible, on_time, may_stay)

    @property
    def allowed(self) -> Array:
        """With no limit on the crew, nothing is a reason to be late but keeping the plan as it was."""
        unlimited = np.isin(self.capacity, (0, np.inf)).all()
        return np.where(
            unlimited & self.on_time.any(axis=1, keepdims=True), self.on_time | self.may_stay, self.possible
        )
