"""Several failure states with geometric processes: Zhang, Xie and Gaudoin."""

from dataclasses import dataclass

import numpy as np

from fitting.lifetime.weibull import Weibull
from fitting.numerics.arrays import Array, Real
from fitting.numerics.solvers import minimise

MOST_FAILURES = 100


@dataclass(frozen=True)
class MultiState:
    """`probability`, `life_ratio`, `repair_ratio` and `cost` have one entry a failure state."""

    law: Weibull
    pm_life_ratio: float
    pm_repair_ratio: float
    mean_repair_time: float
    preventive_cost: float
    replacement_cost: float
    downtime_cost_rate: float
    probability: Array
    life_ratio: Array
    repair_ratio: Array
    cost: Array

    def cost_rate(self, threshold: Real, failures: Real) -> Array:
        """Service at reliability `threshold`, replace at that many failures. Needs threshold < pm_repair_ratio."""
        lives = self.pm_life_ratio / (self.pm_life_ratio - threshold)
        repairs = (1 - threshold) * self.pm_repair_ratio / (self.pm_repair_ratio - threshold)
        life_decay = (self.probability / self.life_ratio).sum() * (1 - threshold) * lives
        repair_growth = (self.probability / self.repair_ratio).sum() * repairs
        # The slides' first two terms add up to the uptime until the first service or failure.
        running = lives * self.law.uptime(self.first_interval(threshold)) * _series(life_decay, failures)
        down = self.mean_repair_time * repair_growth * _series(repair_growth, failures)
        each = self.preventive_cost * threshold / (1 - threshold) + self.probability @ self.cost
        return (self.replacement_cost + failures * each + self.downtime_cost_rate * down) / (running + down)

    def first_interval(self, threshold: Real) -> Array:
        return self.law.age_at_hazard(-np.log(np.maximum(threshold, 1e-300)))


@dataclass(frozen=True)
class Optimum:
    reliability_threshold: float  # 0 where service does not pay
    failures: int
    cost_rate: float
    first_interval: float | None


def optimise(model: MultiState, threshold: float | None = None, failures: int | None = None) -> Optimum:
    """Search whichever of the threshold and the number of failures is not given."""
    counts = np.array([failures]) if failures else np.arange(1, MOST_FAILURES + 1)
    if threshold is None:
        grid = np.linspace(0, 0.999 * model.pm_repair_ratio, 200)
        best = model.cost_rate(grid, counts[:, None]).argmin(axis=1)
        ends = grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, len(grid) - 1)]
        thresholds = minimise(lambda trial: model.cost_rate(trial, counts), *ends)
        thresholds[thresholds < 1e-3] = 0
    else:
        thresholds = np.full(len(counts), threshold)
    rates = model.cost_rate(thresholds, counts)
    at = int(rates.argmin())
    first = float(model.first_interval(thresholds[at])) if thresholds[at] else None
    return Optimum(float(thresholds[at]), int(counts[at]), float(rates[at]), first)


def _series(ratio: Real, terms: Real) -> Array:
    """1 + ratio + ... to so many terms, also at a ratio of 1."""
    log = np.log(ratio)
    log = np.where(np.abs(log) < 1e-12, 1e-12, log)
    return np.expm1(np.minimum(terms * log, 300)) / np.expm1(log)
