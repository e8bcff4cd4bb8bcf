"""Service when reliability falls to a threshold, and replace after some cycles: Khatab, Ait-Kadi and Rezg."""

from dataclasses import dataclass

import numpy as np

from fitting.lifetime.weibull import Weibull
from fitting.numerics.arrays import Array, Real
from fitting.numerics.solvers import minimise

MOST_CYCLES = 60
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)


@dataclass(frozen=True)
class ImperfectPm:
    """The coefficients have one entry a cycle; the last holds for all later cycles."""

    law: Weibull
    age_reduction: Array
    hazard_increase: Array
    corrective_time: float
    preventive_time: float
    replacement_time: float

    def effects(self, earlier: Real) -> tuple[Array, Array]:
        """The coefficients of the intervention that follows so many `earlier` ones."""
        reduction, increase = (
            each[np.minimum(earlier, len(each) - 1)] for each in (self.age_reduction, self.hazard_increase)
        )
        return reduction, increase

    def interval(self, threshold: Real, virtual_age: Real, factor: Real) -> Array:
        """Eq. 7: how long a cycle runs until its reliability has fallen to the threshold."""
        return self.law.remaining_at_hazard(virtual_age, -np.log(threshold) / factor)

    def cycles(self, threshold: Array, count: int) -> tuple[Array, Array]:
        """Each cycle's interval and expected uptime (eq. 4 and 10), with a column for each threshold."""
        virtual_age, factor, intervals, uptimes = np.zeros(len(threshold)), 1.0, [], []
        for earlier in range(count):
            interval = self.interval(threshold, virtual_age, factor)
            ages = virtual_age + interval * (_NODES[:, None] + 1) / 2
            hazard = np.maximum(self.law.cumulative_hazard(ages) - self.law.cumulative_hazard(virtual_age), 0)
            intervals.append(interval)
            uptimes.append(interval * (_WEIGHTS @ np.exp(-factor * hazard)) / 2)
            reduction, increase = self.effects(earlier)
            virtual_age, factor = virtual_age + reduction * interval, factor * float(increase)
        return np.array(intervals), np.array(uptimes)

    def availability(self, threshold: Array, count: int) -> Array:
        """Eq. 11, with a row for each number of cycles from 1 to `count`."""
        uptime = self.cycles(threshold, count)[1].cumsum(axis=0)
        stop = self.corrective_time * (1 - threshold) + self.preventive_time * threshold
        return uptime / (uptime + np.arange(count)[:, None] * stop + self.replacement_time)


@dataclass(frozen=True)
class Optimum:
    reliability_threshold: float
    cycles: int
    availability: float
    intervals: list[float]


def optimise(model: ImperfectPm, threshold: float | None = None, cycles: int | None = None) -> Optimum:
    """Search whichever of the threshold and the number of cycles is not given."""
    count = cycles or MOST_CYCLES
    if threshold is None:
        grid = 1 / (1 + np.exp(-np.linspace(-12, 9, 85)))
        best = model.availability(grid, count).argmax(axis=1)
        ends = grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, len(grid) - 1)]
        thresholds = minimise(lambda trial: -model.availability(trial, count).diagonal(), *ends, steps=20)
    else:
        thresholds = np.full(count, threshold)
    reached = model.availability(thresholds, count).diagonal()
    count = cycles or int(reached.argmax()) + 1
    chosen = thresholds[count - 1 : count]
    return Optimum(
        float(chosen[0]), count, float(reached[count - 1]), model.cycles(chosen, count)[0][:, 0].tolist()
    )
