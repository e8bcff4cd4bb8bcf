"""Array types, and the batched solvers that every model shares."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import elementwise

Array = NDArray[Any]
Real = Any  # a number, or an array that broadcasts


def solve(function: Callable[[Array], Array], low: Array, high: Array, tolerance: float = 1e-11) -> Array:
    """Find one root per element, inside its bracket. With no sign change, return the nearer end."""
    trial = np.array(low, dtype=float)

    def unsolved(x: Array, index: Array) -> Array:
        trial[index] = x
        return function(trial)[index]

    found = elementwise.find_root(
        unsolved, (low, high), args=(np.arange(len(trial)),), tolerances={"xatol": tolerance}
    )
    nearer = np.where(np.abs(found.f_bracket[0]) <= np.abs(found.f_bracket[1]), *found.bracket)
    return np.where(found.success, found.x, nearer)


def descend(function: Callable[[Array], tuple[Array, Array]], low: float, high: float, start: Array) -> Array:
    """Where each element of a falling function crosses zero, given its values and slopes.

    Newton's steps are kept inside a bracket: one that leaves it, or gains too little, gives way to bisection.
    """
    x, moved = start, np.full(len(start), np.inf)
    lows, highs = np.full(len(start), low), np.full(len(start), high)
    for _ in range(100):
        value, slope = function(x)
        lows, highs = np.where(value >= 0, x, lows), np.where(value <= 0, x, highs)
        step = value / np.maximum(-slope, 1e-100)
        sound = (lows <= x + step) & (x + step <= highs) & (np.abs(step) <= np.maximum(0.7 * moved, 1e-7))
        step = np.where(sound, step, (lows + highs) / 2 - x)
        x, moved = x + step, np.abs(step)
        # Newton's error is about the square of its last step.
        if (moved < np.where(sound, 1e-6, 1e-11)).all():
            break
    return x


def minimise(function: Callable[[Array], Array], low: Array, high: Array, steps: int = 30) -> Array:
    """Golden-section search, one minimum per element. The minimum may lie at an end."""
    ratio = (np.sqrt(5) - 1) / 2
    best = low + ratio * (high - low)
    value = function(best)
    for _ in range(steps):
        trial = np.where(best - low > high - best, high - ratio * (high - low), low + ratio * (high - low))
        tried = function(trial)
        better = tried < value
        edge = np.where(better, best, trial)
        best, value = np.where(better, trial, best), np.where(better, tried, value)
        low, high = np.where(edge < best, edge, low), np.where(edge < best, high, edge)
    return best


def interpolate_rows(x: Array, known_x: Array, known_y: Array) -> Array:
    """`np.interp` for each row at once. Each row of `known_x` must not decrease."""
    if not len(known_x):
        return np.empty((0, np.shape(x)[-1]))
    # Laying the rows end to end turns them into one sorted axis.
    first, last = known_x[:, :1], known_x[:, -1:]
    width = np.maximum(last - first, 1e-300)
    lane = 2.0 * np.arange(len(known_x))[:, None]
    wanted = (np.clip(x, first, last) - first) / width + lane
    axis = (known_x - first) / width + lane
    values = np.broadcast_to(known_y, known_x.shape)
    return np.interp(wanted.ravel(), axis.ravel(), values.ravel()).reshape(wanted.shape)


def running_total(values: Array, group: Array) -> Array:
    """Cumulative sum that starts again with each run of equal `group`."""
    total = np.cumsum(values)
    starts = np.flatnonzero(np.diff(group, prepend=-1))
    return total - np.repeat(total[starts] - values[starts], np.diff(starts, append=len(group)))


def robust_spread(values: Array) -> float:
    """The median absolute deviation, scaled to a normal standard deviation."""
    return float(1.4826 * np.median(np.abs(values - np.median(values)))) if len(values) else 0.0
