"""Many sensors, operating conditions, onsets, services and soft limits, against the truth that was simulated."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from paper_fleet import COSTS, history_of, one_path
from pytest import approx
from simulated_wear import AGES, LIMIT, accuracy, assessed, coverage, fleet_of

from decisions.policies.kc import Kc
from decisions.servicing import service_pays
from decisions.simulation import draw_fleet, follow
from fitting.class_model import ClassModel
from fitting.degradation.correction import YEAR, Running, fit_conditions, fit_correction
from fitting.degradation.indicator_settings import Indicator
from fitting.degradation.kalman import State
from fitting.degradation.model import SoftLimit, Threshold
from fitting.degradation.signals_fit import choose_signals
from fitting.degradation.soft_limit import passage
from fitting.degradation.trends import Linear
from fitting.degradation.wear_fit import fit_wear
from fitting.paths import Paths
from fitting.scoring.outcomes import central, pinball
from pipelines.store import codec


def sensors(count, seed, modes=1):
    """Three noisy views of each mode's wear, one of them falling; an idle sensor; and a harmless drift."""
    rng = np.random.default_rng(seed)
    rates = rng.lognormal(0, 0.25, (modes + 1, count, 1))

    def noise():
        return rng.standard_normal((count, len(AGES)))

    readings = {
        f"{'ab'[mode]}{view}": 500 + gain * (rates[mode] * AGES + 10 * noise())
        for mode in range(modes)
        for view, gain in enumerate([1, -0.01, 30])
    }
    readings |= {"idle": 3 * rng.standard_normal((count, 1)) + noise(), "drift": rates[-1] * AGES + noise()}
    return fleet_of(readings, 100 / rates[:modes, :, 0].max(axis=0))


@pytest.mark.parametrize("lives", [10, 60])
def test_more_sensors_forecast_better_than_one(lives):
    past, test = history_of(sensors(lives, 0), 8), sensors(400, 1)
    fit = codec.decode(codec.encode(fit_wear(past, {}, set())))
    one = fit_wear(replace(past, readings={"a0": past.readings["a0"]}), {}, set())
    (truth, fused), alone = (assessed(each.model, test, 8, 56.0) for each in (fit, one))
    assert pinball(truth, central(fused)).mean() < 0.9 * pinball(truth, central(alone[1])).mean()
    assert coverage(truth, fused) > 0.8 and not fit.unlogged_renewals
    shares = fit.signals.indices["wear index"].contributions
    assert shares.get("drift", 0) + shares.get("idle", 0) < 0.15


def test_distinct_failure_modes_stay_apart():
    history = history_of(sensors(80, 0, modes=2), 5)
    chosen = choose_signals(history, dict.fromkeys(history.readings, Indicator()), [])
    assert [index.names for index in chosen.signals.indices.values()] == [
        ("a0", "a1", "a2"),
        ("b0", "b1", "b2"),
    ]
    assert chosen.aside["drift"].status == "harmless"


def test_a_stated_limit_sets_the_index_and_still_stands():
    fit = fit_wear(history_of(sensors(25, 0), 8), {"a1": Indicator(499.2)}, set())
    model = fit.model
    assert set(fit.limits) == {"a1"}
    assert follow(Kc(), ClassModel.of_readings(fit), draw_fleet(model, 40, 0), COSTS).failed.mean() < 0.2
    assert model.signals.indices["wear index"].of(np.array([[580, 499.2, 2900]])) == approx(100, abs=5)


def test_an_index_outvotes_a_broken_sensor_and_does_without_an_unread_one():
    history = history_of(sensors(40, 0), 8)
    history = replace(history, readings={name: history.readings[name] for name in ("a0", "a1", "a2")})
    index = choose_signals(history, dict.fromkeys(history.readings, Indicator()), []).signals.indices[
        "wear index"
    ]
    sound, broken, unread = index.of(
        np.array([[550, 499.5, 2000], [9999, 499.5, 2000], [np.nan, 499.5, 2000]])
    )
    assert (broken, unread) == approx((sound, sound), abs=3)


