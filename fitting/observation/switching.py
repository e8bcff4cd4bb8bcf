"""Weigh the explanations of each reading: a switching filter, with one belief kept for each explanation.

With w_i the chance of explanation i after the reading before, and L its likelihood of this one,

    w_j  is proportional to  w_j persistence_j L_lasts(j) + sum_i w_i (1 - persistence_i) onset_j L_begins(j | i)

and j keeps the belief of the largest term (per-survivor processing). That pass uses no later reading. A pass
backwards through the same terms then gives the chances in hindsight.

Most readings surprise nobody. Until one does, a life is followed by the first explanation alone, which is cheap.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fitting.numerics.arrays import Array
from fitting.observation.explanation import Belief, Explanation, Fault, Readings, Step
from fitting.observation.gauge import SURPRISE, Gauge
from fitting.paths import Paths

# All tuned.
SETTLED = 0.997  # with this chance of usual wear, the other explanations are dropped
WORN_AT_FAILURE = 10.0  # the log odds by which a failure favours a worn part over a new one


class Chances(NamedTuple):
    """One element a reading."""

    sound: Array
    fault: Array  # the place of the likeliest one among the explanations
    level: Array  # the true level, were that so


class _Weighed(NamedTuple):
    """The explanations of some readings. The last axis is the reading's."""

    rows: Array
    chance: Array  # (explanations, readings)
    origin: Array  # (explanations, explanations before, readings) each term's share of its sum
    level: Array  # (explanations, readings)


def surprising(step: Step, scatters: float = SURPRISE) -> Array:
    rare_repeat = step.read.held & (step.gauge.chance_of_repeat(step.before.level) < 0.5)
    blank = (step.read.value == 0) & (step.miss > scatters / 2 * step.scatter)
    lags = (
        np.minimum(step.read.stretch_rise, -step.read.stretch_miss)
        > (scatters - 1) * step.read.stretch_scatter
    )
    return (np.abs(step.miss) > scatters * step.scatter) | rare_repeat | blank | lags


@dataclass(frozen=True)
class SwitchingFilter:
    gauge: Gauge
    explanations: Sequence[Explanation]

    def run(self, paths: Paths, read: Readings, leads: Array, failed: Array) -> tuple[Chances, Chances]:
        """The chances at the time of each reading, and in hindsight.

        Only the rows that `leads` marks move the beliefs. Each of the others is weighed against the last of those.
        """
        then = Chances(np.ones(len(leads)), np.zeros(len(leads), np.int8), read.level.copy())
        leading = np.flatnonzero(leads)
        followers = np.diff(leading, append=len(leads)) - 1
        lives, count = paths.rows(leading).order, len(self.explanations)
        belief = Belief(*(np.full((count, len(lives)), start) for start in (0.0, 0.0, np.nan, 1.0)))
        chance, history = np.zeros((count, len(lives))), []
        chance[0] = 1
        for places in paths.rows(leading).steps():
            rows, columns = leading[places], np.arange(len(places))
            if weighed := self._advance(belief, chance, columns, read, rows):
                self._note(then, weighed.rows, weighed.chance, weighed.level)
                history.append(weighed)
            if followers[places].any():
                columns = np.repeat(columns, followers[places])
                rows = rows[columns] + 1 + np.arange(len(columns)) - np.searchsorted(columns, columns)
                copies = belief.take(slice(None), columns), chance[:, columns]
                if weighed := self._advance(*copies, np.arange(len(rows)), read, rows):
                    self._note(then, weighed.rows, weighed.chance, weighed.level)
        return then, self._in_hindsight(then, history, paths, failed)

    def _advance(
        self, belief: Belief, chance: Array, columns: Array, read: Readings, rows: Array
    ) -> _Weighed | None:
        """Take one reading into each of the first columns of `belief` and `chance`, in place."""
        step = Step(self.gauge, belief.take(0, slice(len(rows))), read.take(rows))
        open_ = columns[(chance[0, : len(rows)] < 1) | surprising(step)]
        before = belief.take(slice(None), open_)
        for field, value in zip(belief, self.explanations[0].begun(step), strict=True):
            field[0, : len(rows)] = value
        if not len(open_):
            return None
        after, weighed = self._weigh(
            Step(self.gauge, before, read.take(rows[open_])), chance[:, open_], rows[open_]
        )
        for field, value in zip(belief, after, strict=True):
            field[:, open_] = value
        settled = weighed.chance[0] > SETTLED
        weighed.chance[:, settled] = np.eye(len(chance))[:, :1]
        chance[:, open_] = weighed.chance
        return weighed

    def _weigh(self, step: Step, chance: Array, rows: Array) -> tuple[Belief, _Weighed]:
        count, columns = len(chance), np.arange(len(rows))
        ends = chance * (1 - np.array([each.persistence for each in self.explanations]))[:, None]
        terms, beliefs = np.empty((count, *chance.shape)), np.empty((len(Belief._fields), *chance.shape))
        levels = step.expected.copy()
        for number, explanation in enumerate(self.explanations):
            terms[number] = ends * explanation.onset * explanation.begins(step)
            best = terms[number].argmax(axis=0)
            for kept, field in zip(beliefs, explanation.begun(step), strict=True):
                kept[number] = field[best, columns] if field.ndim > 1 else field
            levels[number] = step.expected[best, columns]
            if explanation.persistence and chance[number].any():
                own = Step(self.gauge, step.before.take(number), step.read)
                lasting = chance[number] * explanation.persistence * explanation.lasts(own)
                wins = lasting > terms[number, best, columns]
                terms[number, number] += lasting
                beliefs[:, number] = np.where(wins, explanation.lasted(own), beliefs[:, number])
                levels[number] = np.where(wins, own.expected, levels[number])
            if isinstance(explanation, Fault):
                terms[number] *= ~step.read.confirmed
        # Where nothing explains a reading at all, it is taken as it stands.
        terms[0] += 1e-300 * chance
        after, totals = Belief(*beliefs), terms.sum(axis=1)
        levels = np.where(after.age == step.read.age, after.level, levels)
        origin = (terms / np.maximum(totals, 1e-300)[:, None]).astype(np.float32)
        return after, _Weighed(rows, totals / totals.sum(axis=0), origin, levels)

    def _note(self, chances: Chances, rows: Array, chance: Array, level: Array) -> None:
        faults = np.array([isinstance(each, Fault) for each in self.explanations])
        likeliest = np.where(faults[:, None], chance, -1).argmax(axis=0)
        chances.sound[rows] = np.clip(1 - chance[faults].sum(axis=0), 0, 1)
        chances.fault[rows], chances.level[rows] = likeliest, level[likeliest, np.arange(len(rows))]

    def _in_hindsight(self, then: Chances, history: list[_Weighed], paths: Paths, failed: Array) -> Chances:
        now = Chances(*(field.copy() for field in then))
        later = np.full((len(self.explanations), paths.lives), np.nan)
        for weighed in reversed(history):
            life = paths.life[weighed.rows]
            worn = np.clip(weighed.level - self.gauge.new, 0, 1) * failed[life] * self.gauge.wears
            last = weighed.chance * np.exp(WORN_AT_FAILURE * worn)
            stands = np.isnan(later[0, life]) | (weighed.chance[0] == 1)
            chance = np.where(stands, last / last.sum(axis=0), later[:, life])
            self._note(now, weighed.rows, chance, weighed.level)
            later[:, life] = np.einsum("jr,jir->ir", chance, weighed.origin)
        return now
