"""Weigh and calibrate degradation models by how they forecast lives that they were not fitted on.

A forecast quantile q at probability p, of a true remaining life r, has the pinball loss

    max(p (r - q), (p - 1) (r - q))

which is least on average when q is the true quantile. It is averaged over `LEVELS`, and over a few
landmark readings of each life. Finished lives are the short ones, so those still running count too: each
forecast is charged only for the time that the life was, or would have been, watched. The blend with the
least loss is then stretched on each side until 5 % of the true lives fall beyond its 5 % and 95 % quantiles,
by Kaplan and Meier's estimate. Ages are normalised.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np
from scipy import special

from fitting.degradation.catalogue import ONSET
from fitting.degradation.history import History
from fitting.degradation.indicator import Calibration, IndicatorModel
from fitting.degradation.model import Tracked
from fitting.degradation.paths import Paths
from fitting.forecast import Forecast, blend
from fitting.numerics.arrays import Array
from fitting.storable import storable

LEVELS = np.array([0.05, 0.5, 0.95])  # the published quantiles

# All the rest are tuned.
LIVES_TO_COMPARE = 4
LEAST_WEIGHT = 0.12  # a model with less is not worth its time each night
_LANDMARKS = 8  # in a life of median length
_WEIGHT_STEPS = 4  # blends are tried in quarters
_RESAMPLES = 200
_RUNNING_LIVES = 100  # at most this many are scored
_LEAST_WATCHED = 0.05  # so that an endless forecast is never free
_NEARLY_ALL = 0.9
_MOST_STOOD_FOR = 5  # unfinished lives, by one finished life
_NEAR_END = 0.03  # of the mean life: remaining lives shorter than this count alike
_EVIDENCE_TEMPERATURE = 4  # softens weights from readings alone, since a young fleet's trend is extrapolated
_STRETCH_LIMITS = 0.6, 3.5
# The number of lives at which the evidence is half believed: to widen, to narrow, and to treat the sides unalike.
_LIVES_TO_WIDEN, _LIVES_TO_NARROW, _LIVES_TO_SKEW = 3, 20, 60
_SMALL_SAMPLE_STRETCH = 0.5  # over the number of lives, added to the log of each stretch
_DEGREES_OF_FREEDOM_A_LIFE = 2.0


@storable
@dataclass(frozen=True)
class Score:
    """Held-out performance. The fields are columns of `wear_models`."""

    loss: float = np.nan  # mean pinball loss, in percent of the mean life
    coverage: float = np.nan  # of the 90 % interval
    lives: int = 0
    reading_fit: float = np.nan  # mean log density of held-out readings


@dataclass(frozen=True)
class _Landmarks:
    """The readings at which forecasts are scored."""

    rows: Array
    remaining: Array  # the true remaining life at each, or a lower bound
    seen: Array  # it is the true one
    life: Array  # the life that each belongs to
    weight: Array  # how many lives that stands for
    mean_life: float

    @classmethod
    def of(cls, paths: Paths, whole_life: Array, age: Array, weight: Array) -> "_Landmarks":
        """`age` is how far each life is known to have run."""
        whole = whole_life > 0
        running = np.flatnonzero(~whole & (age > 0) & (paths.sizes > 0))
        stride = len(running) // _RUNNING_LIVES + 1
        length, weight = whole_life.copy(), np.where(whole, weight, stride * weight)
        length[running[::stride]] = age[running[::stride]]
        # The first reading in each stretch of age: any choice that looked ahead would give the answer away.
        stretch = np.ceil(paths.age * _LANDMARKS / np.nanmedian(whole_life))
        is_first = (paths.position == 0) | (np.diff(stretch, prepend=0) != 0)
        rows = np.flatnonzero(is_first & (paths.age > 0) & (paths.age < length[paths.life]))
        life = paths.life[rows]
        return cls(
            rows,
            length[life] - paths.age[rows],
            whole[life],
            life,
            weight[life],
            float(np.nanmean(whole_life)),
        )

    @property
    def lives(self) -> int:
        return len(np.unique(self.life[self.seen]))

    def losses(self, quantiles: Array, axis: Callable[[Array], Array] = np.asarray) -> Array:
        """Each landmark's weighted pinball loss, with time measured along `axis`."""
        truth, quantiles = axis(self.remaining), axis(quantiles)
        times, watched = _survival(truth, ~self.seen, self.weight)
        watched = np.maximum(watched, _LEAST_WATCHED)
        times = np.r_[times, max(times[-1], quantiles.max()) + 1]
        time_watched = np.r_[0, np.cumsum(watched * np.diff(times))]
        beyond = np.interp(quantiles, times, time_watched) - np.interp(truth, times, time_watched)[:, None]
        too_long = (
            np.maximum(beyond, 0) * (self.seen / np.r_[1, watched][np.searchsorted(times, truth)])[:, None]
        )
        too_short = np.maximum(truth[:, None] - quantiles, 0)
        return (LEVELS * too_short + (1 - LEVELS) * too_long).mean(axis=-1) * self.weight / self.weight.mean()

    def loss(self, forecast: Forecast) -> float:
        return float(self.losses(central(forecast)).mean() / self.mean_life * 100)

    def relative_loss(self, forecast: Forecast) -> float:
        """In logs, where the few readings near the end, on which parts are replaced, count as much as the rest."""
        return float(
            self.losses(central(forecast), lambda time: np.log(time + _NEAR_END * self.mean_life)).mean()
        )

    def misses(self, forecast: Forecast) -> tuple[Array, Array]:
        """The truths' normal scores in their forecasts, sorted, and the share of lives beyond each."""
        scores, beyond = _survival(forecast.score(self.remaining[:, None])[:, 0], self.seen, self.weight)
        # Nothing is known beyond the highest score, so there the forecast is taken at its word.
        further = scores[-1] + np.linspace(0.02, 8, 400)
        unknown = beyond[-1] * np.exp(special.log_ndtr(-further) - special.log_ndtr(-scores[-1]))
        return np.r_[scores, further], np.r_[beyond, unknown]

    def score(self, forecast: Forecast) -> Score:
        scores, beyond = self.misses(forecast)
        low, _, high = np.r_[1, beyond][np.searchsorted(scores, special.ndtri(LEVELS))]
        return Score(self.loss(forecast), float(low - high), self.lives)


