"""Wiener wear about a trend whose start, rate and exponent differ by part.

    Z(t) = z0 + a g(t; b) + sigma W(t), read with normal noise

    z0, log a, log b   jointly normal between parts
    g                  a `Trend`
    sigma W(t)         Brownian motion

A part fails when Z first reaches the threshold. `kalman.py` moves each part's parameters from the
class's with every reading, and `first_passage.py` turns them into a remaining life. Units are normalised.
"""

from dataclasses import dataclass

import numpy as np

from fitting.degradation.kalman import OUTLIER_SCORE, State, advance, rise
from fitting.degradation.model import DegradationModel, Simulated, Threshold, Tracked
from fitting.degradation.normalisation import Normalisation
from fitting.degradation.restoration import Restoration
from fitting.degradation.soft_limit import failure_levels, passage
from fitting.degradation.trends import Trend
from fitting.forecast import Forecast
from fitting.numerics.arrays import Array, Real
from fitting.numerics.fisher_scoring import Errors
from fitting.paths import Paths
from fitting.storable import storable

LEAST_JUMP = 0.1  # tuned: a jump also misses its prediction by this share of the way to failure
_MID_LIFE = 0.5  # the age at which a new part's drift is stated


@storable
@dataclass(frozen=True)
class Wiener(DegradationModel):
    trend: Trend
    new: State  # (fits,) of a part with no readings
    restoration: Restoration | None = None  # where services restore the level

    def forecast(self, tracked: Tracked, rows: Array, threshold: Threshold) -> Forecast:
        return passage(self.trend, self.states(tracked).take(rows), threshold)

    def states(self, tracked: Tracked) -> State:
        is_lead = tracked.lead == self.trend.name
        return tracked.state if is_lead else self.track(tracked.paths, tracked.fold, ~tracked.is_outlier)

    def simulate(self, ages: Array, count: int, threshold: Threshold, rng: np.random.Generator) -> Simulated:
        level, readings = self.simulate_levels(ages, count, rng)
        gap = failure_levels(threshold, count, rng)[:, None] - level
        # Between two ages the path is a Brownian bridge, which crosses with probability exp(-bridge).
        bridge = 2 * gap[:, :-1] * gap[:, 1:] / (self.new.diffusion[0] * np.diff(ages))
        crossed = (gap[:, 1:] <= 0) | (rng.exponential(size=bridge.shape) > bridge)
        step, part = crossed.argmax(axis=1), np.arange(count)
        before, after = np.abs(gap[part, step]), np.abs(gap[part, step + 1])
        life = ages[step] + np.diff(ages)[step] * before / (before + after)
        return Simulated(np.where(crossed.any(axis=1), life, ages[-1]), readings)

    def parameters(self, normalisation: Normalisation) -> dict[str, Real]:
        of_new_part = self.parameters_at(self.new.take(slice(1)), normalisation)
        return {name: np.asarray(value).item() for name, value in of_new_part.items()}

    def parameters_at(self, state: State, normalisation: Normalisation) -> dict[str, Real]:
        """Each part's own parameters, in the user's units. The drift is the trend's slope at its age."""
        span, life = normalisation.span, normalisation.life
        size, age = state.rate * span, np.where(state.age > 0, state.age, _MID_LIFE)
        with np.errstate(over="ignore", divide="ignore"):
            coefficient, exponent = self.trend.published(size, state.exponent, life)
        drift = size * self.trend.speed(age, state.exponent) / life
        drift_variance = state.relative_variance(self.trend.speed_elasticity(age, state.exponent))
        return {
            "level": normalisation.level(state.level),
            "level_sd": np.sqrt(np.maximum(state.var_level, 0)) * abs(span),
            "drift": drift,
            "drift_sd": np.abs(drift) * np.sqrt(drift_variance),
            "coefficient": coefficient,
            "exponent": exponent,
            "exponent_sd": exponent * np.sqrt(np.maximum(state.var_exponent, 0)),
            "diffusion": np.sqrt(state.diffusion * state.noise_factor / life) * abs(span),
            "measurement_noise": np.sqrt(state.noise * state.noise_factor) * abs(span),
        }

    def predict(self, paths: Paths) -> Errors:
        """Each reading's error given the earlier ones, where `new` has the shape (trials, 1)."""
        state = self.new
        errors, variances = np.empty((2, len(state.level), len(paths.age)))
        for rows in paths.steps():
            state = self._until(paths, rows, state)
            state, errors[:, rows], variances[:, rows] = advance(
                self.trend, state, paths.age[rows], paths.level[rows]
            )
        return Errors(errors, variances, self.new.degrees_of_freedom, paths.position)

    def track(self, paths: Paths, fold: Array, trusted: Array) -> State:
        """The state after each reading. `fold` picks each life's fit."""
        state = self.new.take(fold[paths.order])
        states = np.empty((len(state), len(paths.age)))
        for rows in paths.steps():
            before, age, level = self._until(paths, rows, state), paths.age[rows], paths.level[rows]
            state, error, variance = advance(self.trend, before, age, level, trust=trusted[rows])
            jump = trusted[rows] & (error**2 > OUTLIER_SCORE**2 * variance) & (np.abs(error) > LEAST_JUMP)
            if jump.any():
                # A jump moves the level; it says little about the rate.
                before = before._replace(var_level=before.var_level + jump * error**2)
                state = advance(self.trend, before, age, level, trust=trusted[rows]).state
            states[:, rows] = state
        return State(*states)

    def _until(self, paths: Paths, rows: Array, state: State) -> State:
        """The states of the lives that have these next readings, after any service on the way."""
        if state.level.shape[-1] > len(rows):
            state = state.take(slice(len(rows)))
        if self.restoration is None or paths.since_service is None or not paths.serviced[rows].any():
            return state
        age = paths.age[rows] - paths.since_service[rows]
        return self.restoration.apply(self.trend, state, age, paths.serviced[rows])

    def simulate_levels(self, ages: Array, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """(count, ages) True levels of new parts, and readings of them."""
        new = self.new.take(np.array([0]))
        covariance = np.array(
            [
                [new.var_level, new.cov_level_rate, new.cov_level_exponent],
                [new.cov_level_rate, new.var_rate, new.cov_rate_exponent],
                [new.cov_level_exponent, new.cov_rate_exponent, new.var_exponent],
            ]
        )[..., 0]
        means = np.r_[new.level, new.log_rate, new.log_exponent]
        start, log_rate, log_exponent = rng.multivariate_normal(means, covariance, count).T[..., None]
        steps = rng.standard_normal((count, len(ages))) * np.sqrt(np.diff(ages, prepend=0) * new.diffusion)
        parts = new._replace(log_rate=log_rate, log_exponent=log_exponent)
        level = start + rise(self.trend, parts, ages)[0] + steps.cumsum(axis=1)
        return level, level + rng.standard_normal(level.shape) * np.sqrt(new.noise)
