"""Give one site's jobs their days."""

from datetime import date

import numpy as np
import pandas as pd

from decisions.scheduling import LEFT_OUT, Jobs, schedule
from fitting.arrays import Array
from fitting.forecast import SCORES, Forecast
from pipelines.night import Night
from pipelines.settings.planning import WEEKDAYS, SiteCalendar

# Of a job's price for each day moved, so that equal costs never leave the day to chance.
_NUDGE = 1e-5


def calendar_of(site: SiteCalendar, first: date, count: int) -> tuple[Array, Array]:
    """Each day's crew hours (0 when closed, infinite without a limit), and whether it is in a shutdown."""
    days = pd.date_range(first, periods=count)

    def within(start: date, end: date) -> Array:
        return (days.date >= start) & (days.date <= end)

    stated = site.crew_hours
    weekly = [
        stated.get(day, 0.0)
        if isinstance(stated, dict)
        else (np.inf if stated is None else stated)
        if day in site.working_days
        else 0.0
        for day in WEEKDAYS
    ]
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


def schedule_site(night: Night, site: str, label: int) -> None:
    settings = night.settings.schedule
    jobs = pd.read_parquet(night.work / "open_jobs.parquet", filters=[("site", "==", site)])
    days = np.arange(settings.horizon_days + 1)
    capacity, shut = calendar_of(settings.site(site), night.as_of, len(days))
    due, ready, before, pin = (
        (pd.to_datetime(jobs[name]) - pd.Timestamp(night.as_of)).dt.days.to_numpy(float)
        for name in ("due_date", "ready_on", "was_scheduled", "pin")
    )
    risk, moving = _moving_costs(jobs, due.astype(int), len(days) + 1)
    hours = jobs.hours.to_numpy()
    open_day = (capacity > 0) & (shut | ~jobs.needs_shutdown.to_numpy()[:, None])
    possible = open_day & (days >= ready[:, None]) & (hours[:, None] <= capacity)
    on_time = possible & (days <= due[:, None])
    # With no limit on the crew, nothing is a reason to be late.
    allowed = np.where(
        on_time.any(axis=1, keepdims=True) & np.isinf(capacity).any() & np.isin(capacity, (0, np.inf)).all(),
        on_time,
        possible,
    )
    unsettling = (
        settings.least_gain
        * jobs.preventive_cost.to_numpy()[:, None]
        * (days != before[:, None])
        * (before[:, None] >= 0)
    )
    cost = np.where(allowed, moving[:, :-1] + unsettling, np.inf)
    stop = pd.factorize(jobs.stop)[0]
    setup = jobs.setup_cost.groupby(stop).max().to_numpy()[:, None] * ~shut
    left_out = (
        moving.max(axis=1)
        + unsettling.max(axis=1)
        + jobs.preventive_cost.to_numpy()
        + setup.max(axis=1)[stop]
    )
    problem, pinned = Jobs(cost, left_out, hours, stop, setup, capacity), pin >= 0
    day = np.where(pinned & (pin < len(days)), pin, LEFT_OUT).astype(int)
    day[~pinned] = schedule(problem.given(day, pinned), due[~pinned], settings.time_limit)

    placed, each = day != LEFT_OUT, np.arange(len(day))
    reached = np.where(placed, day, len(days))
    together = jobs.job_id.groupby([stop, day]).transform("min")
    why = {
        "Pinned, on a day that this overbooks.": pinned & placed & (problem.load(day) > capacity + 1e-9)[day],
        "Pinned, before its part can arrive.": pinned & (pin < ready),
        "Pinned.": pinned,
        "It needs a shutdown, and none falls within the horizon.": ~placed
        & ~open_day.any(axis=1)
        & jobs.needs_shutdown.to_numpy(),
        "It takes longer than the crew has on any day.": ~placed
        & ~(open_day & (hours[:, None] <= capacity)).any(axis=1),
        "Its part cannot arrive in time for a day within the horizon.": ~placed & ~possible.any(axis=1),
        "The crew has no room for it within the horizon.": ~placed,
        "Its pin has passed, and is ignored.": pin < 0,
        "Late: its part cannot arrive sooner.": (day > due) & (ready > due),
        "Late: there is no open day before it is due.": (day > due) & ~on_time.any(axis=1),
        "Late: the crew is busy.": day > due,
    }
    result = {
        "job_id": jobs.job_id,
        "scheduled_date": np.datetime64(night.as_of, "D")
        + np.where(pinned, pin, np.where(placed, day, np.nan)).astype("timedelta64[D]"),
        "status": np.select([pinned, placed], ["pinned", "scheduled"], "unscheduled"),
        "stop_id": together.where(placed & (together.groupby(together).transform("size") > 1)),
        "added_risk": np.maximum(risk[each, reached] - risk[each, np.minimum(due.astype(int), len(days))], 0),
        "added_cost": moving[each, reached].round(2),
        "note": pd.Series(np.select(list(why.values()), list(why), "")).replace("", None).astype("str"),
    }
    night.put("placed", label, [pd.DataFrame(result)])


def _moving_costs(jobs: pd.DataFrame, due: Array, count: int) -> tuple[Array, Array]:
    """For each job and day: the chance of failing by then, and the expected cost of that day over the due one."""
    pace, days = jobs.usage_rate.fillna(0).to_numpy()[:, None], np.arange(count)
    known, forecast = forecast_of(jobs)
    risk = np.zeros((len(jobs), count))
    for first in range(0, len(forecast), 5000):
        rows = np.flatnonzero(known)[first : first + 5000]
        risk[rows] = forecast[first : first + 5000].outcome(pace[rows] * days)[0]
    extra = jobs.failure_cost.to_numpy()[:, None] * (
        risk - risk[np.arange(len(due)), np.minimum(due, count - 1), None]
    )
    early = due[:, None] - days
    # Early work gives up life, or brings the next visit forward. Only a replacement takes risk away.
    given_up = (
        jobs.early_rate.to_numpy()[:, None] * pace * early
        + extra * jobs.action.eq("replace").to_numpy()[:, None]
    )
    nudge = _NUDGE * jobs.preventive_cost.to_numpy()[:, None] * np.where(early > 0, early, -10 * early)
    return risk, np.maximum(np.where(early > 0, given_up, extra), 0) + nudge
