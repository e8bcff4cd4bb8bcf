"""Weighted logistic regression with an offset, and a normal prior around 0 on each coefficient."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fitting.numerics.arrays import Array

MOST_STEPS, LEAST_GAIN = 30, 1e-4  # tuned


@dataclass(frozen=True)
class LogisticFit:
    coefficients: Array
    log_odds: Array  # of each row
    log_evidence: float  # the log of the likelihood averaged over the prior, by Laplace's approximation
    freedom: float  # how many coefficients the rows have really settled


def log_likelihood(outcome: Array, weight: Array, log_odds: Array) -> Array:
    """`log_odds` may have one row for each of several forecasts."""
    return (outcome * log_odds - np.logaddexp(0, log_odds)) @ weight


def fit_logistic(
    design: Array, outcome: Array, weight: Array, offset: Array, spread: Array, start: Array | None = None
) -> LogisticFit:
    """`spread` is each prior's standard deviation."""
    precision = spread**-2.0

    def height(values: Array) -> float:
        return float(log_likelihood(outcome, weight, offset + design @ values) - precision @ values**2 / 2)

    values = np.zeros(len(spread)) if start is None else start
    here = height(values)
    for _ in range(MOST_STEPS):
        chance = special.expit(offset + design @ values)
        slope = (weight * (outcome - chance)) @ design - precision * values
        curvature = (design.T * (weight * chance * (1 - chance))) @ design + np.diag(precision)
        step = np.linalg.solve(curvature, slope)
        if not step @ slope > LEAST_GAIN:
            break
        while (there := height(values + step)) < here:
            step /= 2
        values, here = values + step, there
    narrowing = (np.linalg.slogdet(curvature)[1] - np.log(precision).sum()) / 2
    freedom = len(spread) - precision @ np.diag(np.linalg.inv(curvature))
    return LogisticFit(values, offset + design @ values, here - narrowing, float(freedom))
