"""Forecasts must be honest on fleets whose true lives are known."""

from dataclasses import replace

import numpy as np
import pytest
from paper_fleet import history_of, one_path, paper_fit, paper_fleet
from pytest import approx
from simulated_wear import accuracy

from fitting.class_model import ClassModel, Prognosis
from fitting.degradation.indicator_settings import Indicator
from fitting.degradation.limits import LimitState
from fitting.degradation.wear import SimulatedFleet
from fitting.degradation.wear_fit import fit_wear
from fitting.history import PartHistory
from fitting.lifetime.lives import Lives
from fitting.lifetime.weibull_mle import fit_mle
from fitting.scoring.outcomes import central, pinball

GIVEN = {"wear": Indicator(100)}
CURVES = {
    "linear": lambda used: used,
    "knee": lambda used: 0.25 * used + 0.75 * used**8,
    "s-shape": lambda used: used + 0.13 * np.sin(2 * np.pi * used),
}


def curved_fleet(count, seed, curve="knee", threshold=100.0, noise=1.5):
    rng, ages = np.random.default_rng(seed), np.arange(0, 300.0)
    wear = 100 * CURVES[curve](ages / (100 * rng.lognormal(0, 0.22, (count, 1))))
    wear += rng.normal(0, 3, (count, 1)) + 0.3 * rng.standard_normal(wear.shape).cumsum(axis=1)
    life = ages[(wear >= np.reshape(threshold, (-1, 1))).argmax(axis=1)] - rng.random(count)
    return SimulatedFleet(ages, {"wear": wear + noise * rng.standard_normal(wear.shape)}, life, life)


def forecasts(model, fleet, every, stops=(30, 60, 90)):
    """True remaining lives, and their forecast quantiles."""
    truths, quantiles = [], []
    for stop in stops:
        history = history_of(fleet, every, stop, False)
        running = np.flatnonzero(~history.failed)
        tracked = model.track(history.readings, history.start_known)
        quantiles.append(
            central(model.health(history.readings, tracked, running, history.age[running]).forecast)
        )
        truths.append(fleet.life[running] - stop)
    return np.concatenate(truths), np.concatenate(quantiles)


def coverage(truth, quantiles):
    return np.mean((quantiles[:, 0] <= truth) & (truth <= quantiles[:, 2]))


def judged(ages, levels):
    """One part of the paper's fleet, at its last reading."""
    history = PartHistory.of(np.array(ages[-1:], float), readings=one_path(ages, levels))
    return Prognosis(ClassModel.of_readings(paper_fit()), history, np.zeros(1, int), history.age)


def assess(model, ages, levels):
    readings = one_path(ages, levels)
    return model.health(
        readings, model.track(readings, np.ones(1, bool)), np.zeros(1, int), np.array(ages[-1:], float)
    )


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize(("lives", "fleets"), [(6, 10), (600, 1)])
def test_intervals_are_honest_with_few_lives_and_with_many(curve, lives, fleets):
    held = []
    for seed in range(fleets):
        model = fit_wear(history_of(curved_fleet(lives, seed, curve), 10), GIVEN, set()).model
        held.append(coverage(*forecasts(model, curved_fleet(300, 100 + seed, curve), 10)))
    assert 0.85 <= np.mean(held) <= (0.95 if lives > 6 else 0.97)


def test_the_learned_curve_is_chosen_where_no_trend_fits():
    fit, scores = accuracy(history_of(curved_fleet(80, 0, "s-shape", noise=0.5), 6))
    assert fit.indicators["wear"].model.weights["curve"] > 0.7
    assert scores["blend"].loss < 0.6 * min(scores[name].loss for name in ("linear", "age_only"))


def test_readings_that_tell_nothing_do_no_worse_than_age():
    def fleet(seed, count):
        wear, other = curved_fleet(count, seed, "linear"), curved_fleet(count, seed + 50, "linear")
        return replace(wear, life=other.life)

    truth, quantiles = forecasts(
        fit_wear(history_of(fleet(0, 150), 10), {}, set()).model, fleet(1, 400), 10, [50]
    )
    assert (
        pinball(truth, quantiles).mean()
        < 1.15 * pinball(truth, np.quantile(truth, [[0.05, 0.5, 0.95]]).reshape(1, 3)).mean()
    )


def test_a_young_fleet_with_no_finished_life_is_honest():
    held = []
    for seed in range(5):
        fleet = paper_fleet(40, seed)
        model = fit_wear(history_of(fleet, 8, 34, False), GIVEN, set()).model
        held.append(coverage(*forecasts(model, fleet, 8, [34])))
    assert 0.82 <= np.mean(held) <= 0.98


def test_a_missing_threshold_is_estimated_with_its_spread():
    threshold = np.random.default_rng(1).normal(100, 8, 150)
    model = fit_wear(
        history_of(curved_fleet(150, 0, "linear", threshold, 0.5), 5), {}, set()
    ).model.indicators["wear"]
    assert model.normalisation.level(model.threshold.level) == approx(100, abs=2.5)
    assert model.threshold.sd * model.normalisation.span == approx(8, rel=0.25)


