"""Weigh and calibrate degradation models by how they forecast lives that they were not fitted on.

A forecast quantile q at probability p, of a true remaining life r, has the pinball loss

    max(p (r - q), (p - 1) (r - q))

which is least on average when q is the true quantile. It is averaged over `LEVELS`, and over a few
landmark readings of each whole life. The blend with the least loss is then stretched on each side until
5 % of the true lives fall beyond its 5 % and 95 % quantiles. Ages are normalised.
"""

from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np
from scipy import special

from fitting.degradation.indicator import Calibration, IndicatorModel
from fitting.degradation.model import Tracked
from fitting.degradation.paths import Paths
from fitting.forecast import Forecast, blend
from fitting.numerics.arrays import Array
from fitting.storable import storable

LEVELS = np.array([0.05, 0.5, 0.95])  # the published quantiles

# All the rest are tuned.
LEAST_WEIGHT = 0.12  # a model with less is not worth its time each night
_LANDMARKS = 8  # in a life of median length
_WEIGHT_STEPS = 4  # blends are tried in quarters
_RESAMPLES = 200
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
    remaining: Array  # the true remaining life at each
    life: Array  # the life that each belongs to
    mean_life: float

    @classmethod
    def of(cls, paths: Paths, whole_life: Array) -> "_Landmarks":
        # The first reading in each stretch of age: any choice that looked ahead would give the answer away.
        stretch = np.ceil(paths.age * _LANDMARKS / np.nanmedian(whole_life))
        is_first = (paths.position == 0) | (np.diff(stretch, prepend=0) != 0)
        rows = np.flatnonzero(is_first & (paths.age > 0) & (paths.age < whole_life[paths.life]))
        life = paths.life[rows]
        return cls(rows, whole_life[life] - paths.age[rows], life, float(np.nanmean(whole_life)))

    @property
    def lives(self) -> int:
        return len(np.unique(self.life))

    def loss(self, forecast: Forecast) -> float:
        return float(np.mean(pinball(self.remaining, central(forecast))) / self.mean_life * 100)

    def score(self, forecast: Forecast) -> Score:
        low, _, high = central(forecast).T
        inside = (low <= self.remaining) & (self.remaining <= high)
        return Score(self.loss(forecast), float(np.mean(inside)), self.lives)


def pinball(truth: Array, quantiles: Array) -> Array:
    """The mean loss of the quantiles at `LEVELS`, which are the last axis."""
    miss = truth[:, None] - quantiles
    return np.maximum(LEVELS * miss, (LEVELS - 1) * miss).mean(axis=-1)


def central(forecast: Forecast) -> Array:
    """(parts, 3) The quantiles at `LEVELS`."""
    return np.exp(forecast.log_life_at(special.ndtri(LEVELS)))


def select(
    model: IndicatorModel, tracked: Tracked, *, whole_life: Array, wanted: str
) -> tuple[IndicatorModel, dict[str, Score]]:
    """Weigh the members on the lives whose length is known. If `wanted` is one, it takes all the weight.

    `tracked` must use each life's held-out fit.
    """
    landmarks = _Landmarks.of(tracked.paths, whole_life)
    if not len(landmarks.rows):
        return model, {}
    members, forecasts = {}, {}
    for name, member in model.members.items():
        members[name], forecasts[name] = member.calibrated(
            tracked, landmarks.rows, model.threshold, landmarks.loss
        )
    weights = {wanted: 1.0} if wanted in members else _best_weights(forecasts, landmarks)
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


def _best_weights(forecasts: dict[str, Forecast], landmarks: _Landmarks) -> dict[str, float]:
    """The best blend, averaged over a Bayesian bootstrap of the lives so that a lucky winner does not take all."""
    picks = combinations_with_replacement(range(len(forecasts)), _WEIGHT_STEPS)
    blends = np.array([np.bincount(pick, minlength=len(forecasts)) for pick in picks]) / _WEIGHT_STEPS
    log_quantiles = np.log([central(forecast) for forecast in forecasts.values()])
    loss = pinball(landmarks.remaining, np.exp(np.tensordot(blends, log_quantiles, 1)))  # (blends, landmarks)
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
    lives = landmarks.lives
    low, high = np.quantile(blended.score(landmarks.remaining[:, None])[:, 0], LEVELS[[0, -1]])
    log_stretch = np.log(np.clip(np.array([-low, high]) / special.ndtri(LEVELS[-1]), *_STRETCH_LIMITS))
    mean = log_stretch.mean()
    shared = mean * lives / (lives + (_LIVES_TO_WIDEN if mean > 0 else _LIVES_TO_NARROW))
    skew = (log_stretch - mean) * lives / (lives + _LIVES_TO_SKEW)
    early, late = np.exp(shared + skew + _SMALL_SAMPLE_STRETCH / lives)
    return Calibration(float(early), float(late), _DEGREES_OF_FREEDOM_A_LIFE * lives)
