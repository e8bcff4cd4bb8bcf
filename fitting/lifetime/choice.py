"""Every candidate life model on the same groups, and the rule for which fit each group uses."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fitting.lifetime.distribution import LifeFits
from fitting.lifetime.lives import Lives
from fitting.lifetime.weibull import Weibull
from fitting.lifetime.weibull_fits import WeibullFits
from fitting.lifetime.weibull_mle import fit_mle, fit_mle_3p
from fitting.lifetime.weibull_pooled import fit_prior, fit_weibayes
from fitting.lifetime.weibull_regression import (
    Direction,
    Plot,
    Position,
    fit_regression,
    probability_plot,
    with_distance,
)
from fitting.numerics.arrays import Array

HALF_CHI_SQUARED_99 = 3.317  # derived: the gain in log-likelihood that proves one more parameter at 1 %
FAILURES_TO_USE_LOCATION = 20  # tuned
FAILURES_TO_DROP_PRIOR = 5  # tuned


@dataclass(frozen=True)
class LifeData:
    """What a candidate is fitted on: the lives, and what the user has said."""

    lives: Lives
    prior: Weibull | None = None  # one element a group, NaN where a shape or a scale is not stated
    position: Position = "median"
    direction: Direction = "y_on_x"

    @cached_property
    def plot(self) -> Plot:
        """Median ranks, against which every fit's distance is measured."""
        return probability_plot(self.lives)

    @cached_property
    def regression_plot(self) -> Plot:
        return self.plot if self.position == "median" else probability_plot(self.lives, self.position)


@dataclass(frozen=True)
class LifeAnalysis:
    methods: dict[str, LifeFits]
    used: Array  # a method's name for each group, or "" where none can be trusted

    def fit_of(self, group: int) -> LifeFits:
        """One group's fit in use, of any family. Where there is none, the likelihood fit, whose status says why."""
        return self.methods[self.used[group] or "mle"].part(slice(group, group + 1))

    @property
    def chosen(self) -> WeibullFits:
        """Every group's Weibull fit in use. Where there is none, the likelihood fit."""
        weibulls = {method: fits for method, fits in self.methods.items() if isinstance(fits, WeibullFits)}
        chosen = weibulls["mle"]
        for method, fits in weibulls.items():
            rows = self.used == method
            chosen = chosen.fill(rows, **{name: column[rows] for name, column in vars(fits).items()})
        return chosen


@dataclass(frozen=True)
class Candidate:
    """One way to fit lives. `fit` returns None where it does not apply.

    `is_preferred` takes its fits, the analysis by the candidates before it, and the lives. It says in
    which groups a trusted fit displaces theirs. Without it the fit is published but never used.
    """

    method: str
    fit: Callable[[LifeData], LifeFits | None]
    is_preferred: Callable[[LifeFits, LifeAnalysis, Lives], Array] | None = None


def _by_likelihood(data: LifeData) -> WeibullFits:
    return with_distance(fit_mle(data.lives), data.plot)


def _by_located_likelihood(data: LifeData) -> WeibullFits:
    return with_distance(fit_mle_3p(data.lives), data.plot)


def _by_regression(data: LifeData, *, located: bool = False) -> WeibullFits:
    fits = fit_regression(
        data.lives, data.position, data.direction, located=located, plot=data.regression_plot
    )
    return with_distance(fits, data.plot)


def _by_located_regression(data: LifeData) -> WeibullFits:
    return _by_regression(data, located=True)


def _from_prior(data: LifeData) -> WeibullFits | None:
    return None if data.prior is None else fit_prior(data.lives, data.prior)


def _at_known_shape(data: LifeData) -> WeibullFits | None:
    if data.prior is None:
        return None
    return fit_weibayes(data.lives, np.where(np.isnan(data.prior.scale), data.prior.shape, np.nan))


def _shape_stands(fits: LifeFits, so_far: LifeAnalysis, lives: Lives) -> Array:
    refuted = so_far.methods["mle"].log_likelihood - fits.log_likelihood > HALF_CHI_SQUARED_99
    return _failures_are_few(fits, so_far, lives) | ~refuted


def _none_in_use(fits: LifeFits, so_far: LifeAnalysis, lives: Lives) -> Array:
    return so_far.used == ""


def _location_is_proven(fits: LifeFits, so_far: LifeAnalysis, lives: Lives) -> Array:
    gain = fits.log_likelihood - so_far.methods["mle"].log_likelihood
    return (gain > HALF_CHI_SQUARED_99) & (lives.failures >= FAILURES_TO_USE_LOCATION)


def _failures_are_few(fits: LifeFits, so_far: LifeAnalysis, lives: Lives) -> Array:
    return (so_far.used == "") | (lives.failures < FAILURES_TO_DROP_PRIOR)


# Each group uses the last candidate that is trusted and preferred there.
CANDIDATES = [
    Candidate("mle", _by_likelihood, _none_in_use),
    Candidate("regression", _by_regression),
    Candidate("mle_3p", _by_located_likelihood, _location_is_proven),
    Candidate("regression_3p", _by_located_regression),
    Candidate("prior", _from_prior, _failures_are_few),
    Candidate("weibayes", _at_known_shape, _shape_stands),
]


def analyse(
    lives: Lives, prior: Weibull | None = None, position: Position = "median", direction: Direction = "y_on_x"
) -> LifeAnalysis:
    data = LifeData(lives, prior, position, direction)
    analysis = LifeAnalysis({}, np.full(lives.groups, "", object))
    for candidate in CANDIDATES:
        if (fits := candidate.fit(data)) is None:
            continue
        used = analysis.used.copy()
        if candidate.is_preferred:
            used[fits.trusted & candidate.is_preferred(fits, analysis, lives)] = candidate.method
        analysis = LifeAnalysis(analysis.methods | {candidate.method: fits}, used)
    return analysis
