"""Give one site's jobs their days."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from decisions.planning.jobs import LEFT_OUT, Jobs, without_gain_from_delay
from decisions.planning.scheduling import Schedule, best_schedule
from decisions.use import Use
from fitting.forecast import SCORES, Forecast
from fitting.numerics.arrays import Array
from pipelines.context import RunContext
from pipelines.decide.calendar import FURTHEST_DAYS
from pipelines.handles import Rows
from pipelines.lives.groups import Group
from pipelines.lives.use import use_of
from pipelines.settings.planning import WEEKDAYS, SiteCalendar

# Of a job's price for each day moved, so that equal costs never leave the day to chance.
_NUDGE = 1e-5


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


def forecast_of(rows: pd.DataFrame) -> tuple[Array, Forecast]:
    """Which rows have a forecast, and those forecasts from today."""
    known = rows.log_life.notna().to_numpy()
    forecast = Forecast.ordered(
        np.stack(rows.log_life[known].tolist()).astype(float) if known.any() else np.zeros((0, len(SCORES)))
    )
    return known, forecast.survived((rows.age_today - rows.age).to_numpy()[known])


@dataclass(frozen=True)
class Chances:
    """The days on which each job can be done: one row a job, and one column a day from the as-of date."""

    capacity: Array
    shut: Array
    due: Array
    ready: Array  # the day that its part arrives
    is_open: Array  # the site works, and is shut down if the job needs that
    fits: Array  # and the crew has the hours
    possible: Array  # and the part is there
    on_time: Array

    @classmethod
    def of(cls, jobs: pd.DataFrame, site: SiteCalendar, as_of: date, count: int) -> "Chances":
        days, (capacity, shut) = np.arange(count), calendar_of(site, as_of, count)
        due, ready = _days(jobs.due_date, as_of), _days(jobs.ready_on, as_of)
        is_open = (capacity > 0) & (shut | ~jobs.needs_shutdown.to_numpy()[:, None])
        fits = is_open & (jobs.hours.to_numpy()[:, None] <= capacity)
        possible = fits & (days >= ready[:, None])
        return cls(capacity, shut, due, ready, is_open, fits, possible, possible & (days <= due[:, None]))

    @property
    def allowed(self) -> Array:
        """With no limit on the crew, nothing is a reason to be late."""
        unlimited = np.isin(self.capacity, (0, np.inf)).all()
        return np.where(unlimited & self.on_time.any(axis=1, keepdims=True), self.on_time, self.possible)


def schedule_site(
    context: RunContext, open_jobs: Path, groups: dict[int, Group], site: str, number: int
) -> tuple[Rows, Schedule]:
    """Returns the jobs with their days, and how good that schedule is."""
    settings = context.settings.schedule
    jobs = pd.read_parquet(open_jobs, filters=[("site", "==", site)])
    jobs["ready_on"] = _ready_on(jobs, groups, context.as_of)
    count = settings.horizon_days + 1
    chances, pin = Chances.of(jobs, settings.site(site), context.as_of, count), _days(jobs.pin, context.as_of)
    due = chances.due.astype(int)
    risk, moving = _moving_costs(jobs, use_of(jobs, context.as_of), due, count + 1)
    problem = _problem(jobs, chances, moving, _days(jobs.was_scheduled, context.as_of), settings.least_gain)
    pinned = pin >= 0
    day = np.where(pinned & (pin < count), pin, LEFT_OUT).astype(int)
    urgent = _cannot_wait(jobs, groups, due, risk[:, :count])[~pinned]
    unpinned = without_gain_from_delay(problem.given(day, pinned), due[~pinned], urgent)
    best = best_schedule(unpinned, chances.due[~pinned], settings.time_limit)
    day[~pinned] = best.day

    placed, job = day != LEFT_OUT, np.arange(len(day))
    reached = np.where(placed, day, count)
    together = jobs.job_id.groupby([problem.stop, day]).transform("min")
    offset = np.where(pinned, pin, np.where(placed, day, np.nan))
    result = {
        "job_id": jobs.job_id,
        "scheduled_date": np.datetime64(context.as_of, "D") + offset.astype("timedelta64[D]"),
        "status": np.select([pinned, placed], ["pinned", "scheduled"], "unscheduled"),
        "stop_id": together.where(placed & (together.groupby(together).transform("size") > 1)),
        "added_risk": np.maximum(risk[job, reached] - risk[job, np.minimum(due, count)], 0),
        "added_cost": moving[job, reached].round(2),
        "note": _notes(jobs, chances, problem, day, pin),
    }
    return context.write(f"placed{number}", pd.DataFrame(result)), best


def _days(dates: pd.Series, as_of: date) -> Array:
    return (pd.to_datetime(dates) - pd.Timestamp(as_of)).dt.days.to_numpy(float)


def _ready_on(jobs: pd.DataFrame, groups: dict[int, Group], as_of: date) -> pd.Series:
    """The day that each job's part arrives. A lead time in days passes even while the machine stands still."""
    ready = pd.to_datetime(jobs.ready_on)
    changing = jobs[jobs.dating_rate.notna() & jobs.action.eq("replace")]
    for group_id, rows in changing.groupby("group_id"):
        part = groups[group_id].settings
        days = part.lead_time_days + use_of(rows, as_of).days_until(np.full(len(rows), part.lead_time))
        wait = pd.to_timedelta(np.ceil(np.fmin(days, FURTHEST_DAYS) - 1e-9), "D")
        ready[rows.index] = pd.to_datetime(rows.ordered_on) + wait
    return ready


