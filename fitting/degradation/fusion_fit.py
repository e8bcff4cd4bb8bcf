"""Find which indicators show the same wear, which show another, and which show none.

1. An indicator that only scatters about each life's own level is idle.
2. Two show the same wear if parts that are ahead of their age on one are as far ahead on the other.
3. Failures gather at a level of whatever causes them. So of the groups that remain, one is harmless if
   failures gather as tightly without it, and all are one wear if they gather more tightly on one index of
   them all than on whichever group is furthest on.

What the user has given a threshold or failure modes is never dropped, and is fused by step 2 only.
"""

from dataclasses import dataclass, replace

import numpy as np

from fitting.degradation.fusion import WORN_OUT, WearIndex, aligned
from fitting.degradation.history import History, Indicator
from fitting.degradation.paths import Paths
from fitting.numerics.arrays import Array

# All tuned.
_ALIKE = 0.85  # the correlation, with noise allowed for, of two indicators that show the same wear
_CLEAR_SDS = 4  # standard errors of a correlation
_LEAST_PAIRS = 20
_FAILURES_TO_JUDGE = 5
_AS_TIGHT = 1.1
_FAILING_LEVEL = 0.75  # the quantile of a group's levels at failure that stands for its threshold
_LAST_SHARE = 0.03  # of a life: its readings are averaged for the level at failure
_LIVES_A_TERM = 1.0  # with this many lives an indicator, the correlations of the e_k are half believed
_LEAST_CONTRIBUTION = 0.005
_CURVE_POINTS = 25


@dataclass(frozen=True)
class Grouping:
    indices: list[tuple[WearIndex, Indicator]]  # each with what its members' settings imply for it
    harmless: list[str]


@dataclass(frozen=True)
class _Table:
    """The indicators side by side, in standard deviations from a new part's level."""

    names: list[str]
    moments: Paths
    levels: Array  # (moments, indicators)
    origin: Array
    sd: Array
    history: History

    @classmethod
    def of(cls, history: History, names: list[str]) -> "_Table":
        paths = [history.readings[name].without_spikes() for name in names]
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
        clear = signal * np.sqrt(np.diag(pairs)) > _CLEAR_SDS * np.nanvar(ahead, axis=0)
        sd = np.sqrt(np.where(clear, signal, np.inf))
        return np.where(pairs >= _LEAST_PAIRS, np.abs(lagged) / np.outer(sd, sd), 0)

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


def moves(paths: Paths) -> bool:
    """Whether a reading that is above its life's mean tends to be followed by another."""
    mean = np.bincount(paths.life, paths.level, paths.lives) / np.maximum(paths.sizes, 1)
    own, joined = paths.level - mean[paths.life], np.flatnonzero(paths.position > 0)
    least = (1e-9 * np.abs(paths.level).max(initial=0)) ** 2
    if len(joined) < _LEAST_PAIRS or own.var() <= least:
        return False
    return bool(np.mean(own[joined] * own[joined - 1]) * np.sqrt(len(joined)) > _CLEAR_SDS * own.var())


def group_indicators(history: History, stated: dict[str, Indicator], trending: list[str]) -> Grouping:
    """`trending` are those that show a trend by themselves."""
    names = [
        name
        for name in stated
        if name in trending or (_is_free(stated[name]) and moves(history.readings[name]))
    ]
    if len(names) < 2 or not trending:
        return Grouping([], [])
    table = _Table.of(history, names)
    given = [stated[name] for name in names]
    groups = _alike(
        table.likeness(), [column for column, name in enumerate(names) if name in trending], given
    )
    harmless: list[int] = []
    read = history.failed & history.start_known & (table.moments.sizes > 0)
    judged = (np.add.reduceat(~np.isnan(table.levels), table.moments.starts[table.moments.sizes > 0]) > 0)[
        read[table.moments.sizes > 0]
    ].sum(axis=0) >= _FAILURES_TO_JUDGE
    if all(judged[column] for group in groups for column in group):
        needed, scatter = _needed(table, groups, given)
        if all(map(_is_free, given)):
            whole = _pruned(table, np.flatnonzero(judged).tolist())
            if len(whole.names) > 1 and (
                len(groups) == 1 or _scatter([table.at_failure(table.values(whole))]) <= _AS_TIGHT * scatter
            ):
                return Grouping(
                    [(whole, Indicator(direction="rising", cells=given[0].cells))],
                    [name for name in trending if name not in whole.names],
                )
        harmless, groups = [column for group in groups if group not in needed for column in group], needed
    indices = [table.index(group, by_failures=False) for group in groups if len(group) > 1]
    return Grouping(
        [_with_settings(index, stated) for index in indices], [names[column] for column in harmless]
    )


def _is_free(given: Indicator) -> bool:
    return given.threshold is None and not given.modes and given.model == "auto"


def _alike(likeness: Array, columns: list[int], given: list[Indicator]) -> list[list[int]]:
    """Each joins the first group that it is like on average. Those given different modes or models stay apart."""
    groups: list[list[int]] = []
    for column in columns:
        for group in groups:
            modes = {given[each].modes for each in (*group, column)} - {()}
            same_model = given[column].model == given[group[0]].model
            if likeness[column, group].mean() >= _ALIKE and len(modes) < 2 and same_model:
                group.append(column)
                break
        else:
            groups.append([column])
    return groups


def _needed(table: _Table, groups: list[list[int]], given: list[Indicator]) -> tuple[list[list[int]], float]:
    """The groups without which failures would gather less tightly, and their scatter."""
    ends = {
        tuple(group): table.at_failure(table.values(table.index(group, by_failures=False)))
        for group in groups
    }
    scatter = _scatter(list(ends.values()))
    while len(ends) > 1:
        without = {
            group: _scatter([end for other, end in ends.items() if other != group])
            for group in ends
            if all(_is_free(given[column]) for column in group)
        }
        if not without or min(without.values()) > scatter:
            break
        scatter = min(without.values())
        del ends[min(without, key=lambda group: without[group])]
    return [list(group) for group in ends], scatter


def _scatter(ends: list[Array]) -> float:
    """Of the level at failure of whichever index is furthest on, as a share of that level."""
    shares = [end / max(np.nanquantile(end, _FAILING_LEVEL), 1e-9) for end in ends]
    furthest = np.nan_to_num(shares).max(axis=0)[~np.isnan(shares).all(axis=0)]
    return float(np.abs(furthest - np.median(furthest)).mean() / max(np.median(furthest), 1e-9))


def _pruned(table: _Table, columns: list[int]) -> WearIndex:
    shares = table.index(columns, by_failures=True).contributions
    return table.index(
        [each for each in columns if shares[table.names[each]] >= _LEAST_CONTRIBUTION], by_failures=True
    )


def _with_settings(index: WearIndex, stated: dict[str, Indicator]) -> tuple[WearIndex, Indicator]:
    """The index reaches 100 where the first of its members is expected to reach a stated threshold."""
    given = [stated[name] for name in index.names]
    reached = [
        (each.threshold - origin) / loading
        for each, origin, loading in zip(given, index.origin, index.loading, strict=True)
        if each.threshold is not None
    ]
    first = min((level for level in reached if level > 0), default=None)
    if first is not None:
        index = replace(index, loading=index.loading * first / WORN_OUT)
    modes = max(each.modes for each in given)
    return index, Indicator(first and WORN_OUT, "rising", None, given[0].model, modes, given[0].cells)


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
