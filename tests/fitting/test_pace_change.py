"""Newer parts that wear at another pace, and what must not pass for that, against the truth that was simulated."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from paper_fleet import history_of
from pytest import approx
from simulated_wear import AGES, LIMIT, coverage, fleet_of

from fitting.degradation.correction import YEAR, fit_correction
from fitting.degradation.pace_change import find_change
from fitting.degradation.wear_fit import fit_wear
from pipelines.store import codec

TODAY, CHANGED = 20_000, 19_750
DAYS_A_UNIT = 3  # of age
CURVES = {
    "straight": lambda used: used,
    "speeding up": lambda used: np.expm1(3 * np.minimum(used, 2)) / np.expm1(3),
    "running in": lambda used: -0.3 * np.expm1(-used / 0.05) + 0.7 * used,
}


def plant(seed, ratio=1.0, curve="straight", lives=200, speed=lambda day: 1, offset=lambda fitted, day: 0):
    """The history as of today, each part's whole life, and which are the newer ones. Older ones last about 100."""
    rng = np.random.default_rng(seed)
    fitted = TODAY - np.where(np.arange(lives) % 2, rng.uniform(0, 250, lives), rng.uniform(250, 1400, lives))
    day = fitted[:, None] + DAYS_A_UNIT * AGES
    worked = np.cumsum(np.broadcast_to(speed(day), day.shape), axis=1) - 1
    typical = 100 * rng.lognormal(0, 0.15, lives) * np.where(fitted >= CHANGED, ratio, 1)
    wear = 100 * CURVES[curve](np.maximum(worked, 0) / typical[:, None])
    read = wear + 2 * rng.standard_normal(wear.shape) + offset(fitted[:, None], day)
    fleet = fleet_of({"wear": read}, (wear >= 100).argmax(axis=1).astype(float))
    history = history_of(fleet, 8, np.floor((TODAY - fitted) / DAYS_A_UNIT), ended=False)
    paths = history.readings["wear"]
    dated = replace(paths, day=fitted[paths.life] + DAYS_A_UNIT * paths.age)
    return replace(history, readings={"wear": dated}), fleet.life, fitted >= CHANGED


def change_in(history):
    return find_change(history.readings["wear"], history.weight)


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("ratio", [0.5, 2])
def test_the_day_and_the_ratio_are_found(ratio, curve):
    change = change_in(plant(0, ratio, curve)[0])
    # Running in is nearly over by the second reading, so these readings blur it.
    assert change.life_ratio == approx(ratio, rel=0.2 if curve == "running in" else 0.1)
    assert change.day == approx(CHANGED, abs=30)


@pytest.mark.parametrize("curve", CURVES)
def test_a_class_that_has_not_changed_is_left_alone(curve):
    assert not any(change_in(plant(seed, curve=curve, lives=60 + 10 * seed)[0]) for seed in range(20))


def test_neither_a_new_baseline_nor_undated_readings_show_a_change():
    assert change_in(plant(0, offset=lambda fitted, day: 15 * (fitted >= CHANGED))[0]) is None
    paths = plant(0, 0.5)[0].readings["wear"]
    for day in None, np.full(len(paths.age), np.nan):
        assert find_change(replace(paths, day=day), np.ones(paths.lives)) is None


@cache
def model_of(ratio):
    return codec.decode(codec.encode(fit_wear(plant(0, ratio)[0], LIMIT, set()))).model


@pytest.mark.parametrize("ratio", [0.5, 2])
def test_each_part_is_forecast_by_when_it_was_fitted(ratio):
    model, (history, life, newer) = model_of(ratio), plant(1, ratio, lives=600)
    tracked = model.track(history.readings, history.start_known)
    for parts in newer, ~newer:
        # Two readings tell little of a part's own rate, so the class's must be right.
        parts = np.flatnonzero(parts & (history.age >= 8))
        forecast = model.health(history.readings, tracked, parts, np.full(len(parts), 8.0)).forecast
        assert np.median(forecast.quantile(0.5)) == approx(np.median(life[parts] - 8), rel=0.1)
        assert 0.8 < coverage(life[parts] - 8, forecast) < 0.99
    assert model.new_part().forecast.quantile(0.5)[0] == approx(100 * ratio, rel=0.1)


def yearly(day):
    return np.cos(2 * np.pi * day / YEAR)


@pytest.mark.parametrize("ratio", [0.5, 1, 2])
def test_a_change_and_a_season_are_told_apart(ratio):
    assert fit_correction(plant(0, ratio)[0].readings["wear"], None) is None
    paths = plant(0, ratio, offset=lambda fitted, day: 10 * yearly(day))[0].readings["wear"]
    correction = fit_correction(paths, None)
    assert correction.season == approx([0, 10], abs=1.5)
    change = find_change(correction.apply(paths, None), np.ones(paths.lives))
    assert (change.life_ratio if change else 1) == approx(ratio, rel=0.15)


def test_a_season_that_speeds_the_wear_is_not_taken_out():
    paths = plant(0, speed=lambda day: 1 + 0.7 * yearly(day))[0].readings["wear"]
    assert fit_correction(paths, None) is None