@pytest.mark.parametrize(("form", "loads"), [("linear", None), ("regimes", [1, 2, 3, 4, 5])])
def test_conditions_and_season_are_taken_out(form, loads):
    rng = np.random.default_rng(0)
    life, age = np.repeat(np.arange(30), 40), np.tile(10.0 * np.arange(40), 30)
    load = rng.choice(loads, len(age)).astype(float) if loads else rng.uniform(1, 5, len(age))
    day, wear = rng.uniform(0, 700, 30)[life] + age, rng.lognormal(-1.5, 0.2, 30)[life] * age
    level = wear + (20 * np.sin(2 * load) if loads else 9 * load) + 8 * np.cos(2 * np.pi * day / YEAR)
    noise = rng.standard_normal(len(age))
    readings = {"load": Paths(life, age, load, 30), "wear": Paths(life, age, level + noise, 30, day=day)}
    running = Running(fit_conditions(readings, ["load"]), readings)
    correction = fit_correction(readings["wear"], running)
    assert correction.form == form
    assert np.std(correction.apply(readings["wear"], running).level - wear) < 1.3
    assert fit_correction(replace(readings["wear"], level=wear + noise), running) is None
    rarer = readings["wear"].rows(np.arange(len(age)) % 3 == 1)  # a sensor that is read at other moments
    assert np.std(correction.apply(rarer, running).level - wear[1::3]) < 1.3


def bearings(count, seed):
    rng = np.random.default_rng(seed)
    onset, rise = 130 * rng.weibull(2, (count, 1)), rng.lognormal(np.log(25), 0.25, (count, 1))
    baseline = rng.lognormal(np.log(15), 0.2, (count, 1))
    level = baseline * (100 / baseline) ** np.clip((AGES - onset) / rise, 0, 1)
    return fleet_of({"wear": level * rng.lognormal(0, 0.07, level.shape)}, (onset + rise)[:, 0])


@cache
def bearing_model():
    return fit_wear(history_of(bearings(50, 0), 5), LIMIT, set()).model


def test_an_onset_is_learned_and_followed():
    model = bearing_model().indicators["wear"]
    assert model.weights == {"onset": 1.0}
    found = model.onset.parameters(model.normalisation)
    assert (found["onset_scale"], found["median_rise"], found["baseline"]) == approx((130, 25, 15), rel=0.2)
    truth, forecast = assessed(bearing_model(), bearings(600, 1), 5, 100.0)
    assert coverage(truth, forecast) == approx(0.9, abs=0.07)
    assert np.median(np.abs(forecast.quantile(0.5) - truth)[truth < 12]) < 3


def test_inspections_catch_the_rise():
    model, costs = bearing_model(), replace(COSTS, inspection_cost=5)
    outcome = follow(Kc(), ClassModel(wear=model), draw_fleet(model, 100, 0), costs)
    assert outcome.failed.mean() < 0.1 and outcome.life.mean() > 100


@pytest.mark.parametrize(("last", "left"), [([48, 56], (8, 14)), ([54, 56], (30, 60)), ([42, 44], (45, 70))])
def test_two_readings_confirm_a_faster_rate_and_a_jump_does_not(last, left):
    readings = one_path([10, 20, 30, 40, 42, 44], [10, 20, 30, 40, *last])
    model = steady_model()
    condition = model.health(
        readings, model.track(readings, np.ones(1, bool)), np.zeros(1, int), np.array([44.0])
    )
    assert left[0] < condition.forecast.quantile(0.5)[0] < left[1]


@cache
def steady_model():
    rng = np.random.default_rng(0)
    rate = rng.lognormal(0, 0.15, (30, 1))
    fleet = fleet_of({"wear": rate * AGES + 0.5 * rng.standard_normal((30, len(AGES)))}, 100 / rate[:, 0])
    return fit_wear(history_of(fleet, 8), LIMIT, set()).model


