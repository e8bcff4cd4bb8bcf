"""Schedule simulated jobs at one site, and compare the cost with earliest-due-first and with a lower bound."""

import time

import numpy as np

from decisions.planning.jobs import LEFT_OUT, Jobs, earliest_due_first
from decisions.planning.scheduling import best_schedule

DAYS = 91


def simulated(count: int, load: float) -> tuple[Jobs, np.ndarray]:
    rng, days = np.random.default_rng(0), np.arange(DAYS)
    due = np.where(rng.random(count) < 0.1, 0, rng.integers(0, DAYS, count))
    hours, price = rng.choice([1.0, 2, 4, 8], count), rng.lognormal(7, 0.8, (count, 1))
    late = days - due[:, None]
    risk = -np.expm1(-((np.maximum(late, 0) / rng.uniform(40, 400, (count, 1))) ** 1.3))
    cost = price * np.where(late > 0, 4 * risk, -late / rng.uniform(150, 900, (count, 1)))
    working = days % 7 < 5
    capacity = working * np.round(hours.sum() / working.sum() / load)
    stop = np.unique(rng.integers(0, count, count), return_inverse=True)[1]
    setup = np.full((stop.max() + 1, DAYS), 150.0)
    return Jobs(
        np.where(working, cost, np.inf), cost.max(axis=1) + price[:, 0] + 150, hours, stop, setup, capacity
    ), due


if __name__ == "__main__":
    for count, load in (5000, 0.9), (5000, 1.1), (300, 1.0):
        jobs, due = simulated(count, load)
        start = time.perf_counter()
        ours = best_schedule(jobs, due, 20.0)
        seconds, usual = time.perf_counter() - start, earliest_due_first(jobs, due)
        assert (jobs.load(ours.day) <= jobs.capacity + 1e-9).all()
        print(f"{count:,} jobs at {load:.0%} of crew hours: {seconds:.1f} s, gap {ours.gap:.1%}")
        for name, day in ("Wearline", ours.day), ("earliest due first", usual):
            print(f"  {name:19} cost {jobs.total(day):11,.0f}, {(day == LEFT_OUT).sum()} left out")
