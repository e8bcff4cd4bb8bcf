"""What became of past parts whose readings looked like this one's.

A class may hold several kinds of life, such as cells charged in different ways or filters in different dusts.
No one curve follows them all, so the blend errs in ways that the readings foretell. This learns the law of

    y = log r - log(q / sqrt(q + c))        given x

    r   the true remaining life
    q   the blend's median. Below c the forecast is proportional to it, so a part at its limit stays due.
    x   the age, q, and the level's mean early in the life and over several recent spans

by a quantile regression forest on past lives. Its forecast is blended with the one that it started from, and
loses its weight as x leaves the range that those lives covered. Ages are in median lives.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import spatial, special

from fitting.degradation.calibration import Calibration
from fitting.degradation.model import Tracked
from fitting.forecast import SCORES, Forecast
from fitting.numerics.arrays import Array
from fitting.numerics.forest import Forest
from fitting.scoring.landmarks import Landmarks, spaced_rows
from fitting.storable import storable

# All tuned.
_EXAMPLES_A_LIFE, _MOST_EXAMPLES = 12, 2500
_NEAR_END = 0.05  # c
_NEIGHBOURS, _MOST_COMPARED = 5, 600  # landmarks
_MEDIAN_LIMITS = 1e-3, 5.0  # of q; those beyond tell no more
_EARLY, _RECENT = 0.1, (0.02, 0.06, 0.15, 0.4)  # the spans of x
_SEEN = np.flatnonzero(np.abs(SCORES) < 1.9)  # the quantiles that a leaf's few lives can show
_UNFAMILIAR = 0.5  # of a feature's range: this far beyond it, past lives say nothing


@storable
@dataclass(frozen=True)
class Analogues:
    forest: Forest
    median_life: float  # in normalised units
    calibration: Calibration | None = None
    weight: float = 1.0  # against the blend

    @classmethod
    def learn(
        cls, tracked: Tracked, blend_at: Callable[[Tracked, Array], Forecast], *, life: Array, weight: Array
    ) -> "Analogues":
        """From held-out forecasts at readings of whole lives. `life` and `weight` have one element a life."""
        median_life = float(np.nanmedian(life))
        rows = spaced_rows(tracked.paths, life, median_life, _EXAMPLES_A_LIFE)
        rows = np.sort(np.random.default_rng(0).permutation(rows)[:_MOST_EXAMPLES])
        of_life, blended = tracked.paths.life[rows], blend_at(tracked, rows)
        remaining = (life[of_life] - tracked.paths.age[rows]) / median_life
        median = np.clip(blended.quantile(0.5) / median_life, *_MEDIAN_LIMITS)
        forest = Forest.grow(
            _features(tracked, rows, median, median_life),
            np.log(np.maximum(remaining, _MEDIAN_LIMITS[0])) - _log_scale(median),
            weight=weight[of_life],
            fold=tracked.fold_at(rows),
        )
        return cls(forest, median_life)

    def forecast(self, tracked: Tracked, rows: Array, blended: Forecast) -> Forecast:
        """`blended` is the blend's forecast at the same readings."""
        unclipped = blended.quantile(0.5) / self.median_life
        median = np.clip(unclipped, *_MEDIAN_LIMITS)
        x = _features(tracked, rows, median, self.median_life)
        seen = self.forest.quantiles(x, special.ndtr(SCORES[_SEEN]), tracked.fold_at(rows))
        seen += (_log_scale(np.minimum(unclipped, median)) + np.log(self.median_life))[:, None]
        by_analogues = _with_tails(seen, blended)
        by_analogues = self.calibration.apply(by_analogues) if self.calibration else by_analogues
        # The age of a part of unknown start is a guess, and a new part has no path to compare.
        comparable = (tracked.head_start[tracked.paths.life[rows]] == 0) & (tracked.paths.age[rows] > 0)
        weight = (self.weight * comparable * self._familiarity(x))[:, None]
        return Forecast(weight * by_analogues.log_life + (1 - weight) * blended.log_life)

    def _familiarity(self, x: Array) -> Array:
        low, high = self.forest.x.min(axis=0), self.forest.x.max(axis=0)
        outside = (np.maximum(low - x, x - high) / (high - low + 1e-9)).max(axis=1)
        return np.clip(1 - outside / _UNFAMILIAR, 0, 1)


