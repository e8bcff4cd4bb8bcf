"""At what level parts fail, and which indicator, if any, foretold each failure.

Each indicator's level is carried from a life's last reading to its failure. The failure is put down to
the indicator that was then nearest its threshold, and is sudden if even that one was well short.
Levels are normalised.
"""

from dataclasses import dataclass, replace

import numpy as np

from fitting.degradation.indicator import IndicatorModel
from fitting.degradation.indicator_settings import Indicator
from fitting.degradation.kalman import advance, rise
from fitting.degradation.model import Threshold, Tracked
from fitting.degradation.models.onset_fit import ended_a_rise
from fitting.degradation.models.three_stage_fit import levels_at_failure
from fitting.degradation.soft_limit import Levels, fit_soft_limit
from fitting.degradation.stated_limit import scattered_about
from fitting.history import PartHistory
from fitting.numerics.arrays import Array, robust_sd

SUDDEN, _UNDECLARED = -1, -2  # causes of failure, beside the indicators' numbers

# All tuned.
FAILURES_TO_CONTRADICT = 3
_CONTRADICTS_BELOW, _CONTRADICTS_ABOVE = 0.92, 1.1  # shares of the stated threshold
_GATHERED = 0.25  # failures gather at a level when they scatter by less than this share of it
_TIGHT, _FAILURES_FOR_TIGHT = 0.07, 4  # likewise for an upper group that stands for the wear-out
_UPPER = 0.75  # the quantile of levels at failure from which the search starts
_SHORT_SDS = 3
_LOWEST_THRESHOLD = 0.05
_PRIOR_SCATTER = 0.1  # of the threshold between parts, as a share of it
_SOFT = 0.18  # a limit is soft when failure levels scatter by more than this share of it
_FAILURES_FOR_SOFT = 8  # with fewer, only the survivors can show it
_FAILURES_TO_SOFTEN = 5  # a stated limit
_LEAP = 0.998  # the quantile of steps between readings
SHORT = 0.75  # a failure below this share of the way to the threshold was not foretold


@dataclass(frozen=True)
class AtFailure:
    """For each life, an indicator's level carried forward to its failure. NaN without readings."""

    level: Array
    error: Array
    leeway: Array  # how much higher it may really have been, since trends bend
    after_leap: Array  # where it would have been after one of the largest steps that the class has shown
    highest: Array  # that the life reached, failed or not
    survived: Array  # the same, with what a part gained after its last reading
    entered: Array  # its level when its records begin; 0 if it was new

    def levels(self, failed: Array, weight: Array) -> Levels:
        """With `failed` as the failures by this wear, and all other lives as its survivors."""
        read = ~np.isnan(self.highest)
        error = np.where(failed, self.leeway / 2, np.median(self.error[failed]))
        return Levels.of(
            self.entered[read],
            np.where(failed, self.level, self.survived)[read],
            error=error[read],
            failed=failed[read],
            weight=weight[read],
        )


def level_at_failure(model: IndicatorModel, history: PartHistory, name: str) -> AtFailure:
    history = model.to_learn_from(history, name)
    tracked = model.track(history.readings[name], history.start_known)
    rows = np.flatnonzero(tracked.paths.is_last & history.failed[tracked.paths.life])
    life, last = tracked.paths.life[rows], tracked.state.take(rows)
    age = np.maximum(history.age[life] / model.normalisation.life + tracked.head_start[life], last.age)
    end = advance(model.lead_model.trend, last, age, last.level, trust=0.0).state
    level, error, unseen = end.level, np.sqrt(end.var_level), end.level - last.level
    if model.onset:
        # A trend cannot carry a level across an onset.
        worn = ended_a_rise(model.onset, tracked, rows, history, model.normalisation.life)
        level, unseen = np.where(worn, model.onset.stages.top, tracked.paths.level[rows]), 0 * unseen
        error = np.full(len(rows), np.exp(model.onset.stages.log_noise))
    elif model.three_stage:
        (level, error), unseen = levels_at_failure(model.three_stage, tracked, rows, age), 0 * unseen
    paths, read = tracked.paths, tracked.paths.order
    leap = np.quantile(np.r_[0, np.diff(paths.level)[paths.position[1:] > 0]], _LEAP)
    columns = np.full((7, len(history)), np.nan)
    highest, survived, entered = columns[4:]
    columns[:4, life] = level, error, 2 * error + 0.5 * unseen, last.level + leap
    np.fmax.at(highest, paths.life, tracked.state.level)
    survived[read] = highest[read] + _unread_wear(model, tracked, history)
    late = (history.entry > 0) | ~history.start_known
    entered[read] = late[read] * tracked.state.level[paths.starts[read]]
    return AtFailure(*columns)


def _unread_wear(model: IndicatorModel, tracked: Tracked, history: PartHistory) -> Array:
    """Of each life in `paths.order`, since its last reading. A trend is not believed beyond one more gap."""
    paths, read = tracked.paths, tracked.paths.order
    rows = paths.starts[read] + paths.sizes[read] - 1
    age = history.age[read] / model.normalisation.life + tracked.head_start[read]
    age = np.clip(age, paths.age[rows], paths.age[rows] + np.median(paths.gap))
    return rise(model.lead_model.trend, tracked.state.take(rows), age)[0]