def pinball(truth: Array, quantiles: Array) -> Array:
    """The mean loss of the quantiles at `LEVELS`, which are the last axis."""
    miss = truth[:, None] - quantiles
    return np.maximum(LEVELS * miss, (LEVELS - 1) * miss).mean(axis=-1)


def central(forecast: Forecast) -> Array:
    """(parts, 3) The quantiles at `LEVELS`."""
    return np.exp(forecast.log_life_at(special.ndtri(LEVELS)))


def select(
    model: IndicatorModel, tracked: Tracked, *, whole_life: Array, history: History, wanted: str
) -> tuple[IndicatorModel, dict[str, Score]]:
    """Weigh the members on the lives whose length is known. If `wanted` is one, it takes all the weight.

    `tracked` must use each life's held-out fit.
    """
    age = np.where(history.start_known, history.age / model.normalisation.life, 0)
    watched = as_watched(whole_life, age, history)
    if np.count_nonzero(watched[0] > 0) >= LIVES_TO_COMPARE:
        whole_life, age = watched
    landmarks = _Landmarks.of(tracked.paths, whole_life, age, history.weight)
    if not landmarks.lives:
        return model, {}
    members, forecasts = {}, {}
    for name, member in model.members.items():
        members[name], forecasts[name] = member.calibrated(
            tracked, landmarks.rows, model.threshold, landmarks.loss
        )
    weights = {wanted: 1.0} if wanted in members else _chosen_weights(forecasts, landmarks)
    blended = blend([forecasts[name] for name in weights], list(weights.values()))
    calibration = _calibration(blended, landmarks)
    forecasts["blend"] = calibration.apply(blended)
    scores = {name: landmarks.score(forecast) for name, forecast in forecasts.items()}
    return replace(model, members=members, weights=weights, calibration=calibration), scores


def weights_from_readings(evidence: dict[str, float]) -> dict[str, float]:
    """Until lives have ended, weigh models by their log-likelihood of held-out readings."""
    log_likelihood = np.array(list(evidence.values()))
    share = np.exp((log_likelihood - log_likelihood.max()) / _EVIDENCE_TEMPERATURE)
    share[share < LEAST_WEIGHT * share.sum()] = 0
    return _as_weights(list(evidence), share)


def _survival(value: Array, seen: Array, weight: Array) -> tuple[Array, Array]:
    """Kaplan and Meier's estimate: the sorted values, and the share beyond each."""
    order = np.lexsort((~seen, value))
    at_risk = np.cumsum(weight[order][::-1])[::-1]
    return value[order], np.cumprod(1 - (seen * weight)[order] / at_risk)


