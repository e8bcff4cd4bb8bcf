"""The ways in which a meter reading can come about.

A meter shows  offset + scale * total.  An explanation gives the density of the value, and what it implies: the use
since the last reading that counted, and any change of scale. Whatever else the value differs by is a change of
offset. Each kind of fault has a sharp form, which wins where it fits, beside a broad one for all that nobody listed:

    for a while    `dropout`, `stale`, `increment`   `stray`, and `other_meter` where the strays follow each other
    for good       `rollover`, `stuck`, `unit`       `replaced` for the offset, and `unit` again for any scale

To add one, write its function and give it a line in EXPLANATIONS.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fitting.numerics.arrays import Array, Real
from fitting.observation.meters.pace import Pace

LASTS = 0.8  # tuned: the chance that a standstill or a dead meter lasts to the next reading
ERROR_SIZES = 12  # tuned: an error's size is even in its logarithm, over this many powers of e
# Derived: a mile in km, a slipped decimal point, and days, minutes and seconds against hours.
_FACTORS = np.log([1.609344, 10, 100, 1000, 24, 60, 3600])
LOG_FACTORS = np.sort(np.r_[-_FACTORS, _FACTORS])
LEAST_DIAL = 1000  # tuned: no meter has fewer than four digits
FACTOR_ROUNDING = 1e-3  # derived: 1.609 for 1.609344, or 0.621 for 0.621371


class Belief(NamedTuple):
    """What is held of an asset, as of the last reading that counted."""

    shown: Array  # what the meter showed; NaN before any has counted
    day: Array
    total: Array
    scale: Array
    recent_use: Array  # these two fade with time, and give the recent pace
    recent_days: Array
    running_pace: Array  # the same over the steps in which it ran; NaN before the first
    resting: Array  # 1 if the asset stood still up to that reading


class Reading(NamedTuple):
    value: Array
    day: Array
    previous: Array  # the value logged before it
    gap: Array  # days since that
    was_still: Array  # that one repeated its own predecessor
    ran: Array  # the likelihood ratio that the asset ran in the gap, by other evidence than the meter


@dataclass(frozen=True)
class Step:
    """Readings beside what was believed before them. The beliefs have a first axis of hidden states."""

    pace: Pace
    before: Belief
    read: Reading

    @cached_property
    def days(self) -> Array:
        return self.read.day - self.before.day

    @cached_property
    def recent_pace(self) -> Array:
        seen = self.before.recent_days > 0
        pace = self.before.recent_use / np.where(seen, self.before.recent_days, 1)
        return np.where(seen, np.minimum(pace, self.pace.top), self.pace.usual)

    @cached_property
    def running_pace(self) -> Array:
        """A machine that starts again takes up its old pace."""
        return np.where(
            np.isnan(self.before.running_pace),
            self.pace.usual,
            np.fmin(self.before.running_pace, self.pace.top),
        )

    @cached_property
    def expected_use(self) -> Array:
        return self.recent_pace * self.days

    @cached_property
    def expected_value(self) -> Array:
        return self.before.shown + self.before.scale * self.expected_use

    @cached_property
    def any_total(self) -> Array:
        """The density of a value that has nothing to do with the last: Cauchy's, as wide as the class's meters."""
        width = np.fmax(self.pace.usual_total, np.abs(self.before.shown))
        return 1 / (np.pi * width * (1 + (self.read.value / width) ** 2))

    @cached_property
    def any_error(self) -> Array:
        """The density of a value that is off by an amount of any size."""
        least = np.maximum(self.expected_use, self.pace.grain) * self.before.scale
        density = 1 / (2 * ERROR_SIZES * np.maximum(np.abs(self.read.value - self.expected_value), least))
        return np.where(np.isnan(density), self.any_total, density)

    @cached_property
    def chance_idle(self) -> Array:
        return np.where(self.before.resting > 0, LASTS, self.pace.idle)

    def exactly(self, happened: Array, chance: Real = 1.0) -> Array:
        return happened * chance / (self.pace.grain * self.before.scale)

    def gained(self, gain: Array, days: Array, scale: Array) -> Array:
        """The density of a working meter's gain, or standstill."""
        moved = self.pace.density(gain / scale, days, self.running_pace) / scale
        return (1 - self.chance_idle) * moved + self.exactly(gain == 0, self.chance_idle)


class Outcome(NamedTuple):
    density: Array
    use: Array | None = None  # None where the value does not count
    factor: Real = 1.0  # by which the scale changes
    shown: Array | None = None  # what the meter then shows, where that is not the value


def sound(step: Step) -> Outcome:
    value, before = step.read.value, step.before
    gain, first = value - before.shown, np.isnan(before.shown)
    as_first = step.any_total + step.exactly(value == 0, 1 - LASTS)
    density = np.where(first, as_first, step.gained(gain, step.days, before.scale))
    return Outcome(density, np.where(first, value, gain / before.scale))


def stray(step: Step) -> Outcome:
    return Outcome(step.any_error)


