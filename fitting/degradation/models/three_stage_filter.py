"""The switching Kalman filter that follows a part through running in, steady wear and wearing out.

    before the knee T    dZ = a d(1 - exp(-t / tau)) + r dt + sigma dW
    after it             dZ = v dt + sigma dW,    dv = g v dt + w v dW',    v(T) = s (T / T0) ** -k
    the knee has come    once b (Z - Z0) + c log(t / T0) exceeds the part's own logistic variate

a is the wear of running in, r the steady rate and s the rate just after the knee; all three differ by part.
A typical part has its knee at the age T0 and the level Z0. With b large the knee comes at a level, as when a
coating is worn through, and with c large at an age, as with fatigue. Z is read with noise.

The filter holds one normal law of the level and the rate for either side of the knee. Between two readings the knee
may come early, late or not at all, and the laws that are past it are then merged. Units are normalised.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from fitting.numerics.arrays import Array, Real
from fitting.paths import Paths

_LOGIT_TO_PROBIT = np.pi / 8  # derived: expit(x) is close to Phi(x sqrt(this))
_TINY = 1e-30
# All tuned.
DEGREES_OF_FREEDOM = 12  # of a reading's error, so that one odd reading cannot settle the stage
_KNEE_CELLS = 2  # between two readings
_MOST_GROWTH = 8.0  # in the log of the rate, over one step
_AGES_OF_KNEE = 0.25, 4.0  # times the typical one; beyond them, wearing out is no faster and no slower


class Motion(NamedTuple):
    """A normal law of a part's level and rate."""

    level: Real
    rate: Real
    var_level: Real
    covariance: Real
    var_rate: Real


class Belief(NamedTuple):
    """What is believed of a part at one age. Every field has parts, or readings, on its last axis."""

    age: Array
    past_knee: Array  # the chance
    steady: Array  # (5, ...) a `Motion`, given that the knee is still to come
    wearing: Array  # likewise, given that it has come

    def take(self, index: Array | slice) -> "Belief":
        return Belief(*(value[..., index] for value in self))


class Stages(NamedTuple):
    """A class's parameters."""

    start: Real
    start_sd: Real
    running_in: Real  # a
    running_in_sd: Real
    running_in_age: Real  # tau
    rate: Real  # r
    rate_spread: Real  # its coefficient of variation
    sigma: Real
    noise: Real  # a reading's standard deviation
    knee_age: Real  # T0
    by_level: Real  # b
    by_age: Real  # c
    knee_rate: Real  # s
    knee_rate_spread: Real
    slower_if_late: Real  # k
    growth: Real  # g
    wander: Real  # w
    failure_level: Real
    failure_level_sd: Real
    sudden_rate: Real  # of failures that this wear does not explain

    def run_in(self, age: Real) -> Real:
        return -np.expm1(-age / self.running_in_age)

    def typical_level(self, age: Real) -> Real:
        """Before the knee."""
        return self.start + self.running_in * self.run_in(age) + self.rate * age

    @property
    def knee_level(self) -> Real:
        return self.typical_level(self.knee_age)

    def rate_after(self, knee: Array) -> Array:
        return self.knee_rate * np.clip(knee / self.knee_age, *_AGES_OF_KNEE) ** -self.slower_if_late

    def rise(self, time: Array) -> Array:
        """Of a part that is wearing out, over its present rate."""
        return np.expm1(np.minimum(self.growth * time, _MOST_GROWTH)) / self.growth

    def strain(self, age: Array, level: Real) -> Array:
        """What the part's logistic variate is compared with."""
        by_age = self.by_age * np.log(np.maximum(age, _TINY) / self.knee_age)
        return self.by_level * (level - self.knee_level) + by_age

    def log_no_knee(self, age: Array, steady: Motion) -> Array:
        """The log chance that the knee is still to come, where the level is in doubt."""
        blur = np.sqrt(1 + _LOGIT_TO_PROBIT * self.by_level**2 * steady.var_level)
        return -np.logaddexp(0, self.strain(age, steady.level) / blur)

    def level_at_knee(self, age: Array, steady: Motion) -> tuple[Array, Array]:
        """The mean and the variance of the level, given that the knee comes at this age."""
        pull = _LOGIT_TO_PROBIT * self.by_level * steady.var_level
        kept = 1 / (1 + self.by_level * pull)
        return steady.level - kept * pull * self.strain(age, steady.level), kept * steady.var_level

    def steady_until(self, now: Motion, age: Array, time: Array) -> Motion:
        run_in = self.run_in(age + time) - self.run_in(age)
        covariance = now.covariance + time * now.var_rate
        spread = time * (now.covariance + covariance + self.sigma**2) + self.running_in_sd**2 * run_in
        level = now.level + now.rate * time + self.running_in * run_in
        return Motion(level, now.rate, now.var_level + spread, covariance, now.var_rate)

    def wearing_for(self, now: Motion, time: Array) -> Motion:
        rise = self.rise(time)
        faster, wander = 1 + self.growth * rise, (self.wander * now.rate) ** 2 * time
        spread = rise * (2 * now.covariance + rise * (now.var_rate + wander / 3)) + self.sigma**2 * time
        return Motion(
            level=now.level + now.rate * rise,
            rate=now.rate * faster,
            var_level=now.var_level + spread,
            covariance=faster * (now.covariance + rise * (now.var_rate + wander / 2)),
            var_rate=faster**2 * (now.var_rate + wander),
        )

    def new(self, shape: tuple[int, ...]) -> Belief:
        zero = np.zeros(shape)
        steady = self.start, self.rate, self.start_sd**2, 0, (self.rate_spread * self.rate) ** 2
        motion = np.array([zero + value for value in steady])
        return Belief(np.zeros(shape[-1]), zero, motion, motion)


