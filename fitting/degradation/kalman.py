"""The iterated Kalman filter that follows one part's Wiener wear.

    Z(t) = z0 + a g(t; b) + sigma W(t)     the true level; W is Brownian motion and g a `Trend`
    y    = Z(t) + e                        a reading; e is normal with variance tau^2

The state is x = (Z, log a, log b), normal with covariance P. From age s to a reading at age t, with
m = a (g(t; b) - g(s; b)) and its gradient h = (1, m, dm / dlog b):

    predicted level   Z + m
    its variance      V = h P h' + c sigma^2 (t - s)
    error             r = y - (Z + m), with variance S = V + c tau^2
    update            x += k r / S  and  P -= k k' / S,  where k = (V, (P h')_a, (P h')_b)

m is not linear in log a and log b, so the update is repeated about its own result. c is the part's own
noise factor: its mean squared standardised error so far, which starts at 1.

Units are normalised. Every field of a state has parts, or readings, on its last axis.
"""

from typing import NamedTuple

import numpy as np

from fitting.degradation.trends import Trend
from fitting.numerics.arrays import Array, Real, bounded
from fitting.storable import storable

# All tuned.
OUTLIER_SCORE = 5.0  # standard errors; no reading moves the noise factor by more than such a one
_ITERATIONS = 3
_LOG_EXPONENT_LIMITS = -4, 3.5
_LOG_RATE_LIMITS = -30, 30


@storable
class State(NamedTuple):
    """What is believed of a part at one age. The rate and the exponent vary on the log scale."""

    age: Real
    level: Real
    log_rate: Real
    log_exponent: Real
    var_level: Real
    cov_level_rate: Real
    cov_level_exponent: Real
    var_rate: Real
    cov_rate_exponent: Real
    var_exponent: Real
    diffusion: Real  # sigma^2, the variance per unit of age
    noise: Real  # tau^2, the variance of a reading
    # Both start at the number of readings that the class's noise is worth.
    sum_of_squares: Real  # of the standardised errors so far
    degrees_of_freedom: Real  # their count

    def take(self, index: Array | slice) -> "State":
        return State(*(value[..., index] for value in self))

    def broadcast(self, size: int) -> "State":
        """Give every field a last axis with one element a part."""
        return State(*np.broadcast_arrays(*self, np.empty(size))[:-1])

    @property
    def exponent(self) -> Array:
        return np.exp(bounded(self.log_exponent, *_LOG_EXPONENT_LIMITS))

    @property
    def rate(self) -> Array:
        return np.exp(bounded(self.log_rate, *_LOG_RATE_LIMITS))

    @property
    def noise_factor(self) -> Array:
        return self.sum_of_squares / self.degrees_of_freedom

    def relative_variance(self, elasticity: Real) -> Array:
        """Of a quantity that is proportional to a, and whose log has this derivative in log b."""
        by_exponent = elasticity * (2 * self.cov_rate_exponent + elasticity * self.var_exponent)
        return np.maximum(self.var_rate + by_exponent, 0)


class Update(NamedTuple):
    state: State
    error: Array  # r
    variance: Array  # S


def rise(trend: Trend, state: State, age: Real) -> tuple[Array, Array]:
    """m, the mean wear from the state's age until `age`, and its derivative in log b."""
    rate, (wear, slope) = state.rate, trend.between(state.age, age, state.exponent)
    return rate * wear, rate * slope


def advance(trend: Trend, state: State, age: Array, level: Array, *, trust: Real = 1.0) -> Update:
    """Take in one reading a part. Where `trust` is 0, only move on to its age."""
    factor = state.noise_factor
    var_unmoved, noise = state.var_level + factor * state.diffusion * (age - state.age), factor * state.noise
    guess = state
    for _ in range(_ITERATIONS if np.count_nonzero(trust) else 1):
        by_rate, by_exponent = rise(trend, guess, age)
        # From the guess back to what was believed before the reading.
        back_rate, back_exponent = state.log_rate - guess.log_rate, state.log_exponent - guess.log_exponent
        predicted = state.level + by_rate * (1 + back_rate) + by_exponent * back_exponent

        # k: the covariance of the predicted level with log a, with log b and with itself.
        with_rate = state.cov_level_rate + by_rate * state.var_rate + by_exponent * state.cov_rate_exponent
        with_exponent = (
            state.cov_level_exponent + by_rate * state.cov_rate_exponent + by_exponent * state.var_exponent
        )
        var_level = var_unmoved + by_rate * (state.cov_level_rate + with_rate)
        var_level = np.maximum(var_level + by_exponent * (state.cov_level_exponent + with_exponent), 0)

        variance, error = var_level + noise, level - predicted
        precision = trust / variance
        pull = precision * error
        to_rate, to_exponent = back_rate + with_rate * pull, back_exponent + with_exponent * pull
        # A full step on an exponential can overshoot by orders of magnitude.
        excess = np.maximum(np.abs(to_rate) + 2 * np.abs(to_exponent), 1)
        guess = guess._replace(
            log_rate=guess.log_rate + to_rate / excess, log_exponent=guess.log_exponent + to_exponent / excess
        )
    kept, gain_of_rate = 1 - var_level * precision, with_rate * precision
    updated = guess._replace(
        age=age,
        level=predicted + var_level * pull,
        var_level=var_level * kept,
        cov_level_rate=with_rate * kept,
        cov_level_exponent=with_exponent * kept,
        var_rate=state.var_rate - with_rate * gain_of_rate,
        cov_rate_exponent=state.cov_rate_exponent - with_exponent * gain_of_rate,
        var_exponent=state.var_exponent - with_exponent**2 * precision,
        sum_of_squares=state.sum_of_squares + factor * np.minimum(error * pull, OUTLIER_SCORE**2),
        degrees_of_freedom=state.degrees_of_freedom + trust,
    )
    return Update(updated, error, variance)
