"""The forest against known quantiles, and the analogues on a class that holds several kinds of life."""

from dataclasses import replace

import numpy as np
import pytest
from paper_fleet import history_of, one_path
from pytest import approx
from scipy import stats
from simulated_wear import AGES, LIMIT, assessed, coverage, fleet_of

from fitting.degradation.wear_fit import fit_wear
from fitting.numerics.forest import Forest
from fitting.scoring.outcomes import central, pinball
from pipelines.store import codec

PROBABILITIES = np.array([0.1, 0.5, 0.9])


def test_a_forest_finds_known_quantiles():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, (3000, 2))
    y = np.where(x[:, 0] > 0, rng.normal(5, 2, len(x)), rng.normal(0, 1, len(x)))
    forest = Forest.grow(x, y, weight=np.ones(len(x)), fold=np.arange(len(x)) % 5 + 1)
    for side, law in (1, stats.norm(5, 2)), (-1, stats.norm(0, 1)):
        asked = np.column_stack([side * rng.uniform(0.3, 1, 200), rng.uniform(-1, 1, 200)])
        said = forest.quantiles(asked, PROBABILITIES, np.zeros(200, int))
        assert said.mean(axis=0) == approx(law.ppf(PROBABILITIES), abs=0.2 * law.std())


def test_a_forest_answers_for_a_fold_without_its_examples():
    rng = np.random.default_rng(0)
    x, fold = rng.random((500, 2)), np.arange(500) % 5 + 1
    forest = Forest.grow(x, rng.random(500) + 10 * (fold == 1), weight=np.ones(500), fold=fold)
    unseen, seen = (forest.quantiles(x, PROBABILITIES, np.full(500, asked))[:, -1] for asked in (1, 0))
    assert np.quantile(unseen, 0.95) < 1 and np.median(seen) > 9.5


def kinds_of_life(count, seed, shapes=(0.4, 1, 4)):
    """The kinds that wear fast at first last longest, which no one curve can say."""
    rng = np.random.default_rng(seed)
    kind = rng.integers(len(shapes), size=count)
    life = np.array([280, 90, 170])[kind] * rng.lognormal(0, 0.08, count)
    level = 100 * (AGES / life[:, None]) ** np.array(shapes)[kind, None]
    return fleet_of({"wear": level + rng.standard_normal(level.shape)}, life)


@pytest.fixture(scope="module")
def mixed():
    return codec.decode(codec.encode(fit_wear(history_of(kinds_of_life(60, 0), 6), LIMIT, set()))).model


def test_analogues_improve_the_forecast_of_new_parts_of_several_kinds(mixed):
    wear, new = mixed.indicators["wear"], kinds_of_life(300, 1)
    plain = replace(mixed, indicators={"wear": replace(wear, analogues=None)})
    (truth, corrected), (_, blended) = (assessed(model, new, 6, 48.0) for model in (mixed, plain))
    assert pinball(truth, central(corrected)).mean() < 0.8 * pinball(truth, central(blended)).mean()
    assert coverage(truth, corrected) > 0.85
    assert sum(wear.shares.values()) == approx(1) and wear.shares["analogues"] > 0.5


def test_a_part_at_its_limit_has_little_left_whatever_its_analogues_did(mixed):
    ages = np.arange(6.0, 61, 6)
    readings = one_path(ages, 100 * ages / 60)
    tracked = mixed.track(readings, np.ones(1, bool))
    assert mixed.health(readings, tracked, np.array([0]), ages[-1:]).forecast.quantile(0.5) < 6


def test_a_class_of_one_kind_grows_no_forest():
    fit = fit_wear(history_of(kinds_of_life(60, 0, shapes=(1,)), 6), LIMIT, set())
    assert fit.indicators["wear"].model.analogues is None
