"""Lives that were not seen whole, against the laws that they were drawn from."""

from dataclasses import replace

import numpy as np
import pytest
from paper_fleet import history_of
from pytest import approx
from scipy import special
from simulated_wear import AGES, LIMIT, accuracy, assessed, coverage, fleet_of

from fitting.degradation.wear_fit import fit_wear
from fitting.forecast import SCORES, Forecast
from fitting.scoring.censoring import ipc_weights, kaplan_meier
from fitting.scoring.outcomes import LEVELS, Outcomes, central, pinball, through_quantiles


def test_late_entry_and_censoring_leave_the_estimates_unbiased():
    rng = np.random.default_rng(0)
    life, entry = 100 * rng.weibull(2, 20_000), rng.uniform(0, 120, 20_000) * (rng.random(20_000) < 0.6)
    life, entry = life[life > entry], entry[life > entry]
    end, weight = entry + rng.uniform(0, 400, len(life)), np.ones(len(life))
    length, whole = np.minimum(life, end), life <= end
    ages, beyond = kaplan_meier(length, whole, weight, entry)
    assert np.interp([50, 100, 150], ages, beyond) == approx(
        np.exp(-(np.array([0.5, 1, 1.5]) ** 2)), abs=0.015
    )
    mean = np.average(length[whole], weights=ipc_weights(length, whole, weight, entry)[whole])
    assert mean == approx(100 * special.gamma(1.5), rel=0.02)


@pytest.mark.parametrize("spread", [0.25, 0.5])
def test_censored_outcomes_score_a_forecast_as_the_whole_lives_would(spread):
    rng = np.random.default_rng(0)
    life, end = rng.lognormal(0, 0.5, 20_000), rng.exponential(3, 20_000)
    forecast = Forecast(np.tile(spread * SCORES, (len(life), 1)))
    outcomes = Outcomes(np.minimum(life, end), life <= end, np.arange(len(life)), np.ones(len(life)), 1.0)
    assert outcomes.coverage(forecast) == approx(
        2 * special.ndtr(special.ndtri(LEVELS[-1]) * spread / 0.5) - 1, abs=0.015
    )
    assert central(through_quantiles(central(forecast))) == approx(central(forecast))
    assert outcomes.score(forecast).loss == approx(100 * pinball(life, central(forecast)).mean(), rel=0.04)


def steady(count, seed):
    rng = np.random.default_rng(seed)
    wear = rng.lognormal(0, 0.35, (count, 1)) * AGES
    life = np.minimum(100 / wear[:, 1], AGES[-1])
    return fleet_of({"wear": wear + rng.standard_normal(wear.shape)}, life)


@pytest.mark.parametrize("model", ["curve", "linear"])
def test_parts_that_outlasted_the_start_of_the_logs_do_not_make_new_ones_look_long_lived(model):
    fleet, rng = steady(400, 0), np.random.default_rng(1)
    entry = np.where(rng.random(400) < 0.25, 0, rng.uniform(70, 130, 400))
    history = replace(history_of(fleet, 12), entry=entry).take(np.flatnonzero(fleet.life > entry))
    assert np.median(history.age) > 112
    wear = fit_wear(history, {"wear": replace(LIMIT["wear"], model=model)}, set()).model.indicators["wear"]
    wear = replace(wear, members={model: wear.members[model], wear.lead: wear.lead_model})
    assert wear.new_life().quantile(0.5)[0] == approx(100, rel=0.06)


def test_the_published_coverage_is_that_of_other_lives_and_needs_ends_that_were_seen():
    fit, scores = accuracy(history_of(steady(150, 0), 12))
    true = np.mean([coverage(*assessed(fit.model, steady(400, 1), 12, age)) for age in (24.0, 48.0, 72.0)])
    assert scores["blend"].coverage == approx(true, abs=0.08) and scores["blend"].lives == 50
    fleet = steady(60, 2)
    assert accuracy(history_of(fleet, 12, 0.7 * fleet.life))[1] == {}
