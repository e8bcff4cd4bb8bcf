"""The other four papers: their printed and recomputed values, and an event simulation of each."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import integrate

from decisions.policies import imperfect_pm, inspection_times, multi_state, series_system
from fitting.lifetime.weibull import Weibull

K = np.arange(1, 13)
KHATAB = imperfect_pm.ImperfectPm(Weibull(2.8, 100), K / (3 * K + 7), (12 * K + 1) / (11 * K + 1), 40, 4, 100)
STATES = np.array([[0.45, 0.55], [1.1, 1.2], [0.9, 0.8], [10000, 10000]])
ZHANG = multi_state.MultiState(Weibull(1.5, 2000), 1.03, 0.98, 240, 5000, 500000, 100, *STATES)
CHOUIKHI = inspection_times.InspectionTimes(Weibull(8.7, 1164.1), Weibull(3.6, 144.2), 24, 12, 2)
THREE, SIX, EARLY = (
    (1135.9, 1272.7, 1410.2),
    (1017.0, 1171.3, 1259.7, 1356.3, 1412.7, 1706.3),
    (1062.6, 1158.2, 1259.3),
)
TABLE_1 = np.array([[100, 50, 80], [0, 0, 0], [2000, 2500, 1000], [4000, 5000, 2000]], float)
DUARTE = series_system.Components(
    np.zeros(3, int), Weibull(np.full(3, 2.0), np.array([4472.136, 1873.1716, 500.94])), *TABLE_1
)


def test_imperfect_pm_printed_intervals_and_true_optimum():
    printed = imperfect_pm.optimise(KHATAB, 0.47, 5)
    assert printed.intervals == approx([90.451, 78.911, 64.750, 51.717, 41.189], abs=1e-3)
    assert printed.availability == approx(0.57744, abs=1e-5)
    as_if_new = KHATAB.law.uptime(np.array(printed.intervals)).sum()
    assert as_if_new / (as_if_new + 4 * (40 * 0.53 + 4 * 0.47) + 100) == approx(0.6057, abs=1e-4)
    best = imperfect_pm.optimise(KHATAB)
    assert (best.reliability_threshold, best.cycles, best.availability) == (
        approx(0.7104, abs=1e-4),
        6,
        approx(0.585997, abs=1e-6),
    )


def test_imperfect_pm_matches_simulation():
    rng, best = np.random.default_rng(0), imperfect_pm.optimise(KHATAB)
    age, factor, up, down = 0.0, 1.0, 0.0, 100.0
    for cycle, interval in enumerate(best.intervals):
        life = 100 * ((age / 100) ** 2.8 + rng.exponential(size=100_000) / factor) ** (1 / 2.8) - age
        up += np.minimum(life, interval).mean()
        down += np.where(life < interval, 40, 4).mean() * (cycle < 5)
        age, factor = age + KHATAB.age_reduction[cycle] * interval, factor * KHATAB.hazard_increase[cycle]
    assert up / (up + down) == approx(best.availability, abs=5e-4)


def test_multi_state_optimum_and_printed_point():
    best = multi_state.optimise(ZHANG)
    assert (best.reliability_threshold, best.failures, best.cost_rate) == (
        approx(0.5770, abs=1e-4),
        7,
        approx(69.0237, abs=1e-4),
    )
    assert ZHANG.cost_rate(0.6488, 6) == approx(69.753, abs=1e-3)


def test_multi_state_matches_simulation():
    rng, size = np.random.default_rng(0), 100_000
    pace, slowness = np.ones((2, size))
    cost, time, failures = np.full(size, 500000.0), np.zeros(size), np.zeros(size)
    limit = 2000 * (-np.log(0.577)) ** (1 / 1.5)
    while (going := failures < 7).any():
        life, state = 2000 * rng.weibull(1.5, size), (rng.random(size) > 0.45).astype(int)
        failed = life < limit
        time += going * np.minimum(life, limit) / pace
        pace *= np.where(failed, STATES[1, state], 1.03)
        slowness /= np.where(failed, STATES[2, state], 0.98)
        repair = going * failed * rng.exponential(240, size) * slowness
        cost, time, failures = (
            cost + going * np.where(failed, 10000, 5000) + 100 * repair,
            time + repair,
            failures + failed,
        )
    assert cost.sum() / time.sum() == approx(ZHANG.cost_rate(0.577, 7), rel=0.003)


def as_printed(model, times):
    """The paper's own sums, which drop parts that pass the last inspection. Returns A1, A2 and delta."""
    alarm, delay, edges = model.alarm, model.delay, np.r_[0, times]

    def over(function, low, high):
        return integrate.quad(
            lambda age: function(age) * alarm.hazard(age) * alarm.reliability(age), low, high
        )[0]

    spans = [(low, high, high + model.lead_time) for low, high in zip(edges[:-1], times, strict=True)]
    excess = sum(over(lambda age, end=end: delay.uptime(end - age), low, high) for low, high, end in spans)
    up = excess + over(lambda age: age, 0, times[-1])
    corrective = sum(
        over(lambda age, end=end: 1 - delay.reliability(end - age), low, high) for low, high, end in spans
    )
    failed_by = [over(lambda age, end=end: 1 - delay.reliability(end - age), 0, end) for end in times]
    count = np.arange(1, len(times) + 1) @ np.diff([*failed_by, 1])
    down = (
        model.corrective_time * corrective
        + model.preventive_time * (1 - corrective)
        + model.inspection_time * count
    )
    return up / (up + down), (up - excess) / (up + down), 100 * excess / up


