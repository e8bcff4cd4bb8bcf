"""Learn the correction of one band of days ahead.

The signs that every class has are all kept, each held near 0 by its prior. Alarm codes and readings are many, and
most are idle, so they are added one at a time for as long as the evidence for the next outweighs their number.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fitting.numerics.arrays import Array
from fitting.numerics.logistic import LogisticFit, fit_logistic, log_likelihood
from fitting.risk.model import Correction
from fitting.risk.signs import (
    AGE,
    ALARM,
    FORECAST,
    HALF_LIVES,
    QUIET,
    READING,
    RECENT,
    ROUNDS,
    SEASON,
    YEAR_DAYS,
    Term,
)

# All tuned.
LEAST_FAILURES = 2
# The standard deviations of the priors.
BIAS_SPREAD = 1.5
USUAL_SPREADS = 0.3, 0.9  # the one with the more evidence is taken
SPREADS = {ALARM: 3.0, READING: 0.7, ROUNDS: 1.0, SEASON: 0.15}
HALF_LIFE_SHARE = 0.5  # of the span of the log: a night counts half once it is that old
SEASON_YEARS = 2  # the fewest that can show one
# These may bend at their quartiles.
BENT = (
    Term(FORECAST),
    Term(QUIET, "days"),
    Term(QUIET, "failures"),
    Term(AGE),
    Term(RECENT, str(HALF_LIVES[-1])),
)


@dataclass(frozen=True)
class Outcomes:
    """Of the nights whose part lasted into a band, and was watched in it."""

    rows: Array  # among all the nights
    failed: Array
    weight: Array
    offset: Array  # logit p0, for as much of the band as was watched
    date: Array


def fit_band(known: Outcomes, terms: dict[Term, Array], span: float) -> tuple[Correction, float] | None:
    """Also what it gains in Akaike's terms. `span` is the days that the log covers."""
    if known.weight @ known.failed < LEAST_FAILURES * (1 - 1e-9) or known.failed.all():
        return None
    weight = known.weight * 0.5 ** ((known.date.max() - known.date) / (HALF_LIFE_SHARE * span))
    values = {
        term: column[known.rows]
        for term, column in terms.items()
        if term.sign != SEASON or span >= SEASON_YEARS * YEAR_DAYS
    }
    optional = [(term, -np.inf) for term in values if term.sign in (ALARM, READING)]
    chosen = [(term, -np.inf) for term in values if term.sign not in (ALARM, READING)]
    for term in BENT:
        chosen += [(term, knot) for knot in np.unique(np.quantile(values[term], [0.25, 0.5, 0.75])).tolist()]
    every = chosen + optional
    columns = np.array([np.maximum(values[term], knot) for term, knot in every])
    centres = columns @ weight / weight.sum()
    design = np.vstack([np.ones(len(weight)), columns - centres[:, None]]).T
    used, left = list(range(1 + len(chosen))), list(range(1 + len(chosen), 1 + len(every)))
    fits: list[tuple[LogisticFit, Array]] = []
    for usual in USUAL_SPREADS:
        spread = np.array([BIAS_SPREAD, *(SPREADS.get(term.sign, usual) for term, _ in every)])
        start = fits[-1][0].coefficients if fits else None
        fits.append(
            (fit_logistic(design[:, used], known.failed, weight, known.offset, spread[used], start), spread)
        )
    fit, spread = max(fits, key=lambda each: each[0].log_evidence)
    price = np.log(max(len(optional), 1)) / 2
    while left:
        chance, tried = special.expit(fit.log_odds), design[:, left]
        slope = (weight * (known.failed - chance)) @ tried
        scores = slope / np.sqrt((weight * chance * (1 - chance)) @ tried**2 + spread[left] ** -2.0)
        if scores.max() < np.sqrt(2 * price + 1):
            break
        wider = [*used, left.pop(int(scores.argmax()))]
        rival = fit_logistic(
            design[:, wider], known.failed, weight, known.offset, spread[wider], np.r_[fit.coefficients, 0]
        )
        if rival.log_evidence < fit.log_evidence + price:
            break
        used, fit = wider, rival
    kept = np.array(used[1:]) - 1
    correction = Correction(
        fit.coefficients[0], tuple(every[at] for at in kept), centres[kept], fit.coefficients[1:]
    )
    before, after = log_likelihood(known.failed, weight, np.array([known.offset, fit.log_odds]))
    return correction, float(after - before - fit.freedom)
