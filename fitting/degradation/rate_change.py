"""Wear that has become faster than the part's own trend.

Take a reading, an earlier one, and one half way between. Each of the two legs has the score

    (rise seen - rise that the trend expected before them) / its standard deviation

If both are high the rate has changed, for a jump or a wild reading raises only one. The part is then
taken to go on at the rate of the second leg. Units are normalised.
"""

import numpy as np

from fitting.degradation.kalman import State, rise
from fitting.degradation.model import Tracked
from fitting.degradation.models.wiener import Wiener
from fitting.numerics.arrays import Array

# All tuned.
_LEGS = 1, 2, 4, 8, 16  # readings in each
_CLEAR_SDS = 2.5
_FASTER = 1.5  # times the expected rise
_LEAST_RISE = 0.02  # of a leg, as a share of the way to failure
_LOG_RATE_SD = 0.25  # of the new rate, beyond what noise explains


def faster_wear(lead: Wiener, tracked: Tracked, rows: Array) -> tuple[Array, State]:
    """Which of these readings confirm faster wear, and for those a state with a linear trend."""
    paths, position = tracked.paths, tracked.paths.position[rows]
    services = np.cumsum(paths.serviced & (lead.restoration is not None))
    best, rate, log_rate_variance = np.full(len(rows), _CLEAR_SDS), np.zeros(len(rows)), np.zeros(len(rows))
    for leg in _LEGS:
        at = np.flatnonzero(position >= 2 * leg)
        at = at[services[rows[at]] == services[rows[at] - 2 * leg]]
        if not len(at):
            continue
        last, middle, first = (rows[at] - back for back in (0, leg, 2 * leg))
        before, score = tracked.state.take(first), np.full(len(at), np.inf)
        for start, end in (first, middle), (middle, last):
            time, seen = paths.age[end] - paths.age[start], paths.level[end] - paths.level[start]
            expected, by_exponent = rise(lead.trend, before._replace(age=paths.age[start]), paths.age[end])
            scatter = before.noise_factor * (2 * before.noise + before.diffusion * time)
            trend_variance = expected**2 * before.relative_variance(by_exponent / np.maximum(expected, 1e-30))
            large = seen > np.maximum(_FASTER * expected, _LEAST_RISE)
            score = np.minimum(score, large * (seen - expected) / np.sqrt(scatter + trend_variance))
        better = (score > best[at]) & ~tracked.is_outlier[last]
        at, seen = at[better], seen[better]
        best[at], rate[at] = score[better], seen / time[better]
        log_rate_variance[at] = scatter[better] / seen**2 + _LOG_RATE_SD**2
    changed = np.flatnonzero(rate > 0)
    state, zero = tracked.state.take(rows[changed]), np.zeros(len(changed))
    return changed, state._replace(
        level=paths.level[rows[changed]],
        var_level=state.noise * state.noise_factor,
        log_rate=np.log(rate[changed]),
        var_rate=log_rate_variance[changed],
        cov_level_rate=zero,
        cov_level_exponent=zero,
        cov_rate_exponent=zero,
        var_exponent=zero,
    )
