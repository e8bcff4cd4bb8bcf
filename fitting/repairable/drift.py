"""How a repaired asset's rate moves: it drifts, its faults come in spells, and it may leave service unlogged.

    rate = (1 - s) r (a + N) / (a + E)  +  s S / d

r is the rate of a typical asset of its age. N counts its own failures and E those of a typical asset over the same
time, and both fade at the rate f. With f = s = 0 this is the gamma frailty of shape a, which never forgets.

S counts failures too, but fades within about d: each failure brings s more in the spell after it. A failure counts
in N only as far as no spell explains it, so one bad month is not held against an asset for long.

An asset leaves service at the rate w. The odds that it has done so since its last sign of life are

    the integral over that time of  w exp(w (now - t) + the failures that were expected from t until now) dt

Every term of the likelihood is a forecast from earlier records alone, so it also says whether drift forecasts better.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from fitting.numerics.arrays import Array, Real
from fitting.numerics.decay import faded_sums

# All tuned.
SILENCE_CELLS = 8  # of the integral above
PRIOR_DEPARTURES = 0.1  # in all of a class's logs, so that even the first asset to leave can be seen to
PRICE_OF_DRIFT = 3.0  # in log-likelihood, beyond what its priors charge
# Standard deviations of normal priors on log a, log r, log f, the log odds of s, and log d.
SPREADS = np.array([1.5, 0.5, 2.0, 1.5, 1.5])
USUAL_SPELL_SHARE, SPELLS_A_GAP, SPELLS_A_WATCH = 0.12, 8, 20  # where those on s and d are centred
FURTHEST = 4.0  # the search's limits, in those deviations


class Memory(NamedTuple):
    seen: Array  # N
    expected: Array  # E
    excitement: Array  # S

    def rows(self, keep: Array) -> "Memory":
        return Memory(*(each[keep] for each in self))


@dataclass(frozen=True)
class Gaps:
    """One element a span between failures, in order within each asset. Each asset's last ends in none."""

    first: Array
    length: Array
    rate: Array  # r, on average over it
    failed: Array
    heard: Array  # how far into it the asset is known to have been in service

    def rows(self, keep: Array) -> "Gaps":
        return Gaps(*(column[keep] for column in vars(self).values()))


@dataclass(frozen=True)
class Drift:
    """Spans and rates are in the class's clock."""

    frailty_shape: float  # a
    level: float = 1.0  # a factor on r
    forgetting: float = 0.0  # f
    spell_share: float = 0.0  # s
    spell_length: float = 1.0  # d
    leaving: float = 0.0  # w

    @property
    def drifts(self) -> bool:
        return self.forgetting > 0

    def frailty(self, memory: Memory) -> Array:
        return self.level * (self.frailty_shape + memory.seen) / (self.frailty_shape + memory.expected)

    def after(self, memory: Memory, rate: Array, span: Real) -> Memory:
        """Once that span has passed with no failure."""
        kept = np.exp(-self.forgetting * span)
        return Memory(
            memory.seen * kept,
            memory.expected * kept + self.level * rate * self._remembered(span),
            memory.excitement * np.exp(-span / self.spell_length),
        )

    def hazard(self, memory: Memory, rate: Array, span: Real) -> Array:
        """The integral of the rate over a span with no failure."""
        shape, rate = self.frailty_shape, self.level * rate
        reach = self._remembered(span) / (shape + memory.expected)
        growth = (rate - self.forgetting * memory.expected) * reach  # of a + E, as a share
        log_growth = np.log1p(growth)
        by_class = shape * (self.forgetting * span + log_growth) / (self.forgetting * shape + rate)
        by_record = memory.seen * reach / special.exprel(log_growth)
        in_spell = memory.excitement * -np.expm1(-span / self.spell_length)
        return (1 - self.spell_share) * rate * (by_class + by_record) + self.spell_share * in_spell

    def failures(self, memory: Memory, typical: Array, span: Real) -> Array:
        """Those to expect in a span in which a typical asset has `typical`. Both memories fade meanwhile."""
        return_rate = self.forgetting * self.frailty_shape / (self.frailty_shape + memory.expected)
        frailty = self.level + (self.frailty(memory) - self.level) * special.exprel(-return_rate * span)
        calm = 1 - self.spell_share
        in_spell = self.spell_share * span * special.exprel(-calm * span / self.spell_length)
        lag = self.spell_share * special.exprel(-calm * span / self.spell_length)
        return frailty * typical * (1 - lag) + in_spell * memory.excitement / self.spell_length

    def log_odds_gone(self, memory: Memory, rate: Array, heard: Array, span: Array) -> Array:
        """Of an asset that has not failed for `span`, and was last known to be in service `heard` into it."""
        silence = np.maximum(span - heard, 0)
        marks = span - silence * np.linspace(1, 0, SILENCE_CELLS + 1)[:, None]
        missed = self.hazard(memory, rate, marks) + self.leaving * marks
        by_cell = missed[-1] - missed[:-1] + np.log(special.exprel(-np.diff(missed, axis=0)))
        return np.log(np.maximum(self.leaving * silence / SILENCE_CELLS, 1e-300)) + np.logaddexp.reduce(
            by_cell
        )

    def memories(self, gaps: Gaps) -> Memory:
        """At the start of each gap."""
        kept = np.exp(-self.forgetting * gaps.length) * ~gaps.first
        expected = self.level * gaps.rate * self._remembered(gaps.length)
        seen, expected = faded_sums(kept, np.array([gaps.failed, expected]))
        excitement = np.zeros(len(kept))
        if self.spell_share:
            excitement = faded_sums(np.exp(-gaps.length / self.spell_length) * ~gaps.first, gaps.failed)
            calm, in_spell = self._rates(Memory(seen - gaps.failed, expected, excitement - gaps.failed), gaps)
            seen = faded_sums(kept, gaps.failed * calm / (calm + in_spell)) / (1 - self.spell_share)
        return Memory(*(np.roll(each, 1) * ~gaps.first for each in (seen, expected, excitement)))

    def log_likelihood(self, gaps: Gaps) -> float:
        memory = self.memories(gaps)
        calm, in_spell = self._rates(self.after(memory, gaps.rate, gaps.length), gaps)
        failing = np.log(calm + in_spell) @ gaps.failed - self.hazard(memory, gaps.rate, gaps.length).sum()
        return float(failing + self.departures(gaps.rows(~gaps.failed), memory.rows(~gaps.failed), gaps))

    def departures(self, last: Gaps, memory: Memory, gaps: Gaps) -> float:
        """The part of the log-likelihood that depends on w, with its prior."""
        gone = self.log_odds_gone(memory, last.rate, last.heard, last.length)
        prior = PRIOR_DEPARTURES * np.log(self.leaving)
        return float(np.logaddexp(0, gone).sum() - self.leaving * gaps.length.sum() + prior)

    def _rates(self, memory: Memory, gaps: Gaps) -> tuple[Array, Array]:
        calm = (1 - self.spell_share) * gaps.rate * self.frailty(memory)
        return calm, self.spell_share * np.maximum(memory.excitement, 0) / self.spell_length

    def _remembered(self, span: Real) -> Real:
        return span * special.exprel(-self.forgetting * span)