@pytest.mark.parametrize("read_before", [True, False])
def test_a_service_is_learned_and_left_out_of_the_forecast(read_before):
    rng = np.random.default_rng(0)
    rate = rng.lognormal(0, 0.1, (30, 1))
    level, due = rate * AGES, np.arange(60, 400, 60)
    for age in due:
        level[:, age + read_before :] -= rng.uniform(0.5, 0.7, (30, 1)) * level[:, age, None]
    history = history_of(
        fleet_of({"wear": level + rng.standard_normal(level.shape)}, np.full(30, 999)), 10, 170, False
    )
    paths = history.readings["wear"]
    readings = {"wear": replace(paths, since_service=np.where(paths.age < 60, np.nan, paths.age % 60))}
    fit = fit_wear(replace(history, readings=readings), LIMIT, set())
    model, life, age = fit.model, np.arange(30), np.full(30, 170.0)
    assert model.restorations["wear"].share == approx(0.6, abs=0.05) and not fit.unlogged_renewals
    tracked = model.track(readings, history.start_known)
    left = model.health(readings, tracked, life, age).forecast.quantile(0.5)
    assert np.median(left) == approx(np.median((100 - level[:, 170]) / rate[:, 0]), rel=0.2)
    gain = model.after_service(tracked, life, age).quantile(0.5) - left
    assert np.median(gain) == approx(0.6 * np.median(level[:, 170]), rel=0.2)
    assert service_pays(model, gain, replace(COSTS, service_cost=50)).all()
    assert not service_pays(model, gain, replace(COSTS, service_cost=450)).any()

    parts = draw_fleet(model, 150, 0)
    cheap, dear = (replace(COSTS, service_cost=cost) for cost in (50, 450))
    serviced, replaced = (follow(Kc(), ClassModel(wear=model), parts, costs) for costs in (cheap, dear))
    assert not replaced.services.any() and serviced.services.mean() > 1 and serviced.failed.mean() < 0.15
    # The rate is 1, and each service comes at about the level at which the part would have been replaced.
    added = (serviced.life.mean() - replaced.life.mean()) / serviced.services.mean()
    assert added == approx(0.6 * replaced.life.mean(), rel=0.3)
    assert serviced.cost_rate(cheap)[0] < 0.7 * replaced.cost_rate(dear)[0]


def test_a_soft_limit_matches_its_closed_form():
    state = State(*np.array([0.5, 0.5, 0, 0, *np.zeros(8), 1, 1])[:, None])
    forecast = passage(Linear(), state, Threshold(1.0, soft=SoftLimit(3.0, 1.2, 50.0)))
    for share in 0.01, 0.5, 0.9:
        exact = 1.2 * ((0.5 / 1.2) ** 3 - np.log1p(-share)) ** (1 / 3) - 0.5
        assert forecast.quantile(share)[0] == approx(exact, rel=0.03)


def test_survivors_count_towards_an_estimated_limit():
    rng = np.random.default_rng(0)
    rate = rng.lognormal(0, 0.1, (150, 1))
    fleet = fleet_of(
        {"wear": rate * AGES + rng.standard_normal((150, 400))}, 100 * rng.weibull(3, 150) / rate[:, 0]
    )
    model = fit_wear(history_of(fleet, 10, 85, False), {}, set()).model.indicators["wear"]
    assert model.threshold.soft.shape == approx(3, rel=0.25)
    assert model.threshold.soft.scale * model.normalisation.span == approx(100, rel=0.15)


def test_published_coverage_counts_the_lives_that_still_run():
    def draw(count, seed):
        rng = np.random.default_rng(seed)
        level = np.cumsum(np.where(AGES > 35, rng.choice([0.5, 2.5], (count, 1)), 1), axis=1)
        level = level * rng.lognormal(0, 0.15, (count, 1))
        return fleet_of(
            {"wear": level + rng.standard_normal(level.shape)}, AGES[(level >= 100).argmax(axis=1)]
        )

    fit, scores = accuracy(history_of(draw(150, 0), 8, np.random.default_rng(0).uniform(10, 140, 150), False))
    true = np.mean([coverage(*assessed(fit.model, draw(300, 1), 8, age)) for age in (24.0, 48.0)])
    assert true > 0.75 and scores["blend"].coverage == approx(true, abs=0.2)