def attribute(
    history: PartHistory,
    ends: list[AtFailure],
    *,
    given: list[Indicator],
    levels: list[float | None],
    sudden_modes: set[str],
) -> tuple[list[Threshold | None], Array]:
    """Each indicator's threshold, and for each life the indicator that failed it (or `SUDDEN`).

    `levels` are the user's thresholds in normalised units.
    """
    declared = np.full(len(history.age), _UNDECLARED)
    declared[np.isin(history.mode, list(sudden_modes))] = SUDDEN
    for index, indicator in enumerate(given):
        declared[np.isin(history.mode, list(indicator.modes))] = index
    level, leeway = np.array([end.level for end in ends]), np.array([end.leeway for end in ends])
    read = history.failed & ~np.isnan(level).all(axis=0)
    candidates = [
        read & ~np.isnan(end.level) & np.isin(declared, (_UNDECLARED, index))
        for index, end in enumerate(ends)
    ]
    # Failures by other causes lie below a threshold, so start from the upper ones.
    guess = [
        stated or (np.quantile(end.level[rows], _UPPER) if rows.any() else np.inf)
        for end, rows, stated in zip(ends, candidates, levels, strict=True)
    ]
    nearest = np.nan_to_num(level / np.maximum(guess, 1e-9)[:, None], nan=-np.inf).argmax(axis=0)
    usual = np.bincount(nearest[read], minlength=1).argmax()
    cause = np.where(declared != _UNDECLARED, declared, np.where(read, nearest, usual))
    thresholds = []
    for index, (end, stated) in enumerate(zip(ends, levels, strict=True)):
        rows = candidates[index] & (cause == index)
        threshold = _threshold(end.level[rows], end.error[rows], end.leeway[rows], stated)
        if threshold and stated is None:
            threshold = _with_survivors(threshold, end, rows, history.weight)
        elif stated is not None and _is_in_question(stated, end, rows):
            soft = scattered_about(stated, end.levels(rows, history.weight))
            threshold = replace(soft, contradicted=True, stated=stated) if soft else threshold
        thresholds.append(threshold)
        if threshold and not threshold.soft:
            bar = min(SHORT * threshold.level, threshold.level - _SHORT_SDS * threshold.sd)
            cause[rows & (declared == _UNDECLARED) & (level[index] + leeway[index] < bar)] = SUDDEN
    # A mode that the readings mostly missed is sudden, also when it struck a worn part.
    for mode in set(history.mode[read & (declared == _UNDECLARED)]) - {""}:
        rows = history.mode == mode
        if (cause[rows & read] == SUDDEN).mean() > 0.5:
            cause[rows] = SUDDEN
    return thresholds, cause


def _threshold(level: Array, error: Array, leeway: Array, stated: float | None) -> Threshold | None:
    if not len(level):
        return None if stated is None else Threshold(stated)
    seen = _estimate(level, error)
    if stated is None:
        return seen if seen.level > _LOWEST_THRESHOLD else None
    enough = len(level) >= FAILURES_TO_CONTRADICT
    margin = 2 * robust_sd(level) / np.sqrt(len(level))
    low = enough and np.median(level + leeway) + margin < _CONTRADICTS_BELOW * stated
    high = enough and np.median(level - leeway) - margin > _CONTRADICTS_ABOVE * stated
    # Failures that gather below the stated level show the real one. Scattered ones are sudden.
    if low and robust_sd(level) < _GATHERED * np.median(level) and np.quantile(level, 0.8) < stated:
        return replace(seen, contradicted=True)
    return Threshold(stated, at_failure=float(np.median(level)), contradicted=bool(low or high))


def _is_in_question(stated: float, end: AtFailure, failed: Array) -> bool:
    """Whether parts have outlasted the limit, or have failed where not even a leap would have taken them to it."""
    if failed.sum() < _FAILURES_TO_SOFTEN:
        return False
    outlasted = end.highest > stated + 2 * np.median(end.error[failed])
    short = failed & (np.maximum(end.after_leap, end.level + end.leeway) < stated)
    return bool(outlasted.sum() + short.sum() >= FAILURES_TO_CONTRADICT)


def _with_survivors(seen: Threshold, end: AtFailure, failed: Array, weight: Array) -> Threshold:
    """Parts that passed a level unharmed are evidence too. Where failures scatter, the limit is soft."""
    others = ~failed & ~np.isnan(end.highest)
    outlasted = np.count_nonzero(end.highest[others] > seen.level + seen.sd)
    if seen.sd < _SOFT * seen.level and outlasted <= failed.sum() / 2:
        return seen
    if failed.sum() < _FAILURES_FOR_SOFT and outlasted <= failed.sum():
        return seen
    return fit_soft_limit(end.levels(failed, weight))


def _estimate(level: Array, error: Array) -> Threshold:
    upper = np.quantile(level, _UPPER)
    near = level > min(SHORT * upper, np.median(level) - _SHORT_SDS * robust_sd(level)) - 1e-12
    # A tight upper group is the wear-out; what is scattered under it is something else.
    top = level >= SHORT * upper
    if top.sum() >= _FAILURES_FOR_TIGHT and robust_sd(level[top]) < _TIGHT * upper:
        near = top
    level, error, count = level[near], error[near], near.sum()
    weight = 1 / (error**2 + np.median(error) ** 2 + level.var() + 1e-12)
    mean = weight @ level / weight.sum()
    between = max(weight @ ((level - mean) ** 2 - error**2) / weight.sum(), 0.1 * level.var())
    # One or two failures show no spread: count a tenth of the way as one more observation.
    variance = (count * between + (_PRIOR_SCATTER * mean) ** 2) / count * (1 + 1 / count)
    return Threshold(float(mean), float(np.sqrt(variance)), source="estimated", at_failure=float(mean))
