"""Replay a class on its own past, learn a correction, and keep it only as far as later dates favour it.

The log is cut at several dates. A correction is learned from what was known at each, and forecasts the nights up to
the next. Those forecasts alone say whether a correction is used. They are older and less well founded than
tonight's will be, so it is enough that a share of them improves on the class's own: a test of encompassing.

The class's own models are fitted once, on the whole log, so their level is set back at each cut to
what the failures until then would have given.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import special

from fitting.forecast import Forecast
from fitting.forecaster import Forecaster
from fitting.history import PartHistory
from fitting.numerics.arrays import Array
from fitting.numerics.logistic import log_likelihood
from fitting.risk.band_fit import Outcomes, fit_band
from fitting.risk.calibration import RiskBand, risk_bands
from fitting.risk.codes import CodeEffects, CodeLog
from fitting.risk.diary import Diary
from fitting.risk.model import (
    LEAST_SHARE,
    ConstantRate,
    Correction,
    Patterns,
    RiskModel,
    band_hazards,
    band_terms,
    log_odds,
)
from fitting.risk.nights import EDGES, WIDTHS, Nights, sample_nights
from fitting.risk.rhythm import Rhythm, find_rhythm
from fitting.risk.signs import Norms, Signs, Term

# All tuned.
LEAST_FAILURES = 5
CUTS = np.linspace(0.3, 0.93, 10)  # the shares of the failures that come before each
PROMISE = 5.0  # the gain in Akaike's terms, on the whole log, without which the cuts are not tried
PROOF = np.log(20)  # the log of the odds by which later dates must favour a correction, in some band
SHARES = np.linspace(0, 1, 11)  # of a correction, that are weighed
PRIOR_FAILURES = 5.0  # that hold the level at a cut towards tonight's
BANDS = range(len(WIDTHS))


@dataclass(frozen=True)
class RiskFit:
    model: RiskModel
    codes: CodeEffects
    calibration: list[RiskBand]


@dataclass(frozen=True)
class _Replay:
    nights: Nights
    signs: Signs
    base: Forecast
    hazards: Array
    log: CodeLog

    @cached_property
    def failure_dates(self) -> Array:
        diary = self.signs.diary
        return diary.date(diary.stretches.life, diary.stretches.end)[diary.stretches.failed]

    def patterns(self, date: float) -> Patterns:
        diary = self.signs.diary
        stretches = diary.stretches.until(diary.day_on(date))
        return Patterns(self.log.effects(stretches).proposed(), find_rhythm(diary, stretches))

    def outcomes(self, date: float, patterns: Patterns, band: int) -> Outcomes:
        """As they were known on that date."""
        nights, near, far = self.nights, *EDGES[band : band + 2]
        known_for = self.signs.diary.day_on(date)[nights.life] - nights.day
        failed = nights.failed & (nights.lead <= np.minimum(far, known_for))
        watched = np.clip(np.where(failed, known_for, np.minimum(nights.lead, known_for)), near, far)
        rows = np.flatnonzero((nights.lead > near) & (watched > near))
        share, partly = np.ones(len(rows)), watched[rows] < far
        share[partly] = self._share_watched(rows[partly], watched[rows[partly]], patterns.rhythm, band)
        # A failure follows as many nights as the band is wide, and must count only once.
        weight = nights.weight[rows] * nights.thinning[band] / WIDTHS[band]
        offset = log_odds(self.hazards[rows, band] * share)
        return Outcomes(rows, failed[rows], weight, offset, nights.date[rows])

    def _share_watched(self, rows: Array, watched: Array, rhythm: Rhythm, band: int) -> Array:
        """Of the band's hazard, which need not be spread evenly over its days."""
        norms, (near, far) = self.signs.norms, EDGES[band : band + 2]
        days = np.column_stack(np.broadcast_arrays(near, watched, far))
        hazard = self.base[rows].cumulative_hazard(days * norms.day_length) + LEAST_SHARE * norms.rate * days
        usual_days = rhythm.usual_days((self.signs.day - self.signs.sound_since)[rows, None] + days)
        by_model, by_rhythm, evenly = (
            (each[:, 1] - each[:, 0]) / (each[:, 2] - each[:, 0]) for each in (hazard, usual_days, days)
        )
        return np.clip(by_model * by_rhythm / evenly, 1e-6, 1)

    def terms(self, patterns: Patterns, band: int) -> dict[Term, Array]:
        return band_terms(self.signs, patterns, self.hazards, band) | self.signs.of_readings

    def level(self, date: float, patterns: Patterns) -> float:
        """The log of the failures that had come by that date, over those that were forecast."""
        known = self.outcomes(date, patterns, 1)
        came, stated = known.weight @ known.failed, known.weight @ special.expit(known.offset)
        return float(np.log((came + PRIOR_FAILURES) / (stated + PRIOR_FAILURES)))

    def corrections(self, date: float, patterns: Patterns) -> tuple[list[Correction], float]:
        """From what was known on that date. Also the most that any band gains by its own."""
        corrections, best = [Correction()], 0.0
        span = max(date - self.failure_dates.min(), 1)
        for band in BANDS:
            fit = fit_band(self.outcomes(date, patterns, band), self.terms(patterns, band), span)
            # A band that reaches further than the logs goes by the one before it.
            corrections.append(fit[0] if fit else corrections[-1])
            best = max(best, fit[1] if fit else 0.0)
        return corrections[1:], best


