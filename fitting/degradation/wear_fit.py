"""Fit a monitored class: its trends, thresholds, blends and sudden failures."""

from dataclasses import dataclass, field, replace

import numpy as np

from fitting.arrays import Array
from fitting.experience import Experience, age_reached
from fitting.history import History, Indicator
from fitting.indicator_fit import (
    IndicatorFit,
    age_only,
    fit_blend,
    fit_trends,
    renewed_at,
    stated_threshold,
    with_threshold,
)
from fitting.limits import Limit, fit_limit
from fitting.lives import Lives
from fitting.thresholds import SUDDEN, attribute, level_at_failure
from fitting.wear import WearModel
from fitting.weibull import Weibull
from fitting.weibull_choice import wears_out
from fitting.weibull_fits import WeibullFits
from fitting.weibull_mle import fit_mle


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
    fit = _fit_models(history, stated, sudden_modes)
    limits = {
        name: limit
        for name, each in fit.indicators.items()
        if (
            limit := fit_limit(
                history.readings[name], stated[name], each.model.gauge.span > 0 if each.model else None
            )
        )
    }
    gaps = np.concatenate(
        [np.diff(paths.age)[np.diff(paths.life) == 0] for paths in history.readings.values()]
    )
    usual_gap = float(np.median(gaps)) if len(gaps) else np.nan
    return replace(fit, limits=limits, experience=_experience(history), usual_gap=usual_gap)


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


def _fit_models(history: History, stated: dict[str, Indicator], sudden_modes: set[str]) -> WearFit:
    fits = {name: fit_trends(history, name, stated[name]) for name in stated}
    models = {name: fit.model for name, fit in fits.items() if fit.model}
    if not models:
        return WearFit(fits)
    renewed = np.min(
        [renewed_at(model.gauge, history.readings[name]) for name, model in models.items()], axis=0
    )
    if unlogged := int(np.isfinite(renewed).sum()):
        again = _fit_models(history.until(renewed), stated, sudden_modes)
        return replace(again, unlogged_renewals=unlogged + again.unlogged_renewals)
    thresholds, cause = attribute(
        history,
        [level_at_failure(model, history, name) for name, model in models.items()],
        [stated[name] for name in models],
        [stated_threshold(model.gauge, stated[name]) for name, model in models.items()],
        sudden_modes,
    )
    life = np.where(history.failed, history.age, np.nan)
    for index, (name, threshold) in enumerate(zip(models, thresholds, strict=True)):
        fits[name] = with_threshold(fits[name], threshold)
        if threshold is None:
            cause[cause == index] = SUDDEN
        else:
            wore_out = history.failed & (cause == index)
            fits[name], completed = fit_blend(fits[name], history, name, stated[name], wore_out)
            life = np.fmin(life, completed)
    sudden = history.failed & (cause == SUDDEN)
    adjusted = age_only(history, life) if (~np.isnan(life) & ~history.failed).any() else None
    return WearFit(fits, _sudden_law(history, sudden), int(sudden.sum()), adjusted)


def _sudden_law(history: History, sudden: Array) -> Weibull | None:
    """A constant rate, unless the failures show that it changes with age."""
    lives = Lives.of(history.age, sudden, count=history.weight / history.weight.min(), entry=history.entry)
    exposure = lives.total(lives.age - lives.entry)[0]
    if not sudden.any() or exposure <= 0:
        return None
    fit = fit_mle(lives.rows(history.start_known))
    if fit.trusted[0] and (wears_out(fit)[0] or fit.shape_upper[0] < 1):
        return fit.law(0)
    return Weibull(1.0, exposure / lives.failures[0])
