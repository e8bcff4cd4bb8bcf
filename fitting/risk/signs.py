"""What a part's record says on one night, as numbers for a regression. None depends on a unit or a name.

recent failures    log((c + N) / (c + E)) for several half-lives. N is the faded count of the failures in its
                   place, those of earlier parts included, and E what the class's mean rate expects.
the class's run    the same, of all the class's parts
quiet time         the log of the days since its last failure, and of the failures that its record expected in them
a reading          -log of the share of the class's readings that are as high, or as low; likewise for its change
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fitting.numerics.arrays import Array, latest_rows
from fitting.numerics.decay import faded_sums
from fitting.risk.diary import Diary

YEAR_DAYS = 365.2425
# All tuned.
HALF_LIVES, CLASS_HALF_LIFE, CHANGE_DAYS = (7, 30, 120, 1000), 30, 14  # days
PRIOR_FAILURES, CLASS_PRIOR_FAILURES = 0.5, 5.0  # c
RANKS = 200  # of a class's readings that are kept, so the rarest counts as one in 400


class Term(NamedTuple):
    sign: str  # what it tells of, in a planner's words
    form: str = ""
    source: str = ""  # the indicator or the code


RECENT, QUIET, AGE, CLASS_RUN, SEASON = (
    "recent failures",
    "quiet time",
    "age",
    "class's recent failures",
    "season",
)
READING, ALARM, ROUNDS, FORECAST = "reading", "alarm", "cycle of rounds", "forecast"


@dataclass(frozen=True)
class Norms:
    """What is usual in a class."""

    day_length: float
    rate: float  # failures a day
    first_date: float
    run: Array  # the class's run on each date from then on
    ranks: dict[Term, Array]  # evenly spaced quantiles of each indicator's level and change

    @classmethod
    def of(cls, diary: Diary, life: Array, age: Array, weight: Array) -> "Norms":
        """Readings are ranked among these weighted moments."""
        stretches = diary.stretches
        start, end = (diary.date(stretches.life, day) for day in (stretches.start, stretches.end))
        first = start.min()
        start, end, size = (start - first).astype(int), (end - first).astype(int), int(end.max() - first) + 1
        running = np.cumsum(
            np.bincount(start + 1, minlength=size + 2) - np.bincount(end + 1, minlength=size + 2)
        )
        failures = np.bincount(end[stretches.failed], minlength=size)
        usual = running[:size] * failures.sum() / max(running.sum(), 1)
        seen, expected = faded_sums(np.full(size, 0.5 ** (1 / CLASS_HALF_LIFE)), np.array([failures, usual]))
        run = np.log((CLASS_PRIOR_FAILURES + seen) / (CLASS_PRIOR_FAILURES + expected))
        shares, ranks = (np.arange(RANKS) + 0.5) / RANKS, {}
        for term, values in _readings(diary, life, age).items():
            if (read := np.isfinite(values)).any():
                ranks[term] = np.quantile(values[read], shares, weights=weight[read], method="inverted_cdf")
        return cls(diary.day_length, stretches.rate, float(first), run, ranks)


@dataclass(frozen=True)
class Signs:
    """Of lives at ages that they have reached."""

    norms: Norms
    diary: Diary
    life: Array
    age: Array

    @cached_property
    def day(self) -> Array:
        return self.diary.day(self.life, self.age)

    @cached_property
    def sound_since(self) -> Array:
        return self.diary.sound_since(self.life, self.day)

    @cached_property
    def of_record(self) -> dict[Term, Array]:
        """Those that every class has."""
        diary, life, norms = self.diary, self.life, self.norms
        # Where the logs end early, the days since then are no evidence of anything.
        day = np.minimum(self.day, diary.last[life])
        terms = dict(self._recent_failures(day))
        quiet = np.maximum(day - self.sound_since, 0)
        own_rate = norms.rate * np.exp(terms[Term(RECENT, str(HALF_LIVES[-1]))])
        date = np.nan_to_num(diary.date(life, self.day) - norms.first_date, nan=len(norms.run))
        return terms | {
            Term(QUIET, "days"): np.log1p(quiet),
            Term(QUIET, "failures"): np.log1p(quiet * own_rate),
            Term(AGE): np.log1p(np.maximum(self.day - diary.origin[life], 0)),
            Term(CLASS_RUN): norms.run[np.clip(date, 0, len(norms.run) - 1).astype(int)],
            Term(SEASON, "sine"): np.sin(2 * np.pi * date / YEAR_DAYS),
            Term(SEASON, "cosine"): np.cos(2 * np.pi * date / YEAR_DAYS),
        }

    def _recent_failures(self, day: Array) -> list[tuple[Term, Array]]:
        diary, earlier = self.diary, self.diary.history.earlier
        of_life = np.r_[earlier.life, diary.repairs[0]]
        on = np.r_[diary.day(earlier.life, earlier.age), diary.repairs[1]]
        order = np.lexsort((on, of_life))
        of_life, on = of_life[order], on[order]
        row = latest_rows(of_life, on, self.life, day)
        gap = np.where(np.diff(of_life, prepend=-1) > 0, np.inf, np.diff(on, prepend=0))
        since = np.where(row >= 0, day - np.append(on, 0)[row], 0)
        before = diary.history.watched_before[self.life] / diary.day_length
        watched = np.maximum(day - diary.first[self.life], 0) + before
        terms = []
        for half_life in HALF_LIVES:
            fading = np.log(2) / half_life
            counts = faded_sums(np.exp(-fading * gap), np.ones(len(on)))
            seen = np.append(counts, 0)[row] * np.exp(-fading * since)
            expected = self.norms.rate * -np.expm1(-fading * watched) / fading
            terms.append(
                (Term(RECENT, str(half_life)), np.log((PRIOR_FAILURES + seen) / (PRIOR_FAILURES + expected)))
            )
        return terms

    @cached_property
    def of_readings(self) -> dict[Term, Array]:
        """A part with no reading counts as one in the middle of its class."""
        read, terms = _readings(self.diary, self.life, self.age), {}
        for term, ranks in self.norms.ranks.items():
            values = read.get(term, np.full(len(self.life), np.nan))
            below = (np.searchsorted(ranks, values) + np.searchsorted(ranks, values, "right")) / 2
            share = np.where(np.isnan(values), 0.5, (below + 0.5) / (RANKS + 1))
            terms[term._replace(form=f"high {term.form}")] = -np.log(1 - share)
            terms[term._replace(form=f"low {term.form}")] = -np.log(share)
        return terms


def _readings(diary: Diary, life: Array, age: Array) -> dict[Term, Array]:
    found = {}
    for name, paths in diary.history.readings.items():
        levels, now = np.append(paths.level, np.nan), paths.latest(life, age)
        then = paths.latest(life, np.append(paths.age, 0)[now] - CHANGE_DAYS * diary.day_length * (1 - 1e-6))
        found[Term(READING, "level", name)] = levels[now]
        found[Term(READING, "change", name)] = (
            levels[now] - levels[np.where(then < 0, paths.starts[life], then)]
        )
    return found