def fit_risk(base: Forecaster | None, history: PartHistory, *, only_raises: bool = False) -> RiskFit | None:
    """`base` forecasts the next failure. None where there are no dates, or too few failures."""
    if np.isnan(day := history.day_length):
        return None
    diary = Diary(history, day)
    stretches = diary.stretches
    if (failures := int(stretches.failed.sum())) < LEAST_FAILURES:
        return None
    fallback = None if base else ConstantRate(failures, failures / stretches.rate * day)
    log = CodeLog.of(diary)
    codes = log.effects(stretches)
    replay = _replay(base or fallback, diary, log, codes.proposed())  # type: ignore[arg-type]
    today = float(np.nanmax(history.last_day))
    patterns = Patterns(codes.proposed(), find_rhythm(diary, stretches))
    corrections, promise = replay.corrections(today, patterns)
    dates = np.quantile(replay.failure_dates, CUTS, method="lower")
    cuts = [*np.unique(dates).tolist(), np.inf]
    levels, shifts = _held_out(replay, cuts, today, patterns, corrected=promise > PROMISE)
    shifts = np.maximum(shifts, levels[:, None]) if only_raises else shifts
    later = replay.nights.date >= cuts[0]

    proven = promise > PROMISE and _proof(replay, today, patterns, later, levels, shifts) > PROOF

    plain = log_odds(replay.hazards) + levels[:, None]
    stated, kept = (log_odds(replay.hazards) + shifts, tuple(corrections)) if proven else (plain, ())
    complete = np.where(later, diary.day_on(today)[replay.nights.life] - replay.nights.day, 0)
    model = RiskModel(replay.signs.norms, patterns if kept else Patterns(), kept, only_raises, fallback)
    return RiskFit(model, codes, risk_bands(replay.nights, complete, stated, plain))


def _replay(base: Forecaster, diary: Diary, log: CodeLog, codes: dict[str, int]) -> _Replay:
    nights = sample_nights(diary, log, codes)
    age = diary.age(nights.life, nights.day)
    norms = Norms.of(diary, nights.life, age, nights.weight)
    forecast = base.forecast(diary.history, nights.life, age)
    signs = Signs(norms, diary, nights.life, diary.night(nights.life, nights.day))
    return _Replay(nights, signs, forecast, band_hazards(forecast, norms), log)


def _held_out(
    replay: _Replay, cuts: list[float], today: float, patterns: Patterns, *, corrected: bool
) -> tuple[Array, Array]:
    """For each night after the first cut, what the cut before it adds to the log odds: by its level, and by band."""
    dates = replay.nights.date
    levels, shifts = np.zeros(len(dates)), np.zeros((len(dates), len(BANDS)))
    tonight = replay.level(today, patterns)
    for cut, until in pairwise(cuts):
        rows = (dates >= cut) & (dates < until)
        levels[rows] = replay.level(cut, patterns) - tonight
        if corrected:
            found = replay.patterns(cut)
            for band, correction in enumerate(replay.corrections(cut, found)[0]):
                shifts[rows, band] = correction.shift(replay.terms(found, band))[rows]
    return levels, shifts


def _proof(
    replay: _Replay, today: float, patterns: Patterns, later: Array, levels: Array, shifts: Array
) -> float:
    """The log of the odds by which later nights prefer some share of the correction to none, in the best band."""
    proofs = []
    for band in BANDS:
        known = replay.outcomes(today, patterns, band)
        tried = np.outer(1 - SHARES, levels[known.rows]) + np.outer(SHARES, shifts[known.rows, band])
        scores = log_likelihood(known.failed, known.weight * later[known.rows], known.offset + tried)
        proofs.append(special.logsumexp(scores - scores[0]) - np.log(len(SHARES)))
    return float(max(proofs))
