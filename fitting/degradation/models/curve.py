"""Wear that follows a curve learned from the class's lives, over the share of life used.

Given a part's life L, its level at u = age / L is the class curve, tilted by how long L is, plus a
smooth deviation that closes as the part nears its end, plus noise. A Kalman filter gives the
likelihood of each L on a grid, and so the posterior of the part's life.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from fitting.arrays import Array, Real
from fitting.forecast import SCORES, Forecast
from fitting.paths import Paths

POINTS = 2048  # table entries from new to failed
SHARES = np.linspace(0, 1, POINTS)
# Readings that come faster than this share their weight, or the curve's own small errors would pass for evidence.
READINGS_A_LIFE = 300
_CELLS_AT_ONCE = 24_000  # keeps the filter's arrays in the processor's cache


class Scatter(NamedTuple):
    """How parts stray from the curve. The first five are variances."""

    offset: Real
    slope: Real
    roughness: Real
    bending: Real
    noise: Real
    noise_growth: Real
    end_spread: Real
    by_wear: Real  # how far deviations follow the wear done rather than the share of life
    by_length: Real  # how they grow with the log of the life
    weight: Real  # how many of a part's own readings the class's scatter is worth

    def clock(self, share: Array, progress: Array) -> Array:
        return (1 - self.end_spread) * (share + self.by_wear * (progress - share))


class Deviation:
    """The filter: a level and a slope, seen through a factor that shrinks to the end of life."""

    def __init__(self, scatter: Scatter, size: Array) -> None:
        self.roughness, self.bending = scatter.roughness * size, scatter.bending * size
        self.level_level, self.slope_slope = scatter.offset + 0 * size, scatter.slope * size
        self.level = self.slope = self.level_slope = self.clock = 0 * size

    def keep(self, lives: int) -> None:
        """Drop the lives whose readings have run out. They are the second axis from the end."""
        for name, value in vars(self).items():
            if value.shape[-2] > lives:
                setattr(self, name, value[..., :lives, :])

    def observe(self, clock: Array, residual: Array, noise: Array, trust: Real = 1) -> tuple[Array, Array]:
        """Take in one residual; return its error and that error's variance."""
        step, opening = clock - self.clock, 1 - clock
        bent = self.bending * step
        level = self.level + step * self.slope
        level_slope = self.level_slope + step * (self.slope_slope + bent / 2)
        rough = self.roughness / (opening * (1 - self.clock))
        level_level = self.level_level + step * (self.level_slope + level_slope + rough - bent * step / 6)
        seen, seen_slope = opening * level_level, opening * level_slope
        variance, error = opening * seen + noise, residual - opening * level
        gain = trust / variance
        pull, kept = gain * error, 1 - opening * seen * gain
        self.level, self.slope, self.clock = level + seen * pull, self.slope + seen_slope * pull, clock
        self.level_level, self.level_slope = level_level * kept, level_slope * kept
        self.slope_slope = np.maximum(self.slope_slope + bent - seen_slope * seen_slope * gain, 0)
        return error, variance


