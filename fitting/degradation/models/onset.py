"""Wear in two stages: flat until a defect starts, and then a rise to failure, as a bearing's vibration.

    y = b + (top - b) h(u) + noise        u = (age - T) / D        h(u) = (exp(k u) - 1) / (exp(k) - 1)

    b   the part's own baseline, normal between parts
    T   the age at the onset, Weibull; before it u and h are 0
    D   the duration of the rise, lognormal; the part fails at T + D

The noise grows with h, and its scale differs by part. b and that scale are integrated out, which leaves a
posterior over a grid of (u, D), and one more cell for "no onset yet". Before the onset the remaining life
is the wait for it plus D, and after it (1 - u) D. Units are normalised.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from fitting.degradation.model import DegradationModel, Simulated, Threshold, Tracked
from fitting.degradation.normalisation import Normalisation
from fitting.forecast import SCORES, Forecast
from fitting.numerics.arrays import Array, Real
from fitting.paths import Paths
from fitting.storable import storable

# All tuned.
STAGES = 20  # cells of u
_DURATION_SCORES = np.linspace(-3.3, 3.3, 11)
_DURATION_MASS = special.softmax(-(_DURATION_SCORES**2) / 2)
_DURATIONS_AT_FAILURE = 41  # with the end known, the readings tell D closely
_BLOCK_ENDS = np.array([0, 1, 2, 3, 4, 6, 9, 14, 24, 48, 10**9])  # older readings are averaged in blocks
_BLOCK_WORTH = 4  # readings at most, since a baseline is never quite flat
_DEGREES_OF_FREEDOM = 8  # how many of a part's own readings the class's noise is worth
_LOG_CHANCE_OF_SPIKE = np.log(1e-3)
_HORIZONS = 64
_ROWS_AT_ONCE = 100

# The cells: every stage of every duration, and then the one before the onset.
_STAGE = np.r_[np.repeat((np.arange(STAGES) + 0.5) / STAGES, len(_DURATION_SCORES)), 0]
_DURATION = np.r_[np.tile(np.arange(len(_DURATION_SCORES)), STAGES), 0]


class Recent(NamedTuple):
    """(rows, blocks) Means of the readings up to a row, the latest first."""

    age: Array
    level: Array
    worth: Array  # in readings

    @classmethod
    def of(cls, paths: Paths, rows: Array, is_outlier: Array) -> "Recent":
        # A leap that was held back is how a rise begins. It was a spike only if the next reading came back.
        step = np.diff(paths.level, prepend=0)
        spike = is_outlier & ~paths.is_last & (np.roll(step, -1) * np.sign(step) < -np.abs(step) / 2)
        totals = np.cumsum(
            np.pad(~spike * np.array([paths.age, paths.level, np.ones(len(step))]), ((0, 0), (1, 0))), axis=1
        )
        edges = np.maximum(rows[:, None] + 1 - _BLOCK_ENDS, paths.starts[paths.life[rows], None])
        age, level, count = -np.diff(totals[:, edges], axis=2)
        age[:, 0], level[:, 0], count[:, 0] = paths.age[rows], paths.level[rows], 1
        return cls(age / np.maximum(count, 1), level / np.maximum(count, 1), np.minimum(count, _BLOCK_WORTH))


class TwoStages(NamedTuple):
    """One fit's parameters, on scales without bounds."""

    baseline: float
    log_baseline_sd: float
    log_noise: float
    log_top_noise: float
    top: float
    curvature: float  # k
    log_onset_shape: float
    log_onset_scale: float
    log_duration: float
    log_duration_sd: float
    log_sudden_rate: float  # failures that no rise came before; only the fit uses it

    @property
    def durations(self) -> Array:
        return np.exp(self.log_duration + np.exp(self.log_duration_sd) * _DURATION_SCORES)

    def risen(self, stage: Array) -> Array:
        curvature = float(self.curvature) or 1e-6
        return np.expm1(curvature * np.clip(stage, 0, 1)) / float(np.expm1(curvature))

    def onset_hazard(self, age: Array) -> Array:
        """Cumulative."""
        return (np.maximum(age, 0) / np.exp(self.log_onset_scale)) ** np.exp(self.log_onset_shape)

    def log_onset_between(self, early: Array, late: Array) -> Array:
        before = self.onset_hazard(early)
        return np.log(-np.expm1(before - self.onset_hazard(late)) + 1e-12) - before

    def log_mass(self, durations: Array) -> Array:
        """Of each cell of a grid that is even in log D."""
        return special.log_softmax(
            -(((np.log(durations) - self.log_duration) / np.exp(self.log_duration_sd)) ** 2) / 2
        )

    def log_running(self, recent: Recent, age: Array, grid: Array) -> Array:
        """(rows, cells) The log density of the readings, and of being in each cell at `age`. `grid` is of D."""
        duration = grid[_DURATION]
        onset, half = age[:, None] - _STAGE * duration, duration / STAGES / 2
        prior = self.log_onset_between(onset - half, onset + half) + self.log_mass(grid)[_DURATION]
        prior[:, -1] = -self.onset_hazard(age)
        return prior + self._log_likelihood(recent, age, _STAGE, duration)

    def log_failing(self, recent: Recent, age: Array, grid: Array) -> Array:
        """(rows, durations) The log density of the readings, and of a rise that ends at `age`."""
        duration = np.geomspace(grid[0], grid[-1], _DURATIONS_AT_FAILURE)
        onset, half = age[:, None] - duration, duration / 4
        prior = (
            self.log_onset_between(onset - half, onset + half) + self.log_mass(duration) - np.log(2 * half)
        )
        return prior + self._log_likelihood(recent, age, np.ones(len(duration)), duration)

    def _log_likelihood(self, recent: Recent, age: Array, stage: Array, duration: Array) -> Array:
        # (blocks, rows, cells), in single precision for speed.
        lag, level, count = (
            each.T[:, :, None].astype("f4") for each in (age[:, None] - recent.age, *recent[1:])
        )
        risen = self.risen(stage.astype("f4") - lag / duration.astype("f4"))
        noise, top_noise, baseline_variance = np.exp(
            2 * np.array([self.log_noise, self.log_top_noise, self.log_baseline_sd])
        ).tolist()
        variance = noise + top_noise * risen * (risen + 0.2) / 1.2
        precision, flat = count / variance, 1 - risen
        miss = level - float(self.baseline) * flat - float(self.top) * risen
        terms = (
            precision * miss**2,
            precision * miss * flat,
            precision * flat**2,
            (count > 0) * np.log(variance),
        )

        def without(latest: int) -> Array:
            squares, cross, information, log_variances = (each[latest:].sum(axis=0) for each in terms)
            spread, blocks = 1 + baseline_variance * information, (count[latest:] > 0).sum(axis=0)
            squares = np.maximum(squares - baseline_variance * cross**2 / spread, 0)
            half = (_DEGREES_OF_FREEDOM + blocks) / 2
            constant = special.gammaln(half) - blocks * np.log(np.pi * _DEGREES_OF_FREEDOM) / 2
            return (
                constant
                - (log_variances + np.log(spread)) / 2
                - half * np.log1p(squares / _DEGREES_OF_FREEDOM)
            )

        return np.logaddexp(without(0), without(1) + _LOG_CHANCE_OF_SPIKE)

    def remaining(self, posterior: Array, age: Array) -> Forecast:
        durations = self.durations
        longest = durations[-1] + np.exp(self.log_onset_scale) * 12 ** np.exp(-self.log_onset_shape)
        horizon = np.geomspace(durations[0] / 100, longest, _HORIZONS)
        # A rising part's end is spread over its cell, in stage and in duration.
        left = (1 - _STAGE[:-1, None]) * durations[_DURATION[:-1], None]
        blur = np.hypot(0.3 / STAGES / (1 - _STAGE[:-1, None]), 0.3 * np.exp(self.log_duration_sd))
        risk = posterior[:, :-1] @ special.ndtr(np.log(horizon / left) / blur)
        now = self.onset_hazard(age)[:, None]
        for duration, mass in zip(durations, _DURATION_MASS, strict=True):
            started = -np.expm1(now - self.onset_hazard(age[:, None] + np.maximum(horizon - duration, 0)))
            risk += posterior[:, -1:] * mass * started
        score = special.ndtri(np.clip(risk, 1e-100, 1 - 1e-12))
        return Forecast.from_scores(np.broadcast_to(np.log(horizon), score.shape), score)


