"""What an explanation of a reading offers, and what it is given. `faults.py` and `wear.py` have them all."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fitting.numerics.arrays import Array
from fitting.observation.gauge import SURPRISE, Gauge, student

# All tuned. Sizes are shares of the way from new to worn.
ERROR_SIZE = 0.5  # the usual size of a gauge's error
SMALL_ERROR = 0.2  # errors below this are seldom told from wear, and do little harm
SCATTER_MEMORY = 0.75  # the share of a part's own scatter that outlasts a reading
SCATTER_AFTER_SHIFT = 0.1  # of a lasting shift, since noise grows with the level


class Belief(NamedTuple):
    """What one explanation holds of a part after a reading."""

    level: Array  # the true one
    shown: Array  # what the gauge shows for it
    age: Array  # at which these held; NaN before the first reading that told anything
    scatter: Array  # c, the part's own variance over its class's

    def take(self, *index: Array | slice | int) -> "Belief":
        return Belief(*(field[index] for field in self))


class Readings(NamedTuple):
    """One element a reading."""

    value: Array  # as logged
    level: Array  # at the class's average operating conditions, in the gauge's scale
    age: Array
    repeats: Array  # the value is exactly the one before
    held: Array  # and so was that one
    stretch_rise: Array  # expected of the last few steps,
    stretch_miss: Array  # how far they missed it,
    stretch_scatter: Array  # and how far they usually do
    after_work: Array  # a service or repair may have changed the level since the one before
    start_known: Array
    confirmed: Array  # by the user

    def take(self, rows: Array) -> "Readings":
        return Readings(*(field[rows] for field in self))


@dataclass(frozen=True)
class Step:
    """Readings beside what was believed before them. The belief may have a first axis of explanations."""

    gauge: Gauge
    before: Belief
    read: Readings

    @cached_property
    def is_first(self) -> Array:
        return np.isnan(self.before.age)

    @cached_property
    def prediction(self) -> tuple[Array, Array]:
        """The true level that is expected, and the scatter of a sound reading about it."""
        expected, scatter = self.gauge.step(self.before.level, self.read.age - self.before.age)
        if self.is_first.any():
            first = self.gauge.first(self.read.age, self.read.start_known)
            expected, scatter = (
                np.where(self.is_first, *pair) for pair in zip(first, (expected, scatter), strict=True)
            )
        return expected, scatter * np.sqrt(self.before.scatter)

    @property
    def expected(self) -> Array:
        return self.prediction[0]

    @property
    def scatter(self) -> Array:
        return self.prediction[1]

    @cached_property
    def miss(self) -> Array:
        return self.read.level - self.expected

    @cached_property
    def any_error(self) -> Array:
        """The density of the miss, were the gauge wrong in no particular way."""
        return self.per_reading(student(self.miss, ERROR_SIZE, 1) * self.sizeable)

    @cached_property
    def sizeable(self) -> Array:
        return self.miss**2 / (self.miss**2 + SMALL_ERROR**2)

    def per_reading(self, density: Array) -> Array:
        """An exact repeat has a chance, not a density."""
        return np.where(self.read.repeats, np.minimum(density * self.gauge.resolution, 1), density)

    def following(self, miss: Array, scatter: Array) -> Array:
        """The likelihood for a gauge that follows the wear, and so repeats itself as often as its class."""
        likelihood = self.per_reading(self.gauge.density(miss, scatter))
        usual = self.gauge.chance_of_repeat(self.before.level)
        was_shown = self.read.repeats & (np.abs(self.read.level - self.before.shown) < scatter)
        return np.where(was_shown, np.maximum(likelihood, usual), likelihood)

    def followed(self, level: Array, miss: Array) -> Belief:
        """The belief after a reading that showed this true level, and missed by `miss`."""
        change = (
            SCATTER_MEMORY + (1 - SCATTER_MEMORY) * np.minimum(np.abs(miss) / self.scatter, SURPRISE) ** 2
        )
        scatter = np.where(self.is_first, self.gauge.settling, np.maximum(self.before.scatter * change, 1))
        return Belief(level, self.read.level, self.read.age, scatter)

    def shifted(self, level: Array) -> Belief:
        """The belief after a lasting shift of the readings, which leaves this true level."""
        scatter = self.before.scatter * np.maximum((SCATTER_AFTER_SHIFT * self.miss / self.scatter) ** 2, 1)
        return Belief(level, self.read.level, self.read.age, scatter)


@dataclass(frozen=True)
class Explanation(ABC):
    """A state that a part and its gauge can be in."""

    name: str  # as `data_quality` and `readings` have it
    onset: float  # the chance that it begins at a reading
    persistence: float = 0.0  # the chance that it lasts to the next one

    @abstractmethod
    def begins(self, step: Step) -> Array:
        """The likelihood of each reading, were this to begin at it."""

    def begun(self, step: Step) -> Belief:
        """The belief after that. By default the reading tells nothing of the part."""
        return step.before

    def lasts(self, step: Step) -> Array:
        """As `begins`, where it held at the reading before too."""
        return self.begins(step)

    def lasted(self, step: Step) -> Belief:
        return self.begun(step)


@dataclass(frozen=True)
class Fault(Explanation):
    """An explanation under which the value is not to be believed."""

    looks: str = ""  # a clause that says what is wrong, for a planner
    check: str = ""  # and one that says what to do about it
    silent: bool = False  # the gauge tells nothing, so its value gives no cause to look sooner
