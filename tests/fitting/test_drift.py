"""Rates that drift, spells of faults, and assets that leave service unlogged."""

from dataclasses import replace

import numpy as np
import pytest
from failure_logs import fitted, repaired, tonight
from pytest import approx
from scipy import integrate, stats

from fitting.numerics.decay import faded_sums
from fitting.repairable.drift import Drift, Memory

DRIFT = Drift(2.0, level=0.9, forgetting=0.01, spell_share=0.3, spell_length=8.0, leaving=0.002)
MEMORY, RATE = Memory(*np.array([[3.0], [1.2], [1.5]])), np.array([0.02])


def outlook_of(history):
    return fitted(history).outlook(history, np.arange(len(history)), history.age)


def test_faded_sums_equal_the_recursion():
    rng, total, expected = np.random.default_rng(0), 0.0, []
    kept, added = rng.random(300) * (rng.random(300) > 0.05), rng.normal(size=300)
    for share, value in zip(kept, added, strict=True):
        expected.append(total := share * total + value)
    assert faded_sums(kept, added) == approx(expected)


def test_the_hazard_is_the_integral_of_the_rate():
    def rate(time):
        later = DRIFT.after(MEMORY, RATE, time)
        return (0.7 * RATE * DRIFT.frailty(later) + 0.3 * later.excitement / 8)[0]

    for span in 0.5, 30, 2000:
        assert DRIFT.hazard(MEMORY, RATE, span)[0] == approx(integrate.quad(rate, 0, span)[0], rel=1e-6)


def test_with_no_drift_survival_is_the_negative_binomial_chance_of_none():
    survival = np.exp(-Drift(2.0).hazard(MEMORY, RATE, 100.0))
    assert survival == approx(stats.nbinom.pmf(0, 2 + 3, 3.2 / (3.2 + 2)))


def test_the_odds_of_having_left_are_the_pareto_nbd_model_s_for_a_known_rate():
    """Schmittlein, Morrison and Colombo: w / (w + r) (exp((w + r) silence) - 1)."""
    none = Memory(*np.zeros((3, 1)))
    odds = np.exp(Drift(1e9, leaving=0.002).log_odds_gone(none, RATE, np.array([50.0]), np.array([250.0])))
    assert odds == approx(0.002 / 0.022 * np.expm1(0.022 * 200), rel=1e-5)


def test_expected_failures_match_a_simulation_of_the_process():
    rng, size, count = np.random.default_rng(1), 4000, 0
    memory = Memory(*(each.repeat(size) for each in MEMORY))
    for _ in range(730):
        calm, in_spell = 0.7 * RATE * DRIFT.frailty(memory), 0.3 * memory.excitement / 8
        first, further = rng.poisson(calm / 2), rng.poisson(in_spell * 8 * -np.expm1(-0.5 / 8))
        seen, expected, excitement = DRIFT.after(memory, RATE, 0.5)
        memory, count = (
            Memory(seen + first / 0.7, expected, excitement + first + further),
            count + first + further,
        )
    assert DRIFT.failures(MEMORY, RATE * 365, 365.0)[0] == approx(count.mean(), rel=0.08)


def test_one_bad_month_long_ago_is_forgiven_and_one_just_now_is_not():
    failed = np.random.default_rng(2).random((60, 700)) < 0.05 / 30
    failed[0], failed[1] = False, False
    failed[0, 130:160:2] = failed[1, 670:700:2] = True
    history = repaired(failed)
    long_ago, just_now, *others = tonight(fitted(history), history, 30.0)
    assert long_ago < 0.1 and just_now > 0.5 and np.median(others) == approx(0.05, abs=0.025)


@pytest.mark.parametrize("seed", range(3))
def test_assets_that_differ_for_good_are_not_taken_to_drift(seed):
    rng = np.random.default_rng(seed)
    rate = rng.gamma(2, 0.005, (80, 1))
    history = repaired(rng.random((80, 1500)) < rate)
    model = fitted(history)
    assert not model.drift.drifts and outlook_of(history).in_service.min() > 0.5
    assert tonight(model, history, 30.0).mean() == approx(1 - ((1 - rate) ** 30).mean(), rel=0.15)


def test_a_silent_asset_is_probably_gone_unless_it_has_shown_other_signs_of_life():
    failed = np.random.default_rng(3).random((20, 1000)) < 1 / 14
    failed[:2, 600:] = False
    history = repaired(failed, active_at=np.r_[np.nan, 998, np.full(18, np.nan)])
    outlook = outlook_of(history)
    risk = outlook.forecast(history.age).risk(30.0)
    assert outlook.in_service[0] < 0.1 and outlook.in_service[1:].min() > 0.8
    assert risk[0] < 0.05 and risk[2:].mean() == approx(1 - np.exp(-30 / 14), abs=0.07)
    assert outlook.failures(history.age, 365.0)[0] < 1


def test_five_failures_give_about_their_own_rate():
    failed = np.zeros((10, 500), bool)
    failed[[0, 2, 4, 6, 8], [40, 470, 150, 380, 260]] = True
    history = repaired(failed, start_known=False)
    risk = tonight(fitted(history), history, 30.0)
    assert risk.mean() == approx(0.03, rel=0.2) and risk.max() < 2 * risk.min()


def test_a_forecast_rests_on_the_records_up_to_its_age_alone():
    rng = np.random.default_rng(4)
    history = repaired(rng.random((30, 600)) < 0.03, active_at=599.0)
    model, life, age = replace(fitted(history), drift=DRIFT), np.arange(30), rng.uniform(1, 590, 30)
    assert model.forecast(history, life, age).log_life == approx(
        model.forecast(history.until(age), life, age).log_life
    )
