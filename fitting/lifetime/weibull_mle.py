"""Maximum-likelihood Weibull fits, with likelihood-ratio bounds."""

import numpy as np

from fitting.lifetime.lives import Lives
from fitting.lifetime.weibull import Weibull
from fitting.lifetime.weibull_fits import WeibullFits
from fitting.lifetime.weibull_likelihood import SHAPE_LIMITS, IntervalLikelihood, Likelihood
from fitting.numerics.arrays import Array, Real
from fitting.numerics.solvers import minimise, solve

HALF_CHI_SQUARED_95 = 1.920729  # derived: the drop in log-likelihood at 95 % bounds
FAILURES_FOR_LOCATION = 10  # tuned
# Tuned. Fewer failures than this, among lives of which they are less than this share, are heavily censored.
CENSORED_FAILURES, CENSORED_SHARE = 10, 0.05
# Tuned. The chi-squared limit alone covers about 91 % with five failures.
SMALL_SAMPLE_ALLOWANCE = 1.6
# Logs of the gap between the location and the first failure, as a share of that failure's age.
LOCATION_GAPS = np.log([1e-5, 1e-4, 1e-3, 0.004, 0.012, 0.03, 0.07, 0.15, 0.3, 0.5, 0.75, 1.0])


def diagnose(lives: Lives) -> Array:
    """Name what is wrong with each group's data, before any fit."""
    at_birth = lives.failed & (lives.latest <= 0)
    failed = lives.failed & ~at_birth
    failures = lives.total(failed)
    last_start = lives.largest(np.where(failed, lives.age, -np.inf))
    first_end = -lives.largest(np.where(failed, -lives.latest, -np.inf))
    exact = lives.total(lives.bracketed) == 0
    survived = lives.largest(lives.age)
    faults = {
        "no_failures": failures == 0,
        "one_failure": failures < 2,
        "no_exposure": lives.total(lives.latest - lives.entry) <= 0,
        "tied_failures": np.where(exact, last_start, survived) <= first_end * (1 + 1e-9),
        "few_failures": failures < 3,
        "heavily_censored": (failures < CENSORED_FAILURES) & (failures < CENSORED_SHARE * lives.total(1.0)),
        "zero_age_failures": lives.total(at_birth) > 0,
    }
    return np.array([*faults, "ok"], object)[np.select(list(faults.values()), range(len(faults)), -1)]


def has_shape(status: Array) -> Array:
    return np.isin(status, ("ok", "few_failures", "heavily_censored", "zero_age_failures"))


def fit_mle(lives: Lives) -> WeibullFits:
    """Two parameters. Where the data hold no shape, fall back to a constant failure rate."""
    status = diagnose(lives)
    lives = lives.rows(lives.latest > 0)
    solvable = has_shape(status)
    fits = WeibullFits.blank(lives.groups, "").fill(np.full(lives.groups, True), status=status, location=0.0)
    with_intervals = lives.total(lives.bracketed) > 0
    for chosen in solvable & with_intervals, solvable & ~with_intervals:
        if chosen.any():
            likelihood = _likelihood(lives.only(chosen))
            shape, level, peak = _maximum(likelihood)
            bounds = _bounds(likelihood, shape, peak - _allowed_drop(likelihood.lives.failures))
            scale = likelihood.scale(shape, level)
            fits = fits.fill(chosen, shape=shape, scale=scale, log_likelihood=peak, **bounds)
    at_limit = (fits.shape < SHAPE_LIMITS[0] * 1.001) | (fits.shape > SHAPE_LIMITS[1] * 0.999)
    fits = fits.fill(at_limit, **vars(WeibullFits.blank(1, "shape_unbounded")) | {"location": 0.0})
    exposure = lives.total((lives.age + lives.latest) / 2 - lives.entry)
    fallback = (~solvable | at_limit) & (exposure > 0)
    return fits.fill(fallback, shape=1.0, scale=(exposure / np.maximum(lives.failures, 1))[fallback])


