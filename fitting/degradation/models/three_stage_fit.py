"""Fit the three-stage model on every life, however it ended.

Each reading has its density given the earlier ones, so a part that was replaced on a high reading biases nothing.
After its last reading a life adds

    S                 if it ran on
    W + lambda S      if it failed

where S is the chance of being short of the level of failure, W the density of reaching it just then, and lambda
the rate of other failures. So the last stage is learned even where no reading falls in it. A life that began before
the logs is taken as given at its first reading. Units are normalised.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from fitting.degradation.kalman import State, rise
from fitting.degradation.model import Tracked
from fitting.degradation.models.three_stage import ThreeStage, duration
from fitting.degradation.models.three_stage_filter import Belief, Stages, follow, predict
from fitting.degradation.models.wiener import Wiener
from fitting.history import FOLDS, PartHistory
from fitting.numerics.arrays import Array, evenly_by
from fitting.numerics.fisher_scoring import Optimum, Terms, maximise
from fitting.paths import Paths

# These are searched as they are, and the others as logs.
_SIGNED = np.isin(Stages._fields, ("start", "running_in", "slower_if_late", "failure_level"))
# All tuned.
_MOST_LIVES = 80  # of those that ended, and of the others
_READINGS_A_LIFE = 20
_LEAST_SD = 1e-3  # of a reading, or exact ones would have unbounded likelihood
_KNEE_LIVES = 4  # the fewest, with two readings or more, that can show one
_FASTER = 1.3  # times the steady rate
_WORN_SHARES = 0.03, 0.06, 0.12, 0.25  # of the steps: those from the highest levels
_MISSED_BY, _MISSED_SDS = 0.2, 2.0  # of the rise that the lead trend expected; standard errors
_TO_CONTRADICT = 3.0  # in log-likelihood, a stated limit
_CLEAR_GAIN_SDS = 2.0  # of the held-out log-likelihood, over the lead trend's


@dataclass(frozen=True)
class _Lives:
    """Lives with readings. Arrays have one element a life, in the order of `paths`."""

    paths: Paths
    age: Array
    failed: Array
    entry: Array

    @property
    def counted(self) -> Array:
        """The readings whose density is known."""
        late = np.zeros(self.paths.lives, bool)
        late[self.paths.life[self.paths.is_last]] = self.entry > 0
        return (self.paths.position > 0) | ~late[self.paths.life]

    def terms(self, trials: Array) -> Terms:
        """One for each reading, and then one for each life's end."""
        stages, last = Stages(*_natural(trials).T[..., None]), self.paths.is_last
        with np.errstate(all="ignore"):
            beliefs, density = follow(stages, self.paths, np.ones(len(last), bool))
            end = _End.of(stages, beliefs.take(last), self.age)
            ended = np.where(
                self.failed, end.wore_out.sum(axis=0) + stages.sudden_rate * end.short, end.short
            )
            spared = stages.sudden_rate * (self.age - self.entry)
            return Terms(np.hstack([density * self.counted, np.log(ended + 1e-12) - spared]))


@dataclass(frozen=True)
class _End:
    """Where parts stand at the ends of their lives. All but `short` have a first axis for the ways there."""

    short: Array  # S
    wore_out: Array  # W
    chance: Array
    level: Array
    var_level: Array

    @classmethod
    def of(cls, stages: Stages, last: Belief, age: Array) -> "_End":
        chance, way = predict(stages, last, age)
        sd = np.sqrt(way.var_level + stages.failure_level_sd**2)
        score = (stages.failure_level - way.level) / sd
        rate = np.maximum(way.rate + way.covariance * score / sd, stages.rate / 2)
        density = np.exp(-(score**2) / 2) / (np.sqrt(2 * np.pi) * sd)
        short = (chance * special.ndtr(score)).sum(axis=0)
        return cls(short, chance * density * rate, chance, np.asarray(way.level), np.asarray(way.var_level))


@dataclass(frozen=True)
class ThreeStageFit:
    model: ThreeStage
    gain: float  # over the lead trend, in the mean log density of held-out readings
    gain_error: float

    @property
    def is_better(self) -> bool:
        return self.gain > _CLEAR_GAIN_SDS * self.gain_error


