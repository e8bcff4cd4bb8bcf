"""Array types, and the operations on rows and groups that every model shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Real = Any  # a number, or an array that broadcasts

_SD_PER_MAD = 1.4826  # derived: 1 / the normal law's upper quartile


def bounded(values: Real, low: Real, high: Real) -> Array:
    """`np.clip`, without the checks that cost a filter's small arrays more than the work."""
    return np.asarray(values).clip(low, high)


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


def count_below(rising: Array, values: Array) -> Array:
    """`np.searchsorted` in each column of `rising`, for that column of `values`. A table of one column serves all.

    All the searches halve their ranges together, which spares the processor a wrong guess at every other step.
    """
    span, columns = rising.shape
    flat, place = rising.ravel(), np.zeros(values.shape, np.intp) + np.arange(columns)
    while span:
        step = max(span // 2, 1)
        place += (flat[(step - 1) * columns :].take(place) < values) * (step * columns)
        span -= step
    return place // columns


def running_total(values: Array, group: Array) -> Array:
    """Cumulative sum that starts again with each run of equal `group`."""
    total = np.cumsum(values)
    starts = np.flatnonzero(np.diff(group, prepend=-1))
    return total - np.repeat(total[starts] - values[starts], np.diff(starts, append=len(group)))


def latest_rows(life: Array, age: Array, of_life: Array, by_age: Array) -> Array:
    """In a table sorted by life and then age, the last row of each `of_life` up to `by_age`, or -1."""
    if not len(life):
        return np.full(len(of_life), -1)
    row = np.searchsorted(life + 1j * age, of_life + 1j * by_age, "right") - 1
    return np.where((row >= 0) & (life[row] == of_life), row, -1)


def robust_sd(values: Array) -> float:
    """The median absolute deviation, scaled to a normal standard deviation."""
    return float(_SD_PER_MAD * np.median(np.abs(values - np.median(values)))) if len(values) else 0.0


def evenly_by(key: Array, most: int) -> Array:
    """The places of at most so many elements, at evenly spaced ranks of `key`."""
    count = min(len(key), most)
    return np.argsort(key, kind="stable")[((np.arange(count) + 0.5) * len(key) / max(count, 1)).astype(int)]
