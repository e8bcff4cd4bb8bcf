"""Put jobs on days at the least expected cost, within a crew's hours, sharing stops where that pays."""

import time
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, sparse

from fitting.numerics.arrays import Array

LEFT_OUT = -1
EXACT_CHOICES = 3000  # up to this many job-days go to the solver whole
_CANDIDATES, _REOPENED = 5, 120


@dataclass(frozen=True)
class Jobs:
    cost: Array  # [job, day]; infinite where the job cannot be done that day
    left_out_cost: Array
    hours: Array
    stop: Array  # jobs with one stop share its set-up when they share a day
    setup_cost: Array  # [stop, day]
    capacity: Array  # hours for each day; infinite without a limit

    def total(self, day: Array) -> float:
        placed = np.flatnonzero(day != LEFT_OUT)
        stops = np.unique(np.c_[self.stop[placed], day[placed]], axis=0)
        moving = self.cost[placed, day[placed]].sum() + self.left_out_cost[day == LEFT_OUT].sum()
        return float(moving + self.setup_cost[stops[:, 0], stops[:, 1]].sum())

    def load(self, day: Array) -> Array:
        return np.bincount(day[day != LEFT_OUT], self.hours[day != LEFT_OUT], len(self.capacity))

    def given(self, day: Array, settled: Array) -> "Jobs":
        """The problem that remains once the `settled` jobs have their days."""
        placed = np.flatnonzero(settled & (day != LEFT_OUT))
        setup_cost, rest = self.setup_cost.copy(), ~settled
        setup_cost[self.stop[placed], day[placed]] = 0
        capacity = np.maximum(self.capacity - self.load(np.where(settled, day, LEFT_OUT)), 0)
        return Jobs(
            self.cost[rest], self.left_out_cost[rest], self.hours[rest], self.stop[rest], setup_cost, capacity
        )


def earliest_due_first(jobs: Jobs, due: Array) -> Array:
    """The planner's usual rule: in order of due day, take the last free day that is not late, or else the next."""
    free, day = jobs.capacity.copy(), np.full(len(due), LEFT_OUT)
    for job in np.argsort(due, kind="stable"):
        if len(fits := np.flatnonzero(np.isfinite(jobs.cost[job]) & (free >= jobs.hours[job]))):
            day[job] = fits[max(np.searchsorted(fits, due[job], "right") - 1, 0)]
            free[day[job]] -= jobs.hours[job]
    return day


def schedule(jobs: Jobs, due: Array, seconds: float) -> Array:
    """Each job's day, or `LEFT_OUT`. Exact for a small problem, and never worse than earliest-due-first."""
    deadline = time.monotonic() + seconds
    jobs = replace(jobs, cost=np.where(jobs.hours[:, None] <= jobs.capacity, jobs.cost, np.inf))
    if not len(due):
        return np.zeros(0, int)
    alone = jobs.cost + jobs.setup_cost[jobs.stop]
    day = np.where(alone.min(axis=1) <= jobs.left_out_cost, alone.argmin(axis=1), LEFT_OUT)
    # Where every job fits on its own best day, only those that could share a stop are left to decide.
    sharing = _shares_stop(jobs)
    if np.isinf(jobs.capacity).all() or (not sharing.any() and (jobs.load(day) <= jobs.capacity).all()):
        if sharing.any():
            day[sharing] = _search(jobs.given(day, ~sharing), day[sharing], deadline)
        return day
    return _search(jobs, earliest_due_first(jobs, due), deadline)


def _shares_stop(jobs: Jobs) -> Array:
    return (np.bincount(jobs.stop)[jobs.stop] > 1) & (jobs.setup_cost.max(axis=1)[jobs.stop] > 0)


def _search(jobs: Jobs, fallback: Array, deadline: float) -> Array:
    possible = np.isfinite(jobs.cost)
    if possible.sum() <= EXACT_CHOICES:
        found = _solve(jobs, possible, deadline, 0.0)
    else:
        found = _solve_large(jobs, fallback, deadline)
    return fallback if found is None or jobs.total(found) > jobs.total(fallback) else found