@dataclass(frozen=True)
class Curve:
    """`mean`, `tilt` and `prior` have the class's own fit first, then one for each held-out fold."""

    mean: Array
    tilt: Array
    progress: Array  # the share of all wear that is done, never falling
    scatter: Scatter
    edges: Array  # logs of life that bound the grid's cells
    length: Array  # each cell's log life, centred and kept within what the class has shown
    prior: Array
    belief: float = 1.0  # the power on the likelihood; below 1 where the model is too sure of itself

    @property
    def middles(self) -> Array:
        return (self.edges[1:] + self.edges[:-1]) / 2

    def log_likelihood(self, paths: Paths, fit: Array, trusted: Array, wanted: Array) -> Array:
        """For each wanted row, the log-likelihood of every life given the readings up to that row."""
        result = np.zeros((len(wanted), len(self.length)), "f4")
        slot = np.full(len(paths.age), -1)
        slot[wanted] = np.arange(len(wanted))
        scatter = Scatter(*np.array(self.scatter, "f4"))
        mean, tilt = self.mean.astype("f4").ravel(), self.tilt.astype("f4").ravel()
        clock = scatter.clock(SHARES, self.progress).astype("f4")
        noise = (scatter.noise * np.exp(scatter.noise_growth * self.progress)).astype("f4")
        # A cell stands for a range of lives, and so for a range of levels.
        blur = ((np.gradient(self.mean[0], SHARES) * SHARES) ** 2 / 12).astype("f4")
        width = (np.diff(self.edges) ** 2).astype("f4")
        length, per_age = self.length.astype("f4"), ((POINTS - 1) * np.exp(-self.middles)).astype("f4")
        size = np.exp(scatter.by_length * length)
        gap = np.where(paths.position > 0, np.diff(paths.age, prepend=0), 1)
        worth = trusted * np.minimum(gap * READINGS_A_LIFE, 1)
        age, level, trust = (column.astype("f4")[:, None] for column in (paths.age, paths.level, worth))
        table = POINTS * fit[paths.life, None]
        steps = list(paths.steps())
        batch = _CELLS_AT_ONCE // len(length)
        for first in range(0, len(paths.order), batch):
            deviation = Deviation(scatter, np.tile(size, (len(paths.order[first : first + batch]), 1)))
            spread, misfit = np.zeros((2, *deviation.level.shape), "f4")
            seen = np.full((len(spread), 1), scatter.weight, "f4")
            for all_rows in steps:
                rows = all_rows[first : first + batch]
                if not (count := len(rows)):
                    break
                deviation.keep(count)
                point = np.minimum(age[rows] * per_age + 0.5, POINTS - 1).astype(np.intp)
                entry = point + table[rows]
                residual = level[rows] - mean.take(entry) - length * tilt.take(entry)
                error, variance = deviation.observe(
                    clock.take(point), residual, noise.take(point) + width * blur.take(point), trust[rows]
                )
                spread = spread[:count] + trust[rows] * np.log(variance)
                misfit = misfit[:count] + trust[rows] * error * error / variance
                seen = seen[:count] + trust[rows]
                if (asked := slot[rows] >= 0).any():
                    tail = seen[asked] * np.log(scatter.weight + misfit[asked])
                    result[slot[rows[asked]]] = -(spread[asked] + tail) / 2
        return result

    def outlived(self, log_likelihood: Array, age: Array) -> Array:
        """The likelihood, scaled to at most 1, of the readings and of still running at `age`."""
        lives = np.exp(self.edges).astype("f4")
        alive = np.clip((lives[1:] - age[:, None].astype("f4")) / np.diff(lives), 0, 1)
        alive[:, -1] = 1
        possible = np.where(alive > 0, log_likelihood, -np.inf)
        return alive * np.exp(np.maximum(self.belief * (possible - possible.max(axis=1, keepdims=True)), -60))

    def forecast(self, log_likelihood: Array, age: Array, fit: Array) -> Forecast:
        remaining, batch = np.empty((len(age), len(SCORES))), _CELLS_AT_ONCE // len(self.length) * 3
        for first in range(0, len(age), batch):
            rows = slice(first, first + batch)
            remaining[rows] = self._quantiles(log_likelihood[rows], age[rows, None], fit[rows])
        return Forecast.of(np.maximum(remaining, 1e-12))

    def _quantiles(self, log_likelihood: Array, age: Array, fit: Array) -> Array:
        """The posterior is flat within a cell, or within what is left of it."""
        mass = self.outlived(log_likelihood, age[:, 0]) * self.prior[fit if fit.any() else 0]
        # One running sum over all rows, each of which adds up to 1.
        total = np.cumsum(mass / mass.sum(axis=1, keepdims=True))
        wanted = np.arange(len(age))[:, None] + special.ndtr(SCORES)
        place = np.searchsorted(total, wanted)
        before = np.where(place > 0, total[place - 1], 0)
        cell, lives = place % len(self.length), np.exp(self.edges)
        low = np.maximum(lives[cell] - age, 0)
        high = np.maximum(lives[cell + 1] - age, 0.1 * age * (cell == len(self.length) - 1))
        return low + (high - low) * (wanted - before) / (total[place] - before)

    def draw(self, ages: Array, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Lives of new parts, and their readings at `ages`."""
        evenly = (np.arange(count) + rng.random(count)) / max(count, 1)
        cell = np.minimum(np.searchsorted(np.cumsum(self.prior[0]), evenly), len(self.length) - 1)
        life = np.exp(rng.uniform(self.edges[cell], self.edges[cell + 1]))
        point = np.minimum(ages / life[:, None] * (POINTS - 1) + 0.5, POINTS - 1).astype(int)
        scatter, length = self.scatter, self.length[cell, None]
        size, clock = np.exp(scatter.by_length * length), scatter.clock(SHARES, self.progress)[point]
        step = np.diff(clock, prepend=0)

        def jitter(variance: Real, like: Array = point) -> Array:
            return np.sqrt(variance) * rng.standard_normal(like.shape)

        slope = jitter(scatter.slope * size, size) + jitter(scatter.bending * size * step).cumsum(axis=1)
        rough = jitter(scatter.roughness * size * np.diff(1 / (1 - clock), prepend=1))
        deviation = (1 - clock) * (jitter(scatter.offset, size) + (slope * step + rough).cumsum(axis=1))
        noise = jitter(scatter.noise * np.exp(scatter.noise_growth * self.progress[point]))
        return life, self.mean[0, point] + length * self.tilt[0, point] + deviation + noise
