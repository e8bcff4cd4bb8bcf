"""A class's Wiener parameters, from all its readings, whether or not the lives have ended."""

from dataclasses import dataclass

import numpy as np

from fitting.arrays import Array
from fitting.paths import Paths
from fitting.scoring import maximise
from fitting.wiener import State, Wiener

_QUIETEST = 1e-6  # a floor on variances, or exact readings would have unbounded likelihood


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
    trend: str, paths: Paths, weight: Array, fold: Array, start_known: bool
) -> tuple[Wiener, float]:
    """Fit by the filter's likelihood, given a weight and a fold for each life.

    Also returns the log-likelihood of the readings under the fits that left their fold out.
    """
    curved = trend != "linear"
    prior = np.array(
        [
            (0.0, 0.003 if start_known else 0.2),  # start level
            (np.log(0.02), 1.5),  # its spread
            (np.log(max(paths.level @ paths.age / (paths.age @ paths.age), 1e-3)), 1.5),  # log rate
            (np.log(0.25), 0.6),  # its spread
            (np.log(0.04), 1.5),  # diffusion
            (np.log(0.015), 1.5),  # measurement noise
            (np.log(10), 0.8),  # how alike the parts' noise is
            (0.0, 0.7) if trend == "power" else (0.3, 1.0),  # log bend
            (np.log(0.1), 0.8),  # its spread
            (0.0, 1.0),  # its correlation with the rate
        ][: 10 if curved else 7]
    )
    weights = weight[paths.life] / weight[paths.life].mean()
    optimum = maximise(lambda trials: Wiener(trend, _new(trials, None)).predict(paths), weights, prior)
    fits = [optimum.parameters] + [optimum.without(fold[paths.life] == k) for k in range(1, fold.max() + 1)]
    new = _new(np.array(fits), optimum.covariance())
    terms = Wiener(trend, new).predict(paths).log_density()[fold[paths.life], np.arange(len(paths.life))]
    evidence = float(np.nan_to_num(terms, nan=-1e3)[paths.age > 0].sum())
    return Wiener(trend, State(*(value[:, 0] for value in new))), evidence


def _new(trials: Array, doubt: Array | None) -> State:
    """A new part's state for each row of parameters, widened by the `doubt` in the class's means."""
    start, start_sd, log_rate, rate_sd, sigma, noise, alike, *curve = trials.T[:, :, None]
    zero = np.zeros_like(start)
    log_bend, bend_sd, tie = (curve[0], np.exp(curve[1]), np.tanh(curve[2])) if curve else (zero, zero, zero)
    extra = np.zeros((10, 10))
    if doubt is not None:
        extra[: len(doubt), : len(doubt)] = doubt
    return State(
        age=zero,
        level=start,
        log_rate=log_rate,
        log_bend=log_bend,
        level_level=np.exp(2 * start_sd) + extra[0, 0],
        level_rate=zero + extra[0, 2],
        level_bend=zero + extra[0, 7],
        rate_rate=np.exp(2 * rate_sd) + extra[2, 2],
        rate_bend=tie * np.exp(rate_sd) * bend_sd + extra[2, 7],
        bend_bend=bend_sd**2 + extra[7, 7],
        diffusion=np.exp(2 * sigma) + _QUIETEST / 100,
        noise=np.exp(2 * noise) + _QUIETEST,
        surprise=3 + np.exp(alike),
        seen=3 + np.exp(alike),
    ).spread_over(1)
