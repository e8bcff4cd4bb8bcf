"""Failure at no one level: the hazard rises with the wear.

    H(z) = (z / scale) ** shape        R(h) = E exp(H(Z(t)) - H(Z(t + h)))

Where parts differ in frailty, with the variance f, the sturdy ones are left and H becomes log(1 + f H) / f: Burr's law.
A part that has reached a level has survived it, so only the hazard of further wear counts. The mean is
over the part's uncertain rise. Nothing is known of levels that no part has reached, so a second
hazard ends every life a little beyond them. Units are normalised.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from fitting.degradation.first_passage import LONGEST_LIFE, first_passage
from fitting.degradation.kalman import State, rise
from fitting.degradation.model import SoftLimit, Threshold
from fitting.degradation.trends import Trend
from fitting.forecast import Forecast
from fitting.numerics.arrays import Array

# All tuned.
_UNSEEN_SCALE, _UNSEEN_SHAPE = (
    1.25,
    12.0,
)  # of the second hazard; its scale is a share of the highest level seen
_LOG_SHAPE_PRIOR = np.log(4), 1.0
_FRAILTIES = np.array([0, 0.5, 1, 2, 3])
_LEAST_LEVEL = 0.02
_HORIZONS = np.r_[np.geomspace(1e-5, 0.03, 8), np.geomspace(0.05, 4, 26), 10, LONGEST_LIFE]
_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(5)


def passage(trend: Trend, state: State, threshold: Threshold) -> Forecast:
    """Remaining life from each state, to a hard limit or a soft one."""
    if (soft := threshold.soft) is None:
        return first_passage(trend, state, threshold.level, threshold.sd)
    state = State(*(value[:, None] for value in state))
    level = np.clip(state.level, _LEAST_LEVEL, 2 * soft.highest)
    mean, by_exponent = rise(trend, state, state.age + _HORIZONS)
    mean = np.maximum(mean, 1e-30)
    # Over short horizons diffusion goes both ways, and adds no hazard on the whole.
    wander = np.minimum(state.diffusion * state.noise_factor * _HORIZONS / mean**2, 0.25)
    log_sd = np.sqrt(np.minimum(state.relative_variance(by_exponent / mean) + wander, 4))
    risk = sum(
        -weight * np.expm1(_hazard(soft, level) - _hazard(soft, level + mean * np.exp(node * log_sd)))
        for node, weight in zip(_NODES, _NODE_WEIGHTS / _NODE_WEIGHTS.sum(), strict=True)
    )
    score = special.ndtri(np.clip(risk, 1e-100, 1 - 1e-15))
    forecast = Forecast.from_scores(np.broadcast_to(np.log(_HORIZONS), score.shape), score)
    return Forecast.ordered(np.minimum(forecast.log_life, np.log(LONGEST_LIFE)))


def failure_levels(threshold: Threshold, count: int, rng: np.random.Generator) -> Array:
    if (soft := threshold.soft) is None:
        return threshold.level + threshold.sd * rng.standard_normal(count)
    unseen = _UNSEEN_SCALE * soft.highest * rng.weibull(_UNSEEN_SHAPE, count)
    level = soft.scale * rng.weibull(soft.shape, count)
    if soft.frailty:
        level /= np.maximum(rng.gamma(1 / soft.frailty, soft.frailty, count), 1e-300) ** (1 / soft.shape)
    return np.minimum(level, unseen)


@dataclass(frozen=True)
class Levels:
    """One element a life: the stretch of levels over which it was watched."""

    entered: Array  # 0, unless it was already worn when its records begin
    reached: Array  # at its failure, or else the highest that it survived
    error: Array  # the standard error of that
    failed: Array
    count: Array  # how many lives it stands for, with 1 for a typical failure

    @classmethod
    def of(cls, entered: Array, reached: Array, *, error: Array, failed: Array, weight: Array) -> "Levels":
        reached = np.maximum(reached, _LEAST_LEVEL)
        entered = np.clip(entered, 0, reached - _LEAST_LEVEL)
        return cls(entered, reached, error, failed, weight / weight[failed].mean())

    def exposure(self, shape: float, scale: float) -> float:
        """The failures that a Weibull law expects of these lives."""
        return float(self.count @ ((self.reached / scale) ** shape - (self.entered / scale) ** shape))


def fit_soft_limit(levels: Levels) -> Threshold:
    failed_at, failures = levels.reached[levels.failed], levels.count[levels.failed]
    highest = float(np.quantile(levels.reached, 0.995))
    reached = np.minimum(levels.reached, highest)
    levels = replace(levels, reached=reached, entered=np.minimum(levels.entered, reached))
    log_level = np.log(reached[levels.failed] / highest)

    def minus_profile(log_shape: float) -> float:
        shape, (mean, sd) = np.exp(log_shape), _LOG_SHAPE_PRIOR
        fit = log_shape + shape * log_level - np.log(levels.exposure(shape, highest))
        return ((log_shape - mean) / sd) ** 2 / 2 - failures @ fit

    shape = float(np.exp(optimize.minimize_scalar(minus_profile, bounds=(0, 4), method="bounded").x))
    scale = highest * (levels.exposure(shape, highest) / failures.sum()) ** (1 / shape)
    return _as_threshold(SoftLimit(shape, float(scale), highest), failed_at)


def with_frailty(soft: SoftLimit, levels: Levels) -> Threshold:
    """Few parts are let run far, and Weibull's law would read a sharp start of the failures as an early end to them all.

    The frailty is seldom well known, so it is the mean of `_FRAILTIES`, each weighed by its likelihood.
    """

    def law(point: Array, frailty: float) -> SoftLimit:
        return SoftLimit(float(np.exp(point[0])), float(np.exp(point[1])), soft.highest, frailty)

    def minus_posterior(point: Array, frailty: float) -> float:
        trial, (mean, sd) = law(point, frailty), _LOG_SHAPE_PRIOR
        reached = _seen_hazard(trial, levels.reached)
        log_hazard = point[0] + trial.shape * np.log(levels.reached / trial.scale) - frailty * reached
        terms = levels.failed * log_hazard - reached + _seen_hazard(trial, levels.entered)
        return ((point[0] - mean) / sd) ** 2 / 2 - levels.count @ terms

    def best(frailty: float) -> optimize.OptimizeResult:
        start = np.log([soft.shape, soft.scale])
        bounds = [(0, 4), (start[1] - 1, start[1] + 1)]
        return optimize.minimize(minus_posterior, start, (frailty,), bounds=bounds)

    frailty = float(special.softmax([-best(each).fun for each in _FRAILTIES]) @ _FRAILTIES)
    return _as_threshold(law(best(frailty).x, frailty), levels.reached[levels.failed])


def _as_threshold(soft: SoftLimit, failed_at: Array) -> Threshold:
    grid = np.linspace(0, 2 * soft.highest, 400)
    mass, middle = -np.diff(np.exp(-_hazard(soft, grid))), (grid[1:] + grid[:-1]) / 2
    mean = float(mass @ middle)
    sd = float(np.sqrt(mass @ (middle - mean) ** 2))
    return Threshold(mean, sd, source="estimated", at_failure=float(np.median(failed_at)), soft=soft)


def _seen_hazard(soft: SoftLimit, level: Array) -> Array:
    weibull = (level / soft.scale) ** soft.shape
    return np.log1p(soft.frailty * weibull) / soft.frailty if soft.frailty else weibull


def _hazard(soft: SoftLimit, level: Array) -> Array:
    level = np.minimum(level, 100 * soft.highest)
    return _seen_hazard(soft, level) + (level / (_UNSEEN_SCALE * soft.highest)) ** _UNSEEN_SHAPE