def misses_a_knee(lead: Wiener, tracked: Tracked) -> bool:
    """Whether worn parts rise much faster than the rest, and not as the lead trend expects. This takes no fit."""
    paths = tracked.paths
    rows = np.flatnonzero(~paths.is_last)
    if len(np.unique(paths.life[rows])) < _KNEE_LIVES:
        return False
    # Steps are picked by where they start, or the highest would be those that chance had made steep.
    rows = rows[np.argsort(-tracked.state.level[rows], kind="stable")]
    before, time = tracked.state.take(rows), paths.gap[rows + 1]
    seen, expected = paths.level[rows + 1] - before.level, rise(lead.trend, before, paths.age[rows + 1])[0]
    steady = np.median(np.diff(paths.level)[rows] / np.maximum(time, 1e-12))
    for share in _WORN_SHARES:
        worn = slice(max(int(share * len(rows)), _KNEE_LIVES))
        miss = (seen - expected)[worn]
        faster = seen[worn].sum() > _FASTER * steady * time[worn].sum()
        if faster and miss.sum() > max(
            _MISSED_BY * expected[worn].sum(), _MISSED_SDS * miss.std() * np.sqrt(len(miss))
        ):
            return True
    return False


def fit_three_stage(
    lead: Wiener, tracked: Tracked, history: PartHistory, typical_life: float, threshold: float | None
) -> ThreeStageFit | None:
    """`threshold` is the stated one. Without it or a failure, nothing shows where wearing out ends."""
    weight = _sample(tracked.paths, history)
    paths = tracked.paths.rows(weight[tracked.paths.life] > 0).thinned(_READINGS_A_LIFE)
    life = paths.life[paths.is_last]
    if np.count_nonzero(paths.sizes > 1) < _KNEE_LIVES or (
        threshold is None and not history.failed[life].any()
    ):
        return None
    age = np.maximum(history.age[life] / typical_life, paths.age[paths.is_last])
    lives = _Lives(paths, age, history.failed[life], history.entry[life] / typical_life)
    of_term = np.r_[paths.life, life]
    optimum = _optimum(lives, weight[of_term] / weight[of_term].mean(), threshold)
    fold = history.fold[of_term]
    points = np.array([optimum.parameters, *(optimum.without(fold == k) for k in range(1, FOLDS + 1))])

    held_out = history.fold[paths.life], np.arange(len(paths.life))
    of_lead = replace(lead, new=State(*(np.asarray(value)[:, None] for value in lead.new))).predict(paths)
    gain = (lives.terms(points).values[held_out] - of_lead.log_density()[held_out]) * lives.counted
    by_life = np.bincount(paths.life, gain * weight[paths.life])[life] / weight[paths.life].sum()
    model = ThreeStage(_natural(points), _duration_variance(optimum.parameters, optimum.covariance()))
    return ThreeStageFit(model, float(by_life.sum()), float(by_life.std(ddof=1) * np.sqrt(len(life))))


def levels_at_failure(model: ThreeStage, tracked: Tracked, rows: Array, age: Array) -> tuple[Array, Array]:
    """The level of each part that failed at `age`, after these last readings, and its standard error."""
    stages = model.stages
    end = _End.of(stages, model.beliefs(tracked).take(rows), age)
    pull = end.var_level / (end.var_level + stages.failure_level_sd**2)
    worn, sudden = end.wore_out, stages.sudden_rate * end.chance * (end.level < stages.failure_level)
    share = np.vstack([worn, sudden]) + 1e-300
    share /= share.sum(axis=0)
    level = np.vstack([end.level + pull * (stages.failure_level - end.level), end.level])
    variance = np.vstack([(1 - pull) * end.var_level, end.var_level])
    mean = (share * level).sum(axis=0)
    return mean, np.sqrt((share * (variance + (level - mean) ** 2)).sum(axis=0))


