import numpy as np
import pytest
from paper_fleet import history_of, one_path, paper_fleet, paper_model
from pytest import approx
from scipy import stats
from support import public

from fitting.degradation.catalogue import TRENDS
from fitting.degradation.first_passage import first_passage
from fitting.degradation.indicator_settings import Indicator
from fitting.degradation.kalman import State, advance
from fitting.degradation.models.wiener_fit import fit_stationary
from fitting.degradation.normalisation import guess_normalisation
from fitting.degradation.wear import SimulatedFleet
from fitting.degradation.wear_fit import fit_wear
from fitting.paths import Paths


def state(age, level, rate, sigma, exponent=1.0, rate_sd=0.0):
    return State(
        age, level, np.log(rate), np.log(exponent), 0, 0, 0, rate_sd**2, 0, 0, sigma**2, 0, 9, 9
    ).broadcast(1)


def linear_fleet(count=60, start=0.0, drift=1.0, sigma=0.5, noise=0.0, spread=0.2, seed=0):
    rng, ages = np.random.default_rng(seed), np.arange(0, 400.0)
    wear = drift * np.exp(spread * rng.standard_normal((count, 1))) * ages
    wear = wear + sigma * (rng.standard_normal(wear.shape) * (ages > 0)).cumsum(axis=1)
    life = np.where((abs(wear) >= 100).any(axis=1), ages[(abs(wear) >= 100).argmax(axis=1)], 1e6)
    return SimulatedFleet(ages, {"wear": start + wear + noise * rng.standard_normal(wear.shape)}, life, life)


def assess(model, readings, age=None):
    age = np.array([age or readings["wear"].age[-1]], float)
    return model.health(readings, model.track(readings, np.ones(1, bool)), np.zeros(1, int), age)


def test_stationary_fit_matches_reference():
    rows = public("logs/gaas_laser")
    paths = Paths(rows.unit.factorize()[0], rows.hours.to_numpy(float), rows.increase.to_numpy(), 15)
    fit = fit_stationary(paths)
    assert (fit.drift, fit.sigma) == approx((0.00203791, 0.0126597), rel=1e-5)
    assert fit_stationary(paths, unbiased=True).sigma == approx(0.0126861, rel=1e-5)


@pytest.mark.parametrize("sigma", [0.001, 0.1, 1.0])
def test_linear_first_passage_is_inverse_gaussian(sigma):
    forecast = first_passage(TRENDS["linear"], state(0.5, 0.6, 1.0, sigma), 1.0)
    shape = (0.4 / sigma) ** 2
    law = stats.invgauss(0.4 / shape, scale=shape) if sigma > 0.01 else stats.norm(0.4, sigma * 0.4**0.5)
    for share in 0.001, 0.05, 0.5, 0.95:
        assert forecast.quantile(share)[0] == approx(law.ppf(share), rel=0.015)
    assert forecast.mean()[0] == approx(0.4, rel=0.01)


@pytest.mark.parametrize(
    ("trend", "exponent", "rate_sd"), [("power", 0.7, 0), ("power", 2, 0.3), ("exponential", 3, 0.2)]
)
def test_curved_first_passage_matches_simulated_paths(trend, exponent, rate_sd):
    rng, ages = np.random.default_rng(0), np.linspace(0.3, 3, 1500)
    wear = TRENDS[trend].wear(ages, exponent)[0]
    paths = 0.2 + np.exp(rate_sd * rng.standard_normal((4000, 1))) * (wear - wear[0])
    paths += 0.12 * np.sqrt(ages[1] - ages[0]) * rng.standard_normal(paths.shape).cumsum(axis=1)
    life = ages[np.where((paths >= 1).any(axis=1), (paths >= 1).argmax(axis=1), -1)] - 0.3
    forecast = first_passage(TRENDS[trend], state(0.3, 0.2, 1.0, 0.12, exponent, rate_sd), 1.0)
    for share in 0.05, 0.5, 0.95:
        assert np.mean(life <= forecast.quantile(share)[0]) == approx(share, abs=0.025)


@pytest.mark.parametrize("name", TRENDS)
def test_trend_derivatives_and_inverse(name):
    trend, age, exponent, h = TRENDS[name], np.array([0.3, 1.4]), 1.7, 1e-6
    wear, slope = trend.wear(age, exponent)
    assert (trend.wear(age, exponent * np.exp(h))[0] - wear) / h == approx(slope + 0 * age, abs=1e-4)
    assert (trend.wear(age + h, exponent)[0] - wear) / h == approx(
        trend.speed(age, exponent) + 0 * age, rel=1e-4
    )
    assert trend.age_at(wear, exponent) == approx(age)


def test_one_reading_moves_the_rate_to_the_posterior_mode():
    moved = advance(
        TRENDS["linear"], state(0.0, 0.0, 1.0, 0.1, rate_sd=0.3), np.array([0.5]), np.array([0.8])
    )[0]
    grid = np.linspace(-1, 1, 20001)
    posterior = -(grid**2) / 0.09 - (0.8 - 0.5 * np.exp(grid)) ** 2 / (0.01 * 0.5)
    assert moved.log_rate[0] == approx(grid[posterior.argmax()], abs=0.003)