def predict(stages: Stages, belief: Belief, age: Array) -> tuple[Array, Motion]:
    """The chance of each way to `age`, and where it leads. On the first axis: no knee, an earlier one, a new one."""
    steady, time = Motion(*belief.steady), age - belief.age
    edges = np.linspace(0, 1, _KNEE_CELLS + 1).reshape(-1, *[1] * belief.past_knee.ndim) * time
    at_edges = stages.steady_until(steady, belief.age, edges)
    no_knee = np.minimum.accumulate(stages.log_no_knee(belief.age + edges, at_edges))
    no_knee = (1 - belief.past_knee) * np.exp(no_knee - no_knee[0])

    knee = belief.age + (edges[1:] + edges[:-1]) / 2
    level, var_level = ((value[1:] + value[:-1]) / 2 for value in (at_edges[0], at_edges[2]))
    rate = stages.rate_after(knee)
    turned = Motion(level, rate, var_level, 0.0, (stages.knee_rate_spread * rate) ** 2)
    turned = stages.wearing_for(turned, age - knee)
    # The knee lies anywhere in its cell, and an earlier one leaves the part both higher and faster.
    lag = time / _KNEE_CELLS / np.sqrt(12)
    higher, faster = lag * (turned.rate - steady.rate), lag * stages.growth * turned.rate

    ways = np.empty((len(steady), _KNEE_CELLS + 2, *belief.past_knee.shape))
    ways[:, 0] = at_edges[0][-1], steady.rate, at_edges[2][-1], at_edges[3][-1], steady.var_rate
    ways[:, 1] = stages.wearing_for(Motion(*belief.wearing), time)
    ways[:, 2:] = turned
    ways[2:, 2:] += higher**2, higher * faster, faster**2
    chance = np.concatenate([no_knee[-1:], belief.past_knee[None], -np.diff(no_knee, axis=0)])
    return chance, Motion(*ways)


def observe(stages: Stages, belief: Belief, age: Array, level: Array, trusted: Array) -> tuple[Belief, Array]:
    """Take in one reading a part. Also returns its log density, on the scale of `Errors.log_density`."""
    chance, way = predict(stages, belief, age)
    error, variance = (level - way.level) * trusted, way.var_level + stages.noise**2
    surprise, power = 1 + error**2 / (variance * DEGREES_OF_FREEDOM), (DEGREES_OF_FREEDOM + 1) / 2
    chance = (chance + _TINY) * np.where(trusted, surprise**-power / np.sqrt(variance), 1)
    total = chance.sum(axis=0)

    precision = trusted / variance
    to_level, to_rate = way.var_level * precision, way.covariance * precision
    ways = np.array(
        Motion(
            level=way.level + to_level * error,
            rate=way.rate + to_rate * error,
            var_level=way.var_level * (1 - to_level),
            covariance=way.covariance * (1 - to_level),
            var_rate=way.var_rate - to_rate * way.covariance,
        )
    )
    past_knee = chance[1:].sum(axis=0)
    wearing = _merged(ways[:, 1:], chance[1:] / past_knee)
    constant = special.gammaln(power) - special.gammaln(power - 0.5) - np.log(DEGREES_OF_FREEDOM) / 2
    return Belief(age, past_knee / total, ways[:, 0], wearing), np.log(total) + constant


def _merged(ways: Array, share: Array) -> Array:
    """The one normal law with the moments of the mixture."""
    mean = (ways * share).sum(axis=1)
    level, rate = ways[:2] - mean[:2, None]
    mean[2:] += (np.array([level**2, level * rate, rate**2]) * share).sum(axis=1)
    return mean


def follow(stages: Stages, paths: Paths, trusted: Array) -> tuple[Belief, Array]:
    """The belief after each reading, and the reading's log density.

    Each parameter has the shape (trials, 1), or has one element for each life of `paths.order`.
    """
    trials = np.shape(stages.rate)[:-1]
    belief = stages.new((*trials, len(paths.order)))
    past_knee, density = np.empty((2, *trials, len(paths.age)))
    steady, wearing = np.empty((2, len(Motion._fields), *trials, len(paths.age)))
    for rows in paths.steps():
        left = slice(len(rows))
        of_those_left = Stages(*(np.asarray(value)[..., left] for value in stages))
        belief, density[..., rows] = observe(
            of_those_left, belief.take(left), paths.age[rows], paths.level[rows], trusted[rows]
        )
        past_knee[..., rows], steady[..., rows], wearing[..., rows] = belief[1:]
    return Belief(paths.age, past_knee, steady, wearing), density
