"""Families of life laws, as laws of x = log(age / scale), so that covariates can move the scale of any of them.

    Weibull      R = exp(-exp(k x))                          k is the shape
    log-normal   R = Phi(-x / sigma)
    mixture      R = p R1 + (1 - p) R2                       two Weibull populations, a share p in the first

`shapes` holds a family's parameters besides the scale, each on a scale without bounds.
"""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from scipy import special

from fitting.numerics.arrays import Array
from fitting.numerics.regression import LEAST_GAIN

SCORE_ONE_SIDED_90 = 1.28  # derived: a quantile of the normal law
# Tuned. Shapes met in practice: 0.45 to 7 holds 95 % of them. It matters only while failures are few.
USUAL_LOG_SHAPE, LOG_SHAPE_SPREAD = np.log(1.8), 0.7


class Family(ABC):
    name: ClassVar[str]
    evidence: ClassVar[float]  # the gain in log-likelihood over the Weibull that proves it, at about 0.5 %
    prior: ClassVar[tuple[tuple[float, float], ...]]  # the mean and standard deviation of each of `shapes`
    least_gain: ClassVar[float] = LEAST_GAIN  # in log-likelihood, at which the search stops

    @abstractmethod
    def starts(self, log_shape: float) -> list[tuple[float, ...]]:
        """Where to search from, given the Weibull fit: `shapes`, and then a shift of the log scale."""

    @abstractmethod
    def logs(self, shapes: Array, x: Array) -> tuple[Array, Array]:
        """The logs of the reliability and of the density of x."""

    @abstractmethod
    def excess(self, shapes: Array, x: Array) -> Array:
        """The integral of reliability from this age on, in units of the scale."""

    @abstractmethod
    def wears_out(self, shapes: Array, errors: Array) -> bool:
        """Whether the data prove that the hazard rises over some span of ages."""

    @abstractmethod
    def parameters(self, shapes: Array, scale: float) -> dict[str, float]: ...


class WeibullFamily(Family):
    name, evidence, prior = "weibull", 0.0, ((USUAL_LOG_SHAPE, 100.0),)

    def starts(self, log_shape: float) -> list[tuple[float, ...]]:
        return [(log_shape, 0.0)]

    def logs(self, shapes: Array, x: Array) -> tuple[Array, Array]:
        power = np.minimum(np.exp(shapes[0]) * x, 300)
        hazard = np.exp(power)
        return -hazard, shapes[0] + power - hazard

    def excess(self, shapes: Array, x: Array) -> Array:
        spread = np.exp(-shapes[0])
        return special.gamma(1 + spread) * special.gammaincc(spread, -self.logs(shapes, x)[0])

    def wears_out(self, shapes: Array, errors: Array) -> bool:
        return bool(shapes[0] > SCORE_ONE_SIDED_90 * errors[0])

    def parameters(self, shapes: Array, scale: float) -> dict[str, float]:
        return {"shape": np.exp(shapes[0]), "scale": scale}


WEIBULL = WeibullFamily()


class LogNormalFamily(Family):
    """`shapes` is -log sigma. Derived: Weibull lives give it a gain of g with a chance below Phi(-sqrt(2 g))."""

    name, evidence, prior = "lognormal", 3.0, ((0.0, 100.0),)

    def starts(self, log_shape: float) -> list[tuple[float, ...]]:
        return [(log_shape - 0.4, 0.0)]

    def logs(self, shapes: Array, x: Array) -> tuple[Array, Array]:
        score = np.exp(shapes[0]) * x
        return special.log_ndtr(-score), shapes[0] - (score**2 + np.log(2 * np.pi)) / 2

    def excess(self, shapes: Array, x: Array) -> Array:
        sigma = np.exp(-shapes[0])
        return np.exp(sigma**2 / 2) * special.ndtr(sigma - x / sigma) - np.exp(x) * special.ndtr(-x / sigma)

    def wears_out(self, shapes: Array, errors: Array) -> bool:
        """From sigma 1 up, the hazard peaks before a third of the parts have failed."""
        return bool(shapes[0] > SCORE_ONE_SIDED_90 * errors[0])

    def parameters(self, shapes: Array, scale: float) -> dict[str, float]:
        return {"median": scale, "sigma": np.exp(-shapes[0])}


class MixtureFamily(Family):
    """`shapes` is the two log shapes, the first's log scale less the second's, and the logit of the first's share.

    The likelihood has no bound where one population shrinks onto one age. The prior (tuned) keeps it from that.
    """

    name, evidence, prior = "mixture", 8.0, ((0.2, 1.0), (1.0, 1.0), (-1.5, 2.5), (-1.5, 2.0))
    least_gain = 0.01  # with one population the likelihood is a flat ridge, which is slow to climb

    def starts(self, log_shape: float) -> list[tuple[float, ...]]:
        spread, sharper = np.exp(-log_shape), max(log_shape + 0.7, 0.7)
        return [
            (0.0, sharper, -2.5 * spread, -2.0, 0.0),
            (sharper, sharper, -1.5 * spread, 0.0, 0.4 * spread),
        ]

    def logs(self, shapes: Array, x: Array) -> tuple[Array, Array]:
        first, second = WEIBULL.logs(shapes[:1], x - shapes[2]), WEIBULL.logs(shapes[1:2], x)
        share, rest = special.log_expit(shapes[3]), special.log_expit(-shapes[3])
        return (
            np.logaddexp(share + first[0], rest + second[0]),
            np.logaddexp(share + first[1], rest + second[1]),
        )

    def excess(self, shapes: Array, x: Array) -> Array:
        first, second = (
            np.exp(shapes[2]) * WEIBULL.excess(shapes[:1], x - shapes[2]),
            WEIBULL.excess(shapes[1:2], x),
        )
        return special.expit(shapes[3]) * first + special.expit(-shapes[3]) * second

    def wears_out(self, shapes: Array, errors: Array) -> bool:
        return bool((shapes[:2] > SCORE_ONE_SIDED_90 * errors[:2]).any())

    def parameters(self, shapes: Array, scale: float) -> dict[str, float]:
        share = special.expit(shapes[3])
        early, late = sorted([(scale * np.exp(shapes[2]), shapes[0], share), (scale, shapes[1], 1 - share)])
        return {
            "early_share": early[2],
            "early_shape": np.exp(early[1]),
            "early_scale": early[0],
            "late_shape": np.exp(late[1]),
            "late_scale": late[0],
        }


# Those that are tried against the Weibull.
FAMILIES: list[Family] = [LogNormalFamily(), MixtureFamily()]
