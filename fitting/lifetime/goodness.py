"""A test of fit for any life law, with suspensions, intervals, late entries and counts.

The ages are cut into cells with equal numbers of failures, and the law's hazard gets a free factor in each.
Twice the gain in log-likelihood is at most chi-squared with a degree of freedom fewer than there are cells.
The distance is the largest gap in share failed between the law and the law so corrected.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from fitting.lifetime.lives import Lives
from fitting.lifetime.weibull_regression import probability_plot, plot_gaps
from fitting.numerics.arrays import Array

# Tuned. A fit is poor if chance cannot explain its misfit, and the misfit is large enough to change advice.
POOR_CHANCE, POOR_DISTANCE = 0.01, 0.1
FAILURES_A_CELL, MOST_CELLS, MOST_ROUNDS = 3, 12, 200  # tuned


@dataclass(frozen=True)
class Goodness:
    distance: float = np.nan
    p_value: float = np.nan

    @property
    def is_poor(self) -> bool:
        return self.p_value < POOR_CHANCE and self.distance > POOR_DISTANCE


@np.errstate(all="ignore")
def goodness(lives: Lives, cumulative_hazard: Callable[[Array], Array]) -> Goodness:
    """Of one group. With fewer than three cells there is nothing to test, and both figures are NaN."""
    edges = _edges(lives)
    if len(edges) < 2:
        return Goodness()
    marks = np.r_[0, cumulative_hazard(edges), np.inf]
    entry, age, latest = (cumulative_hazard(each) for each in (lives.entry, lives.age, lives.latest))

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
    corrected = np.cumsum(np.diff(marks[:-1]) * factor[:-1])
    distance = np.abs(np.exp(-corrected) - np.exp(-marks[1:-1])).max()
    if not spans.any():
        # The plot knows that ages may be rounded, and sees inside the cells.
        plot = probability_plot(lives)
        gaps = plot_gaps(plot, -np.expm1(-cumulative_hazard(plot.points.age)))
        distance = gaps[plot.at_risk >= min(10, plot.at_risk.max(initial=0) / 4)].max(initial=0)
    return Goodness(float(distance), float(special.chdtrc(len(edges), 2 * gain)))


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
