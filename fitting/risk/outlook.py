"""What a risk model says of parts: their corrected forecasts, what moves them, and which alarm warns of what."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fitting.forecast import Forecast
from fitting.history import PartHistory
from fitting.numerics.arrays import Array, latest_rows
from fitting.risk.diary import Diary
from fitting.risk.model import LEAST_SHARE, RiskModel, band_hazards, band_terms, log_odds
from fitting.risk.nights import EDGES, WIDTHS
from fitting.risk.signs import ALARM, Signs, Term

_BEYOND = 64  # tuned: the factor by which the hazard is followed before the first edge, and after the last


@dataclass(frozen=True)
class AlarmWarning:
    """One element a part: the alarm that raises its risk the most."""

    code: Array  # "" where none does
    raised_at: Array  # the age
    days_left: Array  # for which it still warns
    risk: Array  # of failing within those days
    usual_risk: Array  # the same, had there been no alarm


@dataclass(frozen=True)
class RiskOutlook:
    """What a risk model says of lives at ages that they have reached."""

    model: RiskModel
    uncorrected: Forecast  # of the next failure
    history: PartHistory
    life: Array
    age: Array

    def at(self, age: Array) -> "RiskOutlook":
        """Once the parts have lasted to that age with no further record."""
        if (age == self.age).all():
            return self
        return replace(self, uncorrected=self.uncorrected.survived(age - self.age), age=age)

    @cached_property
    def _edges(self) -> Array:
        """(parts, bands) Where each band ends, in the class's clock."""
        return np.tile(EDGES[1:] * self.model.norms.day_length, (len(self.life), 1))

    @cached_property
    def _signs(self) -> Signs:
        return Signs(self.model.norms, Diary(self.history, self.model.norms.day_length), self.life, self.age)

    @cached_property
    def _hazards(self) -> Array:
        return band_hazards(self.uncorrected, self.model.norms)

    @cached_property
    def _terms(self) -> list[dict[Term, Array]]:
        signs, patterns = self._signs, self.model.patterns
        return [
            band_terms(signs, patterns, self._hazards, band) | signs.of_readings
            for band in range(len(WIDTHS))
        ]

    @cached_property
    def forecast(self) -> Forecast:
        return self._corrected(self._terms) if self.model.corrections else self.uncorrected

    def _corrected(self, terms: list[dict[Term, Array]]) -> Forecast:
        model, base, day = self.model, self.uncorrected, self.model.norms.day_length
        shift = np.column_stack(
            [each.shift(values) for each, values in zip(model.corrections, terms, strict=True)]
        )
        shift = np.maximum(shift, 0) if model.only_raises else shift
        factor = np.logaddexp(0, log_odds(self._hazards) + shift) / self._hazards
        # The hazard bends at each edge, and the old quantiles may all lie within one band.
        marks = self._edges, self._edges / 2, self._edges[:, :1] / _BEYOND, self._edges[:, -1:] * _BEYOND
        horizon = np.sort(np.column_stack([base.life, *marks]))
        band = np.searchsorted(EDGES[1:] * day, horizon)
        least = LEAST_SHARE * model.norms.rate * np.minimum(horizon / day, EDGES[-1])
        steps = np.diff(base.cumulative_hazard(horizon) + least, prepend=0)
        factors = np.take_along_axis(np.pad(factor, ((0, 0), (0, 1)), constant_values=1), band, axis=1)
        return Forecast.from_hazard(horizon, np.cumsum(steps * factors, axis=1))

    def effects(self, days: int) -> dict[tuple[str, str], Array]:
        """The log of the factor by which each sign, with its source, moves the hazard within so many days."""
        bands = int(np.searchsorted(EDGES, days))
        hazard = np.diff(self.forecast.cumulative_hazard(self._edges[:, :bands]), prepend=0) + 1e-300
        by_band: dict[tuple[str, str], Array] = defaultdict(lambda: np.zeros(hazard.shape))
        for band, correction in enumerate(self.model.corrections[:bands]):
            effects = correction.effects(self._terms[band])
            for (term, _), effect in zip(correction.terms, effects, strict=True):
                by_band[term.sign, term.source][:, band] += effect
        return {
            sign: np.log(hazard.sum(axis=1) / (hazard * np.exp(-effect)).sum(axis=1))
            for sign, effect in by_band.items()
        }

    @cached_property
    def warning(self) -> AlarmWarning | None:
        """None for a class in which no code is in use."""
        if not (codes := self.model.sources(ALARM)):
            return None
        signs, parts = self._signs, np.arange(len(self.life))
        raised_at, days_left = np.zeros((2, len(codes), len(parts)))
        for at, code in enumerate(codes):
            alarms = self.history.alarms.only(code)
            row = latest_rows(alarms.life, alarms.age, self.life, self.age)
            raised_at[at] = np.append(alarms.age, 0)[row]
            day = signs.diary.day(self.life, raised_at[at])
            stands = (row >= 0) & (day > signs.sound_since)
            days_left[at] = np.maximum(day + self.model.patterns.codes[code] - signs.day, 0) * stands
        effects = self.effects(EDGES[2])
        weight = np.array([effects.get((ALARM, code), np.zeros(len(parts))) for code in codes])
        weight = np.where(days_left > 0, weight, -np.inf)
        worst = weight.argmax(axis=0), parts
        unwarned = [
            {term: value for term, value in each.items() if term.sign != ALARM} for each in self._terms
        ]
        # A band's correction is known to hold for the band as a whole.
        days = np.where(days_left[worst] > 0, EDGES[np.searchsorted(EDGES, days_left[worst])], 0)
        risk, usual = (
            forecast.risk(days * self.model.norms.day_length)
            for forecast in (self.forecast, self._corrected(unwarned))
        )
        named = np.where((days > 0) & (risk > usual), np.array(codes, object)[worst[0]], "")
        return AlarmWarning(named, raised_at[worst], days, risk, usual)
