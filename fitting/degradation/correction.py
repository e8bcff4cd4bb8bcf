"""Take out of a reading what the operating conditions and the season put in.

    y = wear + f(x) . c + s1 sin(2 pi d / year) + s2 cos(2 pi d / year) + noise

x are the conditions at the reading and d is its day. f is x itself, x with its squares and products, or one
level for each regime that x falls into: whichever has the least BIC. Each life's wear is unknown, so c
and s are fitted on the steps between readings, in which it nearly cancels. A corrected reading is what
would have been read at the class's average conditions, averaged over the year.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from fitting.degradation.pace_change import days_a_unit, find_change, fitted_on
from fitting.numerics.arrays import Array
from fitting.paths import Paths
from fitting.storable import storable

YEAR = 365.25
# All tuned.
_MOST_REGIMES = 16
_REGIME_RADIUS = 0.15  # in standard deviations of the conditions
_IN_REGIMES = 0.98  # the share of readings that the regimes must hold
_STEPS_A_TERM = 5
_SEASON_CHANCE = 1e-4  # of finding a season where there is none
_LIVES_FOR_SEASON = 6
_SCORE_OF_SWING = 3  # standard errors, to show that it is the wear that swings
_TOGETHER = 0.7  # the length of the mean phase of the lives' starts, above which age can pass for season
_FORMS = "none", "linear", "quadratic", "regimes"


@storable
@dataclass(frozen=True)
class OperatingConditions:
    """The conditions that the class has run in."""

    names: tuple[str, ...]
    mean: Array
    sd: Array
    bounds: Array  # (2, conditions) standardised; no correction is extrapolated beyond them
    regimes: Array  # (regimes, conditions) standardised; none where conditions vary smoothly

    def at(self, paths: Paths, readings: dict[str, Paths]) -> Array:
        """(readings, conditions) Standardised, as last logged in the life; NaN before that."""
        logged = _logged(self.names, paths, readings)
        return np.clip((logged - self.mean) / self.sd, *self.bounds)

    def terms(self, form: str, values: Array) -> Array:
        if form == "regimes":
            distance = ((values[:, None] - self.regimes) ** 2).sum(axis=2)
            return np.eye(len(self.regimes))[distance.argmin(axis=1)]
        if form == "quadratic":
            first, second = np.triu_indices(values.shape[1])
            return np.column_stack([values, values[:, first] * values[:, second]])
        return values if form == "linear" else values[:, :0]


class Running:
    """The conditions at each indicator's readings. Sensors are mostly read together, and then share the work."""

    def __init__(self, conditions: OperatingConditions, readings: dict[str, Paths]) -> None:
        self.conditions, self._readings = conditions, readings
        self._last: Paths | None = None
        self._values, self._terms = np.zeros(0), dict[str, Array]()

    @classmethod
    def of(cls, conditions: OperatingConditions | None, readings: dict[str, Paths]) -> "Running | None":
        """Simulated readings come with no conditions."""
        return cls(conditions, readings) if conditions and readings.keys() & set(conditions.names) else None

    def values(self, paths: Paths) -> Array:
        last = self._last
        if last is None or not (
            np.array_equal(last.age, paths.age) and np.array_equal(last.life, paths.life)
        ):
            self._last, self._values, self._terms = paths, self.conditions.at(paths, self._readings), {}
        return self._values

    def terms(self, form: str, paths: Paths) -> Array:
        """A condition that is not yet logged is taken at its mean."""
        values = self.values(paths)
        if form not in self._terms:
            self._terms[form] = self.conditions.terms(form, np.nan_to_num(values))
        return self._terms[form]


