"""One indicator's forecasting model: a blend of wear models, calibrated on held-out lives."""

from dataclasses import dataclass, replace

import numpy as np

from fitting.arrays import Array
from fitting.curve import Curve
from fitting.first_passage import first_passage
from fitting.forecast import Forecast, blend
from fitting.gauge import Gauge
from fitting.paths import Paths
from fitting.trends import TRENDS
from fitting.weibull import Weibull
from fitting.wiener import State, Wiener


@dataclass(frozen=True)
class Threshold:
    """The level at which the part fails, in the gauge's common units."""

    level: float
    spread: float = 0.0
    source: str = "given"  # or "estimated"
    at_failure: float = np.nan  # where failures were seen
    contradicted: bool = False


@dataclass(frozen=True)
class Tracked:
    """Readings in common units, with the lead Wiener model's state after each."""

    paths: Paths
    fit: Array
    state: State
    wild: Array
    head_start: Array  # for each life, the age it is taken to have had when its records begin


@dataclass(frozen=True)
class IndicatorModel:
    gauge: Gauge
    threshold: Threshold
    lead: str  # the trend that explains held-out readings best; it screens them and is published
    wieners: dict[str, Wiener]
    weights: dict[str, float]
    curve: Curve | None = None
    age_only: Weibull | None = None
    early: float = 1.0
    late: float = 1.0
    freedom: float = 1e6

    def track(self, readings: Paths, start_known: Array, fit: Array | None = None) -> Tracked:
        paths, lead = self.gauge.common(readings), self.wieners[self.lead]
        fit = np.zeros(paths.lives, int) if fit is None else fit
        # A life of unknown start is as old as a typical part that shows its first reading.
        head_start = np.zeros(paths.lives)
        unknown = paths.order[~start_known[paths.order]]
        first, new = paths.starts[unknown], lead.new.take(fit[unknown])
        worn = np.clip(paths.level[first] - new.level, 0, 2) / new.rate
        head_start[unknown] = np.maximum(TRENDS[self.lead].age_at(worn, new.bend) - paths.age[first], 0)
        paths = replace(paths, age=paths.age + head_start[paths.life])
        return Tracked(paths, fit, *lead.screen(paths, fit), head_start)

    def member(self, name: str, tracked: Tracked, rows: Array) -> Forecast:
        """One model's forecast at each of these distinct readings, in typical lives."""
        paths, fit = tracked.paths, tracked.fit[tracked.paths.life[rows]]
        if name == "age_only":
            return self._by_age(paths.age[rows], fit)
        if name == "curve":
            assert self.curve is not None
            log_likelihood = self.curve.log_likelihood(paths, tracked.fit, ~tracked.wild, rows)
            return self.curve.forecast(log_likelihood, paths.age[rows], fit)
        state = (
            tracked.state
            if name == self.lead
            else self.wieners[name].track(paths, tracked.fit, ~tracked.wild)
        )
        return first_passage(TRENDS[name], state.take(rows), self.threshold.level, self.threshold.spread)

    def forecast(self, tracked: Tracked, rows: Array) -> Forecast:
        return self._finished([self.member(name, tracked, rows) for name in self.weights])

    def past_threshold(self, tracked: Tracked, rows: Array) -> Array:
        """Whether a believable reading has reached the limit, though the filter may put the level just short."""
        limit = self.threshold.level + 2 * self.threshold.spread - 1e-9
        state = tracked.state.take(rows)
        leeway = np.where(
            tracked.wild[rows] | (self.threshold.source != "given"), 0, 2 * np.sqrt(state.level_level)
        )
        return np.minimum(tracked.paths.level[rows], state.level + leeway) >= limit

    def step_back(self, tracked: Tracked) -> tuple[Array, Array]:
        """For each life, the levels before and after a fall to as-new that no later reading undid, or NaN."""
        paths, state = tracked.paths, tracked.state
        before, drop = np.roll(state.level, 1), np.roll(state.level, 1) - paths.level
        noise = np.sqrt(self.wieners[self.lead].new.noise[0])
        fell = (paths.position > 0) & (drop > max(0.25, 5 * noise)) & (paths.level < 0.35 * before)
        rows = np.flatnonzero(fell & (paths.is_last | (np.roll(paths.level, -1) < before - drop / 3)))[::-1]
        levels = np.full((2, paths.lives), np.nan)
        levels[:, paths.life[rows]] = self.gauge.level(before[rows]), self.gauge.level(paths.level[rows])
        return levels[0], levels[1]

    def new_life(self) -> Forecast:
        """The life of a part that has no readings yet, as one row."""
        paths = Paths(np.zeros(1, int), np.zeros(1), np.zeros(1), 1)
        unread = Tracked(
            paths, paths.life, self.wieners[self.lead].new.take(paths.life), np.ones(1, bool), paths.age
        )
        if self.curve is None or self.weights.get("age_only", 0) > 0.5:
            return self.forecast(unread, paths.life)
        # With no readings to explain, the lives themselves are the best evidence.
        return Forecast(self.member("curve", unread, paths.life).log_life + np.log(self.gauge.life))

    def draw(self, ages: Array, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Simulated lives of new parts, and their readings at the evenly spaced `ages`."""
        ages = ages / self.gauge.life
        shares = {name: weight for name, weight in self.weights.items() if name != "age_only" or weight > 0.5}
        # The curve is a model of whole lives, so where it leads it alone is drawn from.
        shares = {"curve": 1.0} if shares.get("curve", 0) >= 0.5 else shares
        counts = rng.multinomial(count, np.array(list(shares.values())) / sum(shares.values()))
        drawn = [self._draw(name, ages, size, rng) for name, size in zip(shares, counts, strict=True)]
        life, readings = (np.concatenate(column) for column in zip(*drawn, strict=True))
        life, order = life * self.gauge.life, rng.permutation(count)
        if self.curve and list(shares) != ["curve"]:
            # A trend can forecast well and still spread lives wrongly: pick paths to match the class's lives.
            wanted = np.exp(self.new_life().log_life_at(rng.standard_normal(count)))[0]
            ranked = np.argsort(life)
            order = ranked[np.searchsorted((life[ranked[1:]] + life[ranked[:-1]]) / 2, wanted)]
        return life[order], self.gauge.level(readings[order])

    def _draw(self, name: str, ages: Array, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        if name == "curve":
            assert self.curve is not None
            return self.curve.draw(ages, count, rng)
        wiener = self.wieners.get(name, self.wieners[self.lead])
        level, readings = wiener.draw(ages, count, rng)
        if name == "age_only":
            life = self._by_age(np.zeros(count), np.zeros(count, int)).log_life_at(
                rng.standard_normal((count, 1))
            )
            return np.exp(life[:, 0]), np.minimum(readings, 0.9 * self.threshold.level)
        gap = self.threshold.level + self.threshold.spread * rng.standard_normal((count, 1)) - level
        # The path can also cross and come back between two ages.
        bridge = 2 * gap[:, :-1] * gap[:, 1:] / (wiener.new.diffusion[0] * np.diff(ages))
        crossed = (gap[:, 1:] <= 0) | (rng.exponential(size=bridge.shape) > bridge)
        step, each = crossed.argmax(axis=1), np.arange(count)
        before, after = np.abs(gap[each, step]), np.abs(gap[each, step + 1])
        life = ages[step] + np.diff(ages)[step] * before / (before + after)
        return np.where(crossed.any(axis=1), life, ages[-1]), readings

    def _by_age(self, age: Array, fit: Array) -> Forecast:
        assert self.age_only is not None
        return Forecast.from_weibull(Weibull(self.age_only.shape[fit], self.age_only.scale[fit]), age)

    def _finished(self, members: list[Forecast]) -> Forecast:
        mixed = blend(members, list(self.weights.values())).widened(self.early, self.late, self.freedom)
        return Forecast(mixed.log_life + np.log(self.gauge.life))