def other_meter(step: Step) -> Outcome:
    gain = step.read.value - step.read.previous
    placeholder = step.exactly((gain == 0) & step.read.was_still, LASTS)
    return Outcome(np.maximum(step.gained(gain, step.read.gap, step.before.scale), placeholder))


def dropout(step: Step) -> Outcome:
    return Outcome(step.exactly(step.read.value == 0))


def stale(step: Step) -> Outcome:
    """The last value is sent again, while the meter counts on."""
    repeats = (step.read.value == step.read.previous) & (step.read.value == step.before.shown)
    return Outcome(step.exactly(repeats, step.read.ran))


def stuck(step: Step) -> Outcome:
    """The meter itself stands, and never makes up for it."""
    return Outcome(stale(step).density, step.expected_use)


def increment(step: Step) -> Outcome:
    value, scale = step.read.value, step.before.scale
    density = step.gained(value, step.read.gap, scale)
    # Equal increments are a habit, as of a machine that runs one shift a day.
    again = (
        (value == step.read.previous) & np.isclose(step.days, step.read.gap) & (value != step.before.shown)
    )
    density = density + step.exactly(again & (value > 0), LASTS)
    use = value / scale + step.recent_pace * (step.days - step.read.gap)
    return Outcome(density, use, shown=step.before.shown + use * scale)


def replaced(step: Step) -> Outcome:
    """Equally likely by a new meter, by any used one, and by one that is set nearly right."""
    counted, reach = step.read.value / step.before.scale, step.pace.reach(step.days)
    is_new = (counted >= 0) & (counted <= reach)
    density = (is_new / (reach * step.before.scale) + step.any_total + step.any_error) / 3
    from_zero = is_new & (step.read.value < step.before.shown / 2)
    return Outcome(density, np.maximum(step.expected_use, from_zero * counted))


def rollover(step: Step) -> Outcome:
    """At the next power of ten, as on a dial, or of two, as in a register."""
    shown, scale = np.maximum(step.before.shown, 1), step.before.scale
    wraps = (base ** np.floor(np.log(shown) / np.log(base) + 1) for base in (10.0, 256.0))
    gain = np.where(step.read.value >= 0, step.read.value + np.minimum(*wraps) - shown, np.nan)
    restarted = (step.read.value < shown / 2) & (shown >= LEAST_DIAL)
    return Outcome(restarted * step.gained(gain, step.days, scale), gain / scale)


def _log_ratio(step: Step) -> Array:
    """NaN while the totals are no larger than a step, since any small error would then pass for a factor."""
    value, shown = step.read.value, step.before.shown
    both = (
        (value > 0)
        & (shown > 0)
        & (np.maximum(value, shown) > step.before.scale * step.pace.reach(step.days))
    )
    return np.log(np.where(both, value, np.nan) / np.where(both, step.expected_value, 1))


def usual_unit(step: Step) -> Outcome:
    ratio = _log_ratio(step)
    nearest = np.searchsorted((LOG_FACTORS[1:] + LOG_FACTORS[:-1]) / 2, ratio)
    factor = np.where(np.isnan(ratio), np.nan, np.exp(LOG_FACTORS[nearest]))
    scale = step.before.scale * factor
    gain = step.read.value - factor * step.before.shown
    # The factor is seldom applied in full, so an idle meter's new value is only nearly known.
    play = FACTOR_ROUNDING * np.maximum(step.read.value, step.pace.grain * scale)
    density = (gain > 0) * step.gained(gain, step.days, scale) + (np.abs(gain) < play) * step.chance_idle / (
        2 * play
    )
    return Outcome(density / len(LOG_FACTORS), np.maximum(gain, 0) / scale, factor)


def any_unit(step: Step) -> Outcome:
    """A factor near 1 could not be told from an offset, so it is left to `replaced`."""
    ratio = _log_ratio(step)
    density = (np.abs(ratio) > _FACTORS[0]) / (ERROR_SIZES * np.maximum(step.read.value, step.pace.grain))
    return Outcome(density, step.expected_use, np.exp(ratio))


class Explanation(NamedTuple):
    reason: str
    outcome: Callable[[Step], Outcome]
    onset: float  # the chance that it begins at a reading
    persistence: float = 0.0  # the chance that it lasts to the next
    after: str | None = None  # the only explanation that it can follow, if there is one


# The chances are all tuned, to their order of magnitude.
FAULT, RARE_FAULT = 1e-3, 3e-4
EXPLANATIONS = (
    Explanation("", sound, 1.0),
    Explanation("stray", stray, FAULT, 0.2),
    Explanation("other_meter", other_meter, 0.1, 0.6, after="stray"),
    Explanation("dropout", dropout, FAULT, LASTS),
    Explanation("stale", stale, FAULT, LASTS),
    Explanation("stuck", stuck, FAULT, LASTS),
    Explanation("increment", increment, RARE_FAULT, 0.95),
    Explanation("replaced", replaced, FAULT),
    Explanation("rollover", rollover, 0.1),  # its density is nil unless the last digit was within reach
    Explanation("unit", usual_unit, RARE_FAULT),
    Explanation("unit", any_unit, 1e-5),
)
