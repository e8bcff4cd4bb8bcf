"""B-lives and reliability with 95 % bounds, by the delta method on log age and on log H (Fisher-matrix bounds)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fitting.lifetime.aft import TINY, AftFit
from fitting.lifetime.covariates import SCORE_95
from fitting.lifetime.model import LifeModel
from fitting.lifetime.weibull_fits import WeibullFits
from fitting.numerics.arrays import Array


@dataclass(frozen=True)
class BoundedLaw:
    """Each method returns three rows: the estimates, and their lower and upper bounds."""

    law: LifeModel
    reach: Callable[[Array], tuple[Array, Array]]  # how far down and up log H may be at each age

    @classmethod
    def of_fits(cls, law: LifeModel, fits: list[AftFit], location: float = 0.0) -> "BoundedLaw":
        """The law's hazard is the sum of these fits'. A failure-free age is taken as known."""

        def reach(age: Array) -> tuple[Array, Array]:
            hazard = sum(fit.cumulative_hazard(age - location) for fit in fits)
            error = np.sqrt(sum(fit.hazard_variance(age - location) for fit in fits)) / np.maximum(
                hazard, TINY
            )
            return SCORE_95 * error, SCORE_95 * error

        return cls(law, reach)

    @classmethod
    def at_known_shape(cls, law: LifeModel, fit: WeibullFits) -> "BoundedLaw":
        down, up = fit.shape * np.log([fit.scale_upper / fit.scale, fit.scale / fit.scale_lower])
        return cls(law, lambda age: (down, up))

    @np.errstate(all="ignore")
    def reliability(self, age: Array) -> Array:
        (down, up), at_birth = self.reach(age), self.law.cumulative_hazard(0.0)
        hazard = self.law.cumulative_hazard(age) - at_birth
        return np.exp(-at_birth - np.array([hazard, hazard * np.exp(up), hazard * np.exp(-down)]))

    @np.errstate(all="ignore")
    def b_life(self, share: Array) -> Array:
        """The ages by which these shares have failed."""
        age = self.law.quantile(share)
        down, up = self.reach(age)
        slope = (
            age * self.law.hazard(age) / (self.law.cumulative_hazard(age) - self.law.cumulative_hazard(0.0))
        )
        return np.where(age > 0, [age, age * np.exp(-up / slope), age * np.exp(down / slope)], 0.0)
