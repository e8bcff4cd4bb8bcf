"""What forecasts go by where the plain Weibull law stands, but a second law is nearly as likely.

    R(t) = (1 - w) R_plain(t) + w R_second(t)

w is the second law's posterior probability, from the difference in log-likelihood.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from fitting.lifetime.aft import average_hazard
from fitting.lifetime.distribution import LifeDistribution
from fitting.lifetime.families import LogNormalFamily
from fitting.lifetime.search import ERA, NEWER, SearchResult
from fitting.lifetime.tabulated import Tabulated
from fitting.numerics.arrays import Array

LEAST_WEIGHT = 0.2  # tuned: of a second law, for it to count in forecasts
EVEN_ODDS_SHORT = 1.3  # tuned by simulation: a change this far short of proof has a Bayes factor near 1

Hazard = Callable[[Array], Array]  # cumulative, by age


def outlook_by_family(searched: SearchResult, wears_out: bool, at_birth: float) -> Tabulated | None:
    """Laws that agree on the ages seen may differ widely beyond them, where much of a forecast lies.

    So where the log-normal fits about as well as the plain Weibull, forecasts weigh both by their likelihoods.
    """
    other = searched.families.get(LogNormalFamily.name)
    if other is None or not other.maximum.converged:
        return None
    weight = special.expit(other.maximum.log_likelihood - searched.weibull.maximum.log_likelihood)
    if weight < LEAST_WEIGHT:
        return None
    hazard = _mixed(searched.weibull.predictive_hazard, other.predictive_hazard, weight)
    return Tabulated.of(hazard, np.exp(other.log_scale), wears_out, at_birth)


def outlook_of_newer(
    searched: SearchResult, unchanged: LifeDistribution, wears_out: bool, at_birth: float
) -> tuple[float, Tabulated] | None:
    """The day of a suspected change, and the outlook of the parts fitted since.

    Proof of a longer life comes slowly, as failures that do not happen. Until then, forecasts allow for both.
    """
    change = searched.suspected
    if change is None or change.changed_on is None:
        return None
    weight = special.expit(change.score - searched.score + EVEN_ODDS_SHORT)
    if weight < LEAST_WEIGHT:
        return None
    fit = change.best
    changed = Tabulated.of(fit.predictive_hazard, np.exp(fit.log_scale), wears_out, blurred=True)
    changed = changed.scaled(*fit.effects.of({ERA: np.array([NEWER])}, 1))
    hazard = _mixed(
        lambda age: unchanged.cumulative_hazard(age) - at_birth, changed.cumulative_hazard, weight
    )
    return change.changed_on, Tabulated.of(hazard, np.exp(fit.log_scale), wears_out, at_birth)


def _mixed(plain: Hazard, second: Hazard, weight: float) -> Hazard:
    return lambda age: average_hazard(np.array([plain(age), second(age)]), np.array([1 - weight, weight]))