def test_falling_noisy_wear_with_a_start_and_uneven_intervals_is_recovered():
    history = history_of(linear_fleet(120, start=500, drift=-1, sigma=0.8, noise=2.0), 2)
    paths = history.readings["wear"]
    history.readings["wear"] = paths.rows(np.random.default_rng(1).random(len(paths.age)) < 0.3)
    model = fit_wear(history, {"wear": Indicator(400, model="linear")}, set()).model.indicators["wear"]
    new, normalisation = model.wieners["linear"].new.take(0), model.normalisation
    assert normalisation.level(new.level) == approx(500, abs=1)
    assert new.rate * normalisation.span / normalisation.life == approx(-1, rel=0.06)
    assert np.sqrt(new.var_rate) == approx(0.2, rel=0.25)
    assert np.sqrt(new.diffusion / normalisation.life) * -normalisation.span == approx(0.8, rel=0.15)
    assert np.sqrt(new.noise) * -normalisation.span == approx(2.0, rel=0.12)


def test_each_reading_moves_and_narrows_the_forecast():
    model = paper_model()
    fast, slow = (assess(model, one_path([40], [level])).forecast for level in (70, 30))
    assert fast.quantile(0.95) < slow.quantile(0.05)
    later = assess(model, one_path([40, 100, 150], [30, 62, 88])).forecast
    assert later.quantile(0.95) - later.quantile(0.05) < (slow.quantile(0.95) - slow.quantile(0.05)) / 2


@pytest.mark.parametrize(
    ("fleet", "given", "status"),
    [
        (linear_fleet(20, drift=0, sigma=0, noise=1), Indicator(100), "no_trend"),
        (linear_fleet(20, drift=0, sigma=0), Indicator(100), "no_trend"),
        (linear_fleet(20, drift=-0.5), Indicator(100), "no_trend"),
        (linear_fleet(20, sigma=0), Indicator(100), "nearly_noiseless"),
        (linear_fleet(20), Indicator(), "no_threshold"),
    ],
)
def test_named_outcomes(fleet, given, status):
    assert (
        fit_wear(history_of(fleet, 5, 40, False), {"wear": given}, set()).indicators["wear"].status == status
    )


def test_noiseless_wear_gives_the_exact_date():
    model = fit_wear(
        history_of(linear_fleet(20, sigma=0), 5, 40, False), {"wear": Indicator(100)}, set()
    ).model
    forecast = assess(model, one_path([10, 20, 30, 40], [12.5, 25, 37.5, 50])).forecast
    assert [forecast.quantile(share)[0] for share in (0.05, 0.95)] == approx([40, 40], rel=0.03)


def test_a_level_past_the_threshold_is_named():
    assert assess(paper_model(), one_path([30, 60, 90], [35, 70, 104])).past_threshold[0]
    assert not assess(paper_model(), one_path([30, 60, 80], [35, 70, 92])).past_threshold[0]


def test_units_change_no_forecast():
    fleet = paper_fleet(25, 3)
    scaled = SimulatedFleet(
        fleet.ages * 1e6, {"wear": 7 - fleet.readings["wear"] * 1e-4}, fleet.life * 1e6, fleet.life * 1e6
    )
    plain = fit_wear(history_of(fleet, 30), {"wear": Indicator(100)}, set()).model
    other = fit_wear(history_of(scaled, 30), {"wear": Indicator(7 - 1e-2)}, set()).model
    expected = assess(plain, one_path([40], [50])).forecast.quantile(0.05)
    assert assess(other, one_path([4e7], [7 - 5e-3])).forecast.quantile(0.05) == approx(
        expected * 1e6, rel=0.01
    )


@pytest.mark.parametrize("name", TRENDS)
def test_the_published_trend_is_the_fitted_one(name):
    trend, ages, life, exponent, h = TRENDS[name], np.linspace(30, 140, 5), 80.0, 1.7, 1e-6
    wear = trend.wear(ages / life, exponent)[0]
    shares = trend.share_of_rise(ages, trend.published(1.0, exponent, life)[1])
    assert shares == approx((wear - wear[0]) / (wear[-1] - wear[0]))
    gain = np.log(trend.speed(0.6, exponent * np.exp(h)) / trend.speed(0.6, exponent)) / h
    assert gain == approx(trend.speed_elasticity(0.6, exponent), abs=1e-4)


@pytest.mark.parametrize(("rise", "status"), [(2e-12, "no_trend"), (0.01, "ok")])
def test_a_drift_in_the_last_binary_digits_is_no_wear(rise, status):
    age = np.tile(np.linspace(0, 1, 30), 20)
    paths = Paths(np.arange(20).repeat(30), age, 2228.6 + rise * age, 20)
    assert guess_normalisation(paths, Indicator(), start_known=True)[1] == status
