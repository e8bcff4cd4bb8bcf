import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats
from support import public

from fitting.lifetime.choice import analyse
from fitting.lifetime.lives import Lives
from fitting.lifetime.weibull import Weibull
from fitting.lifetime.weibull_mle import fit_mle, fit_mle_3p
from fitting.lifetime.weibull_pooled import fit_pooled
from fitting.lifetime.weibull_regression import fit_regression


def published(name):
    rows = public(f"lives/{name}")
    word = rows["event"].astype(str).str.lower() if "event" in rows else np.full(len(rows), "f")
    failed = np.array([text[0] in "f1li" for text in word])
    age, left = rows.iloc[:, 0].to_numpy(), np.asarray(word == "left")
    upper = np.where(left, age, rows.get("upper", np.nan))
    return Lives.of(
        np.where(left, 0, age), failed, count=rows.get("count", 1), entry=rows.get("entry", 0), upper=upper
    )


def drawn(groups, size, shape=2.0, stop=np.inf, seed=0):
    life = 100 * np.random.default_rng(seed).weibull(shape, groups * size)
    return Lives.of(np.minimum(life, stop), life <= stop, group=np.repeat(np.arange(groups), size))


@pytest.mark.parametrize(
    ("name", "position", "direction", "shape", "scale"),
    [
        ("lzbearing", "median", "y_on_x", 2.181060, 81.57330),
        ("lzbearing", "median", "x_on_y", 2.247746, 80.96782),
        ("lzbearing", "mean", "y_on_x", 2.042304, 82.18949),
        ("lzbearing", "kaplan_meier", "y_on_x", 2.186990, 77.13526),
        ("shockabsorber", "median", "y_on_x", 2.726169, 28720.45),
    ],
)
def test_regression_matches_reference(name, position, direction, shape, scale):
    fit = fit_regression(published(name), position, direction)
    assert (fit.shape[0], fit.scale[0]) == approx((shape, scale), rel=1e-6)


@pytest.mark.parametrize(
    ("name", "shape", "scale"),
    [
        ("bearingcage", 2.035319, 11792.178),
        ("shockabsorber", 3.16047, 27718.7),
        ("power_transformer", 3.465974, 81.4432),
        ("fan", 1.058446, 26296.8),
        ("lzbearing", 2.10185, 81.8746),
        ("turbine", 2.17578, 46.7772),
        ("heatexchanger", 1.34552, 23.6199),
    ],
)
def test_likelihood_matches_published(name, shape, scale):
    fit = analyse(published(name)).chosen
    assert (fit.shape[0], fit.scale[0]) == approx((shape, scale), rel=2e-5)
    assert fit.trusted[0] and fit.shape_lower[0] < shape < fit.shape_upper[0]


def test_likelihood_with_heavy_censoring_matches_reference():
    fit = fit_mle(Lives.of([1, 2, 3, 4, 5, 6], [1, 1, 1, 1, 1, 0], count=[1, 1, 1, 1, 1, 100]))
    assert (fit.shape[0], fit.scale[0]) == approx((1.2155, 71.83), rel=1e-4)


def test_intervals_match_scipy():
    life = 100 * np.random.default_rng(1).weibull(2.5, 60)
    low = np.floor(life / 25) * 25
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(interval=np.c_[low, low + 25]), floc=0)
    fit = fit_mle(Lives.of(low, upper=low + 25))
    assert (fit.shape[0], fit.scale[0]) == approx((shape, scale), rel=1e-4)


def test_three_parameters_match_scipy():
    life = 40 + 90 * np.random.default_rng(2).weibull(1.8, 400)
    shape, location, scale = stats.weibull_min.fit(life, 2, loc=30, scale=90)
    analysis = analyse(Lives.of(life))
    fit = analysis.chosen
    assert analysis.used[0] == "mle_3p"
    assert (fit.shape[0], fit.location[0], fit.scale[0]) == approx((shape, location, scale), rel=1e-3)
    assert analysis.methods["regression_3p"].location[0] == approx(40, abs=5)


def test_unbounded_three_parameter_likelihood_falls_back():
    lives = drawn(1, 200, shape=0.7)
    fit = fit_mle_3p(lives)
    assert (fit.status[0], fit.location[0], fit.shape[0]) == (
        "location_unbounded",
        0,
        fit_mle(lives).shape[0],
    )


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_time_unit_changes_no_shape(unit):
    lives = drawn(4, 30, stop=120)
    scaled = analyse(Lives.of(lives.age * unit, lives.failed, group=lives.group))
    for method, fit in analyse(lives).methods.items():
        assert scaled.methods[method].shape == approx(fit.shape, rel=1e-5)
        assert scaled.methods[method].scale == approx(fit.scale * unit, rel=1e-5)


