"""Shapes of mean wear. Each is 0 at age 0 and 1 at age 1; `bend` is its exponent."""

from typing import Protocol

import numpy as np

from fitting.arrays import Array, Real

_LARGEST_POWER = 60.0


class Trend(Protocol):
    def wear(self, age: Real, bend: Real) -> tuple[Array, Real]:
        """The wear at `age`, and its derivative in the log of `bend`."""

    def speed(self, age: Real, bend: Real) -> Real: ...

    def age_at(self, wear: Real, bend: Real) -> Array: ...


class Linear:
    def wear(self, age: Real, bend: Real) -> tuple[Array, Real]:
        return age, 0.0

    def speed(self, age: Real, bend: Real) -> Real:
        return 1.0

    def age_at(self, wear: Real, bend: Real) -> Array:
        return wear


class Power:
    def wear(self, age: Real, bend: Real) -> tuple[Array, Real]:
        power = np.clip(bend * np.log(np.maximum(age, 1e-300)), -_LARGEST_POWER, _LARGEST_POWER)
        wear = np.exp(power)
        return wear, wear * power

    def speed(self, age: Real, bend: Real) -> Real:
        return bend * self.wear(age, bend)[0] / np.maximum(age, 1e-300)

    def age_at(self, wear: Real, bend: Real) -> Array:
        return np.exp(np.minimum(np.log(np.maximum(wear, 1e-300)) / bend, _LARGEST_POWER))


class Exponential:
    def wear(self, age: Real, bend: Real) -> tuple[Array, Real]:
        grown, whole = np.expm1(np.minimum(bend * age, _LARGEST_POWER)), np.expm1(bend)
        wear = grown / whole
        return wear, bend * (age * (grown + 1) - wear * (whole + 1)) / whole

    def speed(self, age: Real, bend: Real) -> Real:
        return bend * np.exp(np.minimum(bend * age, _LARGEST_POWER)) / np.expm1(bend)

    def age_at(self, wear: Real, bend: Real) -> Array:
        return np.log1p(wear * np.expm1(bend)) / bend


TRENDS: dict[str, Trend] = {"linear": Linear(), "power": Power(), "exponential": Exponential()}
