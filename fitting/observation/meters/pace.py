"""What a sound meter does between two readings.

In g days it stands still with the chance `idle`, or else gains u with the density

    (1 - OFF_PACE) LogNormal(u; p g, spread)  +  OFF_PACE Flat(u; top max(g, BURST_DAYS))  +  START Uniform(u; full g)

    p        the asset's recent pace while it ran
    spread   how much the log of the pace varies from step to step in its class
    top      the fastest pace that the asset or its class vouches for
    Flat     even up to that reach, and falling as the power TAIL beyond it
    full     the pace of unbroken running, where the unit says what that is

Any slow step is plausible, so seasons and standby need no model here. Every term is in the meter's own unit.
A class speaks through medians and quantiles over its assets, so that no one asset can move it far.
"""

from typing import NamedTuple

import numpy as np

from fitting.numerics.arrays import Array
from fitting.observation.meters.log import MeterLog
from fitting.observation.meters.ranks import Ranked, median_and_sd

# All tuned.
OFF_PACE = 0.1  # the share of steps that are not at the recent pace
START = 0.01  # the chance that an idle machine has been started
TAIL = 6  # with this, a newest value is as likely wrong as right at about four times the reach
BURST_DAYS = 7  # a shorter step may gain as much as one of this length, since use comes in bursts
LEAST_SPREAD = 0.15
LEAST_IDLE = 0.03  # any machine may be parked
WITNESSES = 3  # so many steps of an asset, or assets of a class, vouch for a pace
LONGEST_SERVICE = 30 * 365  # in days; a meter's total was run up within this time
CLASS_QUANTILE = 0.9  # of the paces that its assets vouch for
LEAST_FALLS = 8  # fewer do not show that a whole class logs increments
GRAIN = 0.01  # an exact value's chance is spread over this share of a usual step, to compare with densities


class Pace(NamedTuple):
    """One element an asset. Paces are in meter units a day."""

    usual: Array
    top: Array
    least_top: Array  # what is vouched for without its own steps, or NaN
    full: Array
    spread: Array
    idle: Array
    grain: Array
    usual_total: Array  # what a meter of the class shows

    def take(self, assets: Array | slice) -> "Pace":
        return Pace(*(field[assets] for field in self))

    def reach(self, days: Array) -> Array:
        return self.top * np.maximum(days, BURST_DAYS)

    def density(self, use: Array, days: Array, recent: Array) -> Array:
        """Of a gain above 0, and 0 for any other."""
        reach, full = self.reach(days), self.full * (days + 1)  # a date alone leaves a day's play
        gain = np.where(use > 0, use, reach)
        miss = np.log(gain / np.maximum(recent * days, self.grain)) / self.spread
        at_pace = np.exp(-(miss**2) / 2) / (np.sqrt(2 * np.pi) * self.spread * gain)
        off_pace = (1 - 1 / TAIL) / reach * np.minimum(reach / gain, 1) ** TAIL
        started = np.where(gain <= full, 1 / full, 0)
        return (use > 0) * ((1 - OFF_PACE) * at_pace + OFF_PACE * off_pace + START * started)


def fit_pace(log: MeterLog) -> Pace:
    classes, of_class = log.asset_class.max() + 1, log.asset_class

    def in_class(values: Array, share: float = 0.5) -> Array:
        return Ranked(values, of_class, classes).quantile(share)[of_class]

    gain = np.where(_logs_increments(log)[log.asset] & ~log.is_first, log.value, log.rise)
    log_pace = np.log(np.where(gain > 0, gain, np.nan) / np.maximum(log.gap, 1))
    paces = Ranked(log_pace, log.asset, log.assets)
    top, least_top = np.exp(_log_tops(log, log_pace, paces, falls=log.total(gain < 0)))
    usual = np.exp(paces.low_median())
    usual = np.fmin(np.where(np.isnan(usual), in_class(usual), usual), top)

    change = np.minimum(np.abs(np.diff(log_pace, prepend=np.nan)), 1)
    changes = log.total(~np.isnan(change))
    spread = in_class(log.total(np.nan_to_num(change)) / np.where(changes > 0, changes, np.nan))

    still, steps = gain == 0, np.maximum(log.total(~log.is_first), 1)
    # One standstill is no habit: it may be the very fault.
    stops = np.maximum(log.total(still & ~np.roll(still, 1)) - 1, 0) / steps
    grain = GRAIN * usual * np.maximum(log.total(np.nan_to_num(log.gap)) / steps, 1)
    middle = (np.flatnonzero(log.is_first) + np.flatnonzero(log.is_newest)) // 2
    return Pace(
        usual=usual,
        top=top,
        least_top=least_top,
        full=log.full_pace,
        spread=np.fmax(spread, LEAST_SPREAD),
        idle=np.maximum(np.maximum(stops, in_class(stops)), LEAST_IDLE),
        grain=grain,
        usual_total=np.maximum(in_class(np.abs(log.value[middle])), grain),
    )


def _log_tops(log: MeterLog, log_pace: Array, paces: Ranked, falls: Array) -> tuple[Array, Array]:
    """One fast step may be a fault, and so may one more for each fall, which some step has to undo."""
    classes, of_class = log.asset_class.max() + 1, log.asset_class
    kept_up = np.minimum(log_pace, np.roll(log_pace, 1))
    own = np.fmax(np.fmax.reduceat(kept_up, np.flatnonzero(log.is_first)), paces.largest(WITNESSES + falls))
    # Single fast steps count where most of a class has them, as when all of it speeds up at once.
    fastest = paces.largest(1 + falls)
    centre, sd = median_and_sd(fastest, of_class, classes)
    enough = np.bincount(of_class, ~np.isnan(fastest), classes) >= WITNESSES
    shared = np.fmax(
        Ranked(own, of_class, classes).quantile(CLASS_QUANTILE), np.where(enough, centre + 2 * sd, np.nan)
    )
    top = np.fmax(own, shared[of_class])
    # With nothing to go by an asset is its own measure, and one that never gains has none.
    top = np.where(np.isnan(top), paces.low_median(), top)
    # An idle machine that shows a high total has run faster before.
    least_total = np.fmin.reduceat(np.where(log.value > 0, log.value, np.nan), np.flatnonzero(log.is_first))
    once_ran = np.log(least_total / LONGEST_SERVICE)
    return np.nan_to_num(np.fmax(top, once_ran)), np.fmax(shared[of_class], once_ran)


def _logs_increments(log: MeterLog) -> Array:
    """For each asset, whether its class's values fall as often as they rise, however far apart they are."""
    classes, of_class = log.asset_class.max() + 1, log.asset_class[log.asset]
    level = np.ones(classes, bool)
    for apart in range(1, WITNESSES + 1):
        change = (log.value[apart:] - log.value[:-apart]) * (log.asset[apart:] == log.asset[:-apart])
        falls, rises = (np.bincount(of_class[apart:], moves, classes) for moves in (change < 0, change > 0))
        level &= (falls >= LEAST_FALLS) & (3 * falls >= 2 * rises) & (3 * rises >= 2 * falls)
    return level[log.asset_class]
