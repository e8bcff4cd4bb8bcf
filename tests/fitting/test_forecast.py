import numpy as np
import pytest
from pytest import approx

from fitting.forecast import first_of
from fitting.lifetime.weibull import Weibull
from fitting.numerics.arrays import count_below, interpolate_rows
from fitting.numerics.solvers import minimise, solve

LAW = Weibull(2.5, 100.0)
SHARES = 0.001, 0.05, 0.5, 0.95


def quantiles(forecast):
    return np.array([forecast.quantile(share)[0] for share in SHARES])


def test_quantiles_risk_and_uptime_match_the_closed_form():
    forecast, horizon = LAW.forecast(np.zeros(1)), np.array([[5.0, 60, 140]])
    risk, uptime = forecast.outcome(horizon)
    assert quantiles(forecast) == approx(LAW.quantile(np.array(SHARES)), rel=0.004)
    assert risk == approx(1 - LAW.reliability(horizon), rel=0.01)
    assert uptime == approx(LAW.uptime(horizon), rel=0.003)
    assert forecast.mean()[0] == approx(LAW.mean(), rel=0.003)


def test_surviving_matches_the_conditional_law():
    later = LAW.forecast(np.zeros(1)).survived(np.array([80.0]))
    assert quantiles(later) == approx(quantiles(LAW.forecast(np.array([80.0]))), rel=0.05)


def test_a_part_that_outlives_its_forecast_has_a_short_finite_one():
    late = quantiles(LAW.forecast(np.zeros(1)).survived(np.array([1e4])))
    assert (np.diff(late) > 0).all() and 0 < late[2] < 20


def test_competing_risks_add_their_hazards():
    both = first_of([Weibull(2.5, scale).forecast(np.zeros(1)) for scale in (100.0, 130.0)])
    together = Weibull(2.5, (100**-2.5 + 130**-2.5) ** -0.4)
    assert quantiles(both) == approx(together.quantile(np.array(SHARES)), rel=0.01)


def test_batched_helpers_match_their_scalar_answers():
    rng = np.random.default_rng(0)
    target = rng.uniform(1, 9, 50)
    assert solve(lambda x: x**3 - target, np.zeros(50), np.full(50, 2.0)) == approx(
        np.minimum(target ** (1 / 3), 2)
    )
    assert minimise(lambda x: (x - target) ** 2, np.zeros(50), np.full(50, 8.0)) == approx(
        np.minimum(target, 8), abs=1e-4
    )
    known, values, wanted = np.sort(rng.random((9, 6))), rng.random((9, 6)), rng.uniform(-0.2, 1.2, (9, 4))
    expected = [np.interp(*row) for row in zip(wanted, known, values, strict=True)]
    assert interpolate_rows(wanted, known, values) == approx(np.array(expected))


@pytest.mark.parametrize("size", [1, 2, 3, 8, 13, 104])
def test_counting_in_columns_matches_searchsorted(size):
    rng = np.random.default_rng(size)
    rising, values = np.sort(rng.integers(0, 20, (size, 5)), axis=0), rng.integers(-1, 22, (40, 5))
    expected = [np.searchsorted(*column) for column in zip(rising.T, values.T, strict=True)]
    assert np.array_equal(count_below(rising, values).T, expected)
    assert np.array_equal(count_below(rising[:, :1], values[:, 0]), expected[0])
