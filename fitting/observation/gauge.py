"""What sound readings of one indicator look like in a class.

Levels are x = value / span, so that wear rises by about 1 in a life. A sound reading that comes a time g after
one of level x either repeats it exactly, with the chance p(x), or is

    x + r(x) g + s t        s^2 = c (s(x)^2 + (UNSEEN_PACE * pace * max(g - usual gap, 0))^2)

    r(x), s(x), p(x)   the class's rate of wear, the scatter of a step, and the share of repeats, at that level
    t                  Student's t, with one tail for rises and another for falls
    pace               r(x), or the mean rate of a life where that is more
    c                  the part's own scatter over its class's, which is at least 1

A first reading is such a step from a new part's level. The tails are how a class whose wear really leaps,
or is often topped up, comes to be believed. The misses of several steps in a row add up to a stretch's, which
shows a gauge that falls behind slowly.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fitting.numerics.arrays import Array, Real
from fitting.paths import Paths
from fitting.storable import storable

UNSEEN_PACE = 0.5  # tuned: how far a part's rate may differ from its class's while it goes unread
SURPRISE = 3.5  # tuned: in scatters; below it no explanation but usual wear is weighed
STRETCH = 4  # tuned: the steps over which a fault that no one step shows is sought
FURTHEST = 1e30  # derived: no level is taken to lie beyond this, so that its fourth power is finite


@storable
@dataclass(frozen=True)
class Gauge:
    span: float  # from new to worn, in the indicator's unit; negative where wear falls
    wears: bool  # whether the readings are known to have that direction
    new: float  # a new part's level
    new_scatter: float  # of a first reading
    settling: float  # c after it, since a new part beds in and one reading is little to go by
    life: float  # how long parts are followed, in the class's clock
    usual_gap: float
    resolution: float  # the least difference that the gauge shows
    levels: Array  # the levels at which the next three are tabulated
    rate: Array
    scatter: Array
    repeats: Array
    tails: tuple[float, float]  # the degrees of freedom of falls and of rises
    stretch_scatter: float  # of the misses of several steps in a row, added up
    rate_spread: float  # the same as a share of their expected rise, where that is large
    shows_stops: bool  # a running machine reads well above 0, and a fall to 0 is no wear

    def level(self, value: Array) -> Array:
        return np.clip(value / self.span, -FURTHEST, FURTHEST)

    def step(self, level: Array, gap: Array) -> tuple[Array, Array]:
        """The level expected after `gap`, and its scatter s for a part with c = 1."""
        rate = np.interp(level, self.levels, self.rate)
        unseen = UNSEEN_PACE * np.maximum(np.abs(rate), 1 / self.life) * np.maximum(gap - self.usual_gap, 0)
        return level + rate * gap, np.sqrt(np.interp(level, self.levels, self.scatter) ** 2 + unseen**2)

    def first(self, age: Array, start_known: Array) -> tuple[Array, Array]:
        """The same for a first reading. A part of unknown age may be anywhere between new and worn."""
        expected, scatter = self.step(np.full(len(age), self.new), age)
        scatter = np.maximum(scatter, self.new_scatter)
        return expected + 0.5 * ~start_known, np.where(start_known, scatter, np.hypot(scatter, 0.5))

    def stretch(self, paths: Paths, after_work: Array) -> tuple[Array, Array]:
        """The rise that was expected of each reading's last steps, and how far they missed it. `paths` have levels.

        No step counts for more than a surprise. Both are 0 early in a life, and after work.
        """
        before = np.roll(paths.level, 1)
        expected, scatter = self.step(before, paths.gap)
        miss = np.clip(paths.level - expected, -SURPRISE * scatter, SURPRISE * scatter)
        steps = np.array([expected - before, miss, after_work | (paths.position == 0)])
        rise, miss, breaks = np.sum([np.roll(steps, back, axis=1) for back in range(STRETCH)], axis=0)
        return np.where(breaks, 0, rise), np.where(breaks, 0, miss)

    def density(self, miss: Array, scatter: Real) -> Array:
        """Of a sound reading that misses what was expected by so much."""
        falls, rises = self.tails
        return np.where(miss < 0, student(miss, scatter, falls), student(miss, scatter, rises))

    def chance_of_repeat(self, level: Array) -> Array:
        return np.interp(level, self.levels, self.repeats)


def student(miss: Array, scale: Real, freedom: float) -> Array:
    """The density of Student's t."""
    peak = np.exp(special.gammaln((freedom + 1) / 2) - special.gammaln(freedom / 2)) / np.sqrt(
        freedom * np.pi
    )
    return peak / scale * (1 + (miss / scale) ** 2 / freedom) ** (-(freedom + 1) / 2)