def _solve_large(jobs: Jobs, fallback: Array, deadline: float) -> Array | None:
    """Price crew hours, keep each job's few best days, settle what the relaxation settles, and solve the rest."""
    priced = jobs.cost + np.outer(jobs.hours, _hour_prices(jobs))
    allowed = np.zeros(priced.shape, bool)
    np.put_along_axis(allowed, np.argsort(priced, axis=1)[:, :_CANDIDATES], True, axis=1)
    allowed[fallback != LEFT_OUT, fallback[fallback != LEFT_OUT]] = True
    best = np.zeros(jobs.setup_cost.shape, bool)
    best[jobs.stop, priced.argmin(axis=1)] = True
    regret = priced - np.minimum(priced.min(axis=1), jobs.left_out_cost)[:, None]
    allowed |= best[jobs.stop] & (regret < jobs.setup_cost[jobs.stop])
    allowed &= np.isfinite(jobs.cost)
    if (share := _run(jobs, allowed, deadline, None)) is None:
        return None
    day = np.where(share.max(axis=1) > 0.5, share.argmax(axis=1), LEFT_OUT)
    settled = (share.max(axis=1) > 1 - 1e-6) | (share.max(axis=1) < 1e-6)
    # Jobs that barely care are opened again, so that the solver can fill each day's last hours.
    second = np.partition(np.c_[regret, np.full(len(day), np.inf)], 1, axis=1)[:, 1]
    settled[np.argsort(second)[:_REOPENED]] = False
    rest = jobs.given(day, settled)
    if (
        found := _solve(
            rest,
            allowed[~settled] & (rest.hours[:, None] <= rest.capacity),
            deadline,
            2e-4 * abs(jobs.total(day)),
        )
    ) is None:
        found = earliest_due_first(rest, priced[~settled].argmin(axis=1))
    day[~settled] = found
    # What was left out may still fit on a day that was not among its candidates.
    out = day == LEFT_OUT
    rest = jobs.given(day, ~out)
    day[out] = earliest_due_first(rest, rest.cost.argmin(axis=1))
    return day


def _hour_prices(jobs: Jobs) -> Array:
    """What an hour of each day is worth: raised where a day is overbooked, with a step that halves on overshoot."""
    price, limited = np.zeros(len(jobs.capacity)), np.isfinite(jobs.capacity)
    step = np.full(len(price), np.median(jobs.left_out_cost / np.maximum(jobs.hours, 1e-9)) / 200)
    last = np.zeros(len(price))
    for _ in range(250 * limited.any()):
        priced = jobs.cost + np.outer(jobs.hours, price)
        day = priced.argmin(axis=1)
        day[priced[np.arange(len(day)), day] > jobs.left_out_cost] = LEFT_OUT
        push = np.sign(jobs.load(day) - jobs.capacity) * limited
        push[(price == 0) & (push < 0)] = 0
        step *= np.where(push * last > 0, 1.25, np.where(push * last < 0, 0.6, 1))
        price, last = np.maximum(price + step * push, 0), push
    return price


def _solve(jobs: Jobs, allowed: Array, deadline: float, slack: float) -> Array | None:
    share = _run(jobs, allowed, deadline, slack)
    return None if share is None else np.where(share.max(axis=1) > 0.5, share.argmax(axis=1), LEFT_OUT)


def _run(jobs: Jobs, allowed: Array, deadline: float, slack: float | None) -> Array | None:
    """HiGHS on the allowed job-days, to within `slack` of the least cost. With None, the linear relaxation."""
    job, day = np.nonzero(allowed)
    size, days, share = len(job), len(jobs.capacity), np.zeros(allowed.shape)
    setup = jobs.setup_cost[jobs.stop[job], day]
    shared = np.flatnonzero(_shares_stop(jobs)[job] & (setup > 0))
    stops, stop = np.unique(jobs.stop[job[shared]] * days + day[shared], return_inverse=True)
    setup[shared] = 0
    # Variables: each job-day, each shared stop, and each job's being left out.
    cost = np.r_[jobs.cost[job, day] + setup, jobs.setup_cost.ravel()[stops], jobs.left_out_cost]
    each, links, outs = np.arange(size), np.arange(len(shared)), np.arange(len(allowed))

    def rows(values: Array, row: Array, column: Array, count: int) -> sparse.coo_array:
        return sparse.coo_array((values, (row, column)), (count, len(cost)))

    once = rows(np.ones(size + len(outs)), np.r_[job, outs], np.r_[each, size + len(stops) + outs], len(outs))
    linked = rows(
        np.repeat([1.0, -1.0], len(links)), np.r_[links, links], np.r_[shared, size + stop], len(links)
    )
    limits = [(once, 1, 1), (rows(jobs.hours[job], day, each, days), 0, jobs.capacity), (linked, -1, 0)]
    scale = np.minimum(np.where(allowed, jobs.cost, np.inf).min(axis=1), jobs.left_out_cost).sum() + 1e-9
    result = optimize.milp(
        cost,
        integrality=(np.arange(len(cost)) < size) * (slack is not None),
        bounds=optimize.Bounds(0, 1),
        constraints=[optimize.LinearConstraint(*limit) for limit in limits if limit[0].shape[0]],
        options={
            "time_limit": max(deadline - time.monotonic(), 0.5),
            "mip_rel_gap": min((slack or 0) / scale, 0.01),
        },
    )
    if result.x is None:
        return None
    share[job, day] = result.x[:size]
    return share
