"""The cheapest moment to stop, along each part's forecast."""

from collections.abc import Callable

import numpy as np

from decisions.costs import Costs
from fitting.forecast import SCORES, STEP, SURVIVAL, Forecast
from fitting.numerics.arrays import Array, Real

_MEDIAN = np.abs(SCORES).argmin()
_QUARTIC = np.linalg.inv(np.vander(np.arange(-2, 3), increasing=True))


def cheapest(forecast: Forecast, cost: Callable[[Array, Array], Array]) -> Array:
    """The horizon that minimises `cost(risk, uptime)`: the best held quantile, refined between its neighbours.

    It is never past the median. The late tail is the part of a forecast that the data say least about,
    and a long enough one would make any wait look cheap.
    """
    values = cost(1 - SURVIVAL[: _MEDIAN + 3], forecast.uptimes[:, : _MEDIAN + 3])
    middle = np.maximum(values[:, : _MEDIAN + 1].argmin(axis=1), 2)[:, None]
    sides = np.arange(-2, 3)
    score = SCORES[middle] + STEP * _vertex(np.take_along_axis(values, middle + sides, axis=1))
    return np.exp(forecast.log_life_at(np.minimum(score, 0)))[:, 0]


def safe_horizon(forecast: Forecast, costs: Costs) -> Real:
    """How long each part can run within the cap on failure probability."""
    return forecast.quantile(costs.max_risk) if costs.max_risk else np.inf


def _vertex(values: Array) -> Array:
    """The minimum of the quartic through five values, in steps from the middle one."""
    _, first, second, third, fourth = _QUARTIC @ values.T
    step = np.zeros(len(values))
    for _ in range(3):
        slope = first + step * (2 * second + step * (3 * third + step * 4 * fourth))
        bend = np.maximum(2 * second + step * (6 * third + step * 12 * fourth), np.abs(slope) + 1e-300)
        step = np.clip(step - slope / bend, -2, 2)
    return step[:, None]
