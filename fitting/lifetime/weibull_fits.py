"""The result of fitting many groups by one method."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from fitting.arrays import Array
from fitting.weibull import Weibull

TRUSTED = ("ok", "zero_age_failures", "heavily_censored")


@dataclass(frozen=True)
class WeibullFits:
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

    def fill(self, chosen: Array, **columns: object) -> Self:
        """A copy with these values for the chosen groups."""
        copied = {name: column.copy() for name, column in vars(self).items()}
        for name, values in columns.items():
            copied[name][chosen] = values
        return type(self)(**copied)

    def part(self, groups: slice) -> Self:
        return type(self)(**{name: column[groups] for name, column in vars(self).items()})

    def law(self, index: Array | int) -> Weibull:
        return Weibull(self.shape[index], self.scale[index], self.location[index])

    @property
    def trusted(self) -> Array:
        return np.isin(self.status, TRUSTED)