def test_inspection_tables_to_their_recomputed_digits():
    assert as_printed(CHOUIKHI, THREE)[::2] == approx((0.98444, 6.918), rel=1e-4)
    assert as_printed(CHOUIKHI, EARLY)[1:] == approx((0.92710, 5.570), rel=1e-4)


@pytest.mark.parametrize(
    ("change", "times", "which", "availability", "delta"),
    [
        ({"corrective_time": 48}, SIX, 0, 0.9803, 5.51), ({"corrective_time": 72}, SIX, 0, 0.9767, 5.51),
        ({"corrective_time": 48}, SIX, 1, 0.9262, 5.52), ({"corrective_time": 72}, SIX, 1, 0.9228, 5.52),
        ({"preventive_time": 6}, (1073.8, 1199.5, 1288.2, 1379.2, 1417.6, 1714.8), 0, 0.9882, 5.66),
        ({"preventive_time": 18}, (1270.3, 1443.4), 0, 0.9815, 8.77), ({"preventive_time": 6}, SIX, 1, 0.9336, 5.52),
        ({"preventive_time": 18}, EARLY, 1, 0.9224, 5.57), ({"preventive_time": 24}, EARLY, 1, 0.9179, 5.57),
        ({"inspection_time": 4}, (1169.3, 1286.9, 1550.9), 0, 0.9822, 7.37),
        ({"inspection_time": 6}, (1339.5, 1449.6, 1837.2), 0, 0.9815, 9.44),
        ({"inspection_time": 12}, (1328.7, 1348.4, 1661.9), 0, 0.9781, 9.35),
        ({"inspection_time": 4}, EARLY, 1, 0.9233, 5.57), ({"inspection_time": 6}, EARLY, 1, 0.9196, 5.57),
        ({"inspection_time": 12}, EARLY, 1, 0.9086, 5.57),
        ({"lead_time": 6}, (1138.8, 1272.3, 1407.5), 0, 0.9843, 7.21), ({"lead_time": 12}, (1142.0, 1272.2, 1405.3), 0, 0.9840, 7.49),
        ({"lead_time": 6}, EARLY, 1, 0.9231, 5.97), ({"lead_time": 12}, EARLY, 1, 0.9192, 6.35),
    ],
)  # fmt: skip
def test_printed_inspection_tables_and_that_ours_do_better(change, times, which, availability, delta):
    model = replace(CHOUIKHI, objective=("uptime", "below_alarm")[which], **change)
    printed = as_printed(model, times)
    assert (printed[which], printed[2]) == (approx(availability, abs=1.5e-4), approx(delta, abs=0.015))
    assert inspection_times.optimise(model).availability >= model.availability(np.array(times))