def _optimum(lives: _Lives, weight: Array, threshold: float | None) -> Optimum:
    """A stated limit that lies too high makes every failure look sudden. The search is then also made without it."""
    optimum = maximise(lives.terms, weight, _prior(lives, threshold))
    of_life = weight[len(lives.paths.age) :]
    sudden = Stages(*_natural(optimum.parameters)).sudden_rate * of_life @ (lives.age - lives.entry)
    if threshold is None or lives.failed.sum() < _KNEE_LIVES or sudden < of_life[lives.failed].sum() / 2:
        return optimum
    free = maximise(lives.terms, weight, _prior(lives, None))
    with_limit, without = lives.terms(np.array([optimum.parameters, free.parameters])).values @ weight
    return free if without > with_limit + _TO_CONTRADICT else optimum


def _natural(points: Array) -> Array:
    """From the searched scale, with the fields of `Stages` on the last axis."""
    values = np.where(_SIGNED, points, np.exp(points))
    values[..., Stages._fields.index("noise")] += _LEAST_SD
    return values


def _duration_variance(point: Array, covariance: Array) -> float:
    """The variance of the estimated log time from the knee to failure, by the delta method."""
    nudge = 1e-5
    stages = Stages(*_natural(point + nudge * np.eye(len(point) + 1, len(point), -1)).T)
    log_time = np.log(duration(stages, stages.failure_level - stages.knee_level))
    slope = (log_time[1:] - log_time[0]) / nudge
    return float(min(slope @ covariance @ slope, 1.0))


def _sample(paths: Paths, history: PartHistory) -> Array:
    """How many lives each stands for, in an even share by age of those with a known start. 0 for the others."""
    weight = np.zeros(paths.lives)
    for stratum in history.ended, ~history.ended:
        lives = np.flatnonzero(stratum & history.start_known & (paths.sizes > 0))
        kept = lives[evenly_by(history.age[lives], _MOST_LIVES)]
        weight[kept] = history.weight[kept] * len(lives) / max(len(kept), 1)
    return weight


def _prior(lives: _Lives, threshold: float | None) -> Array:
    """(parameters, 2) A mean and a standard deviation for each, on the searched scale. All are tuned."""
    paths, last = lives.paths, lives.paths.level[lives.paths.is_last]
    steps = np.flatnonzero((paths.position > 0) & (paths.gap > 0))
    rates = (paths.level[steps] - paths.level[steps - 1]) / paths.gap[steps]
    rate = max(float(np.median(rates)), 0.02)
    offset = float(np.median(paths.level - rate * paths.age))
    start = min(offset, float(np.quantile(paths.level[paths.position == 0], 0.1)))
    highest = paths.level[steps] >= np.quantile(paths.level[steps], 0.95)
    knee_age = 0.85 * np.median(paths.age[steps[highest]])
    top = float(np.quantile(last[lives.failed], 0.75)) if lives.failed.any() else 0.0
    prior = Stages(
        start=(start, 0.2),
        start_sd=(np.log(0.02), 1.0),
        running_in=(offset - start, 0.2),
        running_in_sd=(np.log(0.02), 1.0),
        running_in_age=(np.log(0.05 * knee_age), 0.7),
        rate=(np.log(rate), 1.0),
        rate_spread=(np.log(0.25), 0.6),
        sigma=(np.log(0.03), 1.0),
        noise=(np.log(max(paths.noise(), _LEAST_SD)), 1.0),
        knee_age=(np.log(knee_age), 0.7),
        by_level=(np.log(10), 1.2),
        by_age=(np.log(3), 1.0),
        knee_rate=(np.log(max(0.7 * np.median(rates[highest]), 2 * rate)), 1.0),
        knee_rate_spread=(np.log(0.3), 0.5),
        slower_if_late=(0.5, 0.5),
        growth=(np.log(2 / knee_age), 1.3),
        wander=(np.log(0.5), 0.7),
        failure_level=(max(threshold, top), 0.05) if threshold else (1.15 * top, 0.3),
        failure_level_sd=(np.log(0.02 if threshold else 0.05), 1.0),
        sudden_rate=(np.log(0.01), 1.5),
    )
    return np.array(prior)
