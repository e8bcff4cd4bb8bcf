"""Allow for lives that have not ended. Finished lives are the short ones, so they alone would mislead."""

import numpy as np

from fitting.history import PartHistory
from fitting.numerics.arrays import Array

# Both tuned.
_NEARLY_ALL = 0.9
_MOST_STOOD_FOR = 5  # unfinished lives, by one finished life


def kaplan_meier(value: Array, seen: Array, weight: Array) -> tuple[Array, Array]:
    """Kaplan and Meier's estimate: the sorted values, and the share beyond each."""
    order = np.lexsort((~seen, value))
    at_risk = np.cumsum(weight[order][::-1])[::-1]
    return value[order], np.cumprod(1 - (seen * weight)[order] / at_risk)


def share_outlasting(whole_life: Array, age: Array, weight: Array) -> float:
    """Of the class's parts, how many last longer than nearly all the finished lives, beyond what one life makes."""
    whole = whole_life > 0
    ages, running = kaplan_meier(np.where(whole, whole_life, age), whole, weight)
    return float(
        running[np.searchsorted(ages, np.quantile(whole_life[whole], _NEARLY_ALL), "right") - 1]
        - 1 / whole.sum()
    )


def as_watched(life: Array, age: Array, history: PartHistory) -> tuple[Array, Array]:
    """Lives, NaN where unfinished, and how far each is known to have run, had no part been replaced.

    A replaced part's completed life may end later than the records would have followed it. To count it
    would favour short lives, so each is given an end of records drawn from those of the running parts.
    """
    ages, watched = kaplan_meier(age, ~history.ended, history.weight)
    chance = np.r_[1, watched][np.searchsorted(ages, age)] * history.uniform("end of records")
    until = np.r_[ages, np.inf][np.searchsorted(-watched, -chance)]
    cut = (life > age) & (life > until)
    return np.where(cut, np.nan, life), np.where(cut, until, age)


def ipc_weights(seen_for: Array, whole: Array, weight: Array) -> Array:
    """Finished lives are the short ones. Weigh each by 1 / the chance of being watched for so long."""
    ages, watched = kaplan_meier(seen_for, ~whole, weight)
    chance = np.r_[1, watched][np.searchsorted(ages, seen_for)]
    return weight / np.maximum(chance, chance[whole].max() / _MOST_STOOD_FOR)
