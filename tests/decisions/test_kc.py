from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, stats

from decisions import age_replacement
from decisions.costs import Costs, intervention_cost
from decisions.criterion import criterion
from decisions.policies.kc import Kc
from fitting.degradation.catalogue import TRENDS
from fitting.degradation.first_passage import first_passage
from fitting.degradation.kalman import State
from fitting.degradation.wear import Health
from fitting.forecast import Forecast
from fitting.lifetime.weibull import Weibull

COSTS = Costs(500, 2500, 50)


def decide(age, level, inspections, costs=COSTS):
    """Drift 1, sigma 1, threshold 100, in units of 100."""
    state = State(age / 100, level / 100, 0, 0, 0, 0, 0, 0, 0, 0, 0.01, 0, 9, 9).broadcast(1)
    forecast = Forecast(first_passage(TRENDS["linear"], state, 1.0).log_life + np.log(100))
    return criterion(forecast, np.array([age], float), np.array([inspections]), costs)


@pytest.mark.parametrize(
    ("age", "level", "inspections", "next_age", "reliability", "k_c"),
    [(50, 60, 1, 76.293, 0.99538, 1.36413), (80, 92, 2, 82.623, 0.99931, 0.94455)],
)
def test_k_c_matches_reference(age, level, inspections, next_age, reliability, k_c):
    found = decide(age, level, inspections)
    assert age + found.wait[0] == approx(next_age, abs=0.05)
    assert found.reliability[0] == approx(reliability, abs=1e-4)
    assert found.k_c[0] == approx(k_c, abs=1e-4)
    assert found.replace[0] == (k_c <= 1)


def test_lead_time_matches_direct_integration():
    law = stats.invgauss(40 / 1600, scale=1600)

    def rate(horizon, paid):
        return (500 + 2000 * law.cdf(horizon) + 50 * paid) / (50 + integrate.quad(law.sf, 0, horizon)[0])

    best = optimize.minimize_scalar(rate, bounds=(10, 40), args=(0,)).x
    found = decide(50, 60, 1, replace(COSTS, lead_time=10.0))
    assert found.wait[0] == approx(best - 10, abs=0.1)
    assert found.k_c[0] == approx(rate(10, 0) / rate(best, 1), rel=1e-3)


def test_free_inspections_do_not_postpone_for_ever():
    costs = Costs(500, 2500, 0, shortest_interval=2.0)
    assert decide(90, 98.5, 9, costs).replace[0]
    assert decide(90, 98.5, 9, costs).wait[0] == 2


def test_the_cap_brings_the_inspection_forward_or_forces_replacement():
    assert decide(50, 60, 1, replace(COSTS, max_risk=1e-4)).reliability[0] == approx(1 - 1e-4)
    assert decide(50, 60, 1, replace(COSTS, max_risk=1e-4, shortest_interval=25.0)).replace[0]


@pytest.mark.parametrize(
    ("law", "costs", "age", "rate"),
    [
        (Weibull(2.5, 1000), Costs(1, 5), 493.05, 0.003462),
        (Weibull(1.2357, 90.4343, 39.0214), COSTS, 42.41, 12.605),
    ],
)
def test_age_replacement_matches_reference(law, costs, age, rate):
    best = age_replacement.optimise(law, costs)
    assert (best.age[0], best.cost_rate[0]) == approx((age, rate), rel=2e-4)
    assert (age_replacement.cost_rate(law, age * np.array([0.98, 1.02]), costs) > best.cost_rate).all()


def test_run_to_failure_rate_matches_reference():
    best = age_replacement.optimise(Weibull(1.2357, 90.4343, 39.0214), COSTS)
    assert best.run_to_failure_rate[0] == approx(20.247, abs=1e-3)


@pytest.mark.parametrize(("shape", "costs"), [(1.0, COSTS), (0.6, COSTS), (3.0, Costs(500, 400))])
def test_no_optimum_without_wear_or_without_a_dearer_failure(shape, costs):
    assert age_replacement.optimise(Weibull(shape, 100.0), costs).age[0] == np.inf


def test_the_cap_limits_the_replacement_age():
    best = age_replacement.optimise(Weibull(2.5, 1000), Costs(1, 5, max_risk=0.01))
    assert best.capped[0] and Weibull(2.5, 1000).reliability(best.age[0]) == approx(0.99)


def test_costs_build_up_from_durations():
    assert intervention_cost(4, 100, 30, 250) == 770


@pytest.mark.parametrize("inspections", [1, 200])
def test_an_old_part_that_is_no_riskier_than_a_new_one_is_kept_though_k_c_is_under_1(inspections):
    """With a constant hazard a replacement buys nothing. With a fortnight left it does."""
    policy, age = Kc(mean_life=20_000.0, least_hazard=1 / 20_000), np.full(2, 50_000.0)
    left = Weibull(np.array([1.0, 5]), np.array([20_000.0, 14])).forecast(np.zeros(2))
    health = Health(left, left, *np.zeros((6, 2)))
    step = policy.step(health, age, np.full(2, inspections), replace(COSTS, shortest_interval=5.0))
    assert (step.criterion.k_c < 1).all() and step.replace.tolist() == [False, True] and step.wait[0] > 100
