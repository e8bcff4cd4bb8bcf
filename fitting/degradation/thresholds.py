"""At what level parts fail, and which indicator, if any, foretold each failure."""

from dataclasses import dataclass

import numpy as np

from fitting.arrays import Array, robust_spread
from fitting.history import History, Indicator
from fitting.indicator import IndicatorModel, Threshold
from fitting.trends import TRENDS
from fitting.wiener import advance

SUDDEN = -1
FAILURES_TO_CONTRADICT = 3
SHORT = 0.75  # a failure below this share of the way to the threshold was not foretold


@dataclass(frozen=True)
class AtFailure:
    """For each life, an indicator's level carried forward to its failure. NaN without readings."""

    level: Array
    error: Array
    leeway: Array  # how much higher it may really have been, since trends bend


def level_at_failure(model: IndicatorModel, history: History, name: str) -> AtFailure:
    tracked = model.track(history.readings[name], history.start_known)
    rows = np.flatnonzero(tracked.paths.is_last & history.failed[tracked.paths.life])
    life, last = tracked.paths.life[rows], tracked.state.take(rows)
    age = np.maximum(history.age[life] / model.gauge.life + tracked.head_start[life], last.age)
    end = advance(TRENDS[model.lead], last, age, last.level, 0.0)[0]
    # A last reading that leapt, and was followed by the failure, was right.
    level = np.where(tracked.wild[rows], np.clip(tracked.paths.level[rows], end.level, 1.2), end.level)
    columns = np.full((3, len(history.age)), np.nan)
    error = np.sqrt(end.level_level)
    columns[:, life] = level, error, 2 * error + 0.5 * (end.level - last.level)
    return AtFailure(*columns)


def attribute(
    history: History,
    ends: list[AtFailure],
    given: list[Indicator],
    levels: list[float | None],
    sudden: set[str],
) -> tuple[list[Threshold | None], Array]:
    """Each indicator's threshold, and for each life the indicator that failed it (or `SUDDEN`).

    `levels` are the user's thresholds in common units.
    """
    declared = np.full(len(history.age), -2)
    declared[np.isin(history.mode, list(sudden))] = SUDDEN
    for index, indicator in enumerate(given):
        declared[np.isin(history.mode, list(indicator.modes))] = index
    level, leeway = np.array([end.level for end in ends]), np.array([end.leeway for end in ends])
    read = history.failed & ~np.isnan(level).all(axis=0)
    candidates = [
        read & ~np.isnan(end.level) & np.isin(declared, (-2, index)) for index, end in enumerate(ends)
    ]
    # Failures by other causes lie below a threshold, so start from the upper ones.
    guess = [
        stated or (np.quantile(end.level[rows], 0.75) if rows.any() else np.inf)
        for end, rows, stated in zip(ends, candidates, levels, strict=True)
    ]
    nearest = np.nan_to_num(level / np.maximum(guess, 1e-9)[:, None], nan=-np.inf).argmax(axis=0)
    usual = np.bincount(nearest[read], minlength=1).argmax()
    cause = np.where(declared > -2, declared, np.where(read, nearest, usual))
    thresholds = []
    for index, (end, stated) in enumerate(zip(ends, levels, strict=True)):
        rows = candidates[index] & (cause == index)
        threshold = _threshold(end.level[rows], end.error[rows], end.leeway[rows], stated)
        thresholds.append(threshold)
        if threshold:
            bar = min(SHORT * threshold.level, threshold.level - 3 * threshold.spread)
            cause[rows & (declared == -2) & (level[index] + leeway[index] < bar)] = SUDDEN
    # A mode that the readings mostly missed is sudden, also when it struck a worn part.
    for mode in set(history.mode[read & (declared == -2)]) - {""}:
        rows = history.mode == mode
        if (cause[rows & read] == SUDDEN).mean() > 0.5:
            cause[rows] = SUDDEN
    return thresholds, cause


def _threshold(level: Array, error: Array, leeway: Array, stated: float | None) -> Threshold | None:
    if not len(level):
        return None if stated is None else Threshold(stated)
    seen = _estimate(level, error)
    if stated is None:
        return seen if seen.level > 0.05 else None
    enough = len(level) >= FAILURES_TO_CONTRADICT
    doubt = 2 * robust_spread(level) / np.sqrt(len(level))
    low = enough and np.median(level + leeway) + doubt < 0.92 * stated
    high = enough and np.median(level - leeway) - doubt > 1.1 * stated
    # Failures that gather below the stated level show the real one. Scattered ones are sudden.
    if low and robust_spread(level) < 0.25 * np.median(level) and np.quantile(level, 0.8) < stated:
        return Threshold(seen.level, seen.spread, "estimated", seen.level, True)
    return Threshold(stated, 0.0, "given", float(np.median(level)), bool(low or high))


def _estimate(level: Array, error: Array) -> Threshold:
    upper = np.quantile(level, 0.75)
    near = level > min(SHORT * upper, np.median(level) - 3 * robust_spread(level)) - 1e-12
    # A tight upper group is the wear-out; what is scattered under it is something else.
    top = level >= SHORT * upper
    if top.sum() >= 4 and robust_spread(level[top]) < 0.07 * upper:
        near = top
    level, error, count = level[near], error[near], near.sum()
    weight = 1 / (error**2 + np.median(error) ** 2 + level.var() + 1e-12)
    mean = weight @ level / weight.sum()
    between = max(weight @ ((level - mean) ** 2 - error**2) / weight.sum(), 0.1 * level.var())
    # One or two failures show no spread: count a tenth of the way as one more observation.
    variance = (count * between + (0.1 * mean) ** 2) / count * (1 + 1 / count)
    return Threshold(float(mean), float(np.sqrt(variance)), "estimated", float(mean))
