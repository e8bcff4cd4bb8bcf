"""Replaying a class on its own past: what is learned, what is refused, and what is published."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from failure_logs import alarms_of, repaired, tonight
from pytest import approx
from sklearn.linear_model import LogisticRegression

from decisions.alarms import called_for
from decisions.costs import Costs
from decisions.parts import Parts
from fitting.class_model import ClassModel, NextFailure
from fitting.history import PartHistory
from fitting.lifetime.weibull import Weibull
from fitting.numerics.logistic import fit_logistic
from fitting.paths import Paths
from fitting.risk.codes import CodeLog
from fitting.risk.diary import Diary
from fitting.risk.fit import fit_risk
from fitting.risk.nights import sample_nights
from fitting.risk.outlook import RiskOutlook
from fitting.risk.signs import ALARM, READING

ASSETS, DAYS, RATE = 60, 600, 0.004
LIVES = np.arange(ASSETS)


@dataclass
class Steady:
    rate: float

    def forecast(self, history, life, age):
        return Weibull(1.0, 1 / self.rate).forecast(np.zeros(len(life)))


def at_random(seed, **more):
    return repaired(np.random.default_rng(seed).random((ASSETS, DAYS)) < RATE, **more)


def risks(fit, base, history, days):
    return RiskOutlook(
        fit.model, base.forecast(history, LIVES, history.age), history, LIVES, history.age
    ).forecast.risk(days)


@pytest.fixture(scope="module")
def alarmed():
    """Half of the alarms E7 are followed by a failure within four days. Asset 0 has just raised it, and 1 another."""
    rng = np.random.default_rng(0)
    failed, (life, day) = (
        rng.random((ASSETS, DAYS)) < RATE / 2,
        rng.integers(0, [[ASSETS], [DAYS - 10]], (2, 160)),
    )
    failed[life[:80], day[:80] + rng.integers(1, 5, 80)] = True
    failed[:2, -3:] = False
    idle = rng.integers(0, [[ASSETS], [DAYS - 1], [3000]], (3, 40_000))
    alarms = alarms_of(
        np.r_[life, 0, 1, idle[0]],
        np.r_[day, DAYS - 1, DAYS - 1, idle[1]],
        np.r_[["E7"] * 161, ["5"], idle[2].astype(str)],
    )
    history = repaired(failed, alarms=alarms)
    return history, fit_risk(None, history)


def test_the_regression_agrees_with_scikit_learn():
    rng = np.random.default_rng(0)
    design, weight = rng.normal(size=(500, 3)), rng.uniform(0.5, 2, 500)
    outcome = rng.logistic(size=500) < design @ [1, -2, 0]
    theirs = LogisticRegression(C=0.25, fit_intercept=False, tol=1e-8).fit(design, outcome, weight).coef_[0]
    assert fit_logistic(design, outcome, weight, np.zeros(500), np.full(3, 0.5)).coefficients == approx(
        theirs, abs=2e-3
    )


def test_sampled_nights_stand_for_all_nights(alarmed):
    diary = Diary(alarmed[0], 1.0)
    nights, length = (
        sample_nights(diary, CodeLog.of(diary), {"E7": 4}),
        diary.stretches.end - diary.stretches.start,
    )
    assert len(nights) < ASSETS * DAYS / 4 and nights.weight.sum() == approx(ASSETS * DAYS, rel=0.02)
    for days in 1, 7, 90:
        before_failure = np.minimum(length, days) @ diary.stretches.failed
        assert nights.weight @ (nights.failed & (nights.lead <= days)) == approx(before_failure, rel=0.05)


def test_the_one_telling_code_is_found_among_thousands(alarmed):
    history, fit = alarmed
    assert (
        fit.model.sources(ALARM) == ["E7"]
        and fit.model.patterns.codes["E7"] == 4
        and len(fit.codes.code) > 2900
    )
    risk = tonight(NextFailure(ClassModel(risk=fit.model)), history, 7.0)
    assert (
        risk[0] == approx(0.5, abs=0.15) and risk[1] == approx(np.median(risk), abs=0.02) and risk[1] < 0.05
    )
    warning = Parts(ClassModel(risk=fit.model), history, LIVES, history.age).warning
    assert list(warning.code[:2]) == ["E7", ""] and warning.usual_risk[0] < 0.05


@pytest.mark.parametrize(
    ("replacing", "inspecting", "days_since", "action"),
    [(100, 10, 0, "replace"), (900, 10, 0, "inspect"), (900, 90, 0, ""), (100, 10, 20, "")],
)
def test_an_alarm_calls_for_the_work_that_its_added_risk_pays_for(
    alarmed, replacing, inspecting, days_since, action
):
    history, fit = alarmed
    parts = Parts(ClassModel(risk=fit.model), history, LIVES, history.age, since_record=days_since)
    assert list(called_for(parts, Costs(replacing, 1000, inspecting))[:2]) == [action, ""]


def test_an_alarm_warns_only_after_it_is_raised_and_until_it_lapses(alarmed):
    history, fit = alarmed
    ages = DAYS + np.array([-1.0, 0, 5])
    before, then, lapsed = (
        NextFailure(ClassModel(risk=fit.model)).forecast(history, np.zeros(3, int), ages).risk(7.0)
    )
    assert then > 5 * max(before, lapsed)


def test_a_forecast_rests_on_the_records_up_to_its_age_alone(alarmed):
    history, fit = alarmed
    forecaster, age = (
        NextFailure(ClassModel(risk=fit.model)),
        np.random.default_rng(1).integers(1, DAYS, ASSETS) * 1.0,
    )
    assert forecaster.forecast(history, LIVES, age).log_life == approx(
        forecaster.forecast(history.until(age), LIVES, age).log_life
    )


def test_neither_order_nor_calendar_nor_unit_changes_the_risks(alarmed):
    history, fit = alarmed
    work, alarms = history.work, history.alarms
    in_km = replace(
        history,
        age=history.age * 40,
        work=replace(work, age=work.age * 40),
        alarms=replace(alarms, age=alarms.age * 40),
        pace=history.pace * 40,
        started=history.started - 777,
        last_day=history.last_day - 777,
        by_calendar=False,
    ).take(LIVES[::-1])
    again = tonight(NextFailure(ClassModel(risk=fit_risk(None, in_km).model)), in_km, 30 * 40.0)
    assert again[::-1] == approx(tonight(NextFailure(ClassModel(risk=fit.model)), history, 30.0), rel=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_a_model_that_is_right_is_left_alone(seed):
    fit = fit_risk(Steady(RATE), at_random(seed))
    assert not fit.model.corrections
    band = max((band for band in fit.calibration if band.horizon_days == 7), key=lambda band: band.periods)
    assert (
        band.observed == approx(7 * RATE, rel=0.35) and band.observed_p05 < band.observed < band.observed_p95
    )


@pytest.mark.parametrize("factor", [0.2, 4])
def test_a_bias_is_corrected_and_published(factor):
    base, history = Steady(factor * RATE), at_random(0)
    fit = fit_risk(base, history)
    assert risks(fit, base, history, 30.0).mean() == approx(1 - np.exp(-30 * RATE), rel=0.25)
    bands = [band for band in fit.calibration if band.horizon_days == 30]
    stated, plain, came = (
        sum(band.periods * getattr(band, name) for band in bands)
        for name in ("stated", "uncorrected", "observed")
    )
    assert stated == approx(came, rel=0.3) and abs(np.log(plain / came)) > 0.7


def test_too_few_failures_lower_no_risk_where_crews_may_have_prevented_them():
    base, history = Steady(4 * RATE), at_random(0)
    assert (
        risks(fit_risk(base, history, only_raises=True), base, history, 30.0)
        > 0.99 * (1 - np.exp(-120 * RATE))
    ).all()


def test_a_counter_that_foretells_failures_is_used_and_an_idle_gauge_is_not():
    rng, days = np.random.default_rng(5), np.arange(DAYS)
    counter = (days >= rng.integers(0, 6 * DAYS, (ASSETS, 1))) * 8.0
    life, age = LIVES.repeat(DAYS), np.tile(days + 1.0, ASSETS)
    readings = {"errors": counter.ravel(), "hum": rng.normal(size=len(age))}
    failed = rng.random((ASSETS, DAYS)) < np.where(counter > 0, 0.03, 0.001)
    history = repaired(
        failed, readings={name: Paths(life, age, level, ASSETS) for name, level in readings.items()}
    )
    fit = fit_risk(None, history)
    risk, is_bad = tonight(NextFailure(ClassModel(risk=fit.model)), history, 30.0), counter[:, -1] > 0
    assert fit.model.sources(READING) == ["errors"]
    assert risk[is_bad].mean() == approx(0.6, abs=0.15) and risk[~is_bad].mean() == approx(0.03, abs=0.015)


def test_faults_that_are_found_on_a_round_are_expected_on_its_day():
    rng = np.random.default_rng(6)
    on_round = (np.arange(1, DAYS + 1) % 14 == 0) & (rng.random((ASSETS, DAYS)) < 0.1)
    history = repaired(on_round)
    forecaster = NextFailure(ClassModel(risk=fit_risk(None, history).model))
    after, before = (
        forecaster.forecast(history, LIVES, np.full(ASSETS, age)).risk(7.0).mean() for age in (562.0, 570.0)
    )
    assert after < 0.02 and before == approx(0.1, abs=0.04)


def test_five_failures_of_parts_of_unknown_age_give_their_rate_and_an_interval():
    age = np.r_[30.0, 90, 150, 210, 270, np.full(45, 300.0)]
    known = {"start_known": False, "last_day": 19_000 + age, "pace": 1.0, "by_calendar": True}
    history = PartHistory.of(age, failed=age < 300, ended=age < 300, **known)
    fit = fit_risk(None, history)
    forecast = NextFailure(ClassModel(risk=fit.model)).forecast(history, np.array([9]), age[[9]])
    assert not fit.model.corrections and forecast.risk(30.0) == approx(
        1 - (1 + 30 / age.sum()) ** -5, rel=0.01
    )
    assert forecast.quantile(0.95) > -np.log(0.05) * age.sum() / 5
    assert fit_risk(None, history.take(np.arange(1, 50))) is None


def test_a_class_with_no_dates_is_not_replayed():
    assert fit_risk(None, at_random(0, by_calendar=False, pace=np.nan, last_day=np.nan)) is None