@storable
@dataclass(frozen=True)
class Correction:
    """One indicator's."""

    form: str = "none"
    effects: Array = field(default_factory=lambda: np.zeros(0))  # c
    average: float = 0.0  # of f(x) . c
    season: Array = field(default_factory=lambda: np.zeros(2))  # s1 and s2

    def apply(self, paths: Paths, running: Running | None) -> Paths:
        if self.season.any() and paths.day is not None:
            paths = replace(paths, level=paths.level - np.nan_to_num(_harmonics(paths.day)) @ self.season)
        if running is None or self.form == "none":
            return paths
        shift = running.terms(self.form, paths) @ self.effects - self.average
        return replace(
            paths, level=paths.level - np.where(np.isnan(running.values(paths)).all(axis=1), 0, shift)
        )


def fit_conditions(readings: dict[str, Paths], names: list[str]) -> OperatingConditions | None:
    varying = tuple(name for name in names if len(readings[name].level) and np.ptp(readings[name].level))
    if not varying:
        return None
    values = _logged(
        varying, max((readings[name] for name in varying), key=lambda each: len(each.age)), readings
    )
    values = values[~np.isnan(values).any(axis=1)]
    if len(values) < 2 * _STEPS_A_TERM:
        return None
    mean, sd = values.mean(axis=0), np.maximum(values.std(axis=0), 1e-12)
    values = (values - mean) / sd
    return OperatingConditions(
        varying, mean, sd, np.array([values.min(axis=0), values.max(axis=0)]), _regimes(values)
    )


def fit_correction(paths: Paths, running: Running | None) -> Correction | None:
    """None where neither the conditions nor the season move the readings."""
    correction = fit_by_conditions(paths, running) if running else Correction()
    season = _season(correction.apply(paths, running))
    return replace(correction, season=season) if season.any() or correction.form != "none" else None


def _logged(names: tuple[str, ...], paths: Paths, readings: dict[str, Paths]) -> Array:
    values = np.full((len(paths.age), len(names)), np.nan)
    for column, name in enumerate(names):
        if name in readings:
            row = readings[name].latest(paths.life, paths.age)
            values[row >= 0, column] = readings[name].level[row[row >= 0]]
    return values


