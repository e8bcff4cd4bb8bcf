"""The scheduling problem: jobs, what each day would cost them, and the crew's hours."""

from dataclasses import dataclass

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

    def shares_stop(self) -> Array:
        return (np.bincount(self.stop)[self.stop] > 1) & (self.setup_cost.max(axis=1)[self.stop] > 0)


def earliest_due_first(jobs: Jobs, due: Array) -> Array:
    """The planner's usual rule: in order of due day, take the last free day that is not late, or else the next."""
    return _placed_by_rule(jobs, np.full(len(due), LEFT_OUT), due, np.arange(len(due)))


def brought_forward(jobs: Jobs, day: Array, due: Array, urgent: Array) -> Array:
    """Place the late jobs among the `urgent` by that rule, in the hours that the rest leave free."""
    return _placed_by_rule(jobs, day, due, np.flatnonzero(urgent & (day != LEFT_OUT) & (day > due)))


def _placed_by_rule(jobs: Jobs, day: Array, due: Array, moving: Array) -> Array:
    free, day = jobs.capacity - jobs.load(day), day.copy()
    for job in moving[np.argsort(due[moving], kind="stable")]:
        if day[job] != LEFT_OUT:
            free[day[job]] += jobs.hours[job]
        if len(fits := np.flatnonzero(np.isfinite(jobs.cost[job]) & (free >= jobs.hours[job] - 1e-9))):
            day[job] = fits[max(np.searchsorted(fits, due[job], "right") - 1, 0)]
        if day[job] != LEFT_OUT:
            free[day[job]] -= jobs.hours[job]
    return day