def test_counts_equal_repeated_rows():
    age, failed, count = [3, 5, 8, 9, 12], [1, 0, 1, 1, 0], [2, 3, 1, 4, 2]
    repeated = analyse(Lives.of(np.repeat(age, count), np.repeat(failed, count))).methods
    for method, fit in analyse(Lives.of(age, failed, count=count)).methods.items():
        assert fit.shape == approx(repeated[method].shape, nan_ok=True)
        assert np.isfinite(fit.shape).all() or not fit.trusted.any()
    assert repeated["mle"].trusted.all()


def test_a_batch_equals_its_groups_alone():
    lives = drawn(6, 12, stop=130)
    alone = [fit_mle(lives.only(np.arange(6) == group)).shape[0] for group in range(6)]
    assert fit_mle(lives).shape == approx(alone)


@pytest.mark.parametrize(("size", "stop"), [(5, np.inf), (40, 37)])
def test_bounds_cover_with_about_five_failures(size, stop):
    fit = fit_mle(drawn(3000, size, stop=stop))
    ok = fit.trusted
    assert np.mean((fit.shape_lower[ok] < 2) & (fit.shape_upper[ok] > 2)) == approx(0.95, abs=0.025)
    assert np.mean((fit.scale_lower[ok] < 100) & (fit.scale_upper[ok] > 100)) == approx(0.95, abs=0.025)


@pytest.mark.parametrize(
    ("lives", "status", "used"),
    [
        (Lives.of([5, 7, 9], False), "no_failures", ""),
        (Lives.of([5, 7, 9], [0, 0, 1]), "one_failure", ""),
        (Lives.of([7, 7, 7, 7]), "tied_failures", ""),
        (Lives.of([7, 7.00001, 7.00002, 7.00003]), "shape_unbounded", ""),
        (Lives.of([0, 0, 0], upper=[3, 4, 5]), "tied_failures", ""),
        (Lives.of([0, 4, 6, 9, 11]), "zero_age_failures", "mle"),
        (Lives.of([1, 2, 3, 4, 5, 6], [1, 1, 1, 1, 1, 0], count=[1] * 5 + [1000]), "heavily_censored", "mle"),
    ],
)
def test_degenerate_data_get_a_status_and_a_sane_law(lives, status, used):
    analysis = analyse(lives)
    fit = analysis.methods["mle"]
    assert (fit.status[0], analysis.used[0]) == (status, used)
    assert 0.5 < fit.shape[0] < 5 and np.isfinite(fit.scale[0])


def test_two_populations_are_a_poor_fit():
    rng = np.random.default_rng(3)
    analysis = analyse(Lives.of(np.r_[rng.normal(10, 0.5, 300), rng.normal(1000, 20, 300)]))
    assert (analysis.methods["mle"].status[0], analysis.used[0]) == ("poor_fit", "")


def test_prior_gives_way_to_failures():
    prior = Weibull(np.full(2, 3.0), np.full(2, 50.0))
    life = drawn(1, 30).age
    analysis = analyse(Lives.of(np.r_[50, life], np.r_[0, np.ones(30)], group=np.r_[0, np.ones(30)]), prior)
    assert list(analysis.used) == ["prior", "mle"]
    assert analysis.chosen.scale[0] == approx(50 * (3 / 2) ** (1 / 3))


def test_random_failures_seldom_pass_for_wear():
    assert fit_mle(drawn(1000, 15, shape=1.0)).wears_out().mean() < 0.16
    assert fit_mle(drawn(1000, 15, shape=2.5)).wears_out().mean() > 0.99


@pytest.mark.parametrize("spread", [0.0, 0.4])
def test_pooled_scales_beat_both_extremes(spread):
    rng = np.random.default_rng(4)
    scale = 100 * np.exp(spread * rng.standard_normal(300))
    asset = np.repeat(np.arange(300), 3)
    life = scale[asset] * rng.weibull(2, 900)
    fleet, assets = fit_mle(Lives.of(life)), Lives.of(life, group=asset)

    def error(estimate):
        return np.mean(np.log(estimate / scale) ** 2)

    pooled = error(fit_pooled(assets, np.zeros(300, int), fleet).scale)
    assert pooled <= min(error(fleet.scale), error(fit_mle(assets).scale)) + 1e-9


def test_uptime_is_the_integral_of_reliability():
    law = Weibull(1.7, 80.0, 12.0)
    assert law.uptime(70.0) == approx(integrate.quad(law.reliability, 0, 70, points=[12])[0])
