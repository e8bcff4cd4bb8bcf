"""Make a schedule cheaper step by step, where the solver could not finish."""

import time

import numpy as np

from decisions.planning.highs import solve
from decisions.planning.jobs import LEFT_OUT, Jobs
from fitting.numerics.arrays import Array

# Tuned: HiGHS places this many jobs in a fraction of a second.
JOBS_A_WINDOW, SECONDS_A_WINDOW = 20, 1.0
_TINY = 1e-9


def descend(jobs: Jobs, day: Array, deadline: float) -> Array:
    """Move a job to a better day, if need be putting another off that day, for as long as that pays.

    Every job is tried once, however late it is.
    """
    plan = _Plan(jobs, day)
    while sum(plan.improve(job) for job in range(len(day))) and time.monotonic() < deadline:
        pass
    return np.where(plan.day == plan.out, LEFT_OUT, plan.day)


def reopen_windows(jobs: Jobs, day: Array, deadline: float) -> Array:
    """Solve a few jobs at a time exactly, those near one job's day, until every job's turn has gained nothing."""
    rng, cost, fruitless_turns = np.random.default_rng(0), jobs.total(day), 0
    wanted = jobs.cost.argmin(axis=1)
    while fruitless_turns < len(day) and (seconds := deadline - time.monotonic()) > 0:
        # A job is near by the day that it has, or by the one that it would like.
        place = np.where((day == LEFT_OUT) | (rng.random(len(day)) < 0.2), wanted, day)
        distance = np.abs(place - rng.choice(place)) + rng.exponential(2, len(day))
        settled = np.ones(len(day), bool)
        settled[np.argsort(distance)[:JOBS_A_WINDOW]] = False
        rest = jobs.given(day, settled)
        allowed = np.isfinite(rest.cost) & (rest.hours[:, None] <= rest.capacity + _TINY)
        solved_days, trial = solve(rest, allowed, min(seconds, SECONDS_A_WINDOW), 1e-4 * cost).day, day.copy()
        trial[~settled] = day[~settled] if solved_days is None else solved_days
        fruitless_turns += 1
        if (cheaper := jobs.total(trial)) < cost - _TINY:
            day, cost, fruitless_turns = trial, cheaper, 0
    return day


class _Plan:
    """A schedule being changed. Being left out is one more day, with room for all and no set-up."""

    def __init__(self, jobs: Jobs, day: Array) -> None:
        self.hours, self.stop, self.out = jobs.hours, jobs.stop, len(jobs.capacity)
        self.cost = np.c_[jobs.cost, jobs.left_out_cost]
        self.setup = np.c_[jobs.setup_cost, np.zeros(len(jobs.setup_cost))]
        self.day = np.where(day == LEFT_OUT, self.out, day)
        self.free = np.r_[jobs.capacity - jobs.load(day), np.inf] + _TINY
        self.present = np.zeros(self.setup.shape, int)  # jobs of each stop on each day
        np.add.at(self.present, (self.stop, self.day), 1)

    def improve(self, job: int) -> bool:
        home = self.day[job]
        self._lift(job)
        price = self._prices(job)
        fits = self.free >= self.hours[job]
        best = int(np.where(fits, price, np.inf).argmin())
        chosen = best if price[best] < price[home] - _TINY else home
        for full in np.argsort(price)[:3]:
            if (
                not fits[full]
                and price[full] < price[chosen]
                and self._displace(job, full, price[chosen] - price[full])
            ):
                return True
        self._put(job, chosen)
        return bool(chosen != home)

    def _displace(self, job: int, day: int, gain: float) -> bool:
        """Put the job on a full day, if another can leave it for less than `gain`."""
        others = np.flatnonzero(self.day == day)
        others = others[
            (self.hours[others] + self.free[day] >= self.hours[job]) & (self.stop[others] != self.stop[job])
        ]
        if not len(others):
            return False
        stops = self.stop[others]
        now = self.cost[others, day] + self.setup[stops, day] * (self.present[stops, day] == 1)
        loss = np.where(self.free >= self.hours[others, None], self._prices(others), np.inf) - now[:, None]
        loss[:, day] = np.inf
        which, elsewhere = np.unravel_index(loss.argmin(), loss.shape)
        if loss[which, elsewhere] >= gain - _TINY:
            return False
        self._lift(others[which])
        self._put(others[which], int(elsewhere))
        self._put(job, day)
        return True

    def _prices(self, job: int | Array) -> Array:
        return self.cost[job] + self.setup[self.stop[job]] * (self.present[self.stop[job]] == 0)

    def _lift(self, job: int) -> None:
        self.free[self.day[job]] += self.hours[job]
        self.present[self.stop[job], self.day[job]] -= 1
        self.day[job] = LEFT_OUT

    def _put(self, job: int, day: int) -> None:
        self.free[day] -= self.hours[job]
        self.present[self.stop[job], day] += 1
        self.day[job] = day
