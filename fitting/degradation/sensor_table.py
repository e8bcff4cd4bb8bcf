"""A class's indicators side by side: how alike they are, and the index that some of them make."""

from dataclasses import dataclass

import numpy as np

from fitting.degradation.fusion import WORN_OUT, WearIndex, aligned
from fitting.history import PartHistory
from fitting.numerics.arrays import Array
from fitting.paths import Paths

# All tuned.
CLEAR_SDS = 4  # standard errors of a correlation
LEAST_PAIRS = 20
_LAST_SHARE = 0.03  # of a life: its readings are averaged for the level at failure
_LIVES_A_TERM = 1.0  # with this many lives an indicator, the correlations of the e_k are half believed
_CURVE_POINTS = 25


@dataclass(frozen=True)
class SensorTable:
    """The indicators side by side, in standard deviations from a new part's level."""

    names: list[str]
    moments: Paths
    levels: Array  # (moments, indicators)
    origin: Array
    sd: Array
    history: PartHistory

    @classmethod
    def of(cls, history: PartHistory, names: list[str]) -> "SensorTable":
        paths = [history.readings[name] for name in names]
        moments, levels = aligned(paths)
        origin = np.array([np.median(each.level[each.age <= np.quantile(each.age, 0.1)]) for each in paths])
        sd = np.maximum(np.nanstd(levels, axis=0), 1e-300)
        return cls(names, moments, (levels - origin) / sd, origin, sd, history)

    def likeness(self) -> Array:
        """The correlation of what age does not explain. Products of successive readings leave out the noise."""
        moments, ahead = self.moments, self.levels.copy()
        for column in ahead.T:
            read = ~np.isnan(column)
            column[read] -= _smooth(moments.age[read], column[read])
        joined = np.flatnonzero(moments.position > 0)
        now, before = ahead[joined], ahead[joined - 1]
        pairs = (~np.isnan(now)).T.astype(float) @ ~np.isnan(before)
        lagged = np.nan_to_num(now).T @ np.nan_to_num(before) / np.maximum(pairs, 1)
        lagged = (lagged + lagged.T) / 2
        signal = np.diag(lagged)
        clear = signal * np.sqrt(np.diag(pairs)) > CLEAR_SDS * np.nanvar(ahead, axis=0)
        sd = np.sqrt(np.where(clear, signal, np.inf))
        return np.where(pairs >= LEAST_PAIRS, np.abs(lagged) / np.outer(sd, sd), 0)

    def at_failure(self, index: Array) -> Array:
        """For each failed life, the mean of its last readings, or NaN."""
        moments, read = self.moments, ~np.isnan(index)
        last = np.zeros(moments.lives)
        np.maximum.at(last, moments.life[read], moments.age[read])
        ending = read & (moments.age >= (1 - _LAST_SHARE) * last[moments.life])
        total, count = (
            np.bincount(moments.life[ending], each, moments.lives) for each in (index[ending], None)
        )
        return np.where(count > 0, total / np.maximum(count, 1), np.nan)[self.history.failed]

    def values(self, index: WearIndex) -> Array:
        columns = [self.names.index(name) for name in index.names]
        return index.of(self.levels[:, columns] * self.sd[columns] + self.origin[columns])

    def index(self, columns: list[int], *, by_failures: bool) -> WearIndex:
        """Regress each indicator on the wear. That is their first principal component, or with
        `by_failures` its mean among the failed lives at the same stage of life."""
        moments, levels = self.moments, self.levels[:, columns]
        filled = np.nan_to_num(levels)
        direction = np.linalg.eigh(filled.T @ filled)[1][:, -1]
        wear = filled @ direction / np.maximum(~np.isnan(levels) @ direction**2, 1e-9)
        wear *= np.sign(wear @ (moments.age - moments.age.mean())) or 1
        rows = ~np.isnan(levels).all(axis=1)
        if by_failures:
            rows &= (self.history.failed & self.history.start_known)[moments.life]
            age, life = moments.age[rows], self.history.age[moments.life[rows]]
            stages = [_smooth(stage, wear[rows]) for stage in (age / np.maximum(life, 1e-300), age - life)]
            wear[rows] = np.mean(stages, axis=0)
        levels, wear, life = levels[rows], wear[rows], moments.life[rows]
        wear = (
            (wear - np.quantile(wear, 0.05)) * WORN_OUT / max(np.ptp(np.quantile(wear, [0.05, 0.99])), 1e-9)
        )
        lines = np.array([_line(wear, column) for column in levels.T])
        residuals = levels - lines[:, 1] - wear[:, None] * lines[:, 0]
        variance = np.nanmean(residuals**2, axis=0) + 1e-6
        if by_failures:
            lives = len(np.unique(life))
            believed = lives / (lives + _LIVES_A_TERM * len(columns))
            residuals = np.nan_to_num(residuals)
            covariance = believed * residuals.T @ residuals / len(residuals)
            np.fill_diagonal(covariance, variance)
        else:
            # The component has drawn on each indicator's own noise, which so looks smaller than it is.
            noise = [
                self.history.readings[self.names[column]].noise() / self.sd[column] for column in columns
            ]
            covariance = np.diag(np.maximum(variance, np.square(noise)))
        sd = self.sd[columns]
        names = tuple(self.names[column] for column in columns)
        return WearIndex(
            names, self.origin[columns] + lines[:, 1] * sd, lines[:, 0] * sd, covariance * np.outer(sd, sd)
        )


def _line(x: Array, y: Array) -> tuple[float, float]:
    """The slope and intercept, over the rows where y was read."""
    x, y = x[~np.isnan(y)], y[~np.isnan(y)]
    slope = (x - x.mean()) @ y / max(len(x) * x.var(), 1e-300)
    return slope, y.mean() - slope * x.mean()


def _smooth(x: Array, y: Array) -> Array:
    """The mean of y near each x, through the means of equal shares of the rows."""
    shares = np.array_split(np.argsort(x, kind="stable"), int(np.clip(np.sqrt(len(x)) / 2, 1, _CURVE_POINTS)))
    known_x, known_y = (np.array([column[rows].mean() for rows in shares]) for column in (x, y))
    if len(shares) < 2:
        return np.full(len(x), known_y[0])
    ends = [
        known_y[end]
        + (known_y[end] - known_y[inner])
        * (edge - known_x[end])
        / ((known_x[end] - known_x[inner]) or np.inf)
        for end, inner, edge in ((0, 1, x.min()), (-1, -2, x.max()))
    ]
    return np.interp(x, np.r_[x.min(), known_x, x.max()], np.r_[ends[0], known_y, ends[1]])
