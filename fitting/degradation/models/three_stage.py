"""Wear in three stages: running in, steady wear, and wearing out after a knee.

`three_stage_filter.py` has the model's equations. A part that is wearing out at the rate v, and is d short of
the level at which it fails, has

    D = log(1 + g d / v) / g

left. One that is not must first reach its knee. So the remaining life is a mixture, over the wait for the knee,
of that wait plus D, and each term is taken as lognormal. A part that reads as steady thus keeps the risk of a
knee that comes unseen. Units are normalised.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fitting.degradation.first_passage import LONGEST_LIFE, gap_of_survivor
from fitting.degradation.model import DegradationModel, Simulated, Threshold, Tracked
from fitting.degradation.models.three_stage_filter import Belief, Motion, Stages, follow
from fitting.degradation.normalisation import Normalisation
from fitting.forecast import SCORES, Forecast
from fitting.numerics.arrays import Array, Real
from fitting.storable import storable

# All tuned.
_WAITS = np.r_[1.6 * np.linspace(0, 1, 21) ** 2, 2, 2.6, 4, 8]  # edges of cells, in typical ages at the knee
_PROBES = np.array([-5, -3.5, -2.2, -1, 0, 1, 2.2, 4])  # scores at which a term's life is tried as a horizon
_SLOWEST = 0.2  # times the class's rate after the knee: a part that is wearing out does not stop
_ROWS_AT_ONCE = 128  # keeps the mixture's arrays in the processor's cache


@storable
@dataclass(frozen=True)
class ThreeStage(DegradationModel):
    fits: Array  # (fits, parameters) the fields of `Stages`
    duration_variance: float  # of the estimate of the class's log D

    @property
    def stages(self) -> Stages:
        return Stages(*self.fits[0])

    def before_knee(self, age: Real) -> float:
        """Of a typical part's wear from this age until failure, the share that comes before its knee."""
        stages = self.stages
        level = stages.typical_level(age)
        return float((stages.knee_level - level) / max(stages.failure_level - level, 1e-9))

    def beliefs(self, tracked: Tracked) -> Belief:
        paths = tracked.paths
        return follow(Stages(*self.fits[tracked.fold[paths.order]].T), paths, ~tracked.is_outlier)[0]

    def forecast(self, tracked: Tracked, rows: Array, threshold: Threshold) -> Forecast:
        beliefs, fits = self.beliefs(tracked).take(rows), self.fits[tracked.fold_at(rows)]
        log_life = np.empty((len(rows), len(SCORES)))
        for first in range(0, len(rows), _ROWS_AT_ONCE):
            some = slice(first, first + _ROWS_AT_ONCE)
            stages = _ending_at(Stages(*fits[some].T), threshold)
            log_life[some] = self._remaining(stages, beliefs.take(some)).log_life
        return Forecast.ordered(np.minimum(log_life, np.log(LONGEST_LIFE)))

    def simulate(self, ages: Array, count: int, threshold: Threshold, rng: np.random.Generator) -> Simulated:
        stages = _ending_at(self.stages, threshold)

        def about(mean: Real, sd: Real) -> Array:
            return mean + sd * rng.standard_normal((count, 1))

        def lognormal(spread: Real) -> Array:
            variance = np.log1p(spread**2)
            return np.exp(about(-variance / 2, np.sqrt(variance)))

        steps = rng.standard_normal((count, len(ages))) * np.sqrt(np.diff(ages, prepend=0))
        level = about(stages.start, stages.start_sd) + stages.sigma * steps.cumsum(axis=1)
        level += about(stages.running_in, stages.running_in_sd) * stages.run_in(ages)
        rate = stages.rate * lognormal(stages.rate_spread)
        knee = _first_above(ages, stages.strain(ages, level + rate * ages) - rng.logistic(size=(count, 1)))
        knee = knee[:, None]
        wandered = stages.wander**2 * duration(stages, stages.failure_level - stages.knee_level) / 3
        wearing = stages.rate_after(knee) * lognormal(np.sqrt(stages.knee_rate_spread**2 + wandered))
        level += rate * np.minimum(ages, knee) + wearing * stages.rise(np.maximum(ages - knee, 0))
        life = _first_above(ages, level - about(stages.failure_level, stages.failure_level_sd))
        return Simulated(life, level + stages.noise * rng.standard_normal(level.shape))

    def parameters(self, normalisation: Normalisation) -> dict[str, Real]:
        stages, span, life = self.stages, normalisation.span, normalisation.life
        return {
            "running_in": stages.running_in * span,
            "steady_drift": stages.rate * span / life,
            "age_at_knee": stages.knee_age * life,
            "level_at_knee": normalisation.level(stages.knee_level),
            "wearing_out": duration(stages, stages.failure_level - stages.knee_level) * life,
            "level_at_failure": normalisation.level(stages.failure_level),
            "measurement_noise": stages.noise * abs(span),
        }

    def _remaining(self, stages: Stages, belief: Belief) -> Forecast:
        edges, steady = _WAITS[:, None] * stages.knee_age, Motion(*belief.steady)
        wait, width = (edges[1:] + edges[:-1]) / 2, np.diff(edges, axis=0)
        knee = belief.age + wait
        level, var_level = stages.level_at_knee(knee, stages.steady_until(steady, belief.age, wait))
        rate = stages.rate_after(knee)
        median, variance = self._wearing_out(
            stages, Motion(level, rate, var_level, 0.0, (stages.knee_rate_spread * rate) ** 2)
        )
        mean = median * np.exp(variance / 2)
        variance = np.log1p((mean**2 * np.expm1(variance) + width**2 / 12) / (wait + mean) ** 2)
        begun = self._wearing_out(stages, Motion(*belief.wearing))

        centre = np.vstack([np.log(begun[0]), np.log(wait + mean) - variance / 2]).T
        sd = np.sqrt(np.vstack([begun[1], variance])).T
        chance = np.vstack(
            [belief.past_knee, (1 - belief.past_knee) * _knee_chances(stages, belief, edges)]
        ).T
        probes = [centre[:, [term]] + sd[:, [term]] * _PROBES for term in (0, 1)]
        log_horizon = np.sort(np.hstack([*probes, centre[:, 2:]]), axis=1)
        within = special.ndtr((log_horizon[..., None] - centre[:, None]) / sd[:, None])
        risk = np.clip((within @ chance[..., None])[..., 0], 1e-100, 1 - 1e-15)
        return Forecast.from_scores(log_horizon, special.ndtri(risk))

    def _wearing_out(self, stages: Stages, now: Motion) -> tuple[Array, Array]:
        """The median of D, and the variance of its log."""
        var_gap = now.var_level + stages.failure_level_sd**2
        gap, of_survivor = gap_of_survivor(stages.failure_level - now.level, var_gap)
        rate = np.maximum(now.rate, _SLOWEST * stages.knee_rate)
        by_rate = np.log1p(now.var_rate / rate**2)
        median = duration(stages, gap, rate * np.exp(-by_rate / 2))
        elasticity = -np.expm1(-stages.growth * median) / (stages.growth * median)
        by_level = of_survivor * (1 + 2 * now.covariance / var_gap * gap / rate)
        by_gap = np.log1p(np.maximum(by_level + stages.sigma**2 * median, 0) / gap**2)
        return median, elasticity**2 * (
            by_rate + by_gap + stages.wander**2 * median / 3
        ) + self.duration_variance


