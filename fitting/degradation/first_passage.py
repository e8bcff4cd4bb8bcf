"""When Wiener wear first reaches a threshold.

The level must rise by a gap d. By a horizon h its rise has mean m(h) and variance v(h), which holds the
diffusion and the doubt in the level, the trend and the threshold. The chance of having crossed is

    F(h) = Phi(x) + phi(x) Phi(-y) / phi(y)
    x = (m - d) / sqrt(v)        y = (2 m' v - (m - d) v') / (sigma^2 sqrt(v))

which is the chance of being beyond the threshold, plus that of having been there and come back. For a
linear trend this is the inverse Gaussian law (eq. 25 of Letot et al.); for a curved one, its tangent
approximation. F is found at a few horizons about the median. Units are normalised.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from fitting.degradation.kalman import State, rise
from fitting.degradation.trends import Trend
from fitting.forecast import Forecast
from fitting.numerics.arrays import Array, Real

# Both tuned.
_PROBES = np.array(
    [-7, -5.2, -4.2, -3.4, -2.7, -2.1, -1.5, -0.9, -0.3, 0.3, 0.9, 1.6, 2.4, 3.4, 5]
)  # rough scores
LONGEST_LIFE = 1e3  # in typical lives


class _Rise(NamedTuple):
    """The moments of the level's rise by a horizon, and their slopes in it."""

    mean: Array
    speed: Array
    variance: Array
    variance_slope: Array


def _passage_score(gap: Array, moments: _Rise, diffusion: Array) -> Array:
    """The normal score of F."""
    mean, speed, variance, variance_slope = moments
    sd = np.sqrt(variance)
    beyond = np.clip((mean - gap) / sd, -30, 8)
    mirror = np.maximum((2 * speed * variance - (mean - gap) * variance_slope) / (diffusion * sd), -beyond)
    came_back = np.exp(-(beyond**2) / 2) * special.erfcx(mirror / np.sqrt(2)) / 2
    return special.ndtri(np.minimum(special.ndtr(beyond) + came_back, 1 - 1e-15))


def first_passage(trend: Trend, state: State, threshold: Real, threshold_sd: Real = 0.0) -> Forecast:
    """Remaining life from each state, with the uncertainty of its parameters and of the threshold."""
    # Parts are on the last axis, and horizons on the first.
    gap, gap_variance = gap_of_survivor(threshold - state.level, state.var_level + threshold_sd**2)
    shrink = np.minimum(gap_variance / np.maximum(state.var_level, 1e-300), 1)
    diffusion = np.maximum(state.diffusion * state.noise_factor, 1e-16)

    def moments(horizon: Array) -> _Rise:
        mean, by_exponent = rise(trend, state, state.age + horizon)
        mean = np.maximum(mean, 1e-30)
        elasticity = by_exponent / mean
        relative = state.relative_variance(elasticity)
        # The rate is lognormal: with the logarithmic mean the score is exact when the rate is all we doubt.
        ratio = np.log(mean / gap) + 1e-12
        typical = gap * np.expm1(ratio) / ratio
        by_trend = relative * typical**2
        together = 2 * typical * shrink * (state.cov_level_rate + elasticity * state.cov_level_exponent)
        variance = np.maximum(gap_variance + by_trend + together, 0) + diffusion * horizon
        speed = state.rate * trend.speed(state.age + horizon, state.exponent)
        return _Rise(mean, speed, variance, diffusion + by_trend * speed / mean)

    target = trend.wear(state.age, state.exponent)[0] + gap / state.rate
    centre = np.clip(trend.age_at(target, state.exponent) - state.age, 1e-9, LONGEST_LIFE)
    _, speed, variance, _ = moments(centre)
    width = np.clip(np.sqrt(variance) / np.maximum(speed * centre, 1e-30), 1e-6, 30)
    log_horizon = np.log(centre) + 2 * np.arcsinh(width * _PROBES[:, None] / 2)
    score = _passage_score(gap, moments(np.exp(log_horizon)), diffusion)
    forecast = Forecast.from_scores(log_horizon.T, score.T)
    return Forecast.ordered(np.minimum(forecast.log_life, np.log(LONGEST_LIFE)))


def gap_of_survivor(gap: Array, variance: Array) -> tuple[Array, Array]:
    """A running part is short of its threshold, whatever a noisy reading says: truncate the gap at 0."""
    sd = np.sqrt(np.maximum(variance, 1e-14))
    score = np.maximum(gap / sd, -8)
    pull = np.sqrt(2 / np.pi) / special.erfcx(-np.minimum(score, 20) / np.sqrt(2))
    return sd * (score + pull), sd**2 * np.maximum(1 - pull * (score + pull), 0)
