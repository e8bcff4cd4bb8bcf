"""How many failures to expect in a place whose part is renewed at each.

    E(s) = integral from 0 to s of (1 + M(s - u)) dF(u)

F is the law of the present part's remaining life, and M the renewal function of its successors.
"""

import numpy as np

from fitting.forecast import Forecast
from fitting.lifetime.distribution import LifeDistribution
from fitting.numerics.arrays import Array

# All tuned. Beyond so many mean lives, M is a straight line.
STEPS, CELLS, MEAN_LIVES = 16, 400, 8


def renewal_function(law: LifeDistribution, span: Array) -> Array:
    """M of one law: the failures of a new part and its successors within each span."""
    mean = float(law.mean())
    reach = min(max(float(span.max(initial=0)), 1e-9 * mean), MEAN_LIVES * mean)
    step = reach / CELLS
    edges = (np.arange(CELLS + 1) + 0.5) * step
    # Each life is rounded to a whole number of steps.
    chance = np.diff(1 - law.reliability(edges), prepend=0)
    renewals = np.zeros(CELLS + 1)
    for cell in range(CELLS + 1):
        renewals[cell] = ((cell == 0) + chance[cell:0:-1] @ renewals[:cell]) / max(1 - chance[0], 1e-9)
    return (
        np.interp(span, np.r_[0, edges], np.r_[0, np.cumsum(renewals) - 1])
        + np.maximum(span - edges[-1], 0) / mean
    )


def expected_failures(forecast: Forecast, span: Array, successors: LifeDistribution, scale: Array) -> Array:
    """Within one span a part. Its successors last `scale` times as long as their law says."""
    marks = span[:, None] * np.linspace(0, 1, STEPS + 1) ** 2
    first = np.diff(forecast.outcome(marks[:, 1:])[0], prepend=0)
    left = span[:, None] - (marks[:, 1:] + marks[:, :-1]) / 2
    return (first * (1 + renewal_function(successors, left / scale[:, None]))).sum(axis=1)
