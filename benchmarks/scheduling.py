"""Schedule 5,000 simulated jobs at one site, and compare the cost with earliest-due-first."""

import time

import numpy as np

from decisions.planning.scheduling import LEFT_OUT, Jobs, earliest_due_first, schedule

JOBS, DAYS = 5000, 91


def simulated(load: float) -> tuple[Jobs, np.ndarray]:
    rng, days = np.random.default_rng(0), np.arange(DAYS)
    due = np.where(rng.random(JOBS) < 0.1, 0, rng.integers(0, DAYS, JOBS))
    hours, price = rng.choice([1.0, 2, 4, 8], JOBS), rng.lognormal(7, 0.8, (JOBS, 1))
    late = days - due[:, None]
    risk = -np.expm1(-((np.maximum(late, 0) / rng.uniform(40, 400, (JOBS, 1))) ** 1.3))
    cost = price * np.where(late > 0, 4 * risk, -late / rng.uniform(150, 900, (JOBS, 1)))
    working = days % 7 < 5
    capacity = working * np.round(hours.sum() / working.sum() / load)
    stop = np.unique(rng.integers(0, JOBS, JOBS), return_inverse=True)[1]
    setup = np.full((stop.max() + 1, DAYS), 150.0)
    return Jobs(
        np.where(working, cost, np.inf), cost.max(axis=1) + price[:, 0] + 150, hours, stop, setup, capacity
    ), due


if __name__ == "__main__":
    for load in 0.9, 1.1:
        jobs, due = simulated(load)
        start = time.perf_counter()
        ours = schedule(jobs, due, 20.0)
        seconds, usual = time.perf_counter() - start, earliest_due_first(jobs, due)
        assert (jobs.load(ours) <= jobs.capacity + 1e-9).all()
        print(f"work at {load:.0%} of crew hours: {seconds:.1f} s")
        for name, day in ("Wearline", ours), ("earliest due first", usual):
            print(f"  {name:19} cost {jobs.total(day):11,.0f}, {(day == LEFT_OUT).sum()} left out")
