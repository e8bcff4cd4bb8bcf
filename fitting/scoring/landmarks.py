"""The few readings of each life at which forecasts are scored."""

from dataclasses import dataclass

import numpy as np

from fitting.numerics.arrays import Array
from fitting.paths import Paths
from fitting.scoring.outcomes import Outcomes

# Both tuned.
_LANDMARKS = 8  # in a life of median length
_RUNNING_LIVES = 100  # at most this many are scored


@dataclass(frozen=True)
class Landmarks(Outcomes):
    rows: Array  # of the readings

    @classmethod
    def of(cls, paths: Paths, whole_life: Array, age: Array, weight: Array) -> "Landmarks":
        """`age` is how far each life is known to have run."""
        whole = whole_life > 0
        running = np.flatnonzero(~whole & (age > 0) & (paths.sizes > 0))
        stride = len(running) // _RUNNING_LIVES + 1
        length, weight = whole_life.copy(), np.where(whole, weight, stride * weight)
        length[running[::stride]] = age[running[::stride]]
        rows = spaced_rows(paths, length, np.nanmedian(whole_life), _LANDMARKS)
        life = paths.life[rows]
        return cls(
            length[life] - paths.age[rows],
            whole[life],
            life,
            weight[life],
            float(np.nanmean(whole_life)),
            rows,
        )


def spaced_rows(paths: Paths, length: Array, median_life: float, count: int) -> Array:
    """The first reading in each of `count` stretches a median life, before each life's `length`.

    Any choice that looked ahead would give the answer away.
    """
    stretch = np.ceil(paths.age * count / median_life)
    is_first = (paths.position == 0) | (np.diff(stretch, prepend=0) != 0)
    return np.flatnonzero(is_first & (paths.age > 0) & (paths.age < length[paths.life]))
