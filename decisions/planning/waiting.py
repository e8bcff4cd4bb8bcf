"""What it risks to wait for an order, a spare or a planner's day.

With F(t) the chance of failing within t from today, work that is due at d and done at w adds F(w) - F(d).

A policy that decides at inspections dates a replacement a whole lead time ahead. With a spare at hand, its best
moment is the t that minimises (C_p + (C_f - C_p) F(t)) / (a + U(t)), where a is the part's age, U(t) its expected
running time until t, and C_p and C_f are the costs of a planned replacement and of a failure.
"""

import numpy as np

from decisions.horizon import cheapest
from fitting.forecast import Forecast
from fitting.numerics.arrays import Array

TOLERATED_RISK = 0.05  # tuned: a wait that adds more to the chance of failure is too long
LIKELY = 0.5  # above this chance, a part is expected to fail while it waits


def best_wait(forecast: Forecast, age: Array, preventive: Array, corrective: Array, cap: Array) -> Array:
    """How long each part should run on if a spare is at hand. `cap` is on the chance of failing, or NaN."""

    def cost_rate(risk: Array, uptime: Array) -> Array:
        return (preventive[:, None] + (corrective - preventive)[:, None] * risk) / (age[:, None] + uptime)

    wait = cheapest(forecast, cost_rate)
    for limit in np.unique(cap[~np.isnan(cap)]):
        wait = np.where(cap == limit, np.minimum(wait, forecast.quantile(limit)), wait)
    return wait


def is_in_time(added_risk: Array, days_late: Array) -> Array:
    """Where the risk is not known, only a day that is not late is in time."""
    return np.where(np.isnan(added_risk), ~(days_late > 0), added_risk <= TOLERATED_RISK)
