"""A second family that knows only the interface. Its oracle is the Weibull law of shape 2."""

from dataclasses import dataclass

import numpy as np
from pytest import approx
from scipy import special

from decisions import age_replacement
from decisions.costs import Costs
from fitting import Lives, Weibull
from fitting.lifetime import choice
from fitting.lifetime.distribution import LifeDistribution, LifeFits


@dataclass(frozen=True)
class Rayleigh(LifeDistribution):
    size: float
    hazard_rises = True

    def cumulative_hazard(self, age):
        return (age / self.size) ** 2

    def hazard(self, age):
        return 2 * age / self.size**2

    def age_at_hazard(self, cumulative_hazard):
        return self.size * np.sqrt(cumulative_hazard)

    def uptime(self, age):
        return self.size * np.sqrt(np.pi) / 2 * special.erf(age / self.size)


@dataclass(frozen=True)
class RayleighFits(LifeFits):
    status: np.ndarray
    log_likelihood: np.ndarray
    size: np.ndarray

    def law(self, index):
        return Rayleigh(self.size[index])

    def wears_out(self):
        return self.trusted


def fit_rayleigh(data):
    lives = data.lives
    size = np.sqrt(lives.total(lives.age**2) / lives.failures)
    law = Rayleigh(size[lives.group])
    log_likelihood = lives.total(
        lives.failed * np.log(law.hazard(lives.age)) - law.cumulative_hazard(lives.age)
    )
    return RayleighFits(np.full(lives.groups, "ok", object), log_likelihood, size)


def test_the_interface_gives_the_rest_of_a_law():
    size, age = np.array([50.0, 200.0]), np.array([0.0, 300.0])
    law, oracle = Rayleigh(size), Weibull(2, size)
    assert law.mean() == approx(oracle.mean())
    assert law.reliability(law.quantile(0.1)) == approx(0.9)
    assert law.forecast(age).log_life == approx(oracle.forecast(age).log_life, abs=1e-6)
    assert Rayleigh(50).sample(20_000, np.random.default_rng(0)).mean() == approx(oracle.mean()[0], rel=0.02)
    assert Rayleigh(50).parameters() == {"size": 50}


def test_the_replacement_age_needs_only_the_interface():
    best, expected = (
        age_replacement.optimise(law, Costs(500, 2500)) for law in (Rayleigh(80), Weibull(2, 80))
    )
    assert best.age == approx(expected.age) and best.cost_rate == approx(expected.cost_rate)


def test_a_listed_candidate_is_used_where_its_rule_prefers_it(monkeypatch):
    def fits_as_well(fits, so_far, lives):
        return fits.log_likelihood > so_far.methods["mle"].log_likelihood - 3

    candidate = choice.Candidate("rayleigh", fit_rayleigh, fits_as_well)
    monkeypatch.setattr(choice, "CANDIDATES", [*choice.CANDIDATES, candidate])
    ages = 100 * np.random.default_rng(0).weibull([[2], [6]], (2, 100))
    analysis = choice.analyse(Lives.of(ages.ravel(), group=np.repeat([0, 1], 100)))
    assert list(analysis.used) == ["rayleigh", "mle"]
    assert analysis.fit_of(0).law(0).size == approx(100, rel=0.1)
    assert analysis.fit_of(1).law(0).shape == approx(6, rel=0.2)
    assert analysis.chosen.shape == approx(analysis.methods["mle"].shape)