def _problem(jobs: pd.DataFrame, chances: Chances, moving: Array, before: Array, least_gain: float) -> Jobs:
    """`before` is the day that each job had last night. Leaving a job out costs more than any day does."""
    price, days = jobs.preventive_cost.to_numpy(), np.arange(len(chances.capacity))
    unsettling = least_gain * price[:, None] * ((days != before[:, None]) & (before[:, None] >= 0))
    cost = np.where(chances.allowed, moving[:, :-1] + unsettling, np.inf)
    stop = pd.factorize(jobs.stop)[0]
    setup = jobs.setup_cost.groupby(stop).max().to_numpy()[:, None] * ~chances.shut
    left_out = moving.max(axis=1) + unsettling.max(axis=1) + price + setup.max(axis=1)[stop]
    return Jobs(cost, left_out, jobs.hours.to_numpy(), stop, setup, chances.capacity)


def _cannot_wait(jobs: pd.DataFrame, groups: dict[int, Group], due: Array, risk: Array) -> Array:
    """[job, day] Where no saving may delay a job: it is due already, its risk is unknown, or that passes the cap."""
    caps = {
        number: groups[number].settings.max_failure_probability or 1.0 for number in jobs.group_id.unique()
    }
    too_risky = risk > jobs.group_id.map(caps).to_numpy()[:, None]
    return too_risky | ((due <= 0) | jobs.log_life.isna().to_numpy())[:, None]


def _notes(jobs: pd.DataFrame, chances: Chances, problem: Jobs, day: Array, pin: Array) -> pd.Series:
    overbooked = (problem.load(day) > chances.capacity + 1e-9)[day]
    has_room = chances.allowed & (problem.load(day) + problem.hours[:, None] <= chances.capacity)
    by_choice = (has_room & (np.arange(len(chances.capacity)) < day[:, None])).any(axis=1)
    pinned, out, late = pin >= 0, day == LEFT_OUT, day > chances.due
    no_shutdown = jobs.needs_shutdown.to_numpy() & ~chances.is_open.any(axis=1)
    why = {
        "Pinned, on a day that this overbooks.": pinned & ~out & overbooked,
        "Pinned, before its part can arrive.": pinned & (pin < chances.ready),
        "Pinned.": pinned,
        "It needs a shutdown, and none falls within the horizon.": out & no_shutdown,
        "It takes longer than the crew has on any day.": out & ~chances.fits.any(axis=1),
        "Its part cannot arrive in time for a day within the horizon.": out & ~chances.possible.any(axis=1),
        "The crew has no room for it within the horizon.": out,
        "Its pin has passed, and is ignored.": pin < 0,
        "Late: waiting saves a set-up or a change of plan, which is worth more than the added risk.": late
        & by_choice,
        "Late: its part cannot arrive sooner.": late & (chances.ready > chances.due),
        "Late: there is no open day before it is due.": late & ~chances.on_time.any(axis=1),
        "Late: the crew is busy.": late,
    }
    return pd.Series(np.select(list(why.values()), list(why), "")).replace("", None).astype("str")


def _moving_costs(jobs: pd.DataFrame, use: Use, due: Array, count: int) -> tuple[Array, Array]:
    """For each job and day: the chance of failing by then, and the expected cost of that day over the due one."""
    days = np.arange(count)
    used, used_when_due = np.nan_to_num(use.spans_within(days)), np.nan_to_num(use.span_within(due))
    known, forecast = forecast_of(jobs)
    risk = np.zeros((len(jobs), count))
    for first in range(0, len(forecast), 5000):
        rows = np.flatnonzero(known)[first : first + 5000]
        risk[rows] = forecast[first : first + 5000].outcome(used[rows])[0]
    extra = jobs.failure_cost.to_numpy()[:, None] * (
        risk - risk[np.arange(len(due)), np.minimum(due, count - 1), None]
    )
    early = due[:, None] - days
    # Early work gives up life, or brings the next visit forward. Only a replacement takes risk away.
    given_up = (
        jobs.early_rate.to_numpy()[:, None] * (used_when_due[:, None] - used)
        + extra * jobs.action.eq("replace").to_numpy()[:, None]
    )
    nudge = _NUDGE * jobs.preventive_cost.to_numpy()[:, None] * np.where(early > 0, early, -10 * early)
    return risk, np.maximum(np.where(early > 0, given_up, extra), 0) + nudge
