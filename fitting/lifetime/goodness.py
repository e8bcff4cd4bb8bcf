"""A test of fit for any life law, with suspensions, intervals, late entries and counts.

The ages are cut into cells with equal numbers of failures, and the law's hazard gets a free factor in each.
Twice the gain in log-likelihood is at most chi-squared with a degree of freedom fewer than there are cells.
The distance is the largest gap in share failed between the law and the probability plot, or for intervals
the law so corrected.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from fitting.lifetime.distribution import LifeDistribution
from fitting.lifetime.lives import Lives
from fitting.lifetime.weibull_fits import WeibullFits
from fitting.lifetime.weibull_regression import plot_gaps, probability_plot
from fitting.numerics.arrays import Array

# Tuned. A fit is poor if chance cannot explain its misfit, and the misfit is large enough to change advice.
POOR_CHANCE, POOR_DISTANCE = 0.01, 0.1
FAILURES_A_CELL, MOST_CELLS, MOST_ROUNDS = 3, 12, 200  # tuned
LEAST_AT_RISK = 10  # tuned: with fewer, the plot is too loose to measure a distance on


@dataclass(frozen=True)
class Goodness:
    distance: float = np.nan
    p_value: float = np.nan

    @property
    def is_poor(self) -> bool:
        return self.p_value < POOR_CHANCE and self.distance > POOR_DISTANCE


def goodness(lives: Lives, cumulative_hazard: Callable[[Array], Array]) -> Goodness:
    """Of one group. With fewer than three cells there is nothing to test, and both figures are NaN."""
    edges = _edges(lives)
    if len(edges) < 2:
        return Goodness()
    gain, corrected = _corrected(lives, cumulative_hazard, edges)
    if lives.bracketed.any():
        gaps = np.abs(np.exp(-corrected) - np.exp(-cumulative_hazard(edges)))
    else:  # the plot knows that ages may be rounded, and sees inside the cells
        plot = probability_plot(lives)
        gaps = plot_gaps(plot, -np.expm1(-cumulative_hazard(plot.points.age)))
        gaps = gaps[plot.at_risk >= min(LEAST_AT_RISK, plot.at_risk.max(initial=0) / 4)]
    return Goodness(float(gaps.max(initial=0)), float(special.chdtrc(len(edges), 2 * gain)))


def observed_shares(lives: Lives, law: LifeDistribution) -> tuple[Array, Array]:
    """Ages and the share failed by each: median ranks, or for intervals those of `law` once it is corrected."""
    if not lives.bracketed.any():
        plot = probability_plot(lives)
        return plot.points.age, plot.share_failed
    edges, at_birth = _edges(lives), law.cumulative_hazard(0.0)
    corrected = _corrected(
        lives.rows(lives.latest > 0), lambda age: law.cumulative_hazard(age) - at_birth, edges
    )[1]
    return edges, -np.expm1(-corrected)


@np.errstate(all="ignore")
def _corrected(
    lives: Lives, cumulative_hazard: Callable[[Array], Array], edges: Array
) -> tuple[float, Array]:
    """What a free factor in each cell gains in log-likelihood, and the cumulative hazard at the edges with them."""
    marks = np.r_[0, cumulative_hazard(edges), np.inf]
    entry, age, latest = (cumulative_hazard(ages) for ages in (lives.entry, lives.age, lives.latest))

    def by_cell(start: Array, end: Array) -> Array:
        return np.diff(np.clip(marks, start[:, None], end[:, None]))

    spans, exact = lives.bracketed, lives.failed & ~lives.bracketed
    seen = np.bincount(np.searchsorted(edges, lives.age[exact]), lives.count[exact], len(edges) + 1)
    survived, inside, count = (
        lives.count @ by_cell(entry, age),
        by_cell(age[spans], latest[spans]),
        lives.count[spans],
    )

    def log_likelihood(factor: Array) -> float:
        within = np.log(np.maximum(-np.expm1(-inside @ factor), 1e-300))
        return special.xlogy(seen, factor).sum() - survived @ factor + count @ within

    factor, exposed = np.ones(len(seen)), np.maximum(survived + count @ inside, 1e-300)
    for _ in range(MOST_ROUNDS if spans.any() else 1):  # EM, with the failures inside each interval missing
        hidden = (count / np.maximum(-np.expm1(-inside @ factor), 1e-300)) @ inside
        factor = (seen + factor * hidden) / exposed
    gain = max(log_likelihood(factor) - log_likelihood(np.ones(len(seen))), 0)
    return gain, np.cumsum(np.diff(marks[:-1]) * factor[:-1])


def _edges(lives: Lives) -> Array:
    """Midway between exact failures, and at the ends of intervals."""
    failures = lives.rows(lives.failed)
    ages, index = np.unique(failures.latest, return_inverse=True)
    reached = np.cumsum(np.bincount(index, failures.count))
    if not len(ages) or (cells := int(min(reached[-1] // FAILURES_A_CELL, MOST_CELLS))) < 3:
        return np.zeros(0)
    at = np.unique(np.searchsorted(reached, reached[-1] * np.arange(1, cells) / cells))
    if failures.bracketed.any():
        ends = np.unique(np.r_[failures.age, ages])
        ends = ends[ends > 0]
        return ends if len(ends) <= cells else ages[at]
    at = at[at < len(ages) - 1]
    return (ages[at] + ages[at + 1]) / 2


def with_test_of_fit(fits: WeibullFits, lives: Lives) -> WeibullFits:
    """Name each group's poor fit, and give a distance to those that have no plot to measure one on."""
    lives = lives.rows(lives.latest > 0)
    status, distance, edges = (
        fits.status.copy(),
        fits.distance.copy(),
        np.searchsorted(lives.group, np.arange(lives.groups + 1)),
    )
    for at in np.flatnonzero(fits.trusted & (lives.failures >= 3 * FAILURES_A_CELL)).tolist():
        of_group = lives.rows(np.arange(edges[at], edges[at + 1]))
        tested = goodness(
            replace(of_group, group=np.zeros_like(of_group.group), groups=1), fits.law(at).cumulative_hazard
        )
        status[at] = "poor_fit" if tested.is_poor else status[at]
        distance[at] = tested.distance if np.isnan(distance[at]) else distance[at]
    return replace(fits, status=status, distance=distance)
