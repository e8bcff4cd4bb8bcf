"""Policies on the fleet of Letot et al., against the costs recomputed from that paper."""

from dataclasses import replace

import numpy as np
import pytest
from paper_fleet import COSTS, history_of, obeying, paper_fleet, paper_model
from pytest import approx

from decisions.policies import lookahead, periodic
from decisions.policies.kc import Kc
from decisions.policies.periodic import Periodic
from decisions.simulation import Outcome, best_fixed_age, draw_fleet, replace_at
from fitting.degradation.indicator_settings import Indicator
from fitting.degradation.wear_fit import fit_wear
from fitting.lifetime.weibull import Weibull
from fitting.paths import Paths


@pytest.fixture(scope="module")
def fleet():
    return paper_fleet(8000, 1, step=0.25)


def rate(outcome, costs=COSTS):
    return outcome.cost_rate(costs)[0]


def test_the_papers_first_three_policies(fleet):
    ages = fleet.ages[88::88]  # every 22 days
    visits = 1 + (fleet.readings["wear"][:, 88::88] >= 64).argmax(axis=1)
    failed = fleet.life <= ages[visits - 1]
    as_printed = Outcome(
        np.minimum(fleet.life, ages[visits - 1]), failed, np.minimum(visits, np.ceil(fleet.life / 22) - 1)
    )
    outcomes = (
        replace_at(fleet.life, np.inf),
        replace_at(fleet.life, 41.79),
        as_printed,
    )
    for outcome, expected in zip(outcomes, (19.8, 12.3, 8.57), strict=True):
        found, error = outcome.cost_rate(COSTS)
        assert found == approx(expected, abs=3 * error + 0.05)
    # The safeguards bring forward the few inspections that would most likely come too late.
    assert 0.95 < rate(obeying(Periodic(22, 0.64), paper_model(), fleet, COSTS)) / rate(as_printed) <= 1


def test_the_searches_do_as_well_as_the_papers_optima(fleet):
    assert rate(replace_at(fleet.life, best_fixed_age(fleet.life, COSTS))) <= rate(
        replace_at(fleet.life, 41.79)
    )
    found = periodic.optimise(paper_model(), fleet, COSTS)
    assert rate(obeying(found, paper_model(), fleet, COSTS)) < 8.7


def test_lookahead_is_cheaper_than_k_c(fleet):
    model = paper_model()
    by_kc, by_lookahead = (
        rate(obeying(each, model, fleet, COSTS)) for each in (Kc(), lookahead.learn(model, COSTS))
    )
    assert by_kc < 6.6 and by_lookahead < min(6.0, by_kc - 0.2)


@pytest.mark.parametrize("name", ["linear", "power", "exponential", "curve", "age_only"])
def test_lookahead_works_with_every_wear_model(name):
    model = paper_model()
    model = replace(model, indicators={"wear": replace(model.indicators["wear"], weights={name: 1.0})})
    own = draw_fleet(model, 1500, 0)
    by_lookahead = rate(obeying(lookahead.learn(model, COSTS, 800), model, own, COSTS))
    assert by_lookahead < 1.03 * rate(obeying(Kc(), model, own, COSTS))


def test_lookahead_keeps_lead_time_and_cap_under_sudden_risk():
    model, costs = (
        replace(paper_model(), sudden=Weibull(1.0, 900.0)),
        replace(COSTS, lead_time=4.0, max_risk=0.06),
    )
    policy, history = lookahead.learn(model, costs, 800), history_of(paper_fleet(300, 2), 40, 60, False)
    running = np.flatnonzero(~history.failed)
    health = model.health(
        history.readings, model.track(history.readings, history.start_known), running, history.age[running]
    )
    step = policy.step(health, history.age[running], np.full(len(running), 3), costs)
    assert step.replace.any() and (step.wait[step.replace] >= 4).all()
    assert (health.forecast.risk(step.wait)[step.wait > 4] < 0.0601).all()


def test_following_the_advice_does_not_spoil_the_next_generation(fleet):
    """Each model learns only from parts that were kept by the advice of the one before."""
    model, rates = paper_model(), []
    for generation in range(4):
        parts = paper_fleet(250, 10 + generation)
        outcome = obeying(Kc(), model, parts, COSTS)
        history = history_of(parts, 1, outcome.life)
        part, step = outcome.visits
        readings = {"wear": Paths(part, parts.ages[step], parts.readings["wear"][part, step], 250)}
        fit = fit_wear(replace(history, readings=readings), {"wear": Indicator(100)}, set())
        model = fit.model
        assert history.failed.mean() < 0.08
        assert fit.adjusted.law(0).mean() == approx(parts.life.mean(), rel=0.08)
        rates.append(rate(obeying(Kc(), model, fleet, COSTS)))
    assert max(rates) < 6.7
