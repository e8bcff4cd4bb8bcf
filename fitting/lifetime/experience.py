"""How far a class's own history reaches, and so how far a model fitted on it can be followed."""

from dataclasses import dataclass

import numpy as np

from fitting.numerics.arrays import Array, Real
from fitting.storable import storable

# All tuned. A model is trusted a quarter beyond the age that a tenth of the lives have reached.
# Three lives are the fewest that count, and twenty are enough in a fleet of any size.
TRUSTED_BEYOND = 1.25
SHARE_OF_LIVES, FEWEST_LIVES, ENOUGH_LIVES = 0.1, 3, 20

# Tuned. Fixed intervals, however loosely kept, scatter by less than a fifth of their length.
ON_SIGHT_SHARE, ON_SIGHT_SCATTER, ON_SIGHT_REPLACEMENTS = 0.8, 0.2, 10


@storable
@dataclass(frozen=True)
class Experience:
    """Both are in the class's clock."""

    age: float = np.inf  # that enough lives have reached
    span: float = np.inf  # over which enough lives have been followed by readings

    @property
    def trusted_age(self) -> float:
        return TRUSTED_BEYOND * self.age

    def trusted_after(self, read_at: Array, is_read: Array) -> Array:
        """The age up to which a forecast holds that rests on a reading at `read_at`, or on none."""
        by_age = TRUSTED_BEYOND * np.maximum(self.age, read_at)
        return np.where(is_read, np.minimum(by_age, read_at + TRUSTED_BEYOND * self.span), by_age)


@dataclass(frozen=True)
class LifeRecord:
    """What a class's lives can vouch for."""

    trusted_age: float = np.inf
    planned_share: float = 0.0  # of the ended lives, those that were replaced before they failed
    replaced_on_sight: bool = False
    reached_age: float = 0.0  # what `trusted_age` would be by the lives alone, with no prior to extend it

    @classmethod
    def of(cls, age: Array, failed: Array, planned: Array, count: Real = 1.0) -> "LifeRecord":
        """From the ages that lives have reached, and which of them ended in a failure or in planned work."""
        failures, plans = (float(np.sum(count * ended)) for ended in (failed, planned))
        trusted_age = TRUSTED_BEYOND * age_reached(age, count)
        on_sight = replaced_on_sight(age[planned], failures)
        return cls(trusted_age, plans / max(failures + plans, 1), on_sight, trusted_age)


def age_reached(age: Array, count: Real = 1.0) -> float:
    """The greatest age that enough of these lives have reached."""
    count = np.broadcast_to(count, len(age))[age > 0]
    age = age[age > 0]
    if not len(age):
        return 0.0
    lives = count.sum()
    enough = np.clip(SHARE_OF_LIVES * lives, min(FEWEST_LIVES, lives / 2), ENOUGH_LIVES)
    oldest_first = np.argsort(-age, kind="stable")
    return float(age[oldest_first[np.searchsorted(np.cumsum(count[oldest_first]), enough - 1e-9)]])


def replaced_on_sight(replacement_ages: Array, failures: float) -> bool:
    """Whether nearly all lives end in replacements at scattered ages.

    Crews may then be acting on signs of failure, and a fit that takes those lives as sound is too long.
    """
    count = len(replacement_ages)
    if count < max(ON_SIGHT_REPLACEMENTS, ON_SIGHT_SHARE * (count + failures)):
        return False
    # These quantiles lie one standard deviation either side of a normal law's middle.
    low, middle, high = np.quantile(replacement_ages, [0.159, 0.5, 0.841])
    return bool((high - low) / 2 > ON_SIGHT_SCATTER * middle)
