from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from decisions.age_replacement import cost_rate, optimise
from decisions.assessment import assess
from decisions.costs import Costs
from decisions.parts import Parts
from decisions.policies.best_age import BestAge
from decisions.policy import Basis
from fitting.history import PartHistory
from fitting.lifetime.aft import Sample
from fitting.lifetime.choice import analyse
from fitting.lifetime.experience import LifeRecord
from fitting.lifetime.hidden_wear import HiddenWear
from fitting.lifetime.lives import Lives
from fitting.lifetime.weibull import Weibull
from pipelines.fit.class_laws import fit_class

COSTS, LOTS = Costs(500, 2500), np.random.default_rng(0).random(800)


def fitted(age, failed, planned, **dates):
    lives = Lives.of(age, failed)
    sample, plain = Sample(lives, np.zeros(len(age), bool), np.full(len(age), "", object), {}), analyse(lives)
    return fit_class(sample, planned, [], plain.fit_of(0), plain.used[0], try_rivals=False, **dates)


def replaced_at(interval, law, lives=400, seed=0):
    life = law.sample(lives, np.random.default_rng(seed))
    return fitted(np.minimum(life, interval), life < interval, life >= interval)


def advised(model, draws=range(200), costs=COSTS, own_costs=None, share=0.2, age=0.0, **known):
    basis = Basis(model.in_use, costs=costs, fixed_interval=model.fixed_interval, trial_share=share)
    history = PartHistory.of(np.zeros(len(draws)) + age, lot=LOTS[draws], **known)
    parts = Parts(basis, history, np.arange(len(history)), history.age)
    return assess(BestAge.learn(basis), parts, own_costs or costs)


def test_with_no_failure_the_law_is_the_mean_of_its_closed_forms():
    law = HiddenWear.of(Lives.of(np.full(50, 100.0), False)).law
    # Where all lives ended, every shape gives H / N = 1 / 50.
    assert law.reliability(100.0) == approx(50 / 51, rel=1e-4)
    share = np.linspace(0, 1, 2001)[:, None, None]
    per_failure = (
        share * 1.5 ** np.array([2, 3, 4, 6, 8, 12])[:, None] + (1 - share) * 1.5 ** np.array([0.5, 0.75, 1])
    ) / 50
    assert law.reliability(150.0) == approx((1 / (1 + per_failure)).mean(), rel=0.005)


def test_with_many_failures_it_finds_chance_failures_and_a_wear_out_together():
    rng = np.random.default_rng(0)
    life = np.minimum(rng.exponential(2000, 20_000), 480 * rng.weibull(6, 20_000))
    law, ages = HiddenWear.of(Lives.of(np.minimum(life, 450), life < 450)), np.array([100, 300, 450.0])
    assert law.cumulative_hazard(ages) == approx(ages / 2000 + (ages / 480) ** 6, rel=0.08)


@pytest.mark.parametrize("shape", [1, 2, 4, 8])
def test_a_trial_seldom_runs_more_risk_than_it_states(shape):
    law, stated, true = Weibull(float(shape), 450.0), [], []
    for seed, interval in enumerate([80, 120, 160, 200, 240, 280]):
        explored = (assessed := advised(replaced_at(interval, law, seed=seed))).proposal.grounds
        for part in np.flatnonzero(explored.on_trial)[:1]:
            stated.append(explored.added_risk[part])
            true.append(
                1 - law.reliability(assessed.issued.due_age[part]) / law.reliability(explored.interval[part])
            )
    assert len(true) >= 3 and np.mean(true) < 1.2 * np.mean(stated)


def test_a_few_parts_run_longer_and_the_rest_keep_to_the_plants_interval():
    model = replaced_at(100, Weibull(4.0, 900.0))
    assessed = advised(model)
    on_trial, due = assessed.proposal.grounds.on_trial, assessed.issued.due_age
    assert model.failures == 0 and set(assessed.issued.action) == {"replace"}
    assert 25 <= on_trial.sum() <= 55 and due[~on_trial] == approx(100) and due[on_trial] == approx(150)
    assert set(assessed.proposal.policy[on_trial]) == {"age_trial"}


