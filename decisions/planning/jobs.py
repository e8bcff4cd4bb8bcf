"""The scheduling problem: jobs, what each day would cost them, and the crew's hours."""

from dataclasses import dataclass, replace

import numpy as np

from fitting.numerics.arrays import Array

LEFT_OUT = -1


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

    def merged(self, whole: Array) -> "Jobs":
        """Jobs with one number in `whole`, which counts from 0, become one job at the first one's stop."""
        first = np.unique(whole, return_index=True)[1]
        cost = np.zeros((len(first), len(self.capacity)))
        np.add.at(cost, whole, self.cost)
        left_out, hours = np.bincount(whole, self.left_out_cost), np.bincount(whole, self.hours)
        return replace(self, cost=cost, left_out_cost=left_out, hours=hours, stop=self.stop[first])

    def shares_stop(self) -> Array:
        return (np.bincount(self.stop)[self.stop] > 1) & (self.setup_cost.max(axis=1)[self.stop] > 0)


def earliest_due_first(jobs: Jobs, due: Array) -> Array:
    """The planner's usual rule: in order of due day, take the last free day that is not late, or else the next."""
    free, day = jobs.capacity.copy(), np.full(len(due), LEFT_OUT)
    for job in np.argsort(due, kind="stable"):
        if len(fits := np.flatnonzero(np.isfinite(jobs.cost[job]) & (free >= jobs.hours[job]))):
            day[job] = fits[max(np.searchsorted(fits, due[job], "right") - 1, 0)]
            free[day[job]] -= jobs.hours[job]
    return day


def without_gain_from_delay(jobs: Jobs, due: Array, urgent: Array) -> Jobs:
    """Where `urgent[job, day]`, a day later than the crew's backlog explains costs a set-up, and so saves none."""
    by_rule, days = earliest_due_first(jobs, due), np.arange(len(jobs.capacity))
    possible = np.isfinite(jobs.cost)
    by_rule = np.where(by_rule == LEFT_OUT, len(days), by_rule)
    queued = possible.any(axis=1) & (by_rule > np.maximum(due, possible.argmax(axis=1)))
    # The jobs that queue may be done in any order, so each may wait for all that are due no later.
    order = np.argsort(due, kind="stable")
    backlog = np.maximum.accumulate((by_rule * queued)[order])[np.searchsorted(due[order], due, "right") - 1]
    needless = urgent & (days > np.max([due, by_rule, backlog], axis=0)[:, None])
    setup = jobs.setup_cost.max(axis=1)[jobs.stop]
    return replace(
        jobs,
        cost=jobs.cost + needless * setup[:, None],
        left_out_cost=jobs.left_out_cost + needless.any(axis=1) * setup,
    )
