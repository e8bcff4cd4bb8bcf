"""The cheapest moment to stop, along each part's forecast."""

from collections.abc import Callable

import numpy as np

from decisions.terms import Terms
from fitting.arrays import Array, Real
from fitting.forecast import SCORES, STEP, SURVIVAL, Forecast


def cheapest(forecast: Forecast, cost: Callable[[Array, Array], Array]) -> Array:
    """The horizon that minimises `cost(risk, uptime)`: the best held quantile, refined by parabolas."""
    values = cost(1 - SURVIVAL, forecast.uptimes)
    middle = np.clip(values.argmin(axis=1), 1, len(SCORES) - 2)[:, None]
    sides = np.arange(-1, 2)
    score = SCORES[middle] + STEP * _vertex(np.take_along_axis(values, middle + sides, axis=1))
    return np.exp(forecast.log_life_at(score))[:, 0]


def safe_horizon(forecast: Forecast, terms: Terms) -> Real:
    """How long each part can run within the cap on failure probability."""
    return forecast.quantile(terms.max_risk) if terms.max_risk else np.inf


def _vertex(values: Array) -> Array:
    before, at, after = values.T
    bend = np.maximum(before - 2 * at + after, 1e-300)
    return (np.clip((before - after) / 2, -bend, bend) / bend)[:, None]
