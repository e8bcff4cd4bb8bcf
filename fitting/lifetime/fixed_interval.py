"""Whether a plant replaces a class at an age that hides how long its parts would last, and what is known of it."""

from dataclasses import dataclass, replace

import numpy as np

from fitting.lifetime.experience import age_reached
from fitting.lifetime.hidden_wear import HiddenWear
from fitting.lifetime.lives import Lives
from fitting.lifetime.search import thinned_lives
from fitting.numerics.arrays import Array
from fitting.scoring.censoring import kaplan_meier

# Both tuned. What was known is looked up for every fortnight of a plan's usual horizon.
FIRM_DAYS, REVIEW_DAYS = 90, 14


@dataclass(frozen=True)
class FixedInterval:
    usual: float  # the age by which the plant replaces half of the parts that do not fail
    proven: float  # the age that enough typical parts have reached
    wear: HiddenWear  # of the typical part
    day: float = np.inf  # on which this was known; infinite for tonight
    earlier: tuple["FixedInterval", ...] = ()  # oldest first, where lives are dated


def fit_fixed_interval(
    lives: Lives, planned: Array, factor: Array, days: tuple[Array, Array] | None = None
) -> FixedInterval | None:
    """Each life lasts `factor` times as long as the typical one. `days` are its first, and its last or NaN.

    None where most parts are left in, as after a campaign that replaced only a few.
    """
    tonight = _known(lives, planned, factor)
    if tonight is None or days is None or np.isnan(days[1]).all():
        return tonight
    first, last = days
    reviews = np.arange(first[~np.isnan(last)].min(), np.nanmax(last), REVIEW_DAYS)
    earlier = []
    for day in reviews[reviews > np.nanmax(last) - FIRM_DAYS - REVIEW_DAYS].tolist():
        # A life is taken to have aged evenly. One without dates counts throughout.
        share = np.nan_to_num(np.clip((day - first) / np.maximum(last - first, 1e-9), 0, 1), nan=1.0)
        whole = share == 1
        upper = np.where(whole, lives.upper, np.nan)
        then = replace(lives, age=share * lives.age, failed=lives.failed & whole, upper=upper)
        begun = then.latest > then.entry
        if begun.any() and (known := _known(then.rows(begun), (planned & whole)[begun], factor[begun])):
            earlier.append(replace(known, day=day))
    return replace(tonight, earlier=tuple(earlier))


def _known(lives: Lives, planned: Array, factor: Array) -> FixedInterval | None:
    ages, left_in = kaplan_meier(lives.age, planned, lives.count, lives.entry)
    if left_in[-1] > 0.5 or not (usual := float(ages[np.argmax(left_in <= 0.5)])):
        return None
    typical = lives.at_pace(factor)
    return FixedInterval(usual, age_reached(typical.age, lives.count), HiddenWear.of(thinned_lives(typical)))
