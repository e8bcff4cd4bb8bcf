"""Choose and calibrate a blend of wear models by how they forecast lives they were not fitted on."""

from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np
from scipy import special

from fitting.arrays import Array
from fitting.forecast import Forecast, blend
from fitting.indicator import IndicatorModel, Tracked

LEVELS = np.array([0.05, 0.5, 0.95])
LEAST_WEIGHT = 0.12
BELIEFS = 1.0, 0.6, 0.35, 0.2, 0.1
_LANDMARKS = 8


@dataclass(frozen=True)
class Score:
    """Held-out performance. `loss` is the mean pinball loss in percent of the mean life."""

    loss: float = np.nan
    coverage: float = np.nan
    lives: int = 0
    reading_fit: float = np.nan  # mean log density of held-out readings


def pinball(truth: Array, quantiles: Array) -> Array:
    """The mean loss of the 5, 50 and 95 % quantiles, which are the last axis."""
    miss = truth[:, None] - quantiles
    return np.maximum(LEVELS * miss, (LEVELS - 1) * miss).mean(axis=-1)


def central(forecast: Forecast) -> Array:
    return np.exp(forecast.log_life_at(special.ndtri(LEVELS)))


def select(
    model: IndicatorModel, names: list[str], tracked: Tracked, life: Array, wanted: str
) -> tuple[IndicatorModel, dict[str, Score]]:
    """Weigh the named models on the lives whose `life` is known. `tracked` uses held-out fits."""
    paths = tracked.paths
    # The first reading in each stretch of age: any choice that looked ahead would give the answer away.
    slot = np.ceil(paths.age * _LANDMARKS / np.nanmedian(life))
    marks = (paths.position == 0) | (np.diff(slot, prepend=0) != 0)
    rows = np.flatnonzero(marks & (paths.age > 0) & (paths.age < life[paths.life]))
    if not len(rows):
        return model, {}
    truth = life[paths.life[rows]] - paths.age[rows]
    owner = np.unique(paths.life[rows], return_inverse=True)[1]
    lives = int(owner.max()) + 1

    def score(forecast: Forecast) -> Score:
        quantiles = central(forecast)
        inside = (quantiles[:, 0] <= truth) & (truth <= quantiles[:, 2])
        loss = np.mean(pinball(truth, quantiles)) / np.nanmean(life) * 100
        return Score(float(loss), float(np.mean(inside)), lives)

    members = {name: model.member(name, tracked, rows) for name in names if name != "curve"}
    if model.curve:
        fit = tracked.fit[paths.life[rows]]
        log_likelihood = model.curve.log_likelihood(paths, tracked.fit, ~tracked.wild, rows)
        curves = [replace(model.curve, belief=belief) for belief in BELIEFS]
        forecasts = [curve.forecast(log_likelihood, paths.age[rows], fit) for curve in curves]
        best = int(np.argmin([score(forecast).loss for forecast in forecasts]))
        model, members["curve"] = replace(model, curve=curves[best]), forecasts[best]
    weights = {wanted: 1.0} if wanted in names else _weights(members, truth, owner)
    mixed = blend([members[name] for name in weights], list(weights.values()))
    early, late = _stretch(mixed.score(truth[:, None])[:, 0], lives)
    model = replace(model, weights=weights, early=early, late=late, freedom=2.0 * lives)
    scores = {name: score(forecast) for name, forecast in members.items()}
    return model, scores | {"blend": score(mixed.widened(early, late, model.freedom))}


def _weights(members: dict[str, Forecast], truth: Array, owner: Array) -> dict[str, float]:
    """The best blend, averaged over resampled lives so that a lucky winner does not take all."""
    size, parts = len(members), 4
    mixes = np.array(
        [np.bincount(pick, minlength=size) for pick in combinations_with_replacement(range(size), parts)]
    )
    logs = np.log([central(forecast) for forecast in members.values()])
    loss = pinball(truth, np.exp(np.tensordot(mixes / parts, logs, 1)))
    by_life = np.add.reduceat(loss, np.flatnonzero(np.diff(owner, prepend=-1)), axis=1)
    resampled = by_life @ np.random.default_rng(0).exponential(size=(by_life.shape[1], 200))
    share = mixes[resampled.argmin(axis=0)].mean(axis=0) / parts
    share[share < LEAST_WEIGHT] = 0
    return {name: float(part / share.sum()) for name, part in zip(members, share, strict=True) if part}


def _stretch(score: Array, lives: int) -> tuple[float, float]:
    """How much wider each side must be to hold its 5 %, trusted as far as the lives allow."""
    low, high = np.quantile(score, [0.05, 0.95])
    sides = np.log(np.clip(np.array([-low, high]) / special.ndtri(0.95), 0.6, 3.5))
    both = sides.mean() * lives / (lives + (3 if sides.mean() > 0 else 20))
    early, late = np.exp(both + (sides - sides.mean()) * lives / (lives + 60) + 0.5 / lives)
    return float(early), float(late)