def fit_mle_3p(lives: Lives) -> WeibullFits:
    """Three parameters, at the likelihood's interior maximum. Without one, keep two and say so."""
    enough = has_shape(diagnose(lives)) & (
        lives.total(lives.failed & (lives.latest > 0)) >= FAILURES_FOR_LOCATION
    )
    fits = WeibullFits.blank(lives.groups, "few_failures")
    if not enough.any():
        return fits
    plain = fit_mle(lives.only(enough))
    lives = lives.rows(lives.latest > 0).only(enough)
    first = first_failure(lives)

    shapes: list[Real] = [2.0]  # each search starts where the last one ended

    def fit_at(gap: Array) -> tuple[Likelihood, Array, Array, Array]:
        likelihood = _likelihood(lives.after(-first * np.expm1(gap)))
        shape, level, peak = _maximum(likelihood, shapes.pop())
        shapes.append(shape)
        return likelihood, shape, level, peak

    grid = [fit_at(np.full(lives.groups, gap)) for gap in LOCATION_GAPS]
    # Below shape 1 the likelihood grows without limit as the location nears the first failure.
    best = np.argmax([np.where(shape > 1, peak, -np.inf) for _, shape, _, peak in grid], axis=0)
    gap = minimise(lambda gap: -fit_at(gap)[3], *gap_bracket(best), steps=14)
    likelihood, shape, level, peak = fit_at(gap)
    floor = peak - _allowed_drop(lives.failures)
    bounds = _bounds(likelihood, shape, floor)
    for other, other_shape, _, other_peak in grid:
        plausible = other_peak > floor
        if plausible.any():
            for name, value in _bounds(other, other_shape, np.minimum(floor, other_peak - 1e-9)).items():
                wider = np.minimum if name.endswith("lower") else np.maximum
                bounds[name] = np.where(plausible, wider(bounds[name], value), bounds[name])
    located = plain.fill(
        np.full(lives.groups, True),
        shape=shape,
        scale=likelihood.scale(shape, level),
        location=-first * np.expm1(gap),
        log_likelihood=peak,
        **bounds,
    )
    unbounded = (shape <= 1.001) | (best == 0)
    for chosen, status in (peak <= plain.log_likelihood, None), (unbounded, "location_unbounded"):
        kept = {name: column[chosen] for name, column in vars(plain).items()}
        located = located.fill(chosen, **kept | ({"status": status} if status else {}))
    return fits.fill(enough, **vars(located))


def plausible_laws(lives: Lives, location: float = 0.0) -> Weibull:
    """The laws round the edge of one group's 95 % likelihood-ratio region, at this failure-free age."""
    lives = lives.after(np.array([location]))
    fit, likelihood = fit_mle(lives), _likelihood(lives)
    floor = fit.log_likelihood - _allowed_drop(lives.failures)
    shapes = fit.shape_lower * (fit.shape_upper / fit.shape_lower) ** (
        (1 - np.cos(np.linspace(0, np.pi, 41)[:, None])) / 2
    )
    levels = np.array([likelihood.level_range(shape, floor) for shape in shapes])[:, :, 0]
    return Weibull(np.repeat(shapes, 2), likelihood.scale(shapes, levels).ravel(), location)


def first_failure(lives: Lives) -> Array:
    return -lives.largest(np.where(lives.failed, -lives.latest, -np.inf))


def gap_bracket(best: Array) -> tuple[Array, Array]:
    return LOCATION_GAPS[np.maximum(best - 1, 0)], LOCATION_GAPS[np.minimum(best + 1, len(LOCATION_GAPS) - 1)]


def _likelihood(lives: Lives) -> Likelihood:
    return IntervalLikelihood(lives) if lives.bracketed.any() else Likelihood(lives)


def _allowed_drop(failures: Array) -> Array:
    return HALF_CHI_SQUARED_95 * (1 + SMALL_SAMPLE_ALLOWANCE / failures)


def _maximum(likelihood: Likelihood, start: Real = 2.0) -> tuple[Array, Array, Array]:
    shape = likelihood.best_shape(np.broadcast_to(start, likelihood.lives.groups))
    return shape, *likelihood.profile(shape)


def _bounds(likelihood: Likelihood, shape: Array, floor: Array) -> dict[str, Array]:
    """The extremes of the region where the log-likelihood stays above `floor`."""
    centre = np.log(shape)
    peak = likelihood.profile(shape)[1]

    def outside(log_shape: Array) -> Array:
        drop = np.maximum(peak - likelihood.profile(np.exp(log_shape))[1], 0)
        return np.sqrt(drop) - np.sqrt(peak - floor)

    low, high = (
        solve(outside, np.minimum(end, centre), np.maximum(end, centre), 1e-4) for end in np.log(SHAPE_LIMITS)
    )
    # Walk round the region's edge, and refine each extreme with a parabola.
    shapes = np.exp(low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, 11)[1:-1, None])) / 2)
    ranges = np.array([likelihood.level_range(trial, floor) for trial in shapes])
    shortest, longest = _peak(ranges[:, 1] / shapes), _peak(-ranges[:, 0] / shapes)
    return {
        "shape_lower": np.exp(low),
        "shape_upper": np.exp(high),
        "scale_lower": likelihood.scale(np.ones_like(shape), shortest),
        "scale_upper": likelihood.scale(np.ones_like(shape), -longest),
    }


def _peak(values: Array) -> Array:
    middle = np.clip(values.argmax(axis=0), 1, len(values) - 2)
    before, at, after = (values[middle + step, np.arange(values.shape[1])] for step in (-1, 0, 1))
    curvature = np.minimum(before - 2 * at + after, -1e-300)
    step = np.clip((before - after) / 2, 2 * curvature, -2 * curvature) / curvature
    return np.maximum(at + step * (after - before) / 2 + step**2 * curvature / 2, values.max(axis=0))
