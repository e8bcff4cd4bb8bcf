"""Fit the two-stage model on every life: flat, rising, replaced or failed.

A life that has not failed has the likelihood L, summed over the cells that it may be in. A failed one has
W + s L, where W is that of a rise ending just then and s is the rate of sudden failure. Both are
divided by the chance of lasting until the logs begin. Newton steps use the outer product of the lives' scores, and one more step leaves out each fold. Units are normalised.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fitting.degradation.model import Tracked
from fitting.degradation.models.onset import Onset, Recent, TwoStages
from fitting.history import FOLDS, PartHistory
from fitting.numerics.arrays import Array, evenly_by
from fitting.paths import Paths

# All tuned.
_RISEN_LIVES = 4
_RISEN = 0.4  # of the way to failure
_FLAT = 0.06  # of its rise: the most that a typical life has done by half its age
_MOST_LIVES = 120  # of those that ended, and of the others
_STARTS = -2, -1.5, -1, -0.5, 0, 0.5  # steps in log D from the prior's
_ROUNDS, _ROUNDS_A_GRID, _CONVERGED, _NUDGE = 20, 4, 0.2, 2e-3


@dataclass(frozen=True)
class _Lives:
    recent: Recent
    age: Array
    failed: Array
    entry: Array

    @classmethod
    def of(cls, tracked: Tracked, rows: Array, history: PartHistory, typical_life: float) -> "_Lives":
        life = tracked.paths.life[rows]
        age = np.maximum(history.age[life] / typical_life + tracked.head_start[life], tracked.paths.age[rows])
        return cls(
            Recent.of(tracked.paths, rows, tracked.is_outlier),
            age,
            history.failed[life],
            history.entry[life] / typical_life,
        )

    def log_likelihoods(self, stages: TwoStages, grid: Array) -> tuple[Array, Array]:
        """Of each life without a wear-out, and with one."""
        rate = np.exp(stages.log_sudden_rate)
        running = special.logsumexp(stages.log_running(self.recent, self.age, grid), axis=1)
        failing = special.logsumexp(stages.log_failing(self.recent, self.age, grid), axis=1)
        spared = -rate * (self.age - self.entry)
        if self.entry.any():
            spared -= special.logsumexp(
                stages.log_mass(grid) - stages.onset_hazard(self.entry[:, None] - grid), axis=1
            )
        return spared + running + self.failed * stages.log_sudden_rate, np.where(
            self.failed, spared + failing, -np.inf
        )


def is_flat_then_rising(paths: Paths) -> bool:
    """A quick look, which spares other classes the fit."""
    last = np.flatnonzero(paths.is_last & (paths.position >= 3))
    life = paths.life[last]
    total = np.r_[0, np.cumsum(paths.level)]
    # Means over the first quarter of each life's readings, and over the quarter about the middle.
    edges = paths.starts[life] + np.round(
        paths.sizes[life] * np.array([[0], [0.25], [0.375], [0.625]])
    ).astype(int)
    early, middle = (
        (total[edges[end]] - total[edges[end - 1]]) / np.maximum(edges[end] - edges[end - 1], 1)
        for end in (1, 3)
    )
    rise = paths.level[last] - early
    risen = (rise > _RISEN) & (edges[3] > edges[2])
    return bool(risen.sum() >= _RISEN_LIVES and np.median((middle - early)[risen] / rise[risen]) < _FLAT)


def fit_onset(
    tracked: Tracked, history: PartHistory, typical_life: float, threshold: float | None
) -> Onset | None:
    """`threshold` is the stated one. Without it or a failure, nothing shows where a rise ends."""
    paths = tracked.paths
    rows = np.flatnonzero(paths.is_last & history.start_known[paths.life])
    if len(rows) < _RISEN_LIVES or (threshold is None and not history.failed[paths.life[rows]].any()):
        return None
    rows, weight = _sample(paths, rows, history)
    lives, fold = _Lives.of(tracked, rows, history, typical_life), history.fold[paths.life[rows]]
    mean, sd = _prior(paths, lives, threshold).T

    def of_lives(point: Array, grid: Array) -> Array:
        with np.errstate(all="ignore"):
            return weight * np.logaddexp(*lives.log_likelihoods(TwoStages(*point), grid))

    def objective(point: Array, terms: Array) -> float:
        return float(terms.sum() - np.sum(((point - mean) / sd) ** 2) / 2)

    starts = [
        np.array(TwoStages(*mean)._replace(log_duration=TwoStages(*mean).log_duration + step))
        for step in _STARTS
    ]
    point = max(starts, key=lambda start: objective(start, of_lives(start, TwoStages(*start).durations)))
    for number in range(_ROUNDS):
        # A grid of D that moved with every trial would make the likelihood jagged.
        if number % _ROUNDS_A_GRID == 0:
            grid = TwoStages(*point).durations
            terms = of_lives(point, grid)
        nudges = _NUDGE * np.minimum(sd, 1)
        scores = np.array([of_lives(point + nudge, grid) - terms for nudge in np.diag(nudges)]).T / nudges
        if not np.isfinite(scores).all():
            return None
        information = scores.T @ scores + np.diag(sd**-2)
        step = np.linalg.solve(information, scores.sum(axis=0) - (point - mean) / sd**2)
        step /= max(np.abs(step / sd).max(), 1)
        trials = [(trial := point + share * step, of_lives(trial, grid)) for share in (0.3, 1, 2.5)]
        best = max([(point, terms), *trials], key=lambda each: np.nan_to_num(objective(*each), nan=-np.inf))
        gain, (point, terms) = objective(*best) - objective(point, terms), best
        if gain < _CONVERGED:
            break
    left_out = [scores[fold == number].sum(axis=0) for number in range(FOLDS + 1)]
    return Onset(point - np.linalg.solve(information, np.transpose(left_out)).T)


def ended_a_rise(
    onset: Onset, tracked: Tracked, rows: Array, history: PartHistory, typical_life: float
) -> Array:
    """Whether the failure after each of these last readings was more likely a wear-out than sudden."""
    sudden, worn = _Lives.of(tracked, rows, history, typical_life).log_likelihoods(
        onset.stages, onset.stages.durations
    )
    return worn > sudden


def _sample(paths: Paths, rows: Array, history: PartHistory) -> tuple[Array, Array]:
    kept, weights = [], []
    for stratum in history.ended, ~history.ended:
        among = rows[stratum[paths.life[rows]]]
        kept.append(among[evenly_by(paths.age[among], _MOST_LIVES)])
        weights.append(history.weight[paths.life[kept[-1]]] * len(among) / max(len(kept[-1]), 1))
    weight = np.concatenate(weights)
    return np.concatenate(kept), weight / weight.mean()


def _prior(paths: Paths, lives: _Lives, threshold: float | None) -> Array:
    """(parameters, 2) A mean and a standard deviation for each. All are tuned."""
    last, baseline = lives.recent.level[:, 0], float(np.median(paths.level[paths.position < 3]))
    risen = last > baseline + _RISEN
    exposure = lives.age.sum() / max(np.count_nonzero(risen | lives.failed), 1)
    noise = max(float(np.median(np.abs(np.diff(paths.level)))), 2e-3)
    top = (threshold, 0.003) if threshold else (float(np.quantile(last[risen | lives.failed], 0.9)), 0.5)
    return np.array(
        [
            (baseline, 0.1),
            (np.log(0.03), 1.5),
            (np.log(noise), 0.7),
            (np.log(0.1), 0.5),
            top,
            (1.5, 1.5),
            (np.log(2), 0.6),
            (np.log(0.7 * exposure), 1.0),
            (np.log(0.2 * np.quantile(lives.age, 0.75)), 1.0),
            (np.log(0.35), 0.4),
            (np.log(0.03 / exposure), 1.5),
        ]
    )
