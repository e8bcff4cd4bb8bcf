"""Wiener wear with a trend whose rate and bend differ by part: Z(t) = z0 + a g(t; b) + sigma W(t).

Levels rise from about 0 to a threshold, and ages are in typical lives. An iterated Kalman filter
moves each part's (level, log a, log b) from the class's values with every reading.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fitting.arrays import Array, Real
from fitting.paths import Paths
from fitting.scoring import Errors
from fitting.trends import TRENDS, Trend

WILD_SCORE, WILD_STEP = 5.0, 0.1


class State(NamedTuple):
    """What is believed of a part at one age: means, their covariances, and its own noise factor."""

    age: Real
    level: Real
    log_rate: Real
    log_bend: Real
    level_level: Real
    level_rate: Real
    level_bend: Real
    rate_rate: Real
    rate_bend: Real
    bend_bend: Real
    diffusion: Real  # variance per unit of age
    noise: Real  # variance of a reading
    surprise: Real  # squared standard errors so far, and their count. Both start at the number of
    seen: Real  # readings that the class's noise is worth

    def take(self, index: Array | slice) -> "State":
        return State(*(value[..., index] for value in self))

    def spread_over(self, size: int) -> "State":
        """Give every field a last axis with one element a part."""
        return State(*np.broadcast_arrays(*self, np.empty(size))[:-1])

    @property
    def bend(self) -> Array:
        return np.exp(np.clip(self.log_bend, -4, 3.5))

    @property
    def rate(self) -> Array:
        return np.exp(np.clip(self.log_rate, -30, 30))

    @property
    def noise_factor(self) -> Array:
        return self.surprise / self.seen


def rise(trend: Trend, state: State, age: Real) -> tuple[Array, Array]:
    """Mean wear from the state's age until `age`, and its derivative in the log of the bend."""
    rate, bend = state.rate, state.bend
    (before, before_slope), (after, after_slope) = trend.wear(state.age, bend), trend.wear(age, bend)
    return rate * (after - before), rate * (after_slope - before_slope)


def advance(
    trend: Trend, state: State, age: Array, level: Array, trust: Real = 1.0
) -> tuple[State, Array, Array]:
    """Take in one reading (none where `trust` is 0). Also return its error and that error's variance."""
    factor = state.noise_factor
    wander = factor * state.diffusion * (age - state.age)
    guess = state
    for _ in range(3 if np.any(trust) else 1):
        by_rate, by_bend = rise(trend, guess, age)
        expected = state.level + by_rate * (1 + state.log_rate - guess.log_rate)
        expected = expected + by_bend * (state.log_bend - guess.log_bend)
        with_rate = state.level_rate + by_rate * state.rate_rate + by_bend * state.rate_bend
        with_bend = state.level_bend + by_rate * state.rate_bend + by_bend * state.bend_bend
        unsure = state.level_level + by_rate * (state.level_rate + with_rate) + wander
        unsure = np.maximum(unsure + by_bend * (state.level_bend + with_bend), 0)
        variance, error = unsure + factor * state.noise, level - expected
        gain = trust / variance
        # A full step on an exponential can overshoot by orders of magnitude.
        to_rate = state.log_rate + with_rate * gain * error - guess.log_rate
        to_bend = state.log_bend + with_bend * gain * error - guess.log_bend
        stride = 1 / np.maximum(np.abs(to_rate) + 2 * np.abs(to_bend), 1)
        guess = guess._replace(
            log_rate=guess.log_rate + stride * to_rate, log_bend=guess.log_bend + stride * to_bend
        )
    kept = 1 - unsure * gain
    moved = guess._replace(
        age=age,
        level=expected + unsure * gain * error,
        level_level=unsure * kept,
        level_rate=with_rate * kept,
        level_bend=with_bend * kept,
        rate_rate=state.rate_rate - with_rate**2 * gain,
        rate_bend=state.rate_bend - with_rate * with_bend * gain,
        bend_bend=state.bend_bend - with_bend**2 * gain,
        surprise=state.surprise + factor * np.minimum(error**2 * gain, WILD_SCORE**2),
        seen=state.seen + trust,
    )
    return moved, error, variance


@dataclass(frozen=True)
class Wiener:
    """A class's model. `new` has the class's own fit first, then one fit for each held-out fold."""

    trend: str
    new: State

    def predict(self, paths: Paths) -> Errors:
        """Each reading's error given the earlier ones, where `new` has one row a trial."""
        state = self.new
        errors, variances = np.empty((2, len(state.level), len(paths.age)))
        for rows in paths.steps():
            state = state.take(slice(len(rows)))
            state, errors[:, rows], variances[:, rows] = advance(
                TRENDS[self.trend], state, paths.age[rows], paths.level[rows]
            )
        return Errors(errors, variances, self.new.seen, paths.position)

    def track(self, paths: Paths, fit: Array, trusted: Array) -> State:
        """The state after each reading. `fit` picks each life's parameters from `new`."""
        state = self.new.take(fit[paths.order])
        states = np.empty((len(state), len(paths.age)))
        for rows in paths.steps():
            state = state.take(slice(len(rows)))
            state = advance(TRENDS[self.trend], state, paths.age[rows], paths.level[rows], trusted[rows])[0]
            states[:, rows] = state
        return State(*states)

    def screen(self, paths: Paths, fit: Array) -> tuple[State, Array]:
        """As `track`, but hold back a wild reading until the next one confirms it. Returns which."""
        trend = TRENDS[self.trend]
        state = self.new.take(fit[paths.order])
        states, wild = np.empty((len(state), len(paths.age))), np.zeros(len(paths.age), bool)
        doubt = np.zeros(len(paths.order))
        for rows in paths.steps():
            before, doubt = state.take(slice(len(rows))), doubt[: len(rows)]
            age, level = paths.age[rows], paths.level[rows]
            state, error, variance = advance(trend, before, age, level)
            far = (error**2 > WILD_SCORE**2 * variance) & (np.abs(error) > WILD_STEP)
            if far.any():
                confirmed = far & (error * doubt > 0)
                wild[rows] = far & ~confirmed
                # A confirmed jump moves the level; it says little about the rate.
                before = before._replace(level_level=before.level_level + confirmed * error**2)
                state = advance(trend, before, age, level, ~wild[rows])[0]
            doubt = np.where(far, error, 0)
            states[:, rows] = state
        return State(*states), wild

    def draw(self, ages: Array, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """True levels of new parts at `ages`, and readings of them."""
        new = self.new.take(np.array([0]))
        covariance = np.array(
            [
                [new.level_level, new.level_rate, new.level_bend],
                [new.level_rate, new.rate_rate, new.rate_bend],
                [new.level_bend, new.rate_bend, new.bend_bend],
            ]
        )[..., 0]
        means = np.r_[new.level, new.log_rate, new.log_bend]
        start, log_rate, log_bend = rng.multivariate_normal(means, covariance, count).T[..., None]
        steps = rng.standard_normal((count, len(ages))) * np.sqrt(np.diff(ages, prepend=0) * new.diffusion)
        parts = new._replace(log_rate=log_rate, log_bend=log_bend)
        level = start + rise(TRENDS[self.trend], parts, ages)[0] + steps.cumsum(axis=1)
        return level, level + rng.standard_normal(level.shape) * np.sqrt(new.noise)
