"""A wear index: several indicators that show one wear, read as one.

    x_k = origin_k + loading_k w + e_k        indicator k at wear w
    index = sum_k weight_k (x_k - origin_k), with weight = C^-1 loading / (loading' C^-1 loading)

C is the covariance of the e_k, so this is the generalised least-squares estimate of w. Where some
indicators were not read, the weights are those of the rest. The index is 0 when new and 100 when worn out.
"""

from dataclasses import dataclass

import numpy as np

from fitting.numerics.arrays import Array
from fitting.paths import Paths
from fitting.storable import storable

WORN_OUT = 100.0
_STRAY_SDS = 8  # tuned: an indicator this far from what the others show is left out of that reading
_TO_OUTVOTE = 3


def aligned(readings: list[Paths]) -> tuple[Paths, Array]:
    """Every moment at which any of them was read, and their (moments, indicators) levels; NaN where unread."""
    first = readings[0]
    if all(
        np.array_equal(each.age, first.age) and np.array_equal(each.life, first.life) for each in readings
    ):
        return first, np.column_stack([each.level for each in readings])
    keys, source, place = np.unique(
        np.concatenate([each.moments for each in readings]), return_index=True, return_inverse=True
    )
    levels = np.full((len(keys), len(readings)), np.nan)
    column = np.repeat(np.arange(len(readings)), [len(each.age) for each in readings])
    levels[place, column] = np.concatenate([each.level for each in readings])

    def shared(name: str) -> Array | None:
        columns = [getattr(each, name) for each in readings]
        return None if any(each is None for each in columns) else np.concatenate(columns)[source]

    life = keys.real.astype(int)
    return Paths(
        life, keys.imag, levels[:, 0], first.lives, None, None, shared("day"), shared("since_service")
    ), levels


@storable
@dataclass(frozen=True)
class WearIndex:
    names: tuple[str, ...]
    origin: Array
    loading: Array
    covariance: Array

    def weights(self, read: Array | slice = slice(None)) -> Array:
        sd = np.sqrt(np.diag(self.covariance))[read]
        correlation = self.covariance[read][:, read] / np.outer(sd, sd)
        weights = np.linalg.solve(correlation, self.loading[read] / sd) / sd
        return weights / max(weights @ self.loading[read], 1e-300)

    @property
    def contributions(self) -> dict[str, float]:
        """Each indicator's share of the index's rise."""
        shares = np.abs(self.weights() * self.loading)
        return dict(zip(self.names, (shares / shares.sum()).tolist(), strict=True))

    def of(self, levels: Array) -> Array:
        """The index at each row of (moments, indicators) levels; NaN where too little of it was read."""
        moved = self._without_strays(levels - self.origin)
        read, index = ~np.isnan(moved), np.full(len(levels), np.nan)
        if read.all():
            return moved @ self.weights()
        best = (self.loading**2 / np.diag(self.covariance)).max()
        patterns, pattern = np.unique(read, axis=0, return_inverse=True)
        for number, columns in enumerate(patterns):
            # The models take every reading to be about as good as the others.
            if (self.loading**2 / np.diag(self.covariance))[columns].sum() >= best / 10:
                rows = pattern == number
                index[rows] = moved[rows][:, columns] @ self.weights(columns)
        return index

    def apply(self, readings: dict[str, Paths]) -> Paths:
        moments, levels = aligned([readings[name].trusted for name in self.names])
        index = self.of(levels)
        paths = Paths(
            moments.life, moments.age, index, moments.lives, None, None, moments.day, moments.since_service
        )
        return paths.rows(~np.isnan(index))

    def moved(self, readings: dict[str, Paths], life: Array, age: Array) -> Array:
        """(lives, indicators) How much of the index each last reading accounts for."""
        moved = np.zeros((len(life), len(self.names)))
        for column, name in enumerate(self.names):
            row = readings[name].latest(life, age)
            moved[row >= 0, column] = readings[name].level[row[row >= 0]] - self.origin[column]
        return moved * self.weights()

    def _without_strays(self, moved: Array) -> Array:
        """A broken sensor is outvoted: leave out the worst, while it disagrees with the fit of the rest."""
        sd = np.sqrt(np.diag(self.covariance))
        scaled, loading = moved / sd, self.loading / sd
        rows = np.arange(len(moved))
        for _ in range(max(len(self.names) // _TO_OUTVOTE, 0)):
            read = ~np.isnan(scaled[rows])
            seen, precision = np.where(read, scaled[rows], 0), np.maximum(read @ loading**2, 1e-300)[:, None]
            miss = np.abs(seen - (seen @ loading)[:, None] / precision * loading) * read
            miss /= np.sqrt(np.maximum(1 - loading**2 / precision, 1e-9))
            strays = (miss.max(axis=1) > _STRAY_SDS) & (read.sum(axis=1) >= _TO_OUTVOTE)
            rows = rows[strays]
            scaled[rows, miss[strays].argmax(axis=1)] = np.nan
        return scaled * sd
