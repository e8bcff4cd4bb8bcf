from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats

from decisions.planning import highs
from decisions.planning.bound import hour_prices, lower_bound
from decisions.planning.improvement import descend, reopen_windows
from decisions.planning.jobs import LEFT_OUT, Jobs, earliest_due_first
from decisions.planning.scheduling import best_schedule, schedule
from decisions.planning.spares import InService, Renewals, demand
from fitting.lifetime.weibull import Weibull


def random_jobs(seed, size, days, limited=True):
    rng = np.random.default_rng(seed)
    due, hours = rng.integers(0, days, size), rng.choice([1.0, 2, 3.5], size)
    cost = np.abs(np.arange(days) - due[:, None]) * rng.uniform(1, 20, (size, 1))
    cost[rng.random(cost.shape) < 0.2] = np.inf
    stop = np.unique(rng.integers(0, size * 2 // 3, size), return_inverse=True)[1]
    setup = rng.choice([0.0, 15], (stop.max() + 1, 1)) * (rng.random(days) < 0.8)
    capacity = np.round(rng.uniform(0, 2.2, days) * hours.sum() / days) if limited else np.full(days, np.inf)
    return Jobs(cost, rng.uniform(20, 40, size) * days, hours, stop, setup, capacity), due


@pytest.mark.parametrize("seed", range(16))
def test_small_schedules_equal_the_brute_force_optimum(seed):
    jobs, due = random_jobs(seed, 5, 3, limited=seed % 4 > 0)
    plans = [np.array(plan) for plan in product(range(LEFT_OUT, 3), repeat=5)]
    best = min(jobs.total(plan) for plan in plans if (jobs.load(plan) <= jobs.capacity).all())
    found = best_schedule(jobs, due, 20)
    assert (jobs.total(found.day), found.cost, found.bound) == approx([best] * 3) and not found.timed_out
    any_price = np.random.default_rng(seed).exponential(5, 3) * np.isfinite(jobs.capacity)
    assert max(lower_bound(jobs, hour_prices(jobs)), lower_bound(jobs, any_price)) <= best + 1e-9
    start = earliest_due_first(jobs, due)
    assert best - 1e-9 <= jobs.total(descend(jobs, start, np.inf)) <= jobs.total(start)
    assert jobs.total(reopen_windows(jobs, start, np.inf)) == approx(best, rel=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_a_solver_that_finds_nothing_in_time_still_gives_a_good_plan_and_a_true_gap(seed, monkeypatch):
    jobs, due = random_jobs(seed, 30, 10)
    best, usual = best_schedule(jobs, due, 60).cost, jobs.total(earliest_due_first(jobs, due))
    nothing = optimize.OptimizeResult(x=None, status=1, mip_dual_bound=None)
    monkeypatch.setattr(highs.optimize, "milp", lambda *_, **__: nothing)
    found = best_schedule(jobs, due, 60)
    assert found.timed_out and (jobs.load(found.day) <= jobs.capacity + 1e-9).all()
    assert 0.7 * best <= found.bound <= best + 1e-6 and found.cost - best <= (usual - best) / 2


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.sampled_from([(12, 5), (30, 10), (200, 25)]), st.booleans())
def test_no_limit_is_ever_broken(seed, size, limited):
    jobs, due = random_jobs(seed, *size, limited)
    day = schedule(jobs, due, 0.2)
    assert (jobs.load(day) <= jobs.capacity + 1e-9).all()
    assert np.isfinite(jobs.cost[day != LEFT_OUT, day[day != LEFT_OUT]]).all()
    assert jobs.total(day) <= jobs.total(earliest_due_first(jobs, due)) + 1e-6


def spares(law, age, pace, interval, ends):
    life, size = law.quantile((np.arange(20_000) + 0.5) / 20_000), len(age)
    due = np.maximum(interval - age, 0)
    parts = InService(
        law.forecast(age),
        age,
        pace,
        due,
        np.isfinite(due),
        np.full(size, interval),
        np.full(size, np.nan),
    )
    return demand(parts, Renewals(life, life > 0, life), ends, np.random.default_rng(0))


def test_random_failures_give_poisson_demand():
    found = spares(Weibull(1.0, 200.0), np.linspace(0, 500, 40), np.full(40, 2.0), np.inf, np.array([30, 60]))
    assert found.planned.sum() == 0 and found.unplanned.mean(axis=0) == approx([12, 12], rel=0.02)
    assert np.quantile(found.unplanned, 0.95, axis=0) == approx([stats.poisson(12).ppf(0.95)] * 2, abs=1)


def test_spares_match_an_event_simulation():
    rng, law, ends = np.random.default_rng(1), Weibull(3.0, 100.0), np.array([30, 60, 90, 120])
    start, pace = rng.uniform(0, 70, 30), rng.uniform(0.7, 1.3, 30)
    counts = np.zeros((2, 1500, 4))
    for trial, (age, speed) in product(range(1500), zip(start, pace, strict=True)):
        day = 0
        while day < 120:
            life = 100 * ((age / 100) ** 3 + rng.exponential()) ** (1 / 3)
            day, age = day + max(min(life, 60) - age, 0) / speed, 0
            counts[int(life < 60), trial, int(day // 30) % 4] += day < 120
    found = spares(law, start, pace, 60.0, ends)
    assert np.array([found.planned, found.unplanned]).mean(axis=1) == approx(counts.mean(axis=1), abs=0.3)
    assert np.quantile(found.planned + found.unplanned, 0.95, axis=0) == approx(
        np.quantile(counts.sum(axis=0), 0.95, axis=0), abs=1
    )
