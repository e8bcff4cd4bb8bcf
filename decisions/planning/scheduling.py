"""Put jobs on days at the least expected cost, within a crew's hours, sharing stops where that pays."""

import time
from dataclasses import dataclass, replace

import numpy as np

from decisions.planning.bound import hour_prices, lower_bound
from decisions.planning.highs import solve
from decisions.planning.improvement import descend, reopen_windows
from decisions.planning.jobs import LEFT_OUT, Jobs, earliest_due_first
from fitting.numerics.arrays import Array

EXACT_CHOICES = 3000  # up to this many job-days go to the solver whole
_CANDIDATES, _REOPENED = 5, 120
_SOLVERS_SHARE = 0.5  # of the time; tuned. The rest improves on what it found


@dataclass(frozen=True)
class Schedule:
    day: Array  # each job's, or `LEFT_OUT`
    cost: float
    bound: float  # no schedule costs less
    timed_out: bool = False

    @property
    def gap(self) -> float:
        """The most that a better schedule could save, as a share of the cost."""
        return (self.cost - self.bound) / self.cost if self.cost > 0 else 0.0


def schedule(jobs: Jobs, due: Array, seconds: float) -> Array:
    """The days alone."""
    return best_schedule(jobs, due, seconds).day


def best_schedule(jobs: Jobs, due: Array, seconds: float) -> Schedule:
    """Exact for a small problem, given the time, and never worse than earliest-due-first."""
    jobs = replace(jobs, cost=np.where(jobs.hours[:, None] <= jobs.capacity, jobs.cost, np.inf))
    if not len(due):
        return Schedule(np.zeros(0, int), 0.0, 0.0)
    alone = jobs.cost + jobs.setup_cost[jobs.stop]
    day = np.where(alone.min(axis=1) <= jobs.left_out_cost, alone.argmin(axis=1), LEFT_OUT)
    # Where every job fits on its own best day, only those that could share a stop are left to decide.
    sharing = jobs.shares_stop()
    if not sharing.any() and (jobs.load(day) <= jobs.capacity).all():
        return Schedule(day, jobs.total(day), jobs.total(day))
    if not np.isinf(jobs.capacity).all():
        return _search(jobs, earliest_due_first(jobs, due), seconds)
    shared = _search(jobs.given(day, ~sharing), day[sharing], seconds)
    day[sharing] = shared.day
    cost = jobs.total(day)
    return Schedule(day, cost, cost - (shared.cost - shared.bound), shared.timed_out)


def _search(jobs: Jobs, fallback: Array, seconds: float) -> Schedule:
    start, possible = time.monotonic(), np.isfinite(jobs.cost)
    solved_days, finished, bound = None, False, -np.inf
    if is_small := possible.sum() <= EXACT_CHOICES:
        solved = solve(jobs, possible, _SOLVERS_SHARE * seconds, 0.0)
        solved_days, finished, bound = solved.day, solved.finished, solved.bound
        if finished and solved_days is not None:
            return Schedule(solved_days, jobs.total(solved_days), jobs.total(solved_days))
    price = hour_prices(jobs)
    priced = jobs.cost + np.outer(jobs.hours, price)
    if not is_small:
        solved_days, finished = _solve_large(jobs, priced, fallback, start + _SOLVERS_SHARE * seconds)
    plans = [plan for plan in (solved_days, fallback) if plan is not None]
    if finished:
        day = descend(jobs, min(plans, key=jobs.total), start + seconds)
    else:
        plans.append(_longest_first(jobs, priced))
        day = min((descend(jobs, plan, start + seconds) for plan in plans), key=jobs.total)
        day = reopen_windows(jobs, day, start + seconds)
    cost = jobs.total(day)
    return Schedule(day, cost, min(max(bound, lower_bound(jobs, price), 0), cost), not finished)


def _longest_first(jobs: Jobs, priced: Array) -> Array:
    """Long jobs choose first, each the day with room that is cheapest at the hours' prices."""
    free, day = jobs.capacity.copy(), np.full(len(priced), LEFT_OUT)
    for job in np.lexsort((-jobs.left_out_cost, -jobs.hours)):
        cost = np.where(free >= jobs.hours[job], priced[job], np.inf)
        if cost.min() <= jobs.left_out_cost[job]:
            day[job] = cost.argmin()
            free[day[job]] -= jobs.hours[job]
    return day


def _solve_large(jobs: Jobs, priced: Array, fallback: Array, deadline: float) -> tuple[Array | None, bool]:
    """Keep each job's few best days at the hours' prices, settle what the relaxation settles, and solve the rest.

    Also returns whether the solver finished.
    """
    allowed = np.zeros(priced.shape, bool)
    np.put_along_axis(allowed, np.argsort(priced, axis=1)[:, :_CANDIDATES], True, axis=1)
    allowed[fallback != LEFT_OUT, fallback[fallback != LEFT_OUT]] = True
    best = np.zeros(jobs.setup_cost.shape, bool)
    best[jobs.stop, priced.argmin(axis=1)] = True
    regret = priced - np.minimum(priced.min(axis=1), jobs.left_out_cost)[:, None]
    allowed |= best[jobs.stop] & (regret < jobs.setup_cost[jobs.stop])
    allowed &= np.isfinite(jobs.cost)
    relaxed = solve(jobs, allowed, deadline - time.monotonic(), None)
    share, day = relaxed.share, relaxed.day
    if share is None or day is None:
        return None, False
    settled = (share.max(axis=1) > 1 - 1e-6) | (share.max(axis=1) < 1e-6)
    # Jobs that barely care are opened again, so that the solver can fill each day's last hours.
    second = np.partition(np.c_[regret, np.full(len(day), np.inf)], 1, axis=1)[:, 1]
    settled[np.argsort(second)[:_REOPENED]] = False
    rest = jobs.given(day, settled)
    allowed = allowed[~settled] & (rest.hours[:, None] <= rest.capacity)
    solved = solve(rest, allowed, deadline - time.monotonic(), 2e-4 * abs(jobs.total(day)))
    solved_days = solved.day
    day[~settled] = _longest_first(rest, priced[~settled]) if solved_days is None else solved_days
    # What was left out may still fit on a day that was not among its candidates.
    out = day == LEFT_OUT
    rest = jobs.given(day, ~out)
    day[out] = earliest_due_first(rest, rest.cost.argmin(axis=1))
    return day, solved.finished