def test_no_trial_is_made_of_a_critical_part_of_one_of_unknown_age_or_against_the_users_word():
    model = replaced_at(100, Weibull(4.0, 900.0))
    for assessed in advised(model, own_costs=Costs(500, 9000)), advised(model, share=0):
        assert assessed.issued.due_age == approx(100)
    assert set(advised(model, start_known=False).issued.action) == {"review"}
    capped = advised(model, costs=replace(COSTS, max_risk=0.005)).issued.due_age
    assert 100 < capped.max() < 140 and model.fixed_interval.wear.law.reliability(capped.max()) == approx(
        0.995, abs=1e-4
    )


@pytest.mark.parametrize(("law", "start"), [(Weibull(3.0, 450.0), 100), (Weibull(8.0, 450.0), 120)])
def test_a_plant_that_obeys_comes_near_the_best_cost_and_never_far_above_its_own(law, start):
    rng, due, rates = np.random.default_rng(1), np.full(100, float(start)), []
    age, failed, began = np.zeros(0), np.zeros(0, bool), np.zeros(0)
    for generation in range(8):
        life = law.sample(100, rng)
        age, failed = np.r_[age, np.minimum(life, due)], np.r_[failed, life < due]
        began = np.r_[began, np.full(100, generation)]
        issued = advised(
            fitted(age, failed, ~failed, began=began), range(100 * generation, 100 * generation + 100)
        ).issued
        assert set(issued.action) == {"replace"}
        due = issued.due_age
        rates.append(COSTS.renewal_cost(1 - law.reliability(due)).sum() / law.uptime(due).sum())
    assert max(rates) < cost_rate(law, float(start), COSTS)
    assert rates[-1] < 1.08 * optimise(law, COSTS).cost_rate[0]


def test_a_part_near_its_day_keeps_it_when_the_interval_moves_but_not_when_trials_fail():
    def due_ages(trials_fail):
        """On day 1000, thirty parts on trial have just ended at 150. Three parts run, fitted on other days."""
        age = np.r_[np.full(400, 100.0), np.full(30, 150.0)]
        last = np.r_[np.linspace(100, 1000, 400), np.full(30, 1000.0)]
        failed = (age == 150) & trials_fail
        model = fitted(age, failed, ~failed, began=last - age, last_day=last)
        running = {"age": np.array([80.0, 0, 105]), "last_day": 1000.0, "pace": 1.0}
        return advised(model, range(3), share=0, **running).issued.due_age

    near, new, overdue = due_ages(trials_fail=False)
    assert near == approx(100) and new == approx(150) and overdue > 105
    assert due_ages(trials_fail=True).max() < 150


def test_an_interval_that_is_too_long_is_cut_at_once_as_the_fitted_law_says():
    model = replaced_at(380, Weibull(3.0, 450.0))
    assessed = advised(model)
    assert model.fixed_interval and not assessed.proposal.grounds.held.any()
    assert assessed.issued.due_age == approx(optimise(model.law, COSTS).age[0])


def test_a_campaign_that_replaced_a_few_parts_is_no_interval():
    age, planned = np.r_[np.full(15, 100.0), np.linspace(50, 400, 300)], np.arange(315) < 15
    assert fitted(age, np.zeros(315, bool), planned).fixed_interval is None


def test_a_young_fleet_that_is_replaced_on_sight_is_never_taken_to_keep_an_interval():
    """Its later lives are short, since the long ones still run. That is no interval that has moved."""
    for seed in range(40):
        rng = np.random.default_rng(seed)
        began, life = rng.uniform(0, 500, 250), 430 * rng.weibull(3, 250)
        ended = began + life < 500
        age, never = np.minimum(life, 500 - began), np.zeros(250, bool)
        assert LifeRecord.of(age, never, ended, began=began).replaced_on_sight


def test_an_interval_that_was_moved_is_not_taken_for_replacing_on_sight():
    rng, every = np.random.default_rng(0), np.ones(300, bool)
    moved, scattered = np.linspace(100, 300, 300) * rng.lognormal(0, 0.05, 300), 300 * rng.weibull(3, 300)
    began = np.arange(300.0)
    assert LifeRecord.of(moved, ~every, every, began=began).keeps_interval
    for order in began, np.zeros(300), None:
        assert LifeRecord.of(
            np.sort(scattered) if order is not began else scattered, ~every, every, began=order
        ).replaced_on_sight
