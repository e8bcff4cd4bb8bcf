"""The Weibull probability plot, and the fits and measure of fit that come from it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fitting.lifetime.lives import Lives
from fitting.lifetime.weibull_fits import WeibullFits
from fitting.lifetime.weibull_mle import (
    FAILURES_FOR_LOCATION,
    LOCATION_GAPS,
    diagnose,
    first_failure,
    gap_bracket,
    has_shape,
)
from fitting.numerics.arrays import Array, running_total
from fitting.numerics.solvers import minimise

Position = Literal["median", "mean", "kaplan_meier"]
Direction = Literal["y_on_x", "x_on_y"]
MOST_POINTS_A_TIE = 200  # tuned, for speed
# Tuned. A fit is poor where it lies this far from the plot, in share failed, beyond this many standard errors.
POOR_DISTANCE, POOR_ERRORS = 0.15, 2.5


@dataclass(frozen=True)
class Plot:
    """One point a failure, with its share failed and how many parts were then at risk."""

    points: Lives
    share_failed: Array
    at_risk: Array


def probability_plot(lives: Lives, position: Position = "median") -> Plot:
    """Johnson's adjusted ranks, written with the number at risk so that late entries fit in."""
    lives = lives.rows((lives.age > lives.entry) & (lives.total(lives.bracketed) == 0)[lives.group])
    size = len(lives.age)
    # At one age, failures leave first, then suspensions, and only then do entries come.
    turn = np.concatenate([~lives.failed, np.full(size, 2)])
    group = np.tile(lives.group, 2)
    order = np.lexsort((turn, np.concatenate([lives.age, lives.entry]), group))
    change = np.concatenate([-lives.count, lives.count])[order]
    before = running_total(change, group[order]) - change
    failing = turn[order] == 0
    failures, at_risk = lives.rows(order[failing]), before[failing]

    copies = np.minimum(np.ceil(failures.count), MOST_POINTS_A_TIE).astype(int)
    row = np.repeat(np.arange(len(copies)), copies)
    weight = (failures.count / copies)[row]
    at_risk = at_risk[row] - running_total(weight, row) + weight
    points = Lives.of(failures.age[row], count=weight, group=failures.group[row], groups=lives.groups)
    log_left = running_total(np.log1p(-weight / (at_risk + 1)), points.group)
    parts = lives.total(1.0)[points.group]
    rank = -np.expm1(log_left) * (parts + 1)
    # The median rank is Bernard's approximation.
    share = {"median": (rank - 0.3) / (parts + 0.4), "mean": rank / (parts + 1), "kaplan_meier": rank / parts}
    keep = share[position] < 1 - 1e-9
    return Plot(points.rows(keep), share[position][keep], at_risk[keep])


def fit_regression(
    lives: Lives,
    position: Position = "median",
    direction: Direction = "y_on_x",
    *,
    located: bool = False,
    plot: Plot | None = None,
) -> WeibullFits:
    """Eq. 5-7 of Letot et al. With `located`, the location is the one that straightens the plot most."""
    plot = plot or probability_plot(lives, position)
    status = diagnose(lives)
    status[has_shape(status) & (lives.total(lives.bracketed) > 0)] = "interval_censored"
    points = plot.points
    spread = points.largest(points.age) > first_failure(points)
    enough = spread & (points.total(1.0) >= (FAILURES_FOR_LOCATION if located else 2))
    status[has_shape(status) & ~enough] = "few_failures"
    chosen = has_shape(status)
    y = np.log(-np.log1p(-plot.share_failed))[chosen[points.group]]
    points = points.only(chosen)
    first, size = first_failure(points), points.total(1.0)
    mean_y = points.total(y) / size
    dy = y - mean_y[points.group]
    yy = points.total(dy * dy)

    def line(location: Array) -> tuple[Array, Array, Array]:
        x = np.log(points.age - location[points.group])
        mean_x = points.total(x) / size
        dx = x - mean_x[points.group]
        xx, xy = points.total(dx * dx), points.total(dx * dy)
        shape = xy / xx if direction == "y_on_x" else yy / xy
        return shape, np.exp(np.minimum(mean_x - mean_y / shape, 700)), xy**2 / (xx * yy)

    def crookedness(gap: Array) -> Array:
        return -line(-first * np.expm1(gap))[2]

    location = np.zeros(points.groups)
    if located and points.groups:
        best = np.argmin([crookedness(gap) for gap in LOCATION_GAPS], axis=0)
        location = -first * np.expm1(minimise(crookedness, *gap_bracket(best)))
        location[location < 1e-5 * first] = 0
    shape, scale, r_squared = line(location)
    fits = WeibullFits.blank(lives.groups, "").fill(np.full(lives.groups, True), status=status)
    return fits.fill(chosen, shape=shape, scale=scale, location=location, r_squared=r_squared)


def plot_gaps(plot: Plot, fitted: Array) -> Array:
    """How far each point lies from the `fitted` share failed."""
    points = plot.points
    # Tied failures make one step, and the law may pass anywhere through it.
    tie = np.cumsum((np.diff(points.age, prepend=-1) != 0) | (np.diff(points.group, prepend=-1) != 0))
    low = plot.share_failed[np.searchsorted(tie, tie)]
    high = plot.share_failed[np.searchsorted(tie, tie, "right") - 1]
    return np.maximum(np.maximum(low - fitted, fitted - high), 0)


def with_distance(fits: WeibullFits, plot: Plot) -> WeibullFits:
    """Add the largest gap between the fitted and the observed share failed; name a poor fit."""
    points = plot.points
    gap = plot_gaps(plot, 1 - fits.law(points.group).reliability(points.age))
    known = ~np.isnan(gap)
    distance = points.largest(np.where(known, gap, -np.inf))
    measured = np.isfinite(distance)
    # Where few parts are at risk the plot itself is loose: allow for its Greenwood error.
    variance = running_total(points.count / plot.at_risk**2, points.group)
    error = (1 - plot.share_failed) * np.sqrt(variance)
    poor = points.largest(np.where(known, gap - POOR_ERRORS * error, -np.inf)) > POOR_DISTANCE
    return fits.fill(measured, distance=distance[measured]).fill(poor & fits.trusted, status="poor_fit")