def _regimes(values: Array) -> Array:
    """The centres of a few tight clusters that hold nearly every reading, or none."""
    centres, left = [], values
    for _ in range(_MOST_REGIMES):
        near = np.abs(left - left[len(left) // 2]).max(axis=1) < _REGIME_RADIUS
        if near.sum() >= _STEPS_A_TERM:
            centres.append(left[near].mean(axis=0))
        if not len(left := left[~near]):
            break
    return (
        np.array(centres) if len(centres) > 1 and len(left) <= (1 - _IN_REGIMES) * len(values) else values[:0]
    )


def _mean_wear_terms(paths: Paths) -> Array:
    age = paths.age / max(paths.age.max(), 1e-300)
    return np.column_stack([age, age**2, age**3])


def _steps(paths: Paths, terms: Array) -> tuple[Array, Array, Array]:
    """The design, the steps of the level, and their lives. The last three terms are the class's mean wear."""
    steps = np.diff(np.column_stack([terms, _mean_wear_terms(paths), paths.level]), axis=0)
    keep = (np.diff(paths.life) == 0) & ~paths.serviced[1:] & np.isfinite(steps).all(axis=1)
    return steps[keep, :-1], steps[keep, -1], paths.life[1:][keep]


def _least_squares(design: Array, steps: Array) -> tuple[Array, Array]:
    """The coefficients and residuals, fitted again without the steps that a wild reading makes."""
    kept = np.ones(len(steps), bool)
    for _ in range(2):
        coefficients = np.linalg.pinv(design[kept].T @ design[kept], 1e-11) @ (design[kept].T @ steps[kept])
        residuals = steps - design @ coefficients
        bound = 3 * np.quantile(np.abs(residuals), 0.9)
        kept = np.abs(residuals) <= bound
    return coefficients, np.clip(residuals, -bound, bound)


def fit_by_conditions(every: Paths, running: Running) -> Correction:
    known = np.isnan(running.values(every)).sum(axis=1) == 0
    paths, best = every.rows(known), (np.inf, Correction())
    if not known.any() or not np.ptp(paths.level):
        return best[1]
    for form in _FORMS if len(running.conditions.regimes) else _FORMS[:-1]:
        terms = running.terms(form, every)[known]
        design, steps, _ = _steps(paths, terms)
        if len(steps) < _STEPS_A_TERM * max(terms.shape[1], 1):
            continue
        coefficients, residuals = _least_squares(design, steps)
        variance = np.mean(residuals**2) + (1e-9 * np.ptp(paths.level)) ** 2
        # Neighbouring steps share a reading, so each term is charged twice.
        bic = len(steps) * np.log(variance) + 2 * terms.shape[1] * np.log(len(steps))
        if bic < best[0]:
            effects = coefficients[: terms.shape[1]]
            best = bic, Correction(form, effects, float(np.mean(terms @ effects)))
    return best[1]


def _harmonics(day: Array) -> Array:
    phase = 2 * np.pi * day / YEAR
    return np.column_stack([np.sin(phase), np.cos(phase)])


def _season(paths: Paths) -> Array:
    """s1 and s2 where the dates can show them and the lives agree on them; else zeros."""
    if paths.day is None or not len((dated := paths.rows(~np.isnan(paths.day))).age):
        return np.zeros(2)
    assert dated.day is not None
    harmonics, years = _harmonics(dated.day), np.ptp(dated.day) / YEAR
    together = np.hypot(*harmonics[dated.position == 0].mean(axis=0)) > _TOGETHER
    # Readings that are always made in one month cannot show a season.
    if years < (2 if together else 1) or np.linalg.eigvalsh(np.cov(harmonics.T))[0] < 0.05:
        return np.zeros(2)
    season = _agreed_season(dated, harmonics)
    if not season.any() or _swings_with_wear(dated, season):
        return np.zeros(2)
    # A change of pace in the last year passes for a season, unless the older parts have a mean wear of their own.
    rising = np.sign(np.diff(dated.level) @ (np.diff(dated.life) == 0)) * dated.level
    if (change := find_change(replace(dated, level=rising), np.ones(dated.lives))) is None:
        return season
    older = change.is_older(dated)[dated.life, None]
    return _agreed_season(dated, np.column_stack([harmonics, older * _mean_wear_terms(dated)]))


def _swings_with_wear(paths: Paths, season: Array) -> bool:
    """Whether the season speeds the wear itself, as in corrosion. That swing is real, and must stay in.

    A new part then starts from the same level in any season. So its corrected readings are off by the whole
    swing of the day that it was fitted, and else by none of it.
    """
    assert paths.day is not None
    first = paths.starts[paths.order]
    swing_when_new = _harmonics(fitted_on(paths, days_a_unit(paths))[paths.order]) @ season
    design = np.column_stack([swing_when_new, np.ones(len(first)), _mean_wear_terms(paths.rows(first))[:, 0]])
    coefficients, residuals = _least_squares(
        design, paths.level[first] - _harmonics(paths.day[first]) @ season
    )
    error = np.sqrt(np.linalg.pinv(design.T @ design)[0, 0] * np.mean(residuals**2))
    return bool(-coefficients[0] > max(0.5, _SCORE_OF_SWING * error))


def _agreed_season(paths: Paths, terms: Array) -> Array:
    """The coefficients of the first two terms if Hotelling's test, with one score a life, proves them."""
    design, steps, life = _steps(paths, terms)
    if (lives := len(np.unique(life))) < _LIVES_FOR_SEASON:
        return np.zeros(2)
    coefficients, residuals = _least_squares(design, steps)
    scores = np.add.reduceat(design * residuals[:, None], np.flatnonzero(np.diff(life, prepend=-1)))
    influence = (scores @ np.linalg.pinv(design.T @ design))[:, :2]
    season = coefficients[:2]
    statistic = season @ np.linalg.pinv(influence.T @ influence) @ season * (lives - 2) / (2 * lives)
    return season if special.fdtrc(2, lives - 2, statistic) < _SEASON_CHANCE else np.zeros(2)
