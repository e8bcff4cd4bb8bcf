"""Waiting, answers, stock, routes and verdicts, on arrays."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, optimize, special, stats

from decisions.planning.answers import Answers, is_clearly_worse, standing
from decisions.planning.jobs import Jobs
from decisions.planning.outcomes import Endings, verdicts
from decisions.planning.routes import walks
from decisions.planning.stock import ANY_SITE, TO_BUY, Lots, Needs, allocate, days_needed, used_at_level
from decisions.planning.waiting import best_wait, is_in_time
from fitting.forecast import SCORES, Forecast

NAN, SHELF = np.nan, -np.inf


def lognormal(*medians, spread=0.3):
    return Forecast(np.log(medians)[:, None] + spread * SCORES)


def test_the_best_wait_is_that_of_direct_integration_and_keeps_the_cap():
    life = stats.lognorm(0.3, scale=40)
    best = optimize.minimize_scalar(
        lambda wait: (500 + 2000 * life.cdf(wait)) / (250 + integrate.quad(life.sf, 0, wait)[0]),
        bounds=(1, 40),
    )
    waits = best_wait(lognormal(40, 40), *np.outer([250, 500, 2500], [1, 1]), np.array([NAN, 1e-4]))
    assert waits == approx([best.x, life.ppf(1e-4)], rel=0.02)


def test_a_wait_is_judged_by_its_risk_or_else_by_its_day():
    risk, late = np.array([0.05, 0.051, NAN, NAN, NAN]), np.array([30, 1, 1, 0, NAN])
    assert is_in_time(risk, late).tolist() == [True, False, False, True, True]


def test_time_that_passes_is_no_evidence_but_faster_wear_is():
    then, run = lognormal(40, 40, 40), np.array([25.0, 5, 5])
    now = then.survived(run).patched(np.array([1, 2]), lognormal(30, 12))
    assert is_clearly_worse(then, run, now).tolist() == [False, False, True]


def answered(response, **facts):
    usual = {"job": 0, "days_left": NAN, "lapse": "", "is_advised": True, "is_pressing": True}
    usual |= dict.fromkeys(["is_done", "failed_since", "past_limit", "is_worse"], False)
    return Answers(np.array([(usual | facts).pop("job")]), np.array([response]), **{
        name: np.array([value]) for name, value in (usual | facts).items() if name != "job"
    })  # fmt: skip


@pytest.mark.parametrize(
    ("response", "facts", "expected"),
    [
        ("defer", {"days_left": 0}, ("standing", "")),
        ("defer", {"days_left": -1}, ("lapsed", "day_passed")),
        ("defer", {"days_left": 9, "is_worse": True, "past_limit": True}, ("standing", "")),
        ("defer", {"days_left": 9, "failed_since": True}, ("lapsed", "failed")),
        ("accept", {"days_left": -1, "is_done": True, "is_advised": False}, ("done", "")),
        ("accept", {"is_advised": False}, ("lapsed", "withdrawn")),
        ("accept", {"lapse": "withdrawn"}, ("standing", "")),
        ("reject", {}, ("standing", "")),
        ("reject", {"is_worse": True}, ("lapsed", "worse_evidence")),
        ("reject", {"lapse": "worse_evidence"}, ("lapsed", "worse_evidence")),
        ("reject", {"past_limit": True}, ("lapsed", "past_limit")),
        ("reject", {"is_pressing": False}, ("lapsed", "not_pressing")),
        ("reject", {"job": -1, "is_advised": False}, ("unmatched", "withdrawn")),
    ],
)
def test_the_standing_of_an_answer(response, facts, expected):
    assert tuple(each[0] for each in standing(answered(response, **facts))) == expected


def test_only_the_last_answer_to_a_job_stands():
    one = answered("accept")
    many = Answers(**{name: np.repeat(value, 5) for name, value in vars(one).items()})
    status, _ = standing(replace(many, job=np.array([0, 1, 0, -1, -1])))
    assert status.tolist() == ["superseded", "standing", "standing", "unmatched", "unmatched"]


def lots(*rows):
    return Lots(*map(np.array, zip(*rows, strict=True)))


def needs(*rows):
    return Needs(*map(np.array, zip(*rows, strict=True)))


def test_the_most_urgent_job_gets_the_shelf_and_none_waits_for_a_slower_delivery():
    stock = lots((ANY_SITE, 20, 1), (ANY_SITE, SHELF, 1), (ANY_SITE, 200, 1))
    jobs = needs((0, 0, 90), (0, 5, 90), (0, 10, 90), (0, 250, 90))
    assert allocate(jobs, stock).tolist() == [1, 0, TO_BUY, 2]


def test_a_site_uses_its_own_shelf_first_and_never_that_of_another():
    stock = lots((ANY_SITE, SHELF, 1), (0, SHELF, 1), (2, SHELF, 5))
    assert allocate(needs((0, 0, 9), (1, 1, 9), (1, 2, 9)), stock).tolist() == [1, 0, TO_BUY]


@given(st.integers(0, 10_000))
def test_no_spare_is_given_twice_and_none_is_bought_while_one_lies_on_the_shelf(seed):
    rng = np.random.default_rng(seed)
    stock = Lots(rng.integers(-1, 2, 4), rng.choice([SHELF, NAN, 10, 50], 4), rng.integers(0, 3, 4))
    jobs = Needs(rng.integers(0, 2, 6), np.sort(rng.integers(0, 60, 6)), np.full(6, 30))
    lot = allocate(jobs, stock)
    left = stock.count - np.bincount(lot[lot != TO_BUY], minlength=4)
    assert (left >= 0).all()
    for site in jobs.site[lot == TO_BUY]:
        assert not left[np.isin(stock.site, (site, ANY_SITE)) & (stock.day == SHELF)].any()


@pytest.mark.parametrize("level", [0.5, 0.9, 0.99])
def test_purchases_at_a_service_level_are_poissons_base_stock(level):
    used = np.random.default_rng(0).poisson(0.1, (20_000, 61)).cumsum(axis=1)
    days = days_needed(used_at_level(used, level), np.full(61, 2), 30)
    assert len(days) == stats.poisson.ppf(level, 6.1) - 2
    # The spare that makes n in all is missed once n - 1 are no longer enough.
    means = special.pdtrik(level, 0.1 * (days + 1))
    assert np.abs(means - (2 + np.arange(len(days)))).max() < 0.3


def test_a_shortage_that_a_delivery_ends_in_time_needs_no_purchase():
    wanted, supplied = np.array([1, 1, 1, 1, 1, 2]), np.array([0, 0, 1, 1, 1, 1])
    assert days_needed(wanted, supplied, 3).tolist() == [5]
    assert days_needed(wanted, 0 * supplied, 3).tolist() == [0, 5]


def test_a_walk_keeps_to_its_route_its_window_and_a_days_hours():
    route, due = np.array([0, 1, 0, 0, 0, 0]), np.array([5, 5, 0, 28, 29, 9])
    assert walks(route, due, np.ones(6), 28, np.full(6, np.inf)).tolist() == [0, 2, 0, 0, 1, 0]
    assert walks(route, due, np.ones(6), 28, np.full(6, 2)).tolist() == [0, 3, 0, 1, 2, 1]


def test_merged_jobs_cost_what_their_parts_do_on_one_day():
    rng = np.random.default_rng(0)
    jobs = Jobs(rng.random((3, 4)), rng.random(3), np.ones(3), np.arange(3), np.zeros((3, 4)), np.full(4, 9))
    whole, day = np.array([1, 0, 1]), np.array([3, 2])
    assert jobs.merged(whole).total(day) == approx(jobs.total(day[whole]))
    assert jobs.merged(whole).load(day).tolist() == [0, 0, 2, 1]


@pytest.mark.parametrize(
    ("ended_by", "action", "facts", "verdict"),
    [
        ("replacement", "replace", {"days_late": 7}, "as_advised"),
        ("replacement", "replace", {"days_late": 8}, "replaced_late"),
        ("replacement", "replace", {"days_late": -30, "share_late": -0.04}, "as_advised"),
        ("replacement", "replace", {"days_late": -30, "share_late": -0.2}, "replaced_early"),
        ("replacement", "replace", {"share_late": 0.2}, "replaced_late"),
        ("replacement", "inspect", {"days_late": 0}, "replaced_early"),
        ("replacement", "inspect", {"days_late": 0, "condemned": True}, "as_advised"),
        ("replacement", "run_to_failure", {}, "replaced_early"),
        ("retire", "replace", {"days_late": -300}, "as_advised"),
        ("failure", "run_to_failure", {}, "run_to_failure"),
        ("failure", "replace", {"days_late": 0}, "failed_before_due"),
        ("failure", "review", {}, "failed_before_due"),
        ("failure", "inspect", {"days_late": 1}, "failed_overdue"),
        ("failure", "replace", {"share_late": 0, "was_due": True}, "failed_overdue"),
        ("failure", "replace", {"days_late": 9, "days_deferred": 3}, "failed_deferred"),
        ("failure", "replace", {"days_late": -2, "days_deferred": 30}, "failed_before_due"),
        ("failure", "replace", {"days_late": 90, "days_deferred": -40}, "failed_overdue"),
    ],
)
def test_verdicts(ended_by, action, facts, verdict):
    life = {"ended_by": ended_by, "action": action, "was_due": False, "condemned": False}
    life |= dict.fromkeys(["days_late", "share_late", "days_deferred"], NAN) | facts
    assert verdicts(Endings(**{name: np.array([value]) for name, value in life.items()})) == [verdict]
