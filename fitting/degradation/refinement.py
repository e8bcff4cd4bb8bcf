"""What the sensors' own histories add to the forecast from their index.

One index cannot tell a part that started worn from one that is wearing fast, nor one fault from another.
So the forecast's held-out errors are regressed on the sensors:

    e = (log(r + c) - m) / s          r the true remaining life; m and s the centre and width of log(q + c)
    e ~ 1 + x + sum_j exp(-|x - x_j|^2 / 2 l^2)        by ridge regression
    log(q' + c) = m + s e(x) + narrowing (log(q + c) - m)

x holds the sensors' main directions of change, each as its mean early in the life and over several recent
spans, and the age, m and s. It is used only where it cuts the error on lives that it has not seen, and only
for parts whose x lies among those that it learned from.
"""

from dataclasses import dataclass

import numpy as np

from fitting.degradation.fusion import aligned
from fitting.forecast import Forecast
from fitting.numerics.arrays import Array
from fitting.paths import Paths
from fitting.storable import storable

# All tuned. Spans are shares of a typical life.
_OFFSET = 0.05  # c
_EARLY, _RECENT = 0.15, (0.04, 0.12, 0.3, np.inf)
_MOST_DIRECTIONS, _ABOVE_NOISE = 4, 1.3  # a direction's variance, where noise has 1
_LEAST_SD = 0.1  # added to each principal axis of x before it is scaled
_CENTRES, _WIDTHS = 200, (0.7, 1.4)  # l, over the square root of x's size
_LINEAR_SCALE = 1 / 3
_RIDGES = 0.1, 0.3, 1, 3, 10, 30, 100
_MOST_SHIFT = 2.5  # of e
_FAMILIAR = 1.3  # times the longest x that was learned from
_LEAST_GAIN = 0.03


@storable
@dataclass(frozen=True)
class SensorHistory:
    """Turns readings into x, but for the age and the forecast."""

    names: tuple[str, ...]
    bounds: Array  # (2, sensors) so that a wild reading cannot swamp a mean
    directions: Array  # (sensors, directions)
    life: float

    @classmethod
    def of(cls, readings: dict[str, Paths], life: float) -> "SensorHistory":
        levels = aligned(list(readings.values()))[1]
        noise = np.array([paths.noise() for paths in readings.values()])
        noise = np.maximum(noise, 0.05 * np.nanstd(levels, axis=0) + 1e-300)
        bounds = np.nanquantile(levels, [0.001, 0.999], axis=0) + np.array([[-3], [3]]) * noise
        levels = np.clip(levels, *bounds)
        scaled = np.nan_to_num(levels - np.nanmean(levels, axis=0)) / noise
        variance, axes = np.linalg.eigh(scaled.T @ scaled / len(scaled))
        count = int(np.clip(np.count_nonzero(variance > _ABOVE_NOISE), 1, _MOST_DIRECTIONS))
        return cls(tuple(readings), bounds, axes[:, -count:] / noise[:, None], life)

    def at(self, readings: dict[str, Paths], life: Array, age: Array) -> Array:
        """(parts, features) From readings up to each age. NaN where a sensor has none in some span."""
        moments, levels = aligned([readings[name] for name in self.names])
        keys, levels = moments.moments, np.clip(levels, *self.bounds) - self.bounds[0]
        total, count = (
            np.cumsum(np.pad(each, ((1, 0), (0, 0))), axis=0)
            for each in (np.nan_to_num(levels), ~np.isnan(levels))
        )

        def after(until: Array) -> Array:
            return np.searchsorted(keys, life + 1j * until, "right")

        first, end = moments.starts[life], after(age)
        spans = [
            (first, np.minimum(np.maximum(after(np.full(len(age), _EARLY * self.life)), first + 1), end))
        ]
        spans += [(after(np.maximum(age - span * self.life, -1)), end) for span in _RECENT]
        with np.errstate(invalid="ignore", divide="ignore"):
            means = [(total[stop] - total[start]) / (count[stop] - count[start]) for start, stop in spans]
        return np.column_stack([mean @ self.directions for mean in means])


