"""A correction of a class's forecasts by what else its logs foretell: van Houwelingen's landmarking.

For each band of days ahead, the chance p of failing within it, for a part that has lasted until it begins, is

    logit p = logit p0 + sum of coefficient * term

p0 is the same chance by the class's own models, of age, wear or repairs. The terms are the part's `Signs`, its
alarms, and p0 itself, which corrects a bias. Within a band, and beyond the last, the hazard keeps its shape.
"""

from dataclasses import dataclass, field

import numpy as np

from fitting.forecast import SURVIVAL, Forecast
from fitting.history import PartHistory
from fitting.numerics.arrays import Array
from fitting.risk.codes import days_raised
from fitting.risk.nights import EDGES, WIDTHS
from fitting.risk.rhythm import NO_RHYTHM, Rhythm
from fitting.risk.signs import ALARM, FORECAST, ROUNDS, Norms, Signs, Term

# Both tuned.
LEAST_SHARE = 0.02  # of the class's mean rate: added to p0, since no factor could mend a forecast of 0
MOST_HAZARD = 6.0  # within one band; a failure is then certain enough


@dataclass(frozen=True)
class ConstantRate:
    """For a class that has failures but no model of them, as when no part's age is known.

    The rate is Gamma(n, T) after n failures in the time T, so a part lasts t with the chance (1 + t / T)^-n.
    """

    failures: float
    watched: float

    def forecast(self, history: PartHistory, life: Array, age: Array) -> Forecast:
        return Forecast.of(
            np.tile(self.watched * np.expm1(-np.log(SURVIVAL) / self.failures), (len(life), 1))
        )


@dataclass(frozen=True)
class Patterns:
    """What a class's failures were found to follow."""

    codes: dict[str, int] = field(default_factory=dict)  # and the days for which each warns
    rhythm: Rhythm = NO_RHYTHM


@dataclass(frozen=True)
class Correction:
    """Of one band. Terms count from their centres, and one with a knot counts only its excess over that."""

    intercept: float = 0.0
    terms: tuple[tuple[Term, float], ...] = ()  # each with its knot, or -inf
    centres: Array = field(default_factory=lambda: np.zeros(0))
    coefficients: Array = field(default_factory=lambda: np.zeros(0))

    def effects(self, values: dict[Term, Array]) -> Array:
        """(terms, parts)"""
        parts = len(values[Term(FORECAST)])
        columns = [np.maximum(values.get(term, np.zeros(parts)), knot) for term, knot in self.terms]
        return (np.reshape(columns, (-1, parts)) - self.centres[:, None]) * self.coefficients[:, None]

    def shift(self, values: dict[Term, Array]) -> Array:
        return self.intercept + self.effects(values).sum(axis=0)


def band_hazards(forecast: Forecast, norms: Norms) -> Array:
    """(parts, bands) The hazard behind p0."""
    hazard = forecast.cumulative_hazard(np.tile(EDGES[1:] * norms.day_length, (len(forecast), 1)))
    return np.minimum(np.diff(hazard, prepend=0) + LEAST_SHARE * norms.rate * WIDTHS, MOST_HAZARD)


def log_odds(hazard: Array) -> Array:
    return np.log(np.expm1(hazard))


def band_terms(signs: Signs, patterns: Patterns, hazards: Array, band: int) -> dict[Term, Array]:
    """All but the readings."""
    near, far = EDGES[band : band + 2]
    terms = {Term(FORECAST): log_odds(hazards[:, band]) - np.log(signs.norms.rate * WIDTHS[band])}
    if len(patterns.rhythm.factors) > 1:
        since, usual_days = signs.day - signs.sound_since, patterns.rhythm.usual_days
        terms[Term(ROUNDS)] = np.log((usual_days(since + far) - usual_days(since + near)) / (far - near))
    for code, window in patterns.codes.items():
        if window > near:
            after = np.maximum(signs.day - (window - near), signs.sound_since)
            terms[Term(ALARM, source=code)] = np.log2(
                1 + days_raised(signs.diary, code, signs.life, signs.age, after)
            )
    return terms | signs.of_record


@dataclass(frozen=True)
class RiskModel:
    norms: Norms
    patterns: Patterns = field(default_factory=Patterns)
    corrections: tuple[Correction, ...] = ()  # one a band, or none where later dates did not favour them
    only_raises: bool = False  # crews replace parts that look bad, so too few failures prove nothing
    fallback: ConstantRate | None = None  # p0, for a class that has no other model

    def sources(self, sign: str) -> list[str]:
        """The codes, or the indicators, that are in use."""
        return sorted(
            {term.source for each in self.corrections for term, _ in each.terms if term.sign == sign}
        )
