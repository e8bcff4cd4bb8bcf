"""Remaining useful life of many parts, in the one form that every model and policy shares.

A forecast holds log q(z) for each part, where q(z) is the remaining life that is undershot with
probability Phi(z), at the normal scores z in `SCORES`. Its shape is (parts, scores), and q has the unit
of the ages that it was made from. Any layout in memory gives the same answers, and Fortran's gives them soonest.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from fitting.numerics.arrays import Array, Real, bounded, interpolate_rows

# Quantiles are held at evenly spaced normal scores, far into the early tail where decisions are made.
STEP = 0.3  # tuned
SCORES = np.arange(-16, 13) * STEP
SURVIVAL = special.ndtr(-SCORES)
_NO_TIME = 1e-12  # in any clock; the log of 0 would spoil the arithmetic
_RISE = 1e-9 * np.arange(len(SCORES))  # keeps each row strictly rising, so that it can be inverted
# The mean reliability on the way to each quantile from the one before, by Simpson's rule in the normal score.
_ON_THE_WAY = np.r_[1, (SURVIVAL[:-1] + 4 * special.ndtr(-SCORES[1:] + STEP / 2) + SURVIVAL[1:]) / 6]
_TO_UPTIMES = np.cumsum(np.diff(np.eye(len(SCORES)), prepend=0) * _ON_THE_WAY, axis=1).T


@dataclass(frozen=True)
class Forecast:
    """One row a part: the log of its remaining life at each of `SCORES`, linear in between and beyond."""

    log_life: Array

    @classmethod
    def of(cls, remaining: Array) -> "Forecast":
        return cls.ordered(np.log(np.clip(remaining, 1e-200, 1e200)))

    @classmethod
    def spent(cls, parts: int) -> "Forecast":
        """No life is left."""
        return cls(np.tile(np.log(_NO_TIME) + SCORES, (parts, 1)))

    @classmethod
    def ordered(cls, log_life: Array) -> "Forecast":
        return cls(_never_falling(log_life) + _RISE)

    @classmethod
    def from_scores(cls, log_horizon: Array, score: Array) -> "Forecast":
        """From the normal score of the chance of failing within each horizon."""
        score = _never_falling(bounded(score, -30, 30)) + 1e-6 * np.arange(score.shape[1])
        # Carry each end's slope outwards, but a life that may never end must stay finite.
        ends = []
        for end, inner, reach in (0, 1, -40.0), (-1, -2, 40.0):
            slope = (log_horizon[:, end] - log_horizon[:, inner]) / (score[:, end] - score[:, inner])
            ends.append(log_horizon[:, end] + np.minimum(slope, 2.0) * (reach - score[:, end]))
        edge = np.full(len(score), 40.0)
        known = np.column_stack([-edge, score, edge]), np.column_stack([ends[0], log_horizon, ends[1]])
        return cls.ordered(interpolate_rows(SCORES, *known))

    @classmethod
    def from_hazard(cls, horizon: Array, hazard: Array) -> "Forecast":
        """From the cumulative hazard at each of a part's horizons, which rise."""
        return cls.from_scores(np.log(horizon), -special.ndtri_exp(-np.maximum(hazard, 1e-200)))

    def __len__(self) -> int:
        return len(self.log_life)

    def __getitem__(self, rows: Array | slice) -> "Forecast":
        return Forecast(np.asfortranarray(self.log_life[rows]))

    def patched(self, rows: Array, other: "Forecast") -> "Forecast":
        log_life = self.log_life.copy("F")
        log_life[rows] = other.log_life
        return Forecast(log_life)

    @cached_property
    def life(self) -> Array:
        return np.exp(self.log_life)

    @cached_property
    def uptimes(self) -> Array:
        """The integral of reliability up to each held quantile."""
        return (_TO_UPTIMES @ self.life.T).T

    def mean(self) -> Array:
        return self.uptimes[:, -1]

    def log_life_at(self, score: Array) -> Array:
        """`score` is one row for all parts, or a row for each."""
        place = (score - SCORES[0]) / STEP
        cell = np.clip(place.astype(int), 0, len(SCORES) - 2)
        low, high = self._cell(self.log_life, cell), self._cell(self.log_life, cell + 1)
        return low + (place - cell) * (high - low)

    def quantile(self, probability: float) -> Array:
        return np.exp(self.log_life_at(special.ndtri(np.array([probability]))))[:, 0]

    def score(self, horizon: Array) -> Array:
        """The normal score of failing within `horizon`, which has a row for each part."""
        log_horizon = np.log(np.maximum(horizon, 1e-300))
        if horizon.shape[1] == 1:
            below = (self.log_life < log_horizon).sum(axis=1, keepdims=True, dtype=np.int8) - 1
        else:
            below = interpolate_rows(log_horizon, self.log_life, np.arange(len(SCORES))).astype(int)
        cell = np.clip(below, 0, len(SCORES) - 2)
        low, high = self._cell(self.log_life, cell), self._cell(self.log_life, cell + 1)
        return np.clip(SCORES[cell] + STEP * (log_horizon - low) / np.maximum(high - low, 1e-12), -30, 30)

    def risk(self, horizon: Real) -> Array:
        """The chance of failing within one horizon a part."""
        return special.ndtr(self.score(np.broadcast_to(horizon, len(self))[:, None]))[:, 0]

    def cumulative_hazard(self, horizon: Array) -> Array:
        return -special.log_ndtr(-self.score(horizon))

    def outcome(self, horizon: Array) -> tuple[Array, Array]:
        """The chance of failing within each horizon, and the expected running time until then."""
        score = self.score(horizon)
        cell = np.clip(((score - SCORES[0]) / STEP).astype(int), 0, len(SCORES) - 1)
        risk = special.ndtr(score)
        start = self._cell(self.life, cell)
        survival = (SURVIVAL[cell] + 4 * special.ndtr(-(SCORES[cell] + score) / 2) + 1 - risk) / 6
        beyond = np.minimum(horizon, self.life[:, -1:]) - start
        return risk, np.where(beyond < 0, horizon, self._cell(self.uptimes, cell) + beyond * survival)

    def survived(self, elapsed: Array) -> "Forecast":
        """What remains, given that each part has run on for `elapsed` without failing."""
        rows = np.flatnonzero(elapsed > 0)
        if not len(rows):
            return self
        old, elapsed = self[rows], elapsed[rows, None]
        reached = np.minimum(old.score(elapsed), 6.0)
        score = -special.ndtri(special.ndtr(-reached) * SURVIVAL)
        # A part that has outlived its whole forecast goes on from the forecast's far tail.
        start = np.minimum(elapsed, np.exp(old.log_life_at(reached)))
        return self.patched(
            rows, Forecast.of(np.maximum(np.exp(old.log_life_at(score)) - start, 1e-12 * start))
        )

    def widened(self, early: float, late: float, degrees_of_freedom: float) -> "Forecast":
        """Stretch each side, and give both the tails of Student's t."""
        score = special.stdtrit(degrees_of_freedom, special.ndtr(SCORES)) * np.where(SCORES < 0, early, late)
        return Forecast.ordered(self.log_life_at(np.clip(score, -12, 8)))

    @staticmethod
    def _cell(table: Array, cell: Array) -> Array:
        return table[:, cell] if cell.ndim == 1 else np.take_along_axis(table, cell, axis=1)


def _never_falling(rows: Array) -> Array:
    """Each row's running maximum. Few rows ever fall, and that is far quicker to check."""
    if (falls := ~(rows[:, 1:] >= rows[:, :-1]).all(axis=1)).any():
        rows = rows.copy("K")
        rows[falls] = np.maximum.accumulate(rows[falls], axis=1)
    return rows


def blend(forecasts: Sequence[Forecast], weights: Sequence[float]) -> Forecast:
    """Average the log quantiles: one member's long life cannot hide another's imminent failure."""
    return Forecast(np.tensordot(weights, [forecast.log_life.T for forecast in forecasts], 1).T)


def first_of(forecasts: Sequence[Forecast]) -> Forecast:
    """Independent competing risks: the part fails by whichever comes first."""
    if len(forecasts) == 1:
        return forecasts[0]
    log_horizon = np.minimum.reduce([forecast.log_life for forecast in forecasts])
    horizon = np.exp(log_horizon)
    log_survival = sum(special.log_ndtr(-forecast.score(horizon)) for forecast in forecasts)
    return Forecast.from_scores(log_horizon, -special.ndtri_exp(log_survival))
