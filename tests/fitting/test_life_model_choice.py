"""The rivals of the plain Weibull law, against SciPy, closed forms and simulated lives of known law."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from decisions.age_replacement import best_age, cost_rate, optimise
from decisions.costs import Costs
from decisions.risk import expected_failures
from fitting import Lives, Weibull, fit_mle
from fitting.lifetime.aft import Sample, fit_aft
from fitting.lifetime.bounds import ByDeltaMethod, ByEdge
from fitting.lifetime.choice import analyse
from fitting.lifetime.covariates import Design
from fitting.lifetime.families import LogNormalFamily
from fitting.lifetime.goodness import goodness
from fitting.lifetime.model import LifetimeModel
from fitting.lifetime.search import FITTED, SITE
from fitting.lifetime.selection import ASSET, choose_model
from fitting.lifetime.tabulated import Tabulated
from fitting.lifetime.weibull_mle import plausible_laws
from fitting.repairable.recurrent import RepairRecords, fit_recurrent

COSTS = Costs(100, 1000)


def sample(age, failed=True, *, mode="", unknown=False, covariates=None, **rest):
    lives = Lives.of(age, failed, **rest)
    return Sample(
        lives, np.broadcast_to(unknown, len(age)), np.broadcast_to(mode, len(age)), covariates or {}
    )


def chosen(lives, named=(), shape=None):
    prior = shape and Weibull(np.array([shape]), np.array([np.nan]))
    analysis = analyse(lives.lives.rows(~lives.unknown_start), prior)
    return choose_model(lives, list(named), analysis.fit_of(0), analysis.used[0])


def excess_cost(law, lives):
    """Of its replacement age, over the best age for these true lives."""

    def rate(age):
        return COSTS.renewal_cost((lives < age).mean()) / np.minimum(lives, age).mean()

    age = best_age(law, COSTS).age[0]
    return rate(age) / min(map(rate, np.quantile(lives[lives > 0], np.linspace(0.01, 1, 100)))) - 1


def test_plain_weibull_lives_keep_the_plain_fit_19_times_in_20():
    rng, groups, size = np.random.default_rng(0), 200, 60
    fitted = rng.uniform(-250, 0, (groups, size)).round()
    life = 100 * rng.weibull(rng.uniform(0.7, 4, (groups, 1)), (groups, size))
    age, failed = np.minimum(life, 1 - fitted), life < 1 - fitted
    analysis = analyse(Lives.of(age.ravel(), failed.ravel(), group=np.repeat(np.arange(groups), size)))
    kept = 0
    for at in range(groups):
        covariates = {SITE: rng.choice(list("ABC"), size), FITTED: fitted[at]}
        lives = sample(age[at], failed[at], mode=rng.choice(["seal", "shaft"], size), covariates=covariates)
        kept += choose_model(lives, [], analysis.fit_of(at), analysis.used[at]).method == "mle"
    assert kept >= 0.95 * groups


@pytest.mark.parametrize("labelled", [False, True])
def test_early_failures_beside_wear_out_cost_little_more_than_if_the_law_were_known(labelled):
    rng = np.random.default_rng(1)
    early, worn = 8000 * rng.weibull(0.45, 20_000), 1000 * rng.weibull(6, 20_000)
    life, mode = np.minimum(early, worn), np.where(early < worn, "seal", "wear")
    law = chosen(sample(life[:200], mode=mode[:200] if labelled else ""))
    assert law.method == ("competing_modes" if labelled else "mixture") and law.goodness.is_poor
    assert excess_cost(law, life) < 0.03


def test_the_log_normal_agrees_with_scipy_and_is_chosen():
    life = 400 * np.random.default_rng(2).lognormal(0, 0.6, 400)
    lives = sample(np.minimum(life, 900), life < 900)
    sigma, _, median = stats.lognorm.fit(
        stats.CensoredData.right_censored(lives.lives.age, life >= 900), floc=0
    )
    fit = fit_aft(lives, Design(), LogNormalFamily())
    assert fit.parameters == approx({"median": median, "sigma": sigma}, rel=1e-3)
    assert chosen(lives).method == "lognormal"


def test_the_cheaper_of_two_minima_is_found_and_a_survivor_is_spared():
    def hazard(age):
        return -np.logaddexp(np.log(0.5) - (age / 100) ** 8, np.log(0.5) - (age / 1000) ** 8)

    law, ages = Tabulated.of(hazard, 300, True), np.geomspace(1, 2000, 5000)
    for costs in Costs(1, 10), Costs(1, 100):
        assert optimise(law, costs).age[0] == approx(ages[cost_rate(law, ages, costs).argmin()], rel=0.01)
    life = LifetimeModel("mixture", Tabulated(**vars(law) | {"may_recover": True}), True)
    new, at_risk, through = best_age(
        life, Costs(1, 100), life.law.scaled(np.ones(3)), np.array([0, 60, 200])
    ).age
    assert new == at_risk < 60 and through > 400


@pytest.mark.parametrize("shape", [0.6, 3, 25])
def test_a_table_gives_the_weibull_s_closed_forms(shape):
    exact, shares = Weibull(shape, 70.0), np.array([1e-4, 0.1, 0.99])
    law = Tabulated.of(Weibull(shape, 35.0).cumulative_hazard, 30, shape > 1).scaled(np.array([2.0]))
    assert law.mean() == approx(exact.mean(), rel=5e-3)
    assert law.quantile(shares) == approx(exact.quantile(shares))
    assert optimise(law, COSTS).age == approx(optimise(exact, COSTS).age, rel=0.02)


def test_failures_at_age_0_count_in_b10_and_in_the_costs():
    life = Weibull(3, 100).quantile((np.arange(170) + 0.5) / 170)
    sound, spoiled = chosen(sample(life)), chosen(sample(np.r_[np.zeros(30), life]))
    assert spoiled.law.quantile(0.1) == 0 and spoiled.law.mean() == approx(0.85 * sound.law.mean(), rel=1e-3)
    assert (
        excess_cost(spoiled, np.r_[np.zeros(30), life]) < 0.03 < excess_cost(sound, np.r_[np.zeros(30), life])
    )


def test_wide_intervals_fit_as_scipy_does():
    rng, edges = np.random.default_rng(4), np.array([0, 5, 50, 500, 5000, 50_000])
    for _ in range(8):
        cell = np.searchsorted(edges, 500 * rng.weibull(rng.uniform(0.6, 1.2), 40))
        fit = fit_mle(Lives.of(edges[cell - 1], upper=edges[cell]))
        data = stats.CensoredData.interval_censored(edges[cell - 1], edges[cell])
        shape, _, scale = stats.weibull_min.fit(data, 1, floc=0, scale=500)
        assert fit.status[0] == "ok" and (fit.shape[0], fit.scale[0]) == approx((shape, scale), rel=2e-3)


@pytest.mark.parametrize("width", [0, 40])
def test_the_test_of_fit_refuses_two_humps_and_seldom_a_weibull(width):
    rng = np.random.default_rng(5)

    def refused(life):
        low = life // width * width if width else life
        lives = Lives.of(low.ravel(), upper=low.ravel() + width, group=np.repeat(np.arange(len(life)), 60))
        fits = fit_mle(lives)
        own = (lives.only(np.arange(len(life)) == at) for at in range(len(life)))
        return np.mean(
            [goodness(each, fits.law(at).cumulative_hazard).is_poor for at, each in enumerate(own)]
        )

    assert refused(300 * rng.weibull(2, (100, 60))) <= 0.03
    assert refused(rng.choice([100, 500], (20, 60)) * rng.weibull(5, (20, 60))) >= 0.9


def test_regression_recovers_its_coefficients_through_truncation_and_censoring():
    rng = np.random.default_rng(6)
    load, make = rng.normal(50, 10, 6000), rng.choice(["a", "b"], 6000, p=[0.7, 0.3])
    life, entry = (
        100 * np.exp(-0.03 * (load - 50) + 0.4 * (make == "b")) * rng.weibull(2.5, 6000),
        rng.uniform(0, 60, 6000),
    )
    covariates = {"load": load, "make": make, "twice": 2 * load, "same": np.ones(6000)}
    lives = sample(np.minimum(life, 130), life < 130, entry=entry, covariates=covariates).rows(life > entry)
    law = chosen(lives, covariates)
    rows = {(row["covariate"], row["level"]): row for row in law.effects.rows()}
    assert law.method == "aft" and law.rivals["aft"].parameters["shape"] == approx(2.5, rel=0.05)
    assert rows["load", None]["coefficient_lower"] < -0.03 < rows["load", None]["coefficient_upper"]
    assert rows["make", "b"]["coefficient"] == approx(0.4, abs=0.05)
    assert (rows["twice", None]["status"], rows["same", None]["status"]) == ("collinear", "constant")
    factor, doubt = law.factors({"load": np.full(3, np.nan), "make": np.array(["", "new", "a"])}, 3)
    assert factor[:2] == approx(1) and factor[2] < 1 and doubt[0] == doubt[1] > doubt[2] > 0.2


def test_a_level_with_no_failure_has_a_finite_effect():
    life, make = 100 * np.random.default_rng(7).weibull(3, 60), np.repeat(["a", "b"], 30)
    effects = chosen(sample(life, make == "a", covariates={"make": make}), ["make"]).effects
    (row,) = (row for row in effects.rows() if row["level"] == "b")
    assert row["status"] == "few_failures" and 1.5 < row["life_ratio"] < 6


def test_unlike_assets_are_pooled_and_not_taken_for_another_family():
    rng, asset = np.random.default_rng(13), np.repeat(np.arange(30), 12)
    life = 100 * rng.lognormal(0, 0.5, 30)[asset] * rng.weibull(3, 360)
    assert chosen(sample(life)).method != "mle"
    assert chosen(sample(life, covariates={ASSET: asset})).method in ("mle", "mle_3p")


def test_a_change_is_dated():
    rng = np.random.default_rng(8)
    fitted = rng.uniform(0, 1000, 300).round()
    law = chosen(sample(np.where(fitted < 700, 100, 50) * rng.weibull(3, 300), covariates={FITTED: fitted}))
    old, new = law.factors({FITTED: np.array([0, 1000.0])}, 2)[0]
    assert law.changed_on == approx(700, abs=20) and new / old == approx(0.5, abs=0.05)


def test_forecasts_from_four_failures_hold_as_often_as_they_say():
    rng = np.random.default_rng(9)
    life, truth = 100 * rng.weibull(2.5, (150, 4)), Weibull(2.5, 100)
    analysis = analyse(Lives.of(life.ravel(), group=np.repeat(np.arange(150), 4)))
    laws = [choose_model(sample(life[at]), [], analysis.fit_of(at), "mle").law for at in range(150)]
    ends = np.array([law.quantile(np.array([0.95, 0.05])) for law in laws])
    assert np.diff(truth.reliability(ends)).mean() == approx(0.9, abs=0.04)


@pytest.mark.parametrize("failures", [0, 2])
def test_weibayes_gives_the_handbook_s_scale(failures):
    age = np.array([100.0, 150, 200])
    fit = analyse(
        Lives.of(age, np.arange(3) < failures), Weibull(np.array([2.0]), np.array([np.nan]))
    ).fit_of(0)
    assert fit.scale[0] == approx(np.sqrt(age @ age / max(failures, 1)))
    assert chosen(sample(age, np.arange(3) < failures), shape=2.0).method == "weibayes"


def test_lives_of_unknown_start_count_only_in_a_fleet_that_has_long_been_renewed():
    def short_log(running_for):
        times = np.cumsum(1000 * np.random.default_rng(10).weibull(3, (3000, 40)), axis=1) - running_for
        first = np.where(times > 0, times, np.inf).min(axis=1)
        return chosen(sample(np.minimum(first, 700), first < 700, unknown=True))

    law = short_log(20_000)
    assert law.method == "unknown_starts" and law.wears_out
    assert law.law.mean() == approx(Weibull(3, 1000).mean(), rel=0.1)
    assert short_log(0).method == ""


def test_b10_s_bounds_hold_with_eight_failures_and_the_two_kinds_agree_with_many():
    rng, held, truth, tenth = np.random.default_rng(11), 0, Weibull(2, 100), np.array([0.1])
    for _ in range(80):
        _, lower, upper = ByEdge(truth, plausible_laws(Lives.of(truth.sample(8, rng)))).b_life(tenth)[:, 0]
        held += lower < truth.quantile(0.1) < upper
    assert 72 <= held < 80
    many = sample(truth.sample(2000, rng))
    law = Weibull(**(fit := fit_aft(many, Design())).parameters)
    by_edge, by_delta = ByEdge(law, plausible_laws(many.lives)), ByDeltaMethod(law, [fit])
    assert by_edge.b_life(tenth) == approx(by_delta.b_life(tenth), rel=3e-3)
    assert by_edge.reliability(np.array([80.0])) == approx(by_delta.reliability(np.array([80.0])), abs=1e-3)


def test_random_failures_are_expected_at_their_rate_however_many_fit_in_the_span():
    law, span = Weibull(1.0, 50.0), np.array([5.0, 100, 5000])
    assert expected_failures(law.forecast(np.zeros(3)), span, law, np.ones(3)) == approx(span / 50, rel=0.03)


def test_the_recurrent_model_recovers_its_parameters_and_its_risks_hold():
    rng, size = np.random.default_rng(12), 4000
    length, age = rng.normal(size=size), rng.uniform(20, 60, size)
    level, entry = rng.gamma(1.5, 1 / 1.5, size) * np.exp(0.6 * length) / 30**2, age - 15
    events = rng.poisson(level * (age**2 - entry**2))
    life = np.repeat(np.arange(size), events)
    log_ages = np.bincount(life, np.log(rng.uniform(entry[life] ** 2, age[life] ** 2)) / 2, size)
    records = RepairRecords(entry, age, np.ones(size, bool), events, log_ages, entry, {"length": length})
    fit = fit_recurrent(records, records.design(["length"]))
    assert (fit.shape, fit.frailty_shape) == approx((2, 1.5), rel=0.12)
    assert fit.effects.rows()[0]["coefficient"] == approx(-0.3, abs=0.03)
    outlook, truth = fit.outlook(records), level * ((age + 5) ** 2 - age**2)
    for assets in events == 0, events > 4:
        assert outlook.failures(age, 5)[assets].mean() == approx(truth[assets].mean(), rel=0.1)
        assert outlook.forecast(age).risk(5)[assets].mean() == approx(
            -np.expm1(-truth[assets]).mean(), rel=0.1
        )
