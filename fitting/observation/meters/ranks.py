"""Order statistics of many groups at once."""

import numpy as np

from fitting.numerics.arrays import Array, Real

SD_PER_MAD = 1.4826  # derived: 1 / the normal law's upper quartile


class Ranked:
    """Each group's values in order. NaN is passed over, and is the answer where a group has too few."""

    def __init__(self, values: Array, group: Array, groups: int) -> None:
        known = ~np.isnan(values)
        values, group = values[known], group[known]
        self.count = np.bincount(group, minlength=groups)
        self._first = np.cumsum(self.count) - self.count
        self._sorted = np.append(values[np.lexsort((values, group))], np.nan)

    def _at(self, place: Array) -> Array:
        return self._sorted[np.where((place >= 0) & (place < self.count), self._first + place, -1)]

    def largest(self, rank: Real = 1) -> Array:
        return self._at(self.count - np.asarray(rank, int))

    def low_median(self) -> Array:
        return self._at((self.count - 1) // 2)

    def quantile(self, share: float) -> Array:
        place = share * (self.count - 1)
        below, above = self._at(np.floor(place).astype(int)), self._at(np.ceil(place).astype(int))
        return below + (above - below) * (place % 1)


def median_and_sd(values: Array, group: Array, groups: int) -> tuple[Array, Array]:
    """Each group's median, and the standard deviation that its median absolute deviation implies."""
    median = Ranked(values, group, groups).quantile(0.5)
    return median, SD_PER_MAD * Ranked(np.abs(values - median[group]), group, groups).low_median()
