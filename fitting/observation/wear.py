"""The explanations under which a reading is sound."""

from dataclasses import dataclass

import numpy as np

from fitting.numerics.arrays import Array
from fitting.observation.explanation import ERROR_SIZE, Belief, Explanation, Step
from fitting.observation.gauge import student

# All tuned. Sizes are shares of the way from new to worn.
LEAP_SIZE = 0.08  # the usual size of a real leap, in a class that has shown none
GRADUAL = 0.25  # a class wears gradually if its usual steps add up to this in a life
BEST, WORST = -1.0, 4.0  # beyond these levels, from new, a running part is ever less likely


def plausible(step: Step) -> Array:
    """How far a true level could be what was read. A value that merely stays is not charged again."""
    wear = step.read.level - step.gauge.new
    beyond = wear - np.clip(wear, BEST if step.gauge.wears else -WORST, WORST)
    return np.where(step.read.repeats, 1, 1 / (1 + beyond**2))


@dataclass(frozen=True)
class UsualWear(Explanation):
    def begins(self, step: Step) -> Array:
        return step.following(step.miss, step.scatter) * plausible(step)

    def begun(self, step: Step) -> Belief:
        return step.followed(step.read.level, step.miss)


@dataclass(frozen=True)
class Leap(Explanation):
    """The wear has really jumped, as after a shock. Where it has no known direction, either way."""

    def begins(self, step: Step) -> Array:
        worse = 2.0 * (step.miss > 0) if step.gauge.wears else 1.0
        # A class that shows no gradual wear can only go the whole way in leaps.
        gradual = np.abs(step.gauge.rate).max() * step.gauge.life
        size = max(LEAP_SIZE, 1 - (gradual / GRADUAL) ** 2)
        return step.per_reading(worse * student(step.miss, size, 2)) * plausible(step)

    def begun(self, step: Step) -> Belief:
        return step.shifted(step.read.level)


@dataclass(frozen=True)
class Knee(Leap):
    """The wear has really sped up, so that more such steps are to be expected."""

    def begun(self, step: Step) -> Belief:
        scatter = step.before.scatter * np.maximum((step.miss / step.scatter) ** 2, 1)
        return Belief(step.read.level, step.read.level, step.read.age, scatter)


@dataclass(frozen=True)
class Work(Leap):
    """A logged service or repair has taken wear off."""

    def begins(self, step: Step) -> Array:
        better = step.read.after_work & ((step.miss < 0) | (not step.gauge.wears))
        return step.per_reading(better * student(step.miss, ERROR_SIZE, 2)) * plausible(step) ** 2


# The first is the state that a life begins in. The chances are tuned.
SOUND = UsualWear("usual", 1.0), Leap("leap", 1e-3), Knee("knee", 5e-4), Work("work", 1.0)
