"""A stated limit among scattered levels of failure, against the truth that was simulated."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from paper_fleet import COSTS, history_of
from pytest import approx
from simulated_wear import AGES, LIMIT, assessed, coverage, fleet_of

from decisions.assessment import assess
from decisions.parts import Parts
from decisions.policies.kc import Kc
from decisions.safeguards import Rule
from fitting.class_model import ClassModel
from fitting.degradation.soft_limit import Levels, fit_soft_limit
from fitting.degradation.stated_limit import scattered_about
from fitting.degradation.wear_fit import fit_wear
from pipelines.store import codec

LIVES = 200
FAILS_AT = {
    "scattered": lambda rng: rng.normal(1, 0.2, LIVES),
    "scattered low": lambda rng: rng.lognormal(-0.3, 0.3, LIVES),
    "at the limit": lambda rng: np.ones(LIVES),
    "at the limit, or suddenly": lambda rng: np.minimum(1, rng.exponential(3, LIVES)),
    "far beyond": lambda rng: rng.normal(1.5, 0.12, LIVES),
    "far beyond, or suddenly": lambda rng: np.minimum(rng.normal(1.5, 0.1, LIVES), rng.exponential(5, LIVES)),
    "gathered below": lambda rng: rng.normal(0.7, 0.02, LIVES),
}


def watched(fails_at, until, rng, entered=0.0):
    failed, error = fails_at < until, np.full(len(fails_at), 0.02)
    reached = np.minimum(fails_at, until) + error * rng.standard_normal(len(error))
    return Levels.of(entered + 0 * error, reached, error=error, failed=failed, weight=np.ones(len(error)))


@pytest.mark.parametrize("replaced", [0.0, 0.8])
@pytest.mark.parametrize("kind", FAILS_AT)
def test_a_limit_is_soft_only_where_failures_scatter(kind, replaced):
    for rng in map(np.random.default_rng, range(5)):
        until = np.where(rng.random(LIVES) < replaced, rng.uniform(0.2, 0.9, LIVES), np.inf)
        soft = scattered_about(1.0, watched(FAILS_AT[kind](rng), until, rng))
        assert (soft is not None) == kind.startswith("scattered")


def test_a_soft_limit_allows_for_parts_that_were_worn_when_first_seen():
    rng = np.random.default_rng(0)
    fails_at, entered = rng.weibull(3, 3000), rng.uniform(0, 1.2, 3000)
    lasted = fails_at > entered
    soft = fit_soft_limit(watched(fails_at[lasted], np.inf, rng, entered[lasted])).soft
    assert (soft.shape, soft.scale) == approx((3, 1), rel=0.07)


def test_levels_with_a_long_upper_tail_get_a_frailty():
    rng = np.random.default_rng(0)
    soft = scattered_about(1.0, watched(np.exp(rng.logistic(0, 1 / 6, 3000)), 1.2, rng)).soft
    assert (soft.shape, soft.scale, soft.frailty) == approx((6, 1, 1), rel=0.1)  # the log-logistic law


def scattered(count, seed):
    rng = np.random.default_rng(seed)
    rate = rng.lognormal(0, 0.15, count)
    wear = rate[:, None] * AGES + 2 * rng.standard_normal((count, len(AGES)))
    return fleet_of({"wear": wear}, rng.normal(100, 20, count) / rate)


@cache
def scattered_fit():
    return codec.decode(codec.encode(fit_wear(history_of(scattered(60, 0), 10), LIMIT, set())))


def test_the_forecast_is_then_of_failure():
    fit = scattered_fit()
    assert (fit.indicators["wear"].status, fit.sudden_failures) == ("threshold_contradicted", 0)
    for age in 30.0, 80.0:
        assert coverage(*assessed(fit.model, scattered(600, 1), 10, age)) == approx(0.9, abs=0.06)


def test_the_limit_still_stands_where_failures_are_too_cheap_to_guard_against():
    model, costs = (
        ClassModel.of_readings(scattered_fit()),
        replace(COSTS, corrective_cost=COSTS.preventive_cost),
    )
    rate = np.linspace(0.7, 1.4, 30)
    history = history_of(fleet_of({"wear": rate[:, None] * AGES}, np.full(30, 300.0)), 10, 80, ended=False)
    issued = assess(Kc(), Parts(model, history, np.arange(30), history.age), costs).issued
    past, ahead = 80 * rate >= 100, 80 * rate < 90
    assert (issued.action[past] == "replace").all() and (issued.rule[past] == Rule.STATED_LIMIT).all()
    assert (issued.rule[ahead] == Rule.LIMIT_AHEAD).all() and (issued.action[ahead] == "inspect").all()
    level_when_read = (issued.due_age * rate)[ahead]
    assert (level_when_read > 85).all() and (level_when_read < 100).all()


def test_wear_that_leaps_to_a_hard_limit_does_not_soften_it():
    wear = np.random.default_rng(0).gamma(0.1, 10, (80, len(AGES))).cumsum(axis=1)
    fleet = fleet_of({"wear": wear}, (wear > 100).argmax(axis=1) - 0.5)
    threshold = fit_wear(history_of(fleet, 10), LIMIT, set()).indicators["wear"].model.threshold
    assert (threshold.source, threshold.soft) == ("given", None)
