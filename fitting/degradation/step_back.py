"""A step back: a reading as good as new after real wear, which suggests a renewal that nobody logged.

A history can look at the next reading before it believes one. A running part cannot wait for that, so
it is judged against the filter's level and noise instead. Levels are normalised.
"""

import numpy as np

from fitting.numerics.arrays import Array
from fitting.paths import Paths

# All tuned.
AS_NEW = 0.35  # a reading below this share of the level before it
LEAST_FALL_IN_HISTORY = 0.3
LEAST_FALL, LEAST_FALL_SDS = (
    0.25,
    5,
)  # the first for a running part; the second in standard deviations of a reading


def _falls_to_new(level: Array, before: Array, least_fall: float) -> Array:
    """Only wear can be taken off: a part that goes from as good as new to better has not been renewed."""
    return (before - np.maximum(level, 0) > least_fall) & (level < AS_NEW * before)


def _in_history(paths: Paths) -> Array:
    """Two readings must have shown the wear, so that the one after a spike is not taken for a step back."""
    before = np.minimum(np.roll(paths.level, 1), np.roll(paths.level, 2))
    falls = (paths.position >= 2) & _falls_to_new(paths.level, before, LEAST_FALL_IN_HISTORY)
    if falls.any():
        falls &= before - paths.level > LEAST_FALL_SDS * max(paths.noise(), _noise_when_worn(paths, falls))
    return falls & ~_just_serviced(paths)


def _noise_when_worn(paths: Paths, falls: Array) -> float:
    """Vibration grows erratic as it rises. The falls in question are left out, or they would hide themselves."""
    worn = (np.roll(paths.level, 1) + paths.level + np.roll(paths.level, -1)) / 3 > AS_NEW
    return paths.noise(among=worn & ~falls & ~np.roll(falls, -1))


def _just_serviced(paths: Paths) -> Array:
    return paths.serviced | (np.roll(paths.serviced, 1) & (paths.position > 0))


def last_before_renewal(paths: Paths) -> Array:
    """The rows just before each step back that the next reading confirms."""
    level = paths.level
    confirmed = ~paths.is_last & (np.roll(level, -1) < (level + np.roll(level, 1)) / 2)
    return np.flatnonzero(_in_history(paths) & confirmed) - 1


def stays_worn(paths: Paths, life: Array, age: Array) -> Array:
    """Whether the first reading from each age on still shows wear, so that the part cannot have been renewed."""
    row = np.minimum(np.searchsorted(paths.moments, life + 1j * age), len(paths.age) - 1)
    return (
        (paths.life[row] == life) & (paths.age[row] >= age) & (paths.level[row] > AS_NEW + 2 * paths.noise())
    )


def until_step_back(paths: Paths) -> Paths:
    """Drop a step back, confirmed or not, and what follows it: that is probably another part's life."""
    count = np.cumsum(_in_history(paths))
    return paths.rows(count == count[paths.starts[paths.life]]) if len(count) else paths


def standing_step_backs(paths: Paths, filtered: Array, noise_sd: float) -> Array:
    """The rows that fall from the `filtered` level before them, and that the next reading does not undo."""
    before = np.roll(filtered, 1)
    fell = (
        (paths.position > 0)
        & ~_just_serviced(paths)
        & _falls_to_new(paths.level, before, max(LEAST_FALL, LEAST_FALL_SDS * noise_sd))
    )
    stays_down = np.roll(paths.level, -1) < before - (before - paths.level) / 3
    return np.flatnonzero(fell & (paths.is_last | stays_down))
