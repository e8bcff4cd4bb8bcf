"""The observed points, with their 95 % bounds, that a class's life model is drawn against."""

import numpy as np
import pandas as pd
from scipy import special

from fitting.lifetime.covariates import SCORE_95
from fitting.lifetime.lives import Lives
from fitting.lifetime.weibull_regression import probability_plot
from fitting.numerics.arrays import Array

MOST_POINTS = 200  # tuned


def shares_failed(lives: Array) -> list[list[float]]:
    """Each failure's age, its share failed, and that share's bounds from the variance of the cumulative hazard.

    A row of `lives` is an age, whether it failed, a count, an entry age and an upper age.
    """
    age, failed, count, entry, upper = lives[lives[:, 0] > 0].T
    plot = probability_plot(Lives.of(age, failed, count=count, entry=entry, upper=upper))
    steps = plot.points.count / plot.at_risk
    reach = np.exp(SCORE_95 * np.sqrt(np.cumsum(steps / plot.at_risk)) / np.cumsum(steps))
    hazard = -np.log1p(-plot.share_failed)
    points = np.c_[plot.points.age, plot.share_failed, -np.expm1(-hazard / reach), -np.expm1(-hazard * reach)]
    kept = np.linspace(0, len(points) - 1, min(len(points), MOST_POINTS)).astype(int)
    return points[np.unique(kept)].tolist()


def repair_rates(spans: pd.DataFrame) -> list[list[float]]:
    """Each span's middle age, its failures per asset and unit of age, and that rate's bounds.

    They are the exact Poisson bounds of the count over its dispersion, since failures cluster on some assets.
    """
    failures, exposure = spans.failures.to_numpy(float), spans.exposure.to_numpy(float)
    dispersion = max(float(spans.variance.sum()) / max(failures.sum(), 1), 1)
    clusters = failures / dispersion
    lower = np.where(clusters > 0, special.gammaincinv(np.maximum(clusters, 1e-9), 0.025), 0)
    upper = special.gammaincinv(clusters + 1, 0.975)
    return np.c_[spans.age, np.c_[clusters, lower, upper] * (dispersion / exposure)[:, None]].tolist()