@pytest.mark.parametrize(("stated", "flagged", "used"), [(100, False, 100), (140, True, 100), (70, True, 70)])
def test_a_threshold_that_failures_contradict_is_flagged(stated, flagged, used):
    fit = fit_wear(
        history_of(curved_fleet(30, 0, "linear"), 5), {"wear": Indicator(stated)}, set()
    ).indicators["wear"]
    assert (fit.status == "threshold_contradicted") == flagged
    assert fit.model.normalisation.level(fit.model.threshold.level) == approx(used, rel=0.03)


@pytest.mark.parametrize("outlier", [2, 99, 900])
def test_one_outlier_changes_little(outlier):
    ages, calm = [15, 30, 45, 60], [14, 29, 43, 58]
    expected = judged(ages, calm).forecast.quantile(0.5)
    for at in 2, 3:
        part = judged(ages, [*calm[:at], outlier, *calm[at + 1 :]])
        assert part.forecast.quantile(0.5) == approx(expected, rel=0.12)
        assert (part.doubt.disputed[0], part.health.past_threshold[0]) == (at == 3, False)


def test_a_second_high_reading_is_believed_unless_it_is_far_too_high():
    assert judged([15, 30, 75, 76, 77], [14, 29, 80, 103, 104]).breach.state[0] == LimitState.PASSED
    assert judged([15, 30, 31, 32], [14, 29, 103, 104]).breach.state[0] == LimitState.DOUBTFUL


def test_outliers_in_the_history_do_not_spoil_the_fit():
    history = history_of(curved_fleet(60, 0, "linear"), 8)
    paths, test = history.readings["wear"], curved_fleet(300, 1, "linear")
    clean = pinball(*forecasts(fit_wear(history, GIVEN, set()).model, test, 8)).mean()
    paths.level[np.random.default_rng(0).choice(len(paths.level), 12)] = 9999
    assert pinball(*forecasts(fit_wear(history, GIVEN, set()).model, test, 8)).mean() < 1.1 * clean


@pytest.mark.parametrize("given", [Indicator(100), Indicator()])
def test_a_part_fails_by_whichever_indicator_comes_first(given):
    def fleet(count, seed):
        one, two = curved_fleet(count, seed, "linear"), curved_fleet(count, seed + 50, "linear")
        life = np.minimum(one.life, two.life)
        return SimulatedFleet(one.ages, {"a": one.readings["wear"], "b": two.readings["wear"]}, life, life)

    fit = fit_wear(history_of(fleet(120, 0), 8), {"a": given, "b": given}, set())
    assert fit.sudden_failures == 0
    assert 0.84 <= coverage(*forecasts(fit.model, fleet(400, 1), 8, [30, 60])) <= 0.96


@pytest.mark.parametrize("declared", [True, False])
def test_sudden_failures_are_a_competing_risk(declared):
    def fleet(count, seed):
        worn = curved_fleet(count, seed, "linear")
        return replace(
            worn, life=np.minimum(worn.life, np.random.default_rng(seed + 9).exponential(300, count))
        )

    past = fleet(300, 0)
    modes = np.where(past.life < past.worn_out, "shock", "wear") if declared else ""
    fit = fit_wear(history_of(past, 8, modes=modes), GIVEN, {"shock"} if declared else set())
    assert fit.sudden.reliability(50) == approx(np.exp(-50 / 300), abs=0.04)
    assert fit.indicators["wear"].status == "ok"
    assert 0.85 <= coverage(*forecasts(fit.model, fleet(500, 1), 8)) <= 0.96


def test_replacing_worn_parts_does_not_make_the_life_law_optimistic():
    fleet = curved_fleet(300, 0, "linear")
    stop = fleet.ages[::8][(fleet.readings["wear"][:, ::8] > 85).argmax(axis=1)]
    history = history_of(fleet, 8, np.where(np.arange(300) % 60, stop, np.inf))
    assert 0 < history.failed.mean() < 0.05
    plain = fit_mle(Lives.of(history.age, history.failed)).law(0).mean()
    assert fit_wear(history, GIVEN, set()).adjusted.law(0).mean() == approx(fleet.life.mean(), rel=0.04)
    assert 1.5 < plain / fleet.life.mean() < np.inf


def test_every_model_states_its_parameters_in_the_users_units():
    fleet = curved_fleet(80, 0, "linear")
    model = fit_wear(history_of(fleet, 6), GIVEN, set()).model.indicators["wear"]
    stated = {name: member.parameters(model.normalisation) for name, member in model.members.items()}
    assert stated["linear"]["drift"] == approx(1, rel=0.1)
    assert stated["age_only"]["scale"] == approx(np.quantile(fleet.life, 0.632), rel=0.1)
    assert stated["curve"]["level_at_mid_life"] == approx(50, abs=3)
    assert stated["curve"]["mean_life"] == approx(fleet.life.mean(), rel=0.05)
