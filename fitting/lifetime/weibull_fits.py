"""The Weibull fits of many groups by one method."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from fitting.lifetime.distribution import LifeFits
from fitting.lifetime.weibull import Weibull
from fitting.numerics.arrays import Array
from fitting.storable import storable

_SCORE_TWO_SIDED_95, _SCORE_ONE_SIDED_90 = 1.96, 1.28  # derived: quantiles of the normal law


@storable
@dataclass(frozen=True)
class WeibullFits(LifeFits):
    """One element a group. Bounds are two-sided at 95 %, and NaN where there are none."""

    status: Array
    shape: Array
    scale: Array
    location: Array
    shape_lower: Array
    shape_upper: Array
    scale_lower: Array
    scale_upper: Array
    log_likelihood: Array
    r_squared: Array
    distance: Array

    @classmethod
    def blank(cls, groups: int, status: str) -> Self:
        return cls(np.full(groups, status, object), *np.full((len(fields(cls)) - 1, groups), np.nan))

    def law(self, index: Array | int) -> Weibull:
        return Weibull(self.shape[index], self.scale[index], self.location[index])

    def wears_out(self) -> Array:
        """A shape above 1 at 90 % one-sided confidence, or a proven location."""
        error = np.log(self.shape / self.shape_lower) / _SCORE_TWO_SIDED_95
        return (np.log(self.shape) > _SCORE_ONE_SIDED_90 * error) | (self.location > 0)
