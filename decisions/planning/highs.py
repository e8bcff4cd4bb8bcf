"""The scheduling problem as a mixed-integer programme, for HiGHS."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse

from decisions.planning.jobs import LEFT_OUT, Jobs
from fitting.numerics.arrays import Array

LEAST_SECONDS = 0.1
_OPTIMAL, _TIMED_OUT = 0, 1


@dataclass(frozen=True)
class Solved:
    share: Array | None  # [job, day]; None if it found nothing
    finished: bool
    bound: float  # no plan on the allowed job-days costs less

    @property
    def day(self) -> Array | None:
        share = self.share
        return None if share is None else np.where(share.max(axis=1) > 0.5, share.argmax(axis=1), LEFT_OUT)


def solve(jobs: Jobs, allowed: Array, seconds: float, slack: float | None) -> Solved:
    """HiGHS on the allowed job-days, to within `slack` of the least cost. With None, the linear relaxation."""
    job, day = np.nonzero(allowed)
    size, days, share = len(job), len(jobs.capacity), np.zeros(allowed.shape)
    setup = jobs.setup_cost[jobs.stop[job], day]
    shared = np.flatnonzero(jobs.shares_stop()[job] & (setup > 0))
    stops, stop = np.unique(jobs.stop[job[shared]] * days + day[shared], return_inverse=True)
    setup[shared] = 0
    # Variables: each job-day, each shared stop, and each job's being left out.
    cost = np.r_[jobs.cost[job, day] + setup, jobs.setup_cost.ravel()[stops], jobs.left_out_cost]
    choices, links, outs = np.arange(size), np.arange(len(shared)), np.arange(len(allowed))

    def rows(values: Array, row: Array, column: Array, count: int) -> sparse.coo_array:
        return sparse.coo_array((values, (row, column)), (count, len(cost)))

    once = rows(
        np.ones(size + len(outs)), np.r_[job, outs], np.r_[choices, size + len(stops) + outs], len(outs)
    )
    linked = rows(
        np.repeat([1.0, -1.0], len(links)), np.r_[links, links], np.r_[shared, size + stop], len(links)
    )
    limits = [(once, 1, 1), (rows(jobs.hours[job], day, choices, days), 0, jobs.capacity), (linked, -1, 0)]
    scale = np.minimum(np.where(allowed, jobs.cost, np.inf).min(axis=1), jobs.left_out_cost).sum() + 1e-9
    result = optimize.milp(
        cost,
        integrality=(np.arange(len(cost)) < size) * (slack is not None),
        bounds=optimize.Bounds(0, 1),
        constraints=[optimize.LinearConstraint(*limit) for limit in limits if limit[0].shape[0]],
        options={
            "time_limit": max(seconds, LEAST_SECONDS),
            "mip_rel_gap": min((slack or 0) / scale, 0.01),
        },
    )
    finished, bound = result.status == _OPTIMAL, result.get("mip_dual_bound")
    bound = bound if slack is not None and result.status in (_OPTIMAL, _TIMED_OUT) else None
    if result.x is None or (slack is None and not finished):
        return Solved(None, False, bound or -np.inf)
    share[job, day] = result.x[:size]
    return Solved(share, finished, -np.inf if bound is None else bound)
