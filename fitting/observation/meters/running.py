"""Whether an asset ran while its meter stood, by what its gauges did.

Between two readings a gauge moves by m a day. With r and s the median and scatter of m in the class's steps with a
rising meter, and r0 its median in those with a standing one, the evidence that the asset ran is

    log t((m - r) / s) - log t((m - r0) / s)        t: Student's density

It is nil for a gauge that does not drift, and for one that drifts with the calendar.
"""

from typing import NamedTuple

import numpy as np

from fitting.numerics.arrays import Array
from fitting.observation.meters.log import MeterLog
from fitting.observation.meters.ranks import Ranked, median_and_sd

FREEDOM = 6  # tuned: the tails are heavy, since a renewal makes a gauge leap
LEAST_SCATTER = 0.2  # tuned: as a share of the drift
MOST_EVIDENCE = 3.0  # tuned: from one step, since an asset's gauges are not independent


class GaugeLog(NamedTuple):
    """Gauge readings that were logged with a meter reading, in order of gauge and row."""

    gauge: Array  # one number, from 0, for each class and indicator
    row: Array  # in the meter log
    value: Array


def evidence_of_running(log: MeterLog, gauges: GaugeLog) -> Array:
    """A log likelihood ratio for each row of the log. It is 0 unless the meter stood still."""
    if len(gauges.row) < 2:
        return np.zeros(len(log.value))
    count, row, earlier = gauges.gauge.max() + 1, gauges.row[1:], gauges.row[:-1]
    is_step = (
        (np.diff(gauges.gauge) == 0)
        & (log.asset[row] == log.asset[earlier])
        & (log.day[row] > log.day[earlier])
    )
    gauge, row, earlier = gauges.gauge[1:][is_step], row[is_step], earlier[is_step]
    move = np.diff(gauges.value)[is_step] / (log.day[row] - log.day[earlier])
    rise = log.value[row] - log.value[earlier]
    drift, scatter = median_and_sd(np.where(rise > 0, move, np.nan), gauge, count)
    scatter = np.maximum(scatter, LEAST_SCATTER * np.abs(drift))

    # Each asset has one vote on the drift at rest. One that never stood still votes for none.
    series = np.cumsum((np.diff(gauge, prepend=-1) != 0) | (np.diff(log.asset[row], prepend=-1) != 0)) - 1
    firsts = np.flatnonzero(np.diff(series, prepend=-1))
    votes = np.nan_to_num(Ranked(np.where(rise == 0, move, np.nan), series, len(firsts)).quantile(0.5))
    at_rest = Ranked(votes, gauge[firsts], count).quantile(0.5)

    tells = (rise == 0) & (scatter[gauge] > 0)
    gauge, move = gauge[tells], move[tells]
    resting, running = (
        np.log1p(((move - centre[gauge]) / scatter[gauge]) ** 2 / FREEDOM) for centre in (at_rest, drift)
    )
    evidence = np.bincount(row[tells], (FREEDOM + 1) / 2 * (resting - running), len(log.value))
    return np.clip(evidence, -MOST_EVIDENCE, MOST_EVIDENCE)
