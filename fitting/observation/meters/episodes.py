"""The runs of readings around surprising steps. Each is weighed by itself, and all of them side by side."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fitting.numerics.arrays import Array
from fitting.observation.meters.log import MeterLog
from fitting.observation.meters.pace import LEAST_SPREAD, WITNESSES, Pace
from fitting.observation.meters.ranks import Ranked

SURPRISE = 2.0  # derived: under this many times the reach, no fault has a fair chance
CONTEXT = 6  # tuned: so many different values on either side of a surprise are weighed with it
RANGE_IN_SD = 4  # tuned: the range of a stretch's paces, in standard deviations
LONGEST = 1000  # readings; a longer episode is cut, to bound the time


class Episodes(NamedTuple):
    """Runs of one asset's readings, the longest first. One element a run."""

    first_row: Array
    length: Array
    opens: Array  # it begins with the asset's first reading; any other begins with one that counts
    closes: Array  # it ends with the asset's newest reading; any other ends with one that counts
    # The log of the ratio of the meter's usual gains after and before it, and that log's error. Both may be NaN.
    speed_up: Array
    speed_up_error: Array


def episodes_around(surprising: Array, log: MeterLog, pace: Pace) -> tuple[Episodes, Pace]:
    """Also the pace of each one's asset, in the unit that the meter had when it began."""
    first, last = _spans(surprising, log)
    pace, rows = pace.take(log.asset[first]), np.flatnonzero(np.isin(log.asset, log.asset[first]))
    is_calm = (log.rise[rows] > 0) & ~surprising[rows]
    log_pace = np.log(np.where(is_calm, log.rise[rows], np.nan) / np.maximum(log.gap[rows], 1))
    stretch = np.cumsum(surprising[rows] | log.is_first[rows]) - 1
    paces = Ranked(log_pace, stretch, stretch[-1] + 1)
    before, after = stretch[np.searchsorted(rows, first)], stretch[np.searchsorted(rows, last)]

    steps = np.where(paces.count >= WITNESSES, paces.count, np.nan)
    # A busy spell lasts for several steps, so these count for less than their number.
    variance = ((paces.largest() - paces.quantile(0)) / RANGE_IN_SD) ** 2 / np.sqrt(steps)
    error = np.sqrt(LEAST_SPREAD**2 + variance[before] + variance[after])
    usual = paces.quantile(0.5)
    episodes = Episodes(
        first, last - first + 1, log.is_first[first], log.is_newest[last], usual[after] - usual[before], error
    )

    # What the asset vouches for later may be in another unit.
    of_stretch = log.asset[rows][np.diff(stretch, prepend=-1) != 0]
    so_far = pd.Series(np.nan_to_num(np.exp(paces.largest()))).groupby(of_stretch).cummax().to_numpy()[before]
    top = np.where(so_far > 0, np.fmin(pace.top, np.fmax(pace.least_top, SURPRISE * so_far)), pace.top)
    shrunk = np.minimum(top / pace.usual, 1)
    return episodes, pace._replace(top=top, usual=shrunk * pace.usual, grain=shrunk * pace.grain)


def _spans(surprising: Array, log: MeterLog) -> tuple[Array, Array]:
    """First and last rows. A run of equal values is weighed whole, since only its end may show what it was."""
    run = np.cumsum(log.rise != 0) + CONTEXT * log.asset
    marked = np.r_[-np.inf, run[surprising], np.inf]
    after = np.searchsorted(marked, run)
    # The step that ends at each of these rows is in an episode.
    inside = (np.minimum(marked[after] - run, run - marked[after - 1]) < CONTEXT) & ~log.is_first
    edges = np.diff(inside.astype(np.int8), append=0)
    first, last = np.flatnonzero(edges == 1), np.flatnonzero(edges == -1)
    pieces = -((first - last) // LONGEST)
    number = np.arange(pieces.sum()) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    first = np.repeat(first, pieces) + number * LONGEST
    last = np.minimum(np.repeat(last, pieces), first + LONGEST)
    order = np.argsort(first - last, kind="stable")
    return first[order], last[order]
