"""What every life model offers: a law of the age at failure, and the result of fitting it to many groups.

A law is given by its cumulative hazard H(t), the integral of the hazard h(t):

    R(t) = exp(-H(t))                 reliability
    U(t) = integral of R from 0 to t  restricted mean life, or uptime

Ages are in the class's clock. A law's parameters are numbers, or arrays with one element a part, and
they broadcast against the ages.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from fitting.forecast import SURVIVAL, Forecast
from fitting.numerics.arrays import Array, Real

TRUSTED = ("ok", "zero_age_failures", "heavily_censored")


@dataclass(frozen=True)
class LifeDistribution(ABC):
    """A frozen dataclass whose fields are the law's parameters."""

    @abstractmethod
    def cumulative_hazard(self, age: Real) -> Array: ...

    @abstractmethod
    def hazard(self, age: Real) -> Array: ...

    @abstractmethod
    def age_at_hazard(self, cumulative_hazard: Real) -> Array:
        """The inverse of `cumulative_hazard`."""

    @abstractmethod
    def uptime(self, age: Real) -> Array:
        """The restricted mean life: the integral of reliability from 0 to `age`, which may be infinite."""

    @property
    @abstractmethod
    def hazard_rises(self) -> Real:
        """Whether an old part can be riskier than a new one. If not, no planned replacement pays."""

    def parameters(self) -> dict[str, Real]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def broadcast(self) -> Self:
        """The same law, with every parameter an array of one length."""
        parameters = self.parameters()
        columns = np.broadcast_arrays(*map(np.atleast_1d, parameters.values()))
        return replace(self, **dict(zip(parameters, columns, strict=True)))

    def reliability(self, age: Real) -> Array:
        return np.exp(-self.cumulative_hazard(age))

    def quantile(self, probability: Real) -> Array:
        return self.age_at_hazard(-np.log1p(-probability))

    def mean(self) -> Array:
        return self.uptime(np.inf)

    def remaining_at_hazard(self, age: Real, added_hazard: Real) -> Array:
        """How long after `age` the cumulative hazard has grown by `added_hazard`."""
        return self.age_at_hazard(self.cumulative_hazard(age) + added_hazard) - age

    def forecast(self, age: Array) -> Forecast:
        """The remaining life of parts that have survived to these ages."""
        by_part = replace(
            self, **{name: np.reshape(value, (-1, 1)) for name, value in self.parameters().items()}
        )
        return Forecast.of(by_part.remaining_at_hazard(age[:, None], -np.log(SURVIVAL)))

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """Lives of new parts."""
        return self.age_at_hazard(rng.exponential(size=count))


class LifeFits(ABC):
    """One method's fits: a frozen dataclass of arrays, with one element a group.

    `status` is "ok" or names what is wrong. A group that cannot be fitted has NaN parameters.
    """

    status: Array
    log_likelihood: Array

    @abstractmethod
    def law(self, index: Array | int) -> LifeDistribution:
        """The fitted law of one group, or of a group for each part."""

    @abstractmethod
    def wears_out(self) -> Array:
        """Whether the data prove that the hazard rises with age."""

    @property
    def trusted(self) -> Array:
        return np.isin(self.status, TRUSTED)

    def fill(self, chosen: Array, **columns: object) -> Self:
        """A copy with these values for the chosen groups."""
        copied = {name: column.copy() for name, column in vars(self).items()}
        for name, values in columns.items():
            copied[name][chosen] = values
        return type(self)(**copied)

    def part(self, groups: slice) -> Self:
        return type(self)(**{name: column[groups] for name, column in vars(self).items()})
