"""A class's Wiener parameters, from all its readings, whether or not the lives have ended.

The likelihood is that of the Kalman filter's prediction errors, with a weak normal prior on each
parameter. Units are normalised, except in `fit_stationary`, which keeps those of its readings.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from fitting.degradation.kalman import State
from fitting.degradation.models.wiener import Wiener
from fitting.degradation.restoration import Restoration
from fitting.degradation.trends import Trend
from fitting.numerics.arrays import Array, Real
from fitting.numerics.fisher_scoring import maximise
from fitting.paths import Paths
from fitting.storable import storable

# All tuned.
_LEAST_VARIANCE = 1e-6  # or exact readings would have unbounded likelihood
_LEAST_DEGREES_OF_FREEDOM = 3  # so that prediction errors have a variance
_SLOWEST_RATE = 1e-3
_LOG_DENSITY_OF_FAULT = -1e3  # of a reading at which the filter broke down
# The mean and standard deviation of a service's logit share, of the log of its spread, and of its step in log rate.
_RESTORATION_PRIOR = np.array([(0.0, 1.5), (np.log(0.15), 0.7), (0.0, 0.2)])


class _Parameters(NamedTuple):
    """What is searched, on scales without bounds. Only a curved trend has the last three."""

    start: Real  # the mean of z0
    log_start_sd: Real
    log_rate: Real  # the mean of log a
    log_rate_sd: Real
    log_sigma: Real
    log_noise_sd: Real
    log_noise_worth: Real  # how many of a part's own readings the class's noise is worth, beyond the least
    log_exponent: Real = None  # the mean of log b
    log_exponent_sd: Real = None
    atanh_correlation: Real = None  # of log a and log b


@storable
@dataclass(frozen=True)
class Stationary:
    drift: float
    sigma: float
    steps: int
    drift_error: float


def fit_stationary(paths: Paths, *, unbiased: bool = False) -> Stationary:
    """All paths as one process with a constant drift: eq. 23-24 of Letot et al."""
    joined = (np.diff(paths.life) == 0) & (np.diff(paths.age) > 0)
    time, wear = np.diff(paths.age)[joined], np.diff(paths.level)[joined]
    if len(time) <= unbiased:
        return Stationary(np.nan, np.nan, 0, np.nan)
    drift = wear.sum() / time.sum()
    sigma = np.sqrt(((wear - drift * time) ** 2 / time).sum() / (len(time) - unbiased))
    return Stationary(drift, sigma, len(time), sigma / np.sqrt(time.sum()))


def fit_wiener(
    trend: Trend, paths: Paths, *, weight: Array, fold: Array, start_is_given: bool
) -> tuple[Wiener, float]:
    """`weight` and `fold` have one element a life.

    Also returns the log-likelihood of the readings under the fits that left their fold out.
    """
    weights = weight[paths.life] / weight[paths.life].mean()
    prior = _prior(trend, paths, start_is_given)
    of_trend = len(prior)

    def wiener(trials: Array, covariance: Array | None = None) -> Wiener:
        return Wiener(trend, _new_part(trials[:, :of_trend], covariance), _restoration(trials, of_trend))

    if paths.serviced.any():
        prior = np.r_[prior, _RESTORATION_PRIOR]
    optimum = maximise(lambda trials: wiener(trials).predict(paths), weights, prior)
    held_out = [optimum.without(fold[paths.life] == k) for k in range(1, fold.max() + 1)]
    fits = wiener(np.array([optimum.parameters, *held_out]), optimum.covariance()[:of_trend, :of_trend])
    terms = fits.predict(paths).log_density()[fold[paths.life], np.arange(len(paths.life))]
    evidence = float(np.nan_to_num(terms, nan=_LOG_DENSITY_OF_FAULT)[paths.age > 0].sum())
    restoration = fits.restoration and Restoration(*(float(value[0, 0]) for value in fits.restoration))
    return Wiener(trend, State(*(value[:, 0] for value in fits.new)), restoration), evidence


def _restoration(trials: Array, first: int) -> Restoration | None:
    if trials.shape[1] == first:
        return None
    logit_share, log_share_sd, log_rate_step = trials.T[first:, :, None]
    return Restoration(special.expit(logit_share), np.exp(log_share_sd), log_rate_step, trials[:, :1])


def _prior(trend: Trend, paths: Paths, start_is_given: bool) -> Array:
    """(parameters, 2) A mean and a standard deviation for each. All are tuned."""
    slope = paths.level @ paths.age / (paths.age @ paths.age)
    prior = _Parameters(
        start=(0.0, 0.003 if start_is_given else 0.2),
        log_start_sd=(np.log(0.02), 1.5),
        log_rate=(np.log(max(slope, _SLOWEST_RATE)), 1.5),
        log_rate_sd=(np.log(0.25), 0.6),
        log_sigma=(np.log(0.04), 1.5),
        log_noise_sd=(np.log(0.015), 1.5),
        log_noise_worth=(np.log(10), 0.8),
    )
    if trend.log_exponent_prior:
        prior = prior._replace(
            log_exponent=trend.log_exponent_prior,
            log_exponent_sd=(np.log(0.1), 0.8),
            atanh_correlation=(0.0, 1.0),
        )
    return np.array([pair for pair in prior if pair is not None])


def _new_part(trials: Array, covariance: Array | None = None) -> State:
    """A new part's state for each row of parameters, widened by the `covariance` of their estimates."""
    trial = _Parameters(*trials.T[:, :, None])
    log_exponent = exponent_sd = correlation = zero = np.zeros_like(trial.start)
    if trial.log_exponent is not None:
        log_exponent, exponent_sd = trial.log_exponent, np.exp(trial.log_exponent_sd)
        correlation = np.tanh(trial.atanh_correlation)
    of_fit = np.zeros((len(trial), len(trial)))
    if covariance is not None:
        of_fit[: len(covariance), : len(covariance)] = covariance
    start, rate, exponent = map(trial._fields.index, ("start", "log_rate", "log_exponent"))
    noise_worth = _LEAST_DEGREES_OF_FREEDOM + np.exp(trial.log_noise_worth)
    return State(
        age=zero,
        level=trial.start,
        log_rate=trial.log_rate,
        log_exponent=log_exponent,
        var_level=np.exp(2 * trial.log_start_sd) + of_fit[start, start],
        cov_level_rate=zero + of_fit[start, rate],
        cov_level_exponent=zero + of_fit[start, exponent],
        var_rate=np.exp(2 * trial.log_rate_sd) + of_fit[rate, rate],
        cov_rate_exponent=correlation * np.exp(trial.log_rate_sd) * exponent_sd + of_fit[rate, exponent],
        var_exponent=exponent_sd**2 + of_fit[exponent, exponent],
        diffusion=np.exp(2 * trial.log_sigma) + _LEAST_VARIANCE / 100,
        noise=np.exp(2 * trial.log_noise_sd) + _LEAST_VARIANCE,
        sum_of_squares=noise_worth,
        degrees_of_freedom=noise_worth,
    ).broadcast(1)
