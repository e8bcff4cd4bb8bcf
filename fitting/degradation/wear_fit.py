"""Fit a monitored class: its trends, thresholds, blends and sudden failures."""

from dataclasses import dataclass, field, replace

import numpy as np

from fitting.degradation.history import History, Indicator
from fitting.degradation.indicator_fit import IndicatorFit, Survey, fit_blend, fit_trends, survey
from fitting.degradation.limits import Limit, fit_limit
from fitting.degradation.models.age_only import fit_completed_lives
from fitting.degradation.normalisation import Normalisation
from fitting.degradation.step_back import last_before_renewal
from fitting.degradation.thresholds import SUDDEN, attribute, level_at_failure
from fitting.degradation.wear import WearModel
from fitting.lifetime.experience import Experience, age_reached
from fitting.lifetime.lives import Lives
from fitting.lifetime.weibull import Weibull
from fitting.lifetime.weibull_fits import WeibullFits
from fitting.lifetime.weibull_mle import fit_mle
from fitting.numerics.arrays import Array
from fitting.storable import storable


@storable
@dataclass(frozen=True)
class WearFit:
    indicators: dict[str, IndicatorFit]
    sudden: Weibull | None = None
    sudden_failures: int = 0
    adjusted: WeibullFits | None = None  # the age-only law, with worn parts' lives completed
    unlogged_renewals: int = 0  # lives whose readings went back to as-new
    limits: dict[str, Limit] = field(default_factory=dict)
    experience: Experience = field(default_factory=Experience)
    usual_gap: float = np.nan  # between two readings of a part

    @property
    def model(self) -> WearModel | None:
        usable = {name: fit.model for name, fit in self.indicators.items() if fit.usable and fit.model}
        limits = {name: limit for name, limit in self.limits.items() if name in usable}
        return WearModel(usable, self.sudden, limits, self.experience) if usable else None


def fit_wear(history: History, given: dict[str, Indicator], sudden_modes: set[str]) -> WearFit:
    stated = {name: given.get(name, Indicator()) for name in history.readings}
    mended, surveys, unlogged_renewals = _without_unlogged_renewals(history, stated)
    fits = {name: fit_trends(surveys[name], mended, stated[name]) for name in stated}
    gaps = np.concatenate(
        [np.diff(paths.age)[np.diff(paths.life) == 0] for paths in history.readings.values()]
    )
    return replace(
        _fit_failures(mended, fits, stated, sudden_modes),
        unlogged_renewals=unlogged_renewals,
        limits=_limits(history, surveys, stated),
        experience=_experience(history),
        usual_gap=float(np.median(gaps)) if len(gaps) else np.nan,
    )


def _without_unlogged_renewals(
    history: History, stated: dict[str, Indicator]
) -> tuple[History, dict[str, Survey], int]:
    """End each life where its readings go back to as-new. Also returns the surveys of what is left, and the cuts."""
    cuts = 0
    # Cutting changes the units, and the new ones may show more steps back.
    while True:
        surveys = {name: survey(history, name, given) for name, given in stated.items()}
        renewed_at = np.full(len(history.age), np.inf)
        for name, paths in history.readings.items():
            if normalisation := surveys[name].normalisation:
                rows = last_before_renewal(normalisation.apply(paths))
                np.minimum.at(renewed_at, paths.life[rows], paths.age[rows])
        if not (renewed := int(np.isfinite(renewed_at).sum())):
            return history, surveys, cuts
        history, cuts = history.until(renewed_at), cuts + renewed


def _limits(history: History, surveys: dict[str, Survey], stated: dict[str, Indicator]) -> dict[str, Limit]:
    limits = {}
    for name, paths in history.readings.items():
        normalisation = surveys[name].normalisation
        if limit := fit_limit(paths, stated[name], normalisation.span > 0 if normalisation else None):
            limits[name] = limit
    return limits


def _experience(history: History) -> Experience:
    """Only readings and failures show how wear goes on: a part that runs unread adds nothing."""
    first, last = np.full(len(history.age), np.inf), np.zeros(len(history.age))
    for paths in history.readings.values():
        np.minimum.at(first, paths.life, paths.age)
        np.maximum.at(last, paths.life, paths.age)
    read = np.isfinite(first)
    last = np.where(history.failed, history.age, last)[read]
    weight = history.weight[read]
    return Experience(age_reached(last, weight), age_reached(last - first[read], weight) or np.inf)


def _fit_failures(
    history: History, trends: dict[str, IndicatorFit], stated: dict[str, Indicator], sudden_modes: set[str]
) -> WearFit:
    """Add what the ends of lives show: thresholds, blends and sudden failures."""
    fits, models = dict(trends), {name: fit.model for name, fit in trends.items() if fit.model}
    if not models:
        return WearFit(fits)
    thresholds, cause = attribute(
        history,
        [level_at_failure(model, history, name) for name, model in models.items()],
        given=[stated[name] for name in models],
        levels=[_stated_threshold(model.normalisation, stated[name]) for name, model in models.items()],
        sudden_modes=sudden_modes,
    )
    life = np.where(history.failed, history.age, np.nan)
    for index, (name, threshold) in enumerate(zip(models, thresholds, strict=True)):
        fits[name] = fits[name].with_threshold(threshold)
        if threshold is None:
            cause[cause == index] = SUDDEN
        else:
            wore_out = history.failed & (cause == index)
            fits[name], completed = fit_blend(
                fits[name], history, name=name, given=stated[name], wore_out=wore_out
            )
            life = np.fmin(life, completed)
    sudden = history.failed & (cause == SUDDEN)
    adjusted = fit_completed_lives(history, life) if (~np.isnan(life) & ~history.failed).any() else None
    return WearFit(
        fits, sudden=_sudden_law(history, sudden), sudden_failures=int(sudden.sum()), adjusted=adjusted
    )


def _stated_threshold(normalisation: Normalisation, given: Indicator) -> float | None:
    return None if given.threshold is None else max(normalisation.wear(given.threshold), 1e-6)


def _sudden_law(history: History, sudden: Array) -> Weibull | None:
    """A constant rate, unless the failures show that it changes with age."""
    lives = Lives.of(history.age, sudden, count=history.weight / history.weight.min(), entry=history.entry)
    exposure = lives.total(lives.age - lives.entry)[0]
    if not sudden.any() or exposure <= 0:
        return None
    fit = fit_mle(lives.rows(history.start_known))
    if fit.trusted[0] and (fit.wears_out()[0] or fit.shape_upper[0] < 1):
        return fit.law(0)
    return Weibull(1.0, exposure / lives.failures[0])