def with_departures(drift: Drift, gaps: Gaps) -> Drift:
    """With the likeliest w."""
    last, memory, watched = (
        gaps.rows(~gaps.failed),
        drift.memories(gaps).rows(~gaps.failed),
        gaps.length.sum(),
    )
    best = optimize.minimize_scalar(
        lambda log_count: -replace(drift, leaving=np.exp(log_count) / watched).departures(last, memory, gaps),
        bounds=np.log([PRIOR_DEPARTURES / 2, len(last.length) + 1]),
        options={"xatol": 0.02},
    )
    return replace(drift, leaving=float(np.exp(best.x) / watched))


def fit_drift(steady: Drift, gaps: Gaps, day: float) -> Drift:
    """`steady`, unless drift forecasts clearly better. No spell is shorter than `day`, the grain of the logs."""
    watched, failures = gaps.length.sum(), gaps.failed.sum()
    watch = watched / gaps.first.sum()
    spell = max(min(watched / failures / SPELLS_A_GAP, watch / SPELLS_A_WATCH), day)
    usual = np.log([steady.frailty_shape, 1, 1 / watch, USUAL_SPELL_SHARE / (1 - USUAL_SPELL_SHARE), spell])

    def drift_at(point: Array) -> Drift:
        shape, level, forgetting, odds, length = np.exp(usual + SPREADS * point[:-1]).tolist()
        leaving = steady.leaving * float(np.exp(point[-1]))
        return Drift(shape, level, forgetting, odds / (1 + odds), length, leaving)

    def height(point: Array) -> float:
        return drift_at(point).log_likelihood(gaps) - point[:-1] @ point[:-1] / 2

    # A class in which none of these few trials beats the steady model is spared the search.
    to_beat = steady.log_likelihood(gaps)
    trials = [np.array([0, 0, forgets, spells, 0, 0.0]) for forgets in (-1, 0, 1) for spells in (-1.5, 0)]
    start = max(trials, key=height)
    if drift_at(start).log_likelihood(gaps) < to_beat:
        return steady
    bounds = [(-FURTHEST, FURTHEST)] * len(start)
    bounds[4] = max(np.log(max(day, 1e-9 * spell) / spell) / SPREADS[4], -FURTHEST), FURTHEST
    best = optimize.minimize(
        lambda point: (to_beat - height(point)) / np.sqrt(failures),
        start,
        method="L-BFGS-B",
        bounds=bounds,
        options={"ftol": 1e-4, "eps": 1e-6},
    )
    return drift_at(best.x) if height(best.x) > to_beat + PRICE_OF_DRIFT else steady