@storable
@dataclass(frozen=True)
class Refinement:
    sensors: SensorHistory
    mean: Array  # of x
    whitening: Array
    centres: Array
    reach: float  # the length of x beyond which it is unfamiliar
    coefficients: Array
    narrowing: float

    def apply(self, forecast: Forecast, readings: dict[str, Paths], life: Array, age: Array) -> Forecast:
        """Simulated parts have no sensors, and keep their forecast."""
        if not all(name in readings for name in self.sensors.names):
            return forecast
        offset = _OFFSET * self.sensors.life
        centre, width = _centre_and_width(forecast, offset)
        x = (
            np.column_stack([self.sensors.at(readings, life, age), age, centre, width]) - self.mean
        ) @ self.whitening
        rows = np.flatnonzero(np.linalg.norm(x, axis=1) <= self.reach)
        shift = width[rows] * np.clip(
            _terms(x[rows], self.centres) @ self.coefficients, -_MOST_SHIFT, _MOST_SHIFT
        )
        known = forecast[rows]
        # Moving log q rather than log(q + c) keeps every quantile above 0.
        median = np.exp(centre[rows]) - offset
        moved = np.maximum(np.exp(centre[rows] + shift) - offset, median / 2)
        log_median = np.log(np.maximum(median, 1e-300))[:, None]
        stretch = self.narrowing * np.clip((1 + offset / moved) / (1 + offset / median), 0.5, 2)[:, None]
        return forecast.patched(
            rows, Forecast(np.log(moved)[:, None] + stretch * (known.log_life - log_median))
        )


@dataclass(frozen=True)
class HeldOut:
    """Forecasts of lives that ended in wear-out, each by models that had not seen it."""

    forecast: Forecast
    life: Array
    age: Array
    remaining: Array
    fold: Array
    weight: Array


def fit_refinement(readings: dict[str, Paths], held_out: HeldOut, typical_life: float) -> Refinement | None:
    sensors, offset = SensorHistory.of(readings, typical_life), _OFFSET * typical_life
    centre, width = _centre_and_width(held_out.forecast, offset)
    x = np.column_stack([sensors.at(readings, held_out.life, held_out.age), held_out.age, centre, width])
    rows = np.flatnonzero(np.isfinite(x).all(axis=1))
    if len(rows) < len(x) / 2:
        return None
    error = np.clip(
        (np.log(held_out.remaining + offset) - centre) / width, -2 * _MOST_SHIFT, 2 * _MOST_SHIFT
    )[rows]
    x, fold, weight = x[rows], held_out.fold[rows], held_out.weight[rows] / held_out.weight[rows].mean()
    mean, sd = x.mean(axis=0), x.std(axis=0) + 1e-300
    variance, axes = np.linalg.eigh(np.cov(((x - mean) / sd).T))
    whitening = axes / sd[:, None] / (np.sqrt(np.maximum(variance, 0)) + _LEAST_SD)
    x = (x - mean) @ whitening
    centres = x[np.random.default_rng(0).permutation(len(x))[:_CENTRES]]

    terms = np.column_stack([_terms(x, centres), error]) * np.sqrt(weight)[:, None]
    by_fold = [terms[fold == number] for number in np.unique(fold)]
    normal = [rows.T @ rows for rows in by_fold]
    whole = np.sum(normal, axis=0)

    def solved(matrix: Array, ridge: float) -> Array:
        return np.linalg.solve(matrix[:-1, :-1] + ridge * np.eye(len(matrix) - 1), matrix[:-1, -1])

    def held_out_error(ridge: float) -> float:
        misses = [
            rows[:, -1] - rows[:, :-1] @ solved(whole - of_fold, ridge)
            for rows, of_fold in zip(by_fold, normal, strict=True)
        ]
        return float(np.sqrt(np.mean(np.concatenate(misses) ** 2)))

    least, ridge = min((held_out_error(ridge), ridge) for ridge in _RIDGES)
    # The best of several ridges on few lives is partly luck.
    narrowing = least / np.sqrt(whole[-1, -1] / len(x)) * (1 + 1 / len(np.unique(held_out.life)))
    if not narrowing < 1 - _LEAST_GAIN:
        return None
    reach = _FAMILIAR * float(np.linalg.norm(x, axis=1).max())
    return Refinement(sensors, mean, whitening, centres, reach, solved(whole, ridge), float(narrowing))


def _centre_and_width(forecast: Forecast, offset: float) -> tuple[Array, Array]:
    low, centre, high = np.log(np.exp(forecast.log_life_at(np.array([-1.0, 0.0, 1.0]))) + offset).T
    return centre, np.maximum((high - low) / 2, 1e-6)


def _terms(x: Array, centres: Array) -> Array:
    squares = ((x**2).sum(axis=1)[:, None] + (centres**2).sum(axis=1) - 2 * x @ centres.T) / x.shape[1]
    return np.column_stack(
        [np.ones(len(x)), _LINEAR_SCALE * x, sum(np.exp(-squares / (2 * width**2)) for width in _WIDTHS)]
    )
