"""Which job gets which spare, and what to buy. Days are counted from today.

Let D(t) be the spares that are used by day t, planned or not, and S(t) those that are there by then. At the service
level p, the shortfall is q_p[D(t)] - S(t), where q_p is the p-quantile. A purchase takes the lead time L, so the
units to have bought for day t are the greatest shortfall between L and t.
"""

from dataclasses import dataclass

import numpy as np

from fitting.numerics.arrays import Array

ANY_SITE = -1
TO_BUY = -1


@dataclass(frozen=True)
class Lots:
    """Spares of one kind, one element for each shelf or delivery."""

    site: Array  # or `ANY_SITE`, for a store that serves them all
    day: Array  # of its arrival: minus infinity on the shelf, and NaN if it is on order with no date
    count: Array


@dataclass(frozen=True)
class Needs:
    """The jobs that need one each, the most urgent first."""

    site: Array
    day: Array  # on which the job is wanted
    bought_by: Array  # the day on which a spare that is bought for it would arrive


def allocate(needs: Needs, lots: Lots) -> Array:
    """Each job's lot, or `TO_BUY`. It takes the first to arrive, unless that is late and buying is quicker."""
    left, given = lots.count.astype(float), np.full(len(needs.day), TO_BUY)
    for job, (site, day, bought_by) in enumerate(zip(needs.site, needs.day, needs.bought_by, strict=True)):
        if not (left >= 1).any():
            break
        arrival = np.where(np.isnan(lots.day), bought_by, lots.day)
        in_reach = (left >= 1) & ((lots.site == site) | (lots.site == ANY_SITE))
        if len(usable := np.flatnonzero(in_reach & (arrival <= max(day, bought_by)))):
            given[job] = usable[np.lexsort((lots.site[usable] == ANY_SITE, arrival[usable]))[0]]
            left[given[job]] -= 1
    return given


def used_at_level(used: Array, service_level: float) -> Array:
    """The spares that are enough by each day with that chance. `used` is cumulative, with one row a trial."""
    return np.ceil(np.quantile(used, service_level, axis=0, method="inverted_cdf") - 1e-9)


def days_needed(wanted: Array, supplied: Array, lead_days: int) -> Array:
    """For each further spare to buy, the first day on which it would be missed. Both arguments are cumulative."""
    shortfall = wanted - supplied
    count = int(shortfall[lead_days:].max(initial=0))
    # A shortage that a delivery ends before a purchase could come is no reason to buy.
    lasting = np.r_[np.minimum.accumulate(shortfall[: lead_days + 1][::-1])[::-1], shortfall[lead_days + 1 :]]
    return np.searchsorted(np.maximum.accumulate(lasting), np.arange(1, count + 1))