@pytest.mark.parametrize(
    ("objective", "corrective", "times", "theirs", "best"),
    [
        ("uptime", 24, THREE, 0.984593, 0.984837),
        ("uptime", 72, SIX, 0.977187, 0.980547),
        ("below_alarm", 24, EARLY, 0.923230, 0.955166),
    ],
)
def test_inspection_schedules_reach_the_reference(objective, corrective, times, theirs, best):
    model = replace(CHOUIKHI, objective=objective, corrective_time=corrective)
    assert model.availability(np.array(times)) == approx(theirs, abs=1e-6)
    found = inspection_times.optimise(model)
    assert round(found.availability, 6) >= best and len(found.times) <= 12


def test_no_inspection_is_planned_where_none_pays():
    assert inspection_times.optimise(replace(CHOUIKHI, preventive_time=24)).times == []


@pytest.mark.parametrize("objective", ["uptime", "below_alarm"])
def test_inspection_availability_matches_simulation(objective):
    rng, times = np.random.default_rng(0), np.array(EARLY)
    alarm = 1164.1 * rng.weibull(8.7, 400_000)
    failure = alarm + 144.2 * rng.weibull(3.6, len(alarm))
    seen = np.r_[times, np.inf][np.searchsorted(times, alarm)]
    end = np.minimum(failure, seen + 30)
    down = np.where(failure <= seen + 30, 24, 12) + 2 * np.searchsorted(
        times, np.minimum(failure, seen), "right"
    )
    simulated = (end if objective == "uptime" else alarm).sum() / (end + down).sum()
    assert replace(CHOUIKHI, lead_time=30, objective=objective).availability(times) == approx(
        simulated, abs=2e-4
    )


def test_one_part_interval():
    law = Weibull(2.25, (2.25 / 5e-8) ** (1 / 2.25))
    assert series_system.longest_interval(law, 25, 0.98) == approx(4488.09, abs=0.01)


def test_series_plan_and_optimum():
    plan = np.array([2000.0, 1500, 250])
    assert (DUARTE.system_availability(plan)[0], DUARTE.cost_rate(plan).sum()) == approx(
        (0.8978, 11.1967), abs=1e-4
    )
    best = series_system.optimise(DUARTE, np.array([0.9]))
    assert best.intervals == approx([2443.6, 1175.9, 249.7], abs=0.05)
    assert (best.cost_rate[0], best.availability[0]) == approx((11.10368, 0.9), abs=1e-5)


def test_series_target_out_of_reach_and_a_part_without_wear():
    best = series_system.optimise(replace(DUARTE, preventive_time=np.array([10.0, 40, 10])), np.array([0.9]))
    assert (best.feasible[0], best.availability[0]) == (False, approx(0.8456, abs=1e-4))
    best = series_system.optimise(
        replace(DUARTE, law=replace(DUARTE.law, shape=np.array([0.9, 2, 2]))), np.array([0.9])
    )
    assert np.isinf(best.intervals).tolist() == [True, False, False] and best.availability[0] == approx(0.9)


def test_series_matches_simulation():
    """Each part is repaired minimally between its replacements, and the system runs while all are up."""
    rng, parts = np.random.default_rng(0), replace(DUARTE, preventive_time=np.array([10.0, 40, 10]))
    plan, moments = np.array([2000.0, 1500, 250]), rng.uniform(0, 2e7, 400_000)
    up, cost = np.ones(len(moments), bool), 0.0
    for at, interval in enumerate(plan):
        cycles = int(2e7 / interval)
        ages = parts.law.scale[at] * rng.exponential(size=(cycles, 9)).cumsum(axis=1) ** 0.5
        failures = (ages + interval * np.arange(cycles)[:, None])[ages < interval]
        running = np.r_[failures, interval * np.arange(cycles)]
        stops = np.r_[
            np.full(len(failures), parts.corrective_time[at]), np.full(cycles, parts.preventive_time[at])
        ][np.argsort(running)]
        ends = np.sort(running) + stops.cumsum()
        following = np.searchsorted(ends, moments)
        up &= moments < (ends - stops)[following]
        cost += (len(failures) * parts.corrective_cost[at] + cycles * parts.preventive_cost[at]) / 2e7
    assert (up.mean(), cost) == approx(
        (parts.system_availability(plan)[0], parts.cost_rate(plan).sum()), rel=0.005
    )