def share_outlasting(whole_life: Array, age: Array, weight: Array) -> float:
    """Of the class's parts, how many last longer than nearly all the finished lives, beyond what one life makes."""
    whole = whole_life > 0
    ages, running = _survival(np.where(whole, whole_life, age), whole, weight)
    return float(
        running[np.searchsorted(ages, np.quantile(whole_life[whole], _NEARLY_ALL), "right") - 1]
        - 1 / whole.sum()
    )


def as_watched(life: Array, age: Array, history: History) -> tuple[Array, Array]:
    """Lives, NaN where unfinished, and how far each is known to have run, had no part been replaced.

    A replaced part's completed life may end later than the records would have followed it. To count it
    would favour short lives, so each is given an end of records drawn from those of the running parts.
    """
    ages, watched = _survival(age, ~history.ended, history.weight)
    chance = np.r_[1, watched][np.searchsorted(ages, age)] * np.random.default_rng(0).random(len(age))
    until = np.r_[ages, np.inf][np.searchsorted(-watched, -chance)]
    cut = (life > age) & (life > until)
    return np.where(cut, np.nan, life), np.where(cut, until, age)


def for_unfinished(seen_for: Array, whole: Array, weight: Array) -> Array:
    """Finished lives are the short ones. Weigh each by 1 / the chance of being watched for so long."""
    ages, watched = _survival(seen_for, ~whole, weight)
    chance = np.r_[1, watched][np.searchsorted(ages, seen_for)]
    return weight / np.maximum(chance, chance[whole].max() / _MOST_STOOD_FOR)


def _chosen_weights(forecasts: dict[str, Forecast], landmarks: _Landmarks) -> dict[str, float]:
    """One blend cannot serve both a flat stage and a rise, so the two-stage model stands against it alone."""
    weights = _best_weights({name: each for name, each in forecasts.items() if name != ONSET}, landmarks)
    if ONSET not in forecasts:
        return weights
    blended = blend([forecasts[name] for name in weights], list(weights.values()))
    return (
        {ONSET: 1.0}
        if landmarks.relative_loss(forecasts[ONSET]) < landmarks.relative_loss(blended)
        else weights
    )


def _best_weights(forecasts: dict[str, Forecast], landmarks: _Landmarks) -> dict[str, float]:
    """The best blend, averaged over a Bayesian bootstrap of the lives so that a lucky winner does not take all."""
    picks = combinations_with_replacement(range(len(forecasts)), _WEIGHT_STEPS)
    blends = np.array([np.bincount(pick, minlength=len(forecasts)) for pick in picks]) / _WEIGHT_STEPS
    log_quantiles = np.log([central(forecast) for forecast in forecasts.values()])
    loss = landmarks.losses(np.exp(np.tensordot(blends, log_quantiles, 1)))  # (blends, landmarks)
    by_life = np.add.reduceat(loss, np.flatnonzero(np.diff(landmarks.life, prepend=-1)), axis=1)
    resampled = by_life @ np.random.default_rng(0).exponential(size=(by_life.shape[1], _RESAMPLES))
    share = blends[resampled.argmin(axis=0)].mean(axis=0)
    # Among many models that do equally well, none may reach the least weight.
    share[share < min(LEAST_WEIGHT, share.max())] = 0
    return _as_weights(list(forecasts), share)


def _as_weights(names: list[str], share: Array) -> dict[str, float]:
    return {name: float(part / share.sum()) for name, part in zip(names, share, strict=True) if part}


def _calibration(blended: Forecast, landmarks: _Landmarks) -> Calibration:
    """How much wider each side must be to hold its 5 %, trusted as far as the lives allow."""
    lives, (scores, beyond) = landmarks.lives, landmarks.misses(blended)
    low, high = scores[np.minimum(np.searchsorted(1 - beyond, LEVELS[[0, -1]]), len(scores) - 1)]
    log_stretch = np.log(np.clip(np.array([-low, high]) / special.ndtri(LEVELS[-1]), *_STRETCH_LIMITS))
    mean = log_stretch.mean()
    shared = mean * lives / (lives + (_LIVES_TO_WIDEN if mean > 0 else _LIVES_TO_NARROW))
    skew = (log_stretch - mean) * lives / (lives + _LIVES_TO_SKEW)
    early, late = np.exp(shared + skew + _SMALL_SAMPLE_STRETCH / lives)
    return Calibration(float(early), float(late), _DEGREES_OF_FREEDOM_A_LIFE * lives)
