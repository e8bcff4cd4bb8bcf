"""Running in, steady wear and wearing out, against the truth that was simulated."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from paper_fleet import history_of
from pytest import approx
from simulated_wear import AGES, LIMIT, assessed, coverage, fleet_of

from fitting.degradation import indicator_fit
from fitting.degradation.indicator_settings import Indicator
from fitting.degradation.wear_fit import fit_wear
from fitting.history import PartHistory
from fitting.paths import Paths
from fitting.scoring.outcomes import central
from pipelines.store import codec

EVERY = 6


def staged(count, seed, knee_at):
    """The knee comes at a level of 55 or at an age of about 130, and wearing out takes about 20."""
    rng = np.random.default_rng(seed)
    steady = 25 * -np.expm1(-AGES / 5) + rng.lognormal(np.log(0.2), 0.2, (count, 1)) * AGES
    knee = (steady > 55).argmax(axis=1) if knee_at == "level" else 140 * rng.weibull(5, count)
    wear = steady + rng.lognormal(np.log(2), 0.2, (count, 1)) * np.maximum(AGES - knee[:, None], 0)
    life = np.array([np.interp(100, path, AGES) for path in wear])
    return fleet_of({"wear": wear + 1.5 * rng.standard_normal(wear.shape)}, life)


def mostly_replaced(knee_at):
    """Nine parts in ten are replaced on a reading of 65, so few are seen to the end."""
    fleet = staged(70, 0, knee_at)
    high = EVERY * (fleet.readings["wear"][:, ::EVERY] > 65).argmax(axis=1) + 1.0
    return history_of(fleet, EVERY, np.where(np.arange(70) % 10, high, np.inf))


@cache
def fitted(knee_at):
    return codec.decode(codec.encode(fit_wear(mostly_replaced(knee_at), LIMIT, set())))


@pytest.mark.parametrize("knee_at", ["level", "age"])
def test_small_risks_hold_about_the_knee_though_few_parts_were_seen_to_fail(knee_at):
    fit, fleet = fitted(knee_at), staged(500, 1, knee_at)
    scored = [assessed(fit.model, fleet, EVERY, age) for age in (60.0, 120.0, 150.0)]
    assert all(coverage(*each) > 0.8 for each in scored)
    assert np.mean(np.concatenate([truth < forecast.quantile(0.005) for truth, forecast in scored])) < 0.015
    indicator = fit.indicators["wear"]
    assert (indicator.status, indicator.model.threshold.source, fit.sudden_failures) == ("ok", "given", 0)


def test_the_stages_are_recovered():
    model = fitted("level").model.indicators["wear"]
    found = model.three_stage.parameters(model.normalisation)
    truth = {"steady_drift": 0.2, "age_at_knee": 150, "level_at_knee": 55, "wearing_out": 45 / 2.2}
    assert {name: found[name] for name in truth} == approx(truth, rel=0.15)


@pytest.mark.parametrize("stated", [None, 170])
def test_the_level_of_failure_is_taken_neither_for_that_of_the_knee_nor_for_a_wrong_limit(stated):
    history = history_of(staged(40, 2, "level"), 12)
    model = fit_wear(history, {"wear": Indicator(stated)}, set()).model.indicators["wear"]
    assert model.normalisation.level(model.threshold.level) == approx(100, abs=10)


@pytest.mark.parametrize("knee_at", ["level", "age"])
def test_its_forecast_is_the_law_of_its_own_simulated_lives(knee_at):
    model = fitted(knee_at).model.indicators["wear"]
    stages, typical_life = model.three_stage, model.normalisation.life
    life = stages.simulate(AGES / typical_life, 2000, model.threshold, np.random.default_rng(0)).life
    alone = replace(model.alone("three_stage"), members={"three_stage": stages, **model.wieners})
    assert central(alone.new_life())[0] == approx(
        typical_life * np.quantile(life, [0.05, 0.5, 0.95]), rel=0.12
    )


def test_a_forecast_rests_on_earlier_readings_alone_and_not_on_units():
    history, model = mostly_replaced("age"), fitted("age").model.indicators["wear"]
    paths, known = history.readings["wear"], history.start_known
    early = paths.age <= 90
    forecast = model.forecast(model.track(paths, known), np.flatnonzero(early))
    cut = model.forecast(model.track(paths.rows(early), known), np.arange(early.sum()))
    assert cut.log_life == approx(forecast.log_life)

    falling = Paths(paths.life, 24 * paths.age, 7 - paths.level / 50, paths.lives)
    other = PartHistory.of(
        24 * history.age, failed=history.failed, ended=history.ended, readings={"lining": falling}
    )
    model = fit_wear(other, {"lining": Indicator(5)}, set()).model.indicators["lining"]
    in_hours = model.forecast(model.track(falling, known), np.flatnonzero(early))
    assert central(in_hours) == approx(24 * central(forecast), rel=0.01)


@pytest.mark.parametrize("power", [1, 2.5])
def test_wear_that_a_trend_explains_is_spared_the_fit(power, monkeypatch):
    monkeypatch.setattr(indicator_fit, "fit_three_stage", lambda *_: pytest.fail("It was fitted."))
    rng = np.random.default_rng(0)
    life = rng.lognormal(np.log(120), 0.2, 30)
    wear = 100 * (AGES / life[:, None]) ** power + 1.5 * rng.standard_normal((30, len(AGES)))
    fit = fit_wear(history_of(fleet_of({"wear": wear}, life), 12), LIMIT, set())
    assert fit.model.indicators["wear"].three_stage is None
