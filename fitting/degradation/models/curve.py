"""Wear that follows a curve learned from the class's lives, over the share of life used.

A part whose life is L reads, at u = age / L,

    y = mean(u) + l tilt(u) + D(u) + noise

where l is log L less the class's mean of it, and D is the deviation of `curve_filter.py`. That filter
gives the likelihood of the readings for each L on a grid of cells, with the part's own scale of scatter
integrated out. Then

    posterior(L) ~ prior(L) likelihood(L) ** tempering, for L above the part's age

and the remaining life is L less the age. No threshold is needed. Units are normalised.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from fitting.degradation.model import DegradationModel, Simulated, Threshold, Tracked
from fitting.degradation.models.curve_filter import DeviationFilter, Scatter
from fitting.degradation.normalisation import Normalisation
from fitting.forecast import SCORES, Forecast
from fitting.numerics.arrays import Array, Real, bounded, count_below
from fitting.paths import Paths
from fitting.storable import storable

# All tuned.
POINTS = 2048  # table entries from new to failed
SHARES = np.linspace(0, 1, POINTS)
TEMPERINGS = 1.0, 0.6, 0.35, 0.2, 0.1  # tried on held-out lives
# Readings that come faster than this share their weight, or the curve's own small errors would pass for evidence.
READINGS_A_LIFE = 300
_LEAST_LOG_LIKELIHOOD = -60  # below the best cell's, so that single precision does not underflow
_BEYOND_GRID = 0.1  # a part that has outlived the grid may last this share of its age longer
_CELLS_AT_ONCE, _PARTS_AT_ONCE = 24_000, 1000  # so that the arrays stay in the processor's cache


@storable
@dataclass(frozen=True)
class Curve(DegradationModel):
    mean: Array  # (fits, POINTS)
    tilt: Array  # (fits, POINTS)
    progress: Array  # (POINTS,) the share of all wear that is done, never falling
    scatter: Scatter
    edges: Array  # (cells + 1,) logs of life that bound the grid's cells
    log_length: Array  # (cells,) l, kept within what the class has shown
    prior: Array  # (fits, cells)
    tempering: float = 1.0  # below 1 where the model is too sure of itself

    learns_lives = True

    @property
    def middles(self) -> Array:
        return (self.edges[1:] + self.edges[:-1]) / 2

    def forecast(self, tracked: Tracked, rows: Array, threshold: Threshold) -> Forecast:
        log_likelihood = self.log_likelihood(
            tracked.paths, rows, fold=tracked.fold, trusted=~tracked.is_outlier
        )
        return self._remaining(log_likelihood, tracked.paths.age[rows], tracked.fold_at(rows))

    def calibrated(
        self, tracked: Tracked, rows: Array, threshold: Threshold, loss: Callable[[Forecast], float]
    ) -> tuple[Self, Forecast]:
        log_likelihood = self.log_likelihood(
            tracked.paths, rows, fold=tracked.fold, trusted=~tracked.is_outlier
        )
        curves = [replace(self, tempering=tempering) for tempering in TEMPERINGS]
        age, fold = tracked.paths.age[rows], tracked.fold_at(rows)
        forecasts = [curve._remaining(log_likelihood, age, fold) for curve in curves]
        best = int(np.argmin([loss(forecast) for forecast in forecasts]))
        return curves[best], forecasts[best]

    def simulate(self, ages: Array, count: int, threshold: Threshold, rng: np.random.Generator) -> Simulated:
        evenly = (np.arange(count) + rng.random(count)) / max(count, 1)
        cell = np.minimum(np.searchsorted(np.cumsum(self.prior[0]), evenly), len(self.log_length) - 1)
        life = np.exp(rng.uniform(self.edges[cell], self.edges[cell + 1]))
        point = np.minimum(ages / life[:, None] * (POINTS - 1) + 0.5, POINTS - 1).astype(int)
        scatter, log_length = self.scatter, self.log_length[cell, None]
        size, clock = scatter.size(log_length), scatter.clock(SHARES, self.progress)[point]
        step = np.diff(clock, prepend=0)

        def normal(variance: Real, like: Array = point) -> Array:
            return np.sqrt(variance) * rng.standard_normal(like.shape)

        slope = normal(scatter.slope * size, size) + normal(scatter.bending * size * step).cumsum(axis=1)
        rough = normal(scatter.roughness * size * np.diff(1 / (1 - clock), prepend=1))
        deviation = (1 - clock) * (normal(scatter.offset, size) + (slope * step + rough).cumsum(axis=1))
        noise = normal(scatter.noise_at(self.progress[point]))
        return Simulated(life, self.mean[0, point] + log_length * self.tilt[0, point] + deviation + noise)

    def parameters(self, normalisation: Normalisation) -> dict[str, Real]:
        start, mid_life, end = normalisation.level(self.mean[0, [0, POINTS // 2, -1]])
        return {
            "level_when_new": start,
            "level_at_mid_life": mid_life,
            "level_at_failure": end,
            "mean_life": self.prior[0] @ np.exp(self.middles) * normalisation.life,
            "measurement_noise": np.sqrt(self.scatter.noise) * abs(normalisation.span),
            "tempering": self.tempering,
        }

    def log_likelihood(self, paths: Paths, wanted: Array, *, fold: Array, trusted: Array) -> Array:
        """(wanted, cells) The log-likelihood of each life, given the readings up to each wanted row.

        With errors r of variance S over n readings, and the scatter's degrees of freedom d, it is
        -(sum log S + (d + n) log(d + sum r^2 / S)) / 2. Single precision halves its time.
        """
        result = np.zeros((len(wanted), len(self.log_length)), "f4")
        slot = np.full(len(paths.age), -1)
        slot[wanted] = np.arange(len(wanted))
        scatter = Scatter(*np.array(self.scatter, "f4"))
        mean, tilt = self.mean.astype("f4").ravel(), self.tilt.astype("f4").ravel()
        clock = scatter.clock(SHARES, self.progress).astype("f4")
        noise = scatter.noise_at(self.progress).astype("f4")
        # A cell stands for a uniform range of lives, and so for a range of levels.
        blur = ((np.gradient(self.mean[0], SHARES) * SHARES) ** 2 / 12).astype("f4")
        width = (np.diff(self.edges) ** 2).astype("f4")
        log_length, per_age = (
            self.log_length.astype("f4"),
            ((POINTS - 1) * np.exp(-self.middles)).astype("f4"),
        )
        size = scatter.size(log_length)
        gap = np.where(paths.position > 0, np.diff(paths.age, prepend=0), 1)
        worth = trusted * np.minimum(gap * READINGS_A_LIFE, 1)
        age, level, trust = (column.astype("f4")[:, None] for column in (paths.age, paths.level, worth))
        table = POINTS * fold[paths.life, None]
        steps = list(paths.steps())
        batch = _CELLS_AT_ONCE // len(log_length)
        for first in range(0, len(paths.order), batch):
            deviation = DeviationFilter(scatter, np.tile(size, (len(paths.order[first : first + batch]), 1)))
            log_variances, squares = np.zeros((2, *deviation.level.shape), "f4")
            degrees = np.full((len(squares), 1), scatter.degrees_of_freedom, "f4")
            for all_rows in steps:
                rows = all_rows[first : first + batch]
                if not (count := len(rows)):
                    break
                deviation.keep(count)
                point = bounded(age[rows] * per_age + 0.5, 0, POINTS - 1).astype(np.intp)
                entry = point + table[rows] if fold.any() else point
                residual = level[rows] - mean.take(entry) - log_length * tilt.take(entry)
                error, variance = deviation.observe(
                    clock.take(point), residual, noise.take(point) + width * blur.take(point), trust[rows]
                )
                log_variances = log_variances[:count] + trust[rows] * np.log(variance)
                squares = squares[:count] + trust[rows] * error * error / variance
                degrees = degrees[:count] + trust[rows]
                if (asked := slot[rows] >= 0).any():
                    tail = degrees[asked] * np.log(scatter.degrees_of_freedom + squares[asked])
                    result[slot[rows[asked]]] = -(log_variances[asked] + tail) / 2
        return result

    def outlived(self, log_likelihood: Array, age: Array) -> Array:
        """(parts, cells) The likelihood, scaled to at most 1, of the readings and of still running at `age`."""
        # Each cell's parts lie together in memory, since all that follows runs across the cells.
        lives = np.exp(self.edges).astype("f4")[:, None]
        alive = bounded((lives[1:] - age.astype("f4")) / np.diff(lives, axis=0), 0, 1)
        alive[-1] = 1
        possible = log_likelihood.T.copy()
        possible[alive == 0] = -np.inf
        tempered = self.tempering * (possible - possible.max(axis=0))
        return (alive * np.exp(bounded(tempered, _LEAST_LOG_LIKELIHOOD, 0))).T

    def _remaining(self, log_likelihood: Array, age: Array, fold: Array) -> Forecast:
        remaining = np.empty((len(SCORES), len(age)))
        for first in range(0, len(age), _PARTS_AT_ONCE):
            rows = slice(first, first + _PARTS_AT_ONCE)
            remaining[:, rows] = self._quantiles(log_likelihood[rows], age[rows], fold[rows])
        return Forecast.of(np.maximum(remaining.T, 1e-12))

    def _quantiles(self, log_likelihood: Array, age: Array, fold: Array) -> Array:
        """(scores, parts) The posterior is flat within a cell, or within what is left of it."""
        mass = self.outlived(log_likelihood, age).T * self.prior.T.take(fold if fold.any() else [0], axis=1)
        below = np.zeros((len(mass) + 1, len(age)))  # the mass below each edge
        for edge, in_cell in enumerate(mass):  # several times as fast as np.cumsum
            np.add(below[edge], in_cell, out=below[edge + 1])
        wanted = special.ndtr(SCORES)[:, None] * below[-1]
        cell = count_below(below[1:], wanted)
        place, lives = cell * len(age) + np.arange(len(age)), np.exp(self.edges)
        low, high = bounded(lives.take(cell) - age, 0, np.inf), lives[1:].take(cell) - age
        high = np.maximum(high, _BEYOND_GRID * age * (cell == len(mass) - 1))
        return low + (high - low) * (wanted - below.take(place)) / mass.take(place)
