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

from fitting.degradation.fusion import WORN_OUT, WearIndex
from fitting.degradation.indicator_settings import Indicator
from fitting.degradation.sensor_table import CLEAR_SDS, LEAST_PAIRS, SensorTable
from fitting.history import PartHistory
from fitting.numerics.arrays import Array
from fitting.paths import Paths

# All tuned.
_ALIKE = 0.85  # the correlation, with noise allowed for, of two indicators that show the same wear
_FAILURES_TO_JUDGE = 5
_AS_TIGHT = 1.1
_FAILING_LEVEL = 0.75  # the quantile of a group's levels at failure that stands for its threshold
_LEAST_CONTRIBUTION = 0.005


@dataclass(frozen=True)
class Grouping:
    indices: list[tuple[WearIndex, Indicator]]  # each with what its members' settings imply for it
    harmless: list[str]


def moves(paths: Paths) -> bool:
    """Whether a reading that is above its life's mean tends to be followed by another."""
    mean = np.bincount(paths.life, paths.level, paths.lives) / np.maximum(paths.sizes, 1)
    within_life, joined = paths.level - mean[paths.life], np.flatnonzero(paths.position > 0)
    least = (1e-9 * np.abs(paths.level).max(initial=0)) ** 2
    if len(joined) < LEAST_PAIRS or within_life.var() <= least:
        return False
    return bool(
        np.mean(within_life[joined] * within_life[joined - 1]) * np.sqrt(len(joined))
        > CLEAR_SDS * within_life.var()
    )


def group_indicators(history: PartHistory, stated: dict[str, Indicator], trending: list[str]) -> Grouping:
    """`trending` are those that show a trend by themselves."""
    names = [
        name
        for name in stated
        if name in trending or (_is_free(stated[name]) and moves(history.readings[name]))
    ]
    if len(names) < 2 or not trending:
        return Grouping([], [])
    table = SensorTable.of(history, names)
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


def _needed(
    table: SensorTable, groups: list[list[int]], given: list[Indicator]
) -> tuple[list[list[int]], float]:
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


def _pruned(table: SensorTable, columns: list[int]) -> WearIndex:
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
