"""Weibull scales that borrow strength: an asset from its class, a class from a stated prior."""

from dataclasses import replace

import numpy as np
from scipy import special

from fitting.lifetime.distribution import LifeDistribution
from fitting.lifetime.lives import Lives
from fitting.lifetime.weibull import Weibull
from fitting.lifetime.weibull_fits import WeibullFits
from fitting.lifetime.weibull_likelihood import IntervalLikelihood
from fitting.numerics.arrays import Array
from fitting.numerics.solvers import minimise

# Derived. Half the 90 % point of chi-squared: a 5 % test of a variance that sits on its boundary.
EVIDENCE_OF_DIFFERENCE = 1.353
PRIOR_FAILURES = 2.0  # tuned: what a stated prior is worth


def fit_pooled(assets: Lives, class_of: Array, classes: WeibullFits) -> WeibullFits:
    """The class's shape, with each asset's hazard times a gamma factor whose spread the class shows."""
    usable = classes.trusted[class_of]
    fits = WeibullFits.blank(assets.groups, "no_class_fit")
    if not usable.any():
        return fits
    assets, class_of = assets.only(usable), class_of[usable]
    seen, expected = _seen_and_expected(assets, classes.law(class_of[assets.group]))
    log_weight, gain = _spread_of_assets(seen, expected, class_of, len(classes.shape))
    differ = gain > EVIDENCE_OF_DIFFERENCE
    weight = np.where(differ, np.exp(log_weight), 1e12)[class_of]
    law = classes.law(class_of)
    scale, lower, upper = _posterior_scale(law, weight + seen, weight + expected)
    # The class's own uncertainty and the asset's add in squares, on the log scale.
    below = np.hypot(np.log(scale / lower), np.log(law.scale / classes.scale_lower[class_of]))
    above = np.hypot(np.log(upper / scale), np.log(classes.scale_upper[class_of] / law.scale))
    return fits.fill(
        usable,
        status="ok",
        shape=law.shape,
        scale=scale,
        location=law.location,
        shape_lower=classes.shape_lower[class_of],
        shape_upper=classes.shape_upper[class_of],
        scale_lower=scale * np.exp(-below),
        scale_upper=scale * np.exp(above),
    )


def _spread_of_assets(seen: Array, expected: Array, class_of: Array, size: int) -> tuple[Array, Array]:
    """For each class, the log of the gamma factor's shape, and what the factor gains in log-likelihood."""

    def gain(log_weight: Array) -> Array:
        weight = np.exp(log_weight)[class_of]
        mixed = special.gammaln(weight + seen) - special.gammaln(weight) - seen * np.log(weight + expected)
        return np.bincount(class_of, mixed - weight * np.log1p(expected / weight) + expected, size)

    log_weight = minimise(lambda trial: -gain(trial), np.full(size, -1.0), np.full(size, 8.0), steps=16)
    # Only repeated failures tell a bad asset from a poor fit.
    return log_weight, gain(log_weight) * (np.bincount(class_of, seen > 1, size) > 0)


def evidence_of_assets(lives: Lives, asset: Array, law: LifeDistribution) -> float:
    """What pooling one class's assets gains in log-likelihood, beyond its price. `asset` is -1 for none."""
    assets = replace(lives, group=asset, groups=int(asset.max(initial=0)) + 1).rows(asset >= 0)
    seen, expected = _seen_and_expected(assets, law)
    return float(
        _spread_of_assets(seen, expected, np.zeros(len(seen), int), 1)[1][0] - EVIDENCE_OF_DIFFERENCE
    )


def fit_prior(lives: Lives, prior: Weibull) -> WeibullFits:
    """Keep each group's prior shape, and move its scale as if the prior were worth two failures."""
    given = ~np.isnan(prior.shape + prior.scale)
    seen, expected = _seen_and_expected(lives, Weibull(prior.shape[lives.group], prior.scale[lives.group]))
    scale, lower, upper = _posterior_scale(prior, PRIOR_FAILURES + seen, PRIOR_FAILURES + expected)
    columns = {"shape": prior.shape, "shape_lower": prior.shape, "shape_upper": prior.shape}
    columns |= {"scale": scale, "scale_lower": lower, "scale_upper": upper}
    kept = {name: column[given] for name, column in columns.items()}
    return WeibullFits.blank(lives.groups, "no_prior").fill(given, status="ok", location=0.0, **kept)


def fit_weibayes(lives: Lives, shape: Array) -> WeibullFits:
    """The scale at a known shape, where that is not NaN: scale^shape = (sum of age^shape) / failures.

    With no failure, one is taken to be imminent. That scale is a lower bound at 63 % confidence.
    """
    lives, given = lives.rows(lives.latest > 0), ~np.isnan(shape)
    fits = WeibullFits.blank(lives.groups, "no_prior").fill(given, status="no_exposure")
    given &= lives.total(lives.latest - lives.entry) > 0
    if not given.any():
        return fits
    lives, shape = lives.only(given), shape[given]
    unit, failures = lives.largest(lives.latest), lives.failures
    exposure = _seen_and_expected(lives, Weibull(shape[lives.group], unit[lives.group]))[1]
    scale, peak = unit * exposure ** (1 / shape), np.full(lives.groups, np.nan)
    if (failed := failures > 0).any():
        likelihood = IntervalLikelihood(lives.only(failed))
        level, peak[failed] = likelihood.profile(shape[failed])
        scale[failed] = likelihood.scale(shape[failed], level)
    counted = np.maximum(failures, 1)
    lower = scale * (counted / special.gammaincinv(failures + 1, 0.975)) ** (1 / shape)
    upper = np.where(failed, scale * (counted / special.gammaincinv(counted, 0.025)) ** (1 / shape), np.nan)
    columns = {"shape": shape, "shape_lower": shape, "shape_upper": shape, "log_likelihood": peak}
    columns |= {"scale": scale, "scale_lower": lower, "scale_upper": upper}
    return fits.fill(given, status="ok", location=0.0, **columns)


def _seen_and_expected(lives: Lives, law: LifeDistribution) -> tuple[Array, Array]:
    hazard = law.cumulative_hazard((lives.age + lives.latest) / 2) - law.cumulative_hazard(lives.entry)
    return lives.total(lives.failed & (lives.latest > 0)), lives.total(hazard)


def _posterior_scale(law: Weibull, seen: Array, expected: Array) -> tuple[Array, Array, Array]:
    distinct, index = np.unique(seen, return_inverse=True)
    high, low = special.gammaincinv(distinct, [[0.975], [0.025]])[:, index]
    scale, lower, upper = (law.scale * (count / expected) ** (-1 / law.shape) for count in (seen, high, low))
    return scale, lower, upper
