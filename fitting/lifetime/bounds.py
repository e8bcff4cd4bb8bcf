"""B-lives and reliability with 95 % bounds: by likelihood ratio for a plain Weibull, and else by the delta method."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from fitting.lifetime.aft import TINY, AftFit
from fitting.lifetime.covariates import SCORE_95
from fitting.lifetime.distribution import LifeDistribution
from fitting.lifetime.weibull import Weibull
from fitting.numerics.arrays import Array


@dataclass(frozen=True)
class BoundedLaw(ABC):
    """Each method returns three rows: the estimates, and their lower and upper bounds.

    The share that fails at age 0, and a failure-free age, are taken as known.
    """

    law: LifeDistribution

    @abstractmethod
    def _hazards(self, age: Array) -> tuple[Array, Array]:
        """The least and the greatest cumulative hazard since birth."""

    @abstractmethod
    def _ages(self, age: Array, hazard: Array) -> tuple[Array, Array]:
        """The least and the greatest age at which it is `hazard`, as it is estimated to be at `age`."""

    @np.errstate(all="ignore")
    def reliability(self, age: Array) -> Array:
        least, most = self.law.cumulative_hazard(0.0) + np.array(self._hazards(age))
        return np.exp(-np.array([self.law.cumulative_hazard(age), most, least]))

    @np.errstate(all="ignore")
    def b_life(self, share: Array) -> Array:
        """The ages by which these shares have failed."""
        age, hazard = self.law.quantile(share), -np.log1p(-share) - self.law.cumulative_hazard(0.0)
        return np.where(age > 0, [age, *self._ages(age, hazard)], 0.0)


@dataclass(frozen=True)
class ByEdge(BoundedLaw):
    edge: Weibull  # the laws round the edge of those that the data allow; a NaN scale is one without bound

    def _hazards(self, age: Array) -> tuple[Array, Array]:
        hazards = self.edge.cumulative_hazard(age[:, None])
        return hazards.min(axis=1), np.fmax.reduce(hazards, axis=1)

    def _ages(self, age: Array, hazard: Array) -> tuple[Array, Array]:
        ages = self.edge.age_at_hazard(hazard[:, None])
        return np.fmin.reduce(ages, axis=1), ages.max(axis=1)


@dataclass(frozen=True)
class ByDeltaMethod(BoundedLaw):
    fits: list[AftFit]  # their hazards add up to the law's

    def _reach(self, age: Array) -> tuple[Array, Array]:
        """The cumulative hazard, and how far its log may be from that."""
        hazard = np.sum([fit.cumulative_hazard(age) for fit in self.fits], axis=0)
        return hazard, SCORE_95 * np.sqrt(sum(fit.hazard_variance(age) for fit in self.fits)) / np.maximum(
            hazard, TINY
        )

    def _hazards(self, age: Array) -> tuple[Array, Array]:
        hazard, reach = self._reach(age)
        return hazard * np.exp(-reach), hazard * np.exp(reach)

    def _ages(self, age: Array, hazard: Array) -> tuple[Array, Array]:
        reach = self._reach(age)[1] * hazard / (age * self.law.hazard(age))
        return age * np.exp(-reach), age * np.exp(reach)
