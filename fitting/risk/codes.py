"""Which alarm codes are followed by failures, and for how long.

A code covers the w days after each of its alarms, up to the next failure. With O failures on covered days, where the
class's mean rate expects E, its evidence is the log of the Poisson likelihood ratio, O log(O / E) - O + E.
Each code is given the window with the most evidence. Chance gives evidence over x in under exp(-x) of trials, so a
code must beat the log of the number of trials: more useless codes raise the bar, and do not get over it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fitting.numerics.arrays import Array, latest_rows
from fitting.risk.diary import Diary, Stretches

# All tuned.
WINDOWS = np.array([1, 2, 4, 7, 14, 30, 60])  # days
FALSE_CODE_CHANCE = 0.05  # that any useless code of a class is proposed
MOST_CODES = 16  # that are proposed; the regression then keeps those that add something


@dataclass(frozen=True)
class CodeEffects:
    """One element a code."""

    code: Array
    alarms: Array  # days on which a part had it
    window: Array
    failures: Array  # O
    expected: Array  # E
    evidence: Array

    def proposed(self) -> dict[str, int]:
        """The window of each code that chance does not explain."""
        bar = np.log(max(len(self.code), 1) * len(WINDOWS) / FALSE_CODE_CHANCE)
        best = np.argsort(-self.evidence, kind="stable")[:MOST_CODES]
        return {self.code[at]: int(self.window[at]) for at in best if self.evidence[at] > bar}

    def rate_ratio(self, probability: float) -> Array:
        """That quantile of O / E, under Jeffreys' prior."""
        return special.gammaincinv(self.failures + 0.5, probability) / self.expected


@dataclass(frozen=True)
class CodeLog:
    """One element a day on which a code was raised within a stretch. Sorted by code, stretch and day."""

    names: Array
    code: Array
    stretch: Array
    day: Array

    @classmethod
    def of(cls, diary: Diary) -> "CodeLog":
        alarms = diary.history.alarms
        day = diary.day(alarms.life, alarms.age)
        stretch = diary.stretches.holding(alarms.life, day)
        # One on the day of a repair or a renewal may well be of the fault that was mended.
        rows = np.flatnonzero((stretch >= 0) & (day > diary.sound_since(alarms.life, day)))
        rows = rows[np.argsort(alarms.code[rows], kind="stable")]
        columns = alarms.code[rows], stretch[rows], day[rows]
        is_new = np.logical_or.reduce([np.diff(column, prepend=-1) != 0 for column in columns])
        return cls(alarms.names, *(column[is_new] for column in columns))

    def next_day(self, stretches: Stretches) -> Array:
        """On which the same code is raised again, or else the stretch ends."""
        again = (np.diff(self.code, append=-1) == 0) & (np.diff(self.stretch, append=-1) == 0)
        end = stretches.end[self.stretch]
        return np.where(again, np.minimum(np.roll(self.day, -1), end), end)

    def effects(self, stretches: Stretches) -> CodeEffects:
        """`stretches` are the diary's, whole or cut at a date."""
        until = self.next_day(stretches)
        covered = np.maximum(until - self.day, 0)
        fails = stretches.failed[self.stretch] & (until == stretches.end[self.stretch]) & (covered > 0)

        def by_code(values: Array) -> Array:
            return np.bincount(self.code, values, len(self.names))

        alarms = by_code(covered > 0)
        seen = np.flatnonzero(alarms)
        failures = np.array([by_code(fails & (covered <= window))[seen] for window in WINDOWS])
        days = np.array([by_code(np.minimum(covered, window))[seen] for window in WINDOWS])
        expected = days * max(stretches.rate, 1e-300)
        evidence = special.kl_div(failures, expected) * np.sign(failures - expected)
        best = evidence.argmax(axis=0), np.arange(len(seen))
        return CodeEffects(
            self.names[seen], alarms[seen], WINDOWS[best[0]], failures[best], expected[best], evidence[best]
        )


def days_raised(diary: Diary, code: str, life: Array, age: Array, after_day: Array) -> Array:
    """On how many days after `after_day`, and by `age`, each life had this code."""
    alarms = diary.history.alarms.only(code)
    of_life, at = alarms.life, alarms.age
    day = diary.day(of_life, at)
    is_new = (np.diff(of_life, prepend=-1) != 0) | (np.diff(day, prepend=0) != 0)
    of_life, at, day = of_life[is_new], at[is_new], day[is_new]
    before = np.searchsorted(of_life + 1j * day, life + 1j * after_day, "right")
    return np.maximum(latest_rows(of_life, at, life, age) + 1 - before, 0)
