"""Roots and minima of many independent problems at once, one an element."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import elementwise

from fitting.numerics.arrays import Array


def solve(function: Callable[[Array], Array], low: Array, high: Array, tolerance: float = 1e-11) -> Array:
    """Find one root per element, inside its bracket. With no sign change, return the nearer end."""
    trial = np.array(low, dtype=float)

    def unsolved(x: Array, index: Array) -> Array:
        trial[index] = x
        return function(trial)[index]

    root = elementwise.find_root(
        unsolved, (low, high), args=(np.arange(len(trial)),), tolerances={"xatol": tolerance}
    )
    nearer = np.where(np.abs(root.f_bracket[0]) <= np.abs(root.f_bracket[1]), *root.bracket)
    return np.where(root.success, root.x, nearer)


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
