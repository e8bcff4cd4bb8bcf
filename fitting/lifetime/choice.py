"""Every Weibull method on the same groups, and the rule for which fit is used."""

from dataclasses import dataclass

import numpy as np

from fitting.arrays import Array
from fitting.lives import Lives
from fitting.weibull import Weibull
from fitting.weibull_fits import WeibullFits
from fitting.weibull_mle import fit_mle, fit_mle_3p
from fitting.weibull_pooled import fit_prior
from fitting.weibull_regression import Direction, Position, fit_regression, probability_plot, with_distance

FAILURES_TO_USE_LOCATION = 20
HALF_CHI_SQUARED_99 = 3.317
FAILURES_TO_DROP_PRIOR = 5


@dataclass(frozen=True)
class WeibullAnalysis:
    methods: dict[str, WeibullFits]
    used: Array  # a method's name for each group, or "" where none can be trusted

    @property
    def chosen(self) -> WeibullFits:
        """The fit in use. Where there is none, the likelihood fit with the status that says why."""
        fits = self.methods["mle"]
        for method, other in self.methods.items():
            rows = self.used == method
            fits = fits.fill(rows, **{name: column[rows] for name, column in vars(other).items()})
        return fits


def analyse(
    lives: Lives, prior: Weibull | None = None, position: Position = "median", direction: Direction = "y_on_x"
) -> WeibullAnalysis:
    """Use the two-parameter likelihood, unless a location is proven or the failures are too few."""
    plot = probability_plot(lives)
    regressed = plot if position == "median" else probability_plot(lives, position)
    methods = {
        "mle": fit_mle(lives),
        "regression": fit_regression(lives, position, direction, plot=regressed),
        "mle_3p": fit_mle_3p(lives),
        "regression_3p": fit_regression(lives, position, direction, located=True, plot=regressed),
    }
    methods = {name: with_distance(fits, plot) for name, fits in methods.items()}
    plain, located = methods["mle"], methods["mle_3p"]
    used = np.where(plain.trusted, "mle", "").astype(object)
    proven = located.log_likelihood - plain.log_likelihood > HALF_CHI_SQUARED_99
    used[located.trusted & proven & (lives.failures >= FAILURES_TO_USE_LOCATION)] = "mle_3p"
    if prior is not None:
        methods["prior"] = fit_prior(lives, prior)
        used[methods["prior"].trusted & ((used == "") | (lives.failures < FAILURES_TO_DROP_PRIOR))] = "prior"
    return WeibullAnalysis(methods, used)


def wears_out(fits: WeibullFits) -> Array:
    """Whether the failure rate rises with age, at 90 % one-sided confidence or by a proven location."""
    error = np.log(fits.shape / fits.shape_lower) / 1.96
    return (np.log(fits.shape) > 1.28 * error) | (fits.location > 0)