def duration(stages: Stages, gap: Real, rate: Real | None = None) -> Array:
    """D, by default from the class's rate just after the knee."""
    rate = stages.knee_rate if rate is None else rate
    return np.log1p(stages.growth * np.maximum(gap, 1e-6) / rate) / stages.growth


def _ending_at(stages: Stages, threshold: Threshold) -> Stages:
    """A life ends where parts fail, or at a stated limit if that comes first."""
    if threshold.source != "given":
        return stages
    return stages._replace(failure_level=np.minimum(stages.failure_level, threshold.level))


def _knee_chances(stages: Stages, belief: Belief, edges: Array) -> Array:
    """(cells, parts) That steady wear ends in each cell: at a knee, or at the level of failure without one."""
    steady = stages.steady_until(Motion(*belief.steady), belief.age, edges)
    short = (stages.failure_level - steady.level) / np.sqrt(steady.var_level + stages.failure_level_sd**2)
    goes_on = np.minimum.accumulate(stages.log_no_knee(belief.age + edges, steady) + special.log_ndtr(short))
    goes_on = np.exp(goes_on - goes_on[0])
    goes_on[-1] = 0
    return -np.diff(goes_on, axis=0)


def _first_above(ages: Array, excess: Array) -> Array:
    """The age at which each row first rises above 0, or the last age."""
    above, part = excess[:, 1:] > 0, np.arange(len(excess))
    step = above.argmax(axis=1)
    before, after = np.abs(excess[part, step]), np.abs(excess[part, step + 1])
    return np.where(above.any(axis=1), ages[step] + np.diff(ages)[step] * before / (before + after), ages[-1])
