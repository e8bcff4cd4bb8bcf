"""A cost that no schedule can beat, by putting a price on crew hours (Lagrangian relaxation).

With a price p_d >= 0 for an hour of day d, job j pays c_jd + p_d h_j. Let it offer v_j, at most what leaving it
out costs. If on each day the jobs of one stop together offer no more above their prices than its set-up,
sum_j max(v_j - c_jd - p_d h_j, 0) <= f_sd, then every schedule costs at least sum_j v_j - sum_d p_d C_d,
where C_d is the crew's hours.
"""

import numpy as np

from decisions.planning.jobs import LEFT_OUT, Jobs
from fitting.numerics.arrays import Array


def lower_bound(jobs: Jobs, price: Array) -> float:
    priced, spare = jobs.cost + np.outer(jobs.hours, price), jobs.setup_cost.astype(float)
    # Each job first pays an equal share of its stop's set-up, and then in turn whatever is still unpaid.
    share = spare[jobs.stop] / np.bincount(jobs.stop)[jobs.stop, None]
    offer = np.minimum((priced + share).min(axis=1), jobs.left_out_cost)
    np.subtract.at(spare, jobs.stop, np.maximum(offer[:, None] - priced, 0))
    order = np.argsort(jobs.stop, kind="stable")
    turn = np.arange(len(order)) - np.searchsorted(jobs.stop[order], jobs.stop[order])
    for number in range(turn.max(initial=-1) + 1):
        paying = order[turn == number]
        unpaid = spare[jobs.stop[paying]] + np.maximum(offer[paying, None] - priced[paying], 0)
        offer[paying] = np.minimum((priced[paying] + unpaid).min(axis=1), jobs.left_out_cost[paying])
        spare[jobs.stop[paying]] = unpaid - np.maximum(offer[paying, None] - priced[paying], 0)
    return float(offer.sum() - price[price > 0] @ jobs.capacity[price > 0])


def hour_prices(jobs: Jobs) -> Array:
    """What an hour of each day is worth: raised where a day is overbooked, with a step that halves on overshoot."""
    price, limited = np.zeros(len(jobs.capacity)), np.isfinite(jobs.capacity)
    step = np.full(len(price), np.median(jobs.left_out_cost / np.maximum(jobs.hours, 1e-9)) / 200)
    last = np.zeros(len(price))
    for _ in range(250 * limited.any()):
        priced = jobs.cost + np.outer(jobs.hours, price)
        day = priced.argmin(axis=1)
        day[priced[np.arange(len(day)), day] > jobs.left_out_cost] = LEFT_OUT
        push = np.sign(jobs.load(day) - jobs.capacity) * limited
        push[(price == 0) & (push < 0)] = 0
        step *= np.where(push * last > 0, 1.25, np.where(push * last < 0, 0.6, 1))
        price, last = np.maximum(price + step * push, 0), push
    return price