@storable
@dataclass(frozen=True)
class Onset(DegradationModel):
    fits: Array  # (fits, parameters of `TwoStages`)

    learns_lives = True

    @property
    def stages(self) -> TwoStages:
        return TwoStages(*self.fits[0])

    def forecast(self, tracked: Tracked, rows: Array, threshold: Threshold) -> Forecast:
        recent, fold = Recent.of(tracked.paths, rows, tracked.is_outlier), tracked.fold_at(rows)
        log_life = np.empty((len(rows), len(SCORES)))
        for number in np.unique(fold):
            stages, of_fold = TwoStages(*self.fits[number]), np.flatnonzero(fold == number)
            for some in np.array_split(of_fold, len(of_fold) // _ROWS_AT_ONCE + 1):
                age = tracked.paths.age[rows[some]]
                posterior = special.softmax(
                    stages.log_running(Recent(*(each[some] for each in recent)), age, stages.durations),
                    axis=1,
                )
                log_life[some] = stages.remaining(posterior, age).log_life
        return Forecast(log_life)

    def simulate(self, ages: Array, count: int, threshold: Threshold, rng: np.random.Generator) -> Simulated:
        stages = self.stages
        onset = np.exp(stages.log_onset_scale) * rng.weibull(np.exp(stages.log_onset_shape), (count, 1))
        duration = rng.lognormal(stages.log_duration, np.exp(stages.log_duration_sd), (count, 1))
        baseline = rng.normal(stages.baseline, np.exp(stages.log_baseline_sd), (count, 1))
        risen = stages.risen((ages - onset) / duration)
        noise = np.hypot(
            np.exp(stages.log_noise), np.exp(stages.log_top_noise) * risen
        ) * rng.standard_normal(risen.shape)
        return Simulated((onset + duration)[:, 0], baseline + (stages.top - baseline) * risen + noise)

    def parameters(self, normalisation: Normalisation) -> dict[str, Real]:
        stages = self.stages
        return {
            "baseline": normalisation.level(stages.baseline),
            "level_at_failure": normalisation.level(stages.top),
            "onset_shape": np.exp(stages.log_onset_shape),
            "onset_scale": np.exp(stages.log_onset_scale) * normalisation.life,
            "median_rise": np.exp(stages.log_duration) * normalisation.life,
            "measurement_noise": np.exp(stages.log_noise) * abs(normalisation.span),
        }