def predictability(tracked: Tracked, landmarks: Landmarks, blended: Forecast) -> float:
    """The rank correlation of the blend's errors with those at the most alike landmarks of other folds.

    It is near 0 where the blend has made full use of the readings, and takes far less time than a forest.
    """
    seen = np.flatnonzero(landmarks.seen)
    seen = seen[:: len(seen) // _MOST_COMPARED + 1]
    rows, life = landmarks.rows[seen], landmarks.mean_life
    fold = tracked.fold_at(rows)
    if len(rows) - np.bincount(fold).max() < _NEIGHBOURS:
        return 0.0
    median = np.clip(blended.quantile(0.5)[seen] / life, *_MEDIAN_LIMITS)
    error = np.log((landmarks.remaining[seen] / life + _NEAR_END) / (median + _NEAR_END))
    x = _ranks(_features(tracked, rows, median, life))
    distance = np.where(fold[:, None] == fold, np.inf, spatial.distance.cdist(x, x, "sqeuclidean"))
    foretold = error[np.argpartition(distance, _NEIGHBOURS)[:, :_NEIGHBOURS]].mean(axis=1)
    return float(np.corrcoef(_ranks(error), _ranks(foretold))[0, 1])


def _ranks(values: Array) -> Array:
    return values.argsort(axis=0).argsort(axis=0)


def _log_scale(median: Array) -> Array:
    return np.log(median) - np.log(median + _NEAR_END) / 2


def _with_tails(seen: Array, blended: Forecast) -> Forecast:
    """Carry each side on at its own slope. Parts are replaced on the early tail, so that is no thinner than the blend's."""
    first, last, middle = _SEEN[0], _SEEN[-1], seen[:, len(_SEEN) // 2, None]
    by_slope = (middle - seen[:, :1]) * (SCORES[:first] / SCORES[first] - 1)
    by_blend = blended.log_life[:, first, None] - blended.log_life[:, :first]
    late = middle + (seen[:, -1:] - middle) * SCORES[last + 1 :] / SCORES[last]
    return Forecast.ordered(np.column_stack([seen[:, :1] - np.maximum(by_slope, by_blend), seen, late]))


def _features(tracked: Tracked, rows: Array, median: Array, median_life: float) -> Array:
    """(rows, features) Means are of the line through the readings, so they do not depend on how often a part is read."""
    paths = tracked.paths
    level = np.where(tracked.is_outlier, tracked.state.level, paths.level)
    area = np.cumsum((paths.position > 0) * paths.gap * (level + np.roll(level, 1)) / 2)
    first, age, moments = paths.starts[paths.life[rows]], paths.age[rows], paths.moments

    def area_until(end: Array) -> Array:
        """Before the first reading the line is level."""
        before = np.clip(np.searchsorted(moments, paths.life[rows] + 1j * end, "right") - 1, first, rows)
        after, since = np.minimum(before + 1, rows), end - paths.age[before]
        slope = (level[after] - level[before]) / np.maximum(paths.age[after] - paths.age[before], 1e-12)
        return area[before] + since * (level[before] + slope * np.maximum(since, 0) / 2)

    recent = [(area[rows] - area_until(age - span * median_life)) / (span * median_life) for span in _RECENT]
    early_end = np.minimum(paths.age[first] + _EARLY * median_life, age)
    early = (area_until(early_end) - area_until(early_end - _EARLY * median_life)) / (_EARLY * median_life)
    rises = -np.diff(recent, axis=0)
    return np.column_stack(
        [age / median_life, np.log(median + _NEAR_END), recent[0], *rises, recent[1] - early, early]
    )
