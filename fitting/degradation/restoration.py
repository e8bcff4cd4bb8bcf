"""What a logged service does to a part's wear.

    Z after = Z - r (Z - z0)        log a after = log a + q

r, the share of the wear that is taken off, and q, the change of rate, are normal from service to service.
Several services between two readings count as one. Units are normalised.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fitting.degradation.kalman import State, advance
from fitting.degradation.trends import Trend
from fitting.numerics.arrays import Array, Real
from fitting.paths import Paths
from fitting.storable import storable

# All tuned.
_LEAST_SERVICES = 3
_CLEAR_SDS = 3
_RATE_STEP_SD = 0.1  # of q


@storable
class Restoration(NamedTuple):
    """Numbers, or arrays of the shape (trials, 1) while they are fitted."""

    share: Real  # the mean of r
    share_sd: Real
    log_rate_step: Real  # the mean of q
    new_level: Real  # z0

    def apply(self, trend: Trend, state: State, age: Array, serviced: Array) -> State:
        """Move the serviced parts on to the `age` of their service, and restore them."""
        state = advance(trend, state, np.where(serviced, age, state.age), state.level, trust=0.0).state
        wear, kept = state.level - self.new_level, 1 - serviced * self.share
        return state._replace(
            level=self.new_level + kept * wear,
            log_rate=state.log_rate + serviced * self.log_rate_step,
            var_level=kept**2 * state.var_level + serviced * self.share_sd**2 * (wear**2 + state.var_level),
            cov_level_rate=kept * state.cov_level_rate,
            cov_level_exponent=kept * state.cov_level_exponent,
            var_rate=state.var_rate + serviced * _RATE_STEP_SD**2,
        )


def as_found(paths: Paths) -> Paths:
    """Take a reading at the very age of a service to have been made before it."""
    if paths.since_service is None:
        return paths
    at_service = paths.since_service == 0
    follows = np.roll(at_service, 1) & (paths.position > 0)
    since = np.where(
        at_service,
        np.where(paths.position > 0, np.roll(paths.since_service, 1) + paths.gap, np.nan),
        paths.since_service,
    )
    return replace(paths, since_service=np.where(follows, np.fmin(since, 0.999 * paths.gap), since))


def restoring_score(paths: Paths) -> float:
    """In standard errors, how far steps across a service go against the others. 0 unless that is clear."""
    joined = (paths.position > 0) & (paths.gap > 0)
    across, plain = joined & paths.serviced, joined & ~paths.serviced
    if across.sum() < _LEAST_SERVICES or plain.sum() < _LEAST_SERVICES:
        return 0.0
    step = np.diff(paths.level, prepend=0)
    speed = step[plain].sum() / paths.gap[plain].sum()
    shortfall = np.sign(speed) * (speed * paths.gap - step)
    sd = max(shortfall[across].std(ddof=1), shortfall[plain].std(ddof=1), 1e-300)
    score = float(shortfall[across].mean() * np.sqrt(across.sum()) / sd)
    return score if score > _CLEAR_SDS else 0.0


def unserviced(paths: Paths) -> Paths:
    """Roughly what would have been read without the services: each step across one is the usual step."""
    across, plain = ((paths.position > 0) & rows for rows in (paths.serviced, ~paths.serviced))
    if not across.any() or not paths.gap[plain].sum():
        return paths
    step = np.diff(paths.level, prepend=0)
    taken_off = np.cumsum(across * (paths.gap * step[plain].sum() / paths.gap[plain].sum() - step))
    return replace(paths, level=paths.level + taken_off - taken_off[paths.starts[paths.life]])
