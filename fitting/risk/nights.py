"""The past nights on which a class is replayed, and what followed each.

Replaying every night of every part would be slow, and most are alike. So nights are sampled, the more densely the
nearer a failure or a telling alarm, and each is weighted by the number that it stands for.
"""

from dataclasses import dataclass

import numpy as np

from fitting.numerics import hashing
from fitting.numerics.arrays import Array, latest_rows
from fitting.risk.codes import CodeLog
from fitting.risk.diary import Diary

# The bands of days ahead, each of which has its own correction. They end at the published horizons.
EDGES = np.array([0, 1, 7, 30, 90, 365])
WIDTHS = np.diff(EDGES)
# All tuned.
NIGHTS_A_FAILURE = 3  # in each band before it
MOST_FAILURES = 1000  # a class with more has fewer nights for each
QUIET_NIGHTS_A_FAILURE, MOST_QUIET_NIGHTS = 25, 6000
NIGHTS_A_CODE = 500


@dataclass(frozen=True)
class Nights:
    """One element a night of one life."""

    life: Array
    day: Array
    date: Array
    weight: Array
    lead: Array  # the days until its stretch ends
    failed: Array  # then
    thinning: Array  # for each band: the share of the failures that have a night in it

    def __len__(self) -> int:
        return len(self.life)


def sample_nights(diary: Diary, log: CodeLog, codes: dict[str, int]) -> Nights:
    stretches = diary.stretches
    failures, days = stretches.failed.sum(), (stretches.end - stretches.start).sum()
    quiet = min(min(QUIET_NIGHTS_A_FAILURE * failures, MOST_QUIET_NIGHTS) / days, 1)
    near = np.clip(NIGHTS_A_FAILURE * min(MOST_FAILURES / failures, 1) / WIDTHS, quiet, 1)
    chances, draws = np.r_[near, quiet], _draws(diary)[stretches.life]
    drawn = []
    for band, (near_edge, far_edge) in enumerate(zip(EDGES, np.r_[EDGES[1:], days], strict=True)):
        start = np.maximum(stretches.end - far_edge, stretches.start)
        chance = np.where(stretches.failed, chances[band], quiet)
        drawn.append(_spread(start, stretches.end - near_edge - start, chance, draws))

    alarmed, next_day = [], log.next_day(stretches)
    for code, window in codes.items():
        rows = np.flatnonzero(log.code == np.flatnonzero(log.names == code)[0])
        of, start = log.stretch[rows], log.day[rows]
        length = np.minimum(next_day[rows] - start, window)
        share = min(NIGHTS_A_CODE / length.sum(), 1)
        alarm, day = _spread(start, length, np.full(len(rows), share), draws[of] + hashing.of_text(code))
        drawn.append((of[alarm], day))
        alarmed.append((of, start, start + length, share))

    stretch, day = (np.concatenate(column) for column in zip(*drawn, strict=True))
    life, lead, failed = stretches.life[stretch], stretches.end[stretch] - day, stretches.failed[stretch]
    chance = np.where(failed, chances[np.searchsorted(EDGES, lead) - 1], quiet)
    for of, start, end, share in alarmed:
        chance += share * (day < np.append(end, -np.inf)[latest_rows(of, start, stretch, day)])
    return Nights(life, day, diary.date(life, day), 1 / chance, lead, failed, np.minimum(near * WIDTHS, 1))


def _draws(diary: Diary) -> Array:
    """A hash for each life, which differs even between lives that are alike in every way."""
    draw = diary.history.draw
    order, repeat = np.argsort(draw, kind="stable"), np.empty(len(draw), "u8")
    repeat[order] = np.arange(len(draw)) - np.searchsorted(draw[order], draw[order])
    return hashing.mixed(hashing.mixed(draw) + repeat)


def _spread(start: Array, length: Array, chance: Array, draws: Array) -> tuple[Array, Array]:
    """Days spread evenly over spans, so that each day has its span's chance. Gives the span and the day of each."""
    phase = (hashing.mixed(draws + start.astype("u8")) >> np.uint64(11)) / 2.0**53
    count = np.maximum(np.ceil(length * chance - phase), 0).astype(int)
    span = np.arange(len(start)).repeat(count)
    turn = np.arange(len(span)) - (np.cumsum(count) - count)[span]
    return span, start[span] + np.minimum((turn + phase[span]) / chance[span], length[span] - 1).astype(int)
