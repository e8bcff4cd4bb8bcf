"""The Weibull likelihood of many groups, profiled over the scale.

Ages are logs of a share of the group's oldest, so powers cannot overflow and the time unit drops
out. The cumulative hazard at such an age x is exp(level + shape * x).
"""

import numpy as np

from fitting.lifetime.lives import Lives
from fitting.numerics.arrays import Array
from fitting.numerics.solvers import descend, solve

SHAPE_LIMITS = 0.02, 200.0  # tuned: a fit that reaches either has no finite maximum


class Likelihood:
    """Exact failures, suspensions and late entries: the best level has a closed form."""

    def __init__(self, lives: Lives) -> None:
        self.lives = lives
        self.unit = lives.largest(lives.latest)
        self.x = self._log_share(lives.age)
        exact = lives.failed & ~lives.bracketed
        self.exact = lives.total(exact)
        self.exact_x = lives.total(exact * self.x)
        self.constant = -self.exact_x - self.exact * np.log(self.unit)

        # A late entry takes back the exposure that was not observed.
        late = lives.entry > 0
        group = np.concatenate([lives.group, lives.group[late]])
        order = np.argsort(group, kind="stable")
        self._x = np.concatenate([self.x, self._log_share(lives.entry)[late]])[order]
        self._weight = np.concatenate([lives.count * (lives.age > 0), -lives.count[late]])[order]
        self._sizes = np.bincount(group, minlength=lives.groups)
        self._starts = np.cumsum(self._sizes) - self._sizes

    def _log_share(self, age: Array) -> Array:
        unit = self.unit[self.lives.group]
        return np.log(np.where(age > 0, age, unit) / unit)

    def _powers(self, shape: Array) -> Array:
        return self._weight * np.exp(np.repeat(shape, self._sizes) * self._x)

    def _sum(self, values: Array) -> Array:
        return np.add.reduceat(values, self._starts)

    def exposure(self, shape: Array) -> Array:
        return np.maximum(self._sum(self._powers(shape)), 1e-290)

    def scale(self, shape: Array, level: Array) -> Array:
        return self.unit * np.exp(np.clip(-level / shape, -300, 300))

    def value(self, shape: Array, level: Array) -> Array:
        density = self.exact * (np.log(shape) + level) + shape * self.exact_x + self.constant
        return density - np.exp(level) * self.exposure(shape)

    def profile(self, shape: Array) -> tuple[Array, Array]:
        """The best level at this shape, and the log-likelihood there."""
        level = np.log(self.exact / self.exposure(shape))
        return level, self.exact * (np.log(shape) + level - 1) + shape * self.exact_x + self.constant

    def best_shape(self, start: Array) -> Array:
        """The root of the profile's derivative: eq. 10 of Letot et al., with censoring."""

        def score(log_shape: Array) -> tuple[Array, Array]:
            shape = np.exp(log_shape)
            powers = self._powers(shape)
            total, moment = np.maximum(self._sum(powers), 1e-100), powers * self._x
            mean, square = self._sum(moment) / total, self._sum(moment * self._x) / total
            return 1 / shape + self.exact_x / self.exact - mean, -1 / shape - shape * (square - mean**2)

        return np.exp(descend(score, np.log(SHAPE_LIMITS[0]), np.log(SHAPE_LIMITS[1]), np.log(start)))

    def level_range(self, shape: Array, floor: Array) -> tuple[Array, Array]:
        """The levels at which the log-likelihood has fallen to `floor`."""
        level, peak = self.profile(shape)
        drop = np.maximum(peak - floor, 1e-12) / self.exact
        # Newton on the convex exp(y) - 1 - y = drop, from outside each root.
        y = np.stack([-np.sqrt(2 * drop) - drop, np.log1p(np.sqrt(2 * drop) + drop)])
        for _ in range(3):
            grown = np.expm1(y)
            y -= (grown - y - drop) / grown
        return level + y[0], level + y[1]


class IntervalLikelihood(Likelihood):
    """Some failures are known only between two ages: the best level needs its own solve."""

    def __init__(self, lives: Lives) -> None:
        super().__init__(lives)
        self.spans = lives.rows(lives.bracketed)
        self.low = self.x[lives.bracketed]
        self.high = self._log_share(lives.latest)[lives.bracketed]

    def _ends(self, shape: Array) -> tuple[Array, Array]:
        power = shape[self.spans.group]
        return np.exp(power * self.low) * (self.spans.age > 0), np.exp(power * self.high)

    def _inside(self, shape: Array, level: Array) -> Array:
        low, high = self._ends(shape)
        return np.clip(np.exp(level)[self.spans.group] * (high - low), 1e-290, 700)

    def value(self, shape: Array, level: Array) -> Array:
        return super().value(shape, level) + self.spans.total(np.log(-np.expm1(-self._inside(shape, level))))

    def profile(self, shape: Array) -> tuple[Array, Array]:
        exposure = self.exposure(shape)

        def slope(level: Array) -> Array:
            inside = self._inside(shape, level)
            failures = self.exact + self.spans.total(inside / np.expm1(inside))
            return np.log(failures) - level - np.log(exposure)

        low, high = self._ends(shape)
        least = np.log(self.lives.failures / (exposure + self.spans.total(high - low)))
        level = solve(slope, least - 1, np.minimum(np.log(self.lives.failures / exposure) + 1, 600))
        return level, self.value(shape, level)

    def best_shape(self, start: Array) -> Array:
        # At a steep shape, an interval far below the oldest age underflows and the score means nothing.
        # So the likelihood itself finds the bracket, and in 1 / shape the score is then nearly a straight line.
        shapes = np.geomspace(*SHAPE_LIMITS, 9)
        best = np.argmax([self.profile(np.full(len(start), shape))[1] for shape in shapes], axis=0)
        low, high = shapes[np.maximum(best - 1, 0)], shapes[np.minimum(best + 1, len(shapes) - 1)]
        return 1 / solve(lambda spread: self._slope(1 / spread), 1 / high, 1 / low)

    def _slope(self, shape: Array) -> Array:
        level, _ = self.profile(shape)
        low, high = self._ends(shape)
        growth = (high * self.high - low * self.low) / np.maximum(high - low, 1e-290)
        inside = self._inside(shape, level)
        spans = self.spans.total(growth * inside / np.expm1(inside))
        exposed = np.exp(level) * self._sum(self._powers(shape) * self._x)
        return self.exact / shape + self.exact_x - exposed + spans

    def level_range(self, shape: Array, floor: Array) -> tuple[Array, Array]:
        level, peak = self.profile(shape)
        floor = np.minimum(floor, peak - 1e-12)

        def above(trial: Array) -> Array:
            return self.value(shape, trial) - floor

        return solve(above, level - 30, level, 1e-6), solve(above, level, level + 30, 1e-6)
