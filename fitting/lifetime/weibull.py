"""The Weibull life model.

H(t) = ((t - location) / scale) ** shape        R(t) = exp(-H(t))

shape      without unit: the hazard falls with age below 1, is constant at 1 and rises above it
scale      in the class's clock: how long after `location` 63.2 % of parts have failed
location   in the class's clock: the failure-free age
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fitting.lifetime.distribution import LifeDistribution
from fitting.numerics.arrays import Array, Real
from fitting.storable import storable


@storable
@dataclass(frozen=True)
class Weibull(LifeDistribution):
    """R(t) = exp(-((t - location) / scale) ** shape). Parameters may be arrays."""

    shape: Real
    scale: Real
    location: Real = 0.0

    def cumulative_hazard(self, age: Real) -> Array:
        with np.errstate(over="ignore"):
            return (np.maximum(age - self.location, 0) / self.scale) ** self.shape

    def hazard(self, age: Real) -> Array:
        used = np.maximum(age - self.location, 1e-300)
        return self.shape * self.cumulative_hazard(age) / used

    @property
    def hazard_rises(self) -> Real:
        return self.shape > 1

    def age_at_hazard(self, cumulative_hazard: Real) -> Array:
        return self.location + self.scale * cumulative_hazard ** (1 / self.shape)

    def mean(self) -> Array:
        return self.location + self.scale * special.gamma(1 + 1 / self.shape)

    def uptime(self, age: Real) -> Array:
        share = special.gammainc(1 / self.shape, self.cumulative_hazard(age))
        return np.minimum(age, self.location) + (self.mean() - self.location) * share

    def remaining_at_hazard(self, age: Real, added_hazard: Real) -> Array:
        so_far = self.cumulative_hazard(age)
        # Subtracting two close ages would lose a very old part's short remainder.
        growth = np.log1p(added_hazard / np.maximum(so_far, 1.0))
        old = (age - self.location) * np.expm1(growth / self.shape)
        return np.where(so_far > 1, old, self.age_at_hazard(so_far + added_hazard) - age)
