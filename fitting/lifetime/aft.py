"""Accelerated failure time: one class's lives under any family, with log scale = intercept + coefficients . x.

Each life adds the log of one of these to the likelihood, less log R(entry) if it entered late:

    failed at t                       f(t)
    failed between t and u            R(t) - R(u)
    still running at t                R(t)
    start unknown, failed after t     R(t) / mean life
    start unknown, watched for t      (integral of R from t on) / mean life

The last two hold for a place that has been renewed at each failure for a long time.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from fitting.lifetime.covariates import Covariates, Design, Effects
from fitting.lifetime.families import WEIBULL, Family
from fitting.lifetime.lives import Lives
from fitting.numerics.arrays import Array
from fitting.numerics.regression import Maximum, maximise

TINY = 1e-300
DRAWS = 64  # tuned: from the parameters' uncertainty


@dataclass(frozen=True)
class Sample:
    """One class's lives, with what else is known of each."""

    lives: Lives
    unknown_start: Array  # then its age is the time for which it was watched
    mode: Array  # of its failure, or ""
    covariates: Covariates

    def __len__(self) -> int:
        return len(self.mode)

    def rows(self, keep: Array) -> "Sample":
        covariates = {name: values[keep] for name, values in self.covariates.items()}
        return Sample(self.lives.rows(keep), self.unknown_start[keep], self.mode[keep], covariates)

    @cached_property
    def failures(self) -> float:
        return float(self.lives.count @ self.lives.failed)

    def design(self, names: list[str]) -> Design:
        chosen = {name: self.covariates[name] for name in names}
        return Design.of(chosen, self.lives.count * self.lives.failed, self.lives.count)

    def at_pace(self, factor: Array) -> "Sample":
        return replace(self, lives=self.lives.at_pace(factor))

    @cached_property
    def _log_ages(self) -> tuple[Array, ...]:
        return tuple(
            np.log(np.maximum(age, TINY)) for age in (self.lives.age, self.lives.entry, self.lives.upper)
        )

    def log_likelihoods(self, family: Family, shapes: Array, log_scale: Array) -> Array:
        """One row a trial of the parameters, and one column a life."""
        lives, (age, entry, upper) = self.lives, self._log_ages
        lasts, density = family.logs(shapes, age - log_scale)
        terms = np.where(lives.failed, density - age, lasts)
        if (rows := lives.bracketed).any():
            beyond = family.logs(shapes, upper[rows] - log_scale[:, rows])[0]
            terms[:, rows] = lasts[:, rows] + np.log(np.maximum(-np.expm1(beyond - lasts[:, rows]), TINY))
        if (rows := lives.entry > 0).any():
            terms[:, rows] -= family.logs(shapes, entry[rows] - log_scale[:, rows])[0]
        if (rows := self.unknown_start).any():
            left = np.log(np.maximum(family.excess(shapes, age[rows] - log_scale[:, rows]), TINY))
            terms[:, rows] = np.where(lives.failed[rows], lasts[:, rows] - log_scale[:, rows], left)
            terms[:, rows] -= np.log(family.excess(shapes, np.log(np.array(TINY))))
        return terms


@dataclass(frozen=True)
class AftFit:
    family: Family
    design: Design
    maximum: Maximum

    @property
    def _intercept(self) -> int:
        return len(self.family.prior)

    @property
    def shapes(self) -> Array:
        return self.maximum.values[: self._intercept]

    @property
    def log_scale(self) -> float:
        """Of the typical part."""
        return float(self.maximum.values[self._intercept])

    @property
    def effects(self) -> Effects:
        rest = slice(self._intercept + 1, None)
        return Effects(self.design, self.maximum.values[rest], self.maximum.covariance[rest, rest])

    @property
    def parameters(self) -> dict[str, float]:
        return self.family.parameters(self.shapes, float(np.exp(self.log_scale)))

    @property
    def wears_out(self) -> bool:
        return self.family.wears_out(self.shapes, self.maximum.errors)

    def log_likelihood(self, sample: Sample) -> float:
        log_scale = (
            self.design.matrix(sample.covariates, len(sample)) @ self.maximum.values[self._intercept :]
        )
        with np.errstate(all="ignore"):
            return float(
                sample.log_likelihoods(self.family, self.shapes, log_scale[None])[0] @ sample.lives.count
            )

    def cumulative_hazard(self, age: Array) -> Array:
        """Of the typical part, at the estimates."""
        return -self.family.logs(self.shapes, np.log(np.maximum(age, TINY)) - self.log_scale)[0]

    def _hazards(self, scores: Array, age: Array) -> Array:
        """One row for each row of `scores`, which are standard errors away from the estimates."""
        size = self._intercept + 1
        sizes, axes = np.linalg.eigh(self.maximum.covariance[:size, :size])
        root = (axes * np.sqrt(np.maximum(sizes, 0))) @ axes.T
        values = (self.maximum.values[:size] + scores @ root).T[:, :, None]
        return -self.family.logs(values[:-1], np.log(np.maximum(age, TINY)) - values[-1])[0]

    def predictive_hazard(self, age: Array) -> Array:
        """-log of the reliability, averaged over the normal approximation to the parameters' posterior."""
        scores = np.random.default_rng(0).standard_normal((DRAWS // 2, self._intercept + 1))
        scores = scores @ np.linalg.inv(np.linalg.cholesky(scores.T @ scores / len(scores))).T
        return average_hazard(self._hazards(np.r_[scores, -scores], age), np.full(DRAWS, 1 / DRAWS))

    def hazard_variance(self, age: Array) -> Array:
        """Of `cumulative_hazard`, by the delta method."""
        nudges = 1e-4 * np.eye(self._intercept + 1)
        return (((self._hazards(nudges, age) - self._hazards(-nudges, age)) / 2e-4) ** 2).sum(axis=0)


def average_hazard(hazards: Array, weights: Array) -> Array:
    """The cumulative hazard of a mixture of laws, which are the rows. It is precise in both tails."""
    failed = weights @ -np.expm1(-hazards)
    late = -special.logsumexp(-hazards, axis=0, b=weights[:, None])
    return np.where(failed < 0.5, -np.log1p(-np.minimum(failed, 0.5)), late)


def fit_aft(
    sample: Sample,
    design: Design,
    family: Family = WEIBULL,
    near: AftFit | None = None,
    log_shape: tuple[float, float] | None = None,
) -> AftFit:
    """`near` is a Weibull fit to start from. `log_shape` is the mean and spread of a prior on a Weibull's."""
    lives, matrix = sample.lives, design.matrix(sample.covariates, len(sample))
    exposure = lives.count @ ((lives.age + lives.latest) / 2 - lives.entry)
    first, level = (near.shapes[0], near.log_scale) if near else (0.0, np.log(exposure / sample.failures))
    mean, spread = np.transpose([log_shape] if log_shape and family is WEIBULL else family.prior)
    slopes = np.zeros(len(design.columns))
    mean, precision = np.r_[mean, level, slopes], np.r_[spread**-2.0, 1e-6, design.precision]
    if near and near.design.columns == design.columns[: len(near.design.columns)]:
        slopes[: len(near.design.columns)] = near.effects.coefficients

    def rows(shapes: Array, log_scale: Array) -> Array:
        return sample.log_likelihoods(family, shapes, log_scale)

    maxima = [
        maximise(
            rows,
            matrix,
            lives.count,
            np.r_[shapes, level + shift, slopes],
            mean,
            precision,
            family.least_gain,
        )
        for *shapes, shift in family.starts(first)
    ]
    return AftFit(
        family, design, max(maxima, key=lambda maximum: (maximum.converged, maximum.log_likelihood))
    )
