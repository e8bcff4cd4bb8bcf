"""Allow for the lives that were not seen whole: those that still run, and those that ended before the logs begin.

    S(t) = product over ends t_i <= t of (1 - w_i / n(t_i))        Kaplan and Meier's estimate

w_i is a life's weight, and n(t) that of the lives at risk: watched from an earlier age (left truncation), and
not yet ended or censored. Finished lives are the short ones, and those that began before the logs the long ones.
"""

import numpy as np

from fitting.history import PartHistory
from fitting.numerics.arrays import Array, Real

# Both tuned.
_NEARLY_ALL = 0.9
_MOST_STOOD_FOR = 5  # lives that were not seen, by one that was


def kaplan_meier(value: Array, seen: Array, weight: Array, entry: Real = 0.0) -> tuple[Array, Array]:
    """The sorted values, and the share beyond each."""
    order, hazard = _hazards(value, seen, weight, entry)
    return value[order], np.cumprod(1 - hazard)


def _hazards(value: Array, seen: Array, weight: Array, entry: Real) -> tuple[Array, Array]:
    """The order of the values, and w / n for each that was seen."""
    order = np.lexsort((~seen, value))
    at_risk = np.cumsum(weight[order][::-1])[::-1]
    if np.any(entry):
        by_entry = np.argsort(entry)
        entered = np.r_[0, np.cumsum(weight[by_entry])][
            np.searchsorted(entry[by_entry], value[order], "right")
        ]
        # One early end, with next to nothing else yet watched, must not take all the share.
        at_risk = np.maximum(at_risk - (weight.sum() - entered), at_risk / _MOST_STOOD_FOR)
    return order, (seen * weight)[order] / np.maximum(at_risk, weight[order])


def share_outlasting(whole_life: Array, age: Array, weight: Array, entry: Real = 0.0) -> float:
    """Of the class's parts, how many last longer than nearly all the finished lives, beyond what one life makes."""
    whole = whole_life > 0
    ages, running = kaplan_meier(np.where(whole, whole_life, age), whole, weight, entry)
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


def ipc_weights(length: Array, whole: Array, weight: Array, entry: Real = 0.0) -> Array:
    """Inverse-probability weights: each whole life stands for those of its length that were not seen whole."""
    order, hazard = _hazards(length, whole, weight, entry)
    stands_for = np.empty(len(length))
    stands_for[order] = np.r_[1, np.cumprod(1 - hazard)[:-1]] * hazard * weight.sum() / weight[order]
    return weight * np.where(whole, np.minimum(stands_for, _MOST_STOOD_FOR * stands_for[whole].min()), 1)
