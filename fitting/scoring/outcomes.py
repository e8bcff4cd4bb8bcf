"""Score forecasts against the remaining lives that were then observed.

A forecast quantile q at probability p, of a true remaining life r, has the pinball loss

    max(p (r - q), (p - 1) (r - q))

which is least on average when q is the true quantile. It is averaged over `LEVELS` and the forecasts. Finished
lives are the short ones, so censored lives count too: each forecast is charged only for the time that the life was,
or would have been, watched, and each failure is weighted by 1 / the chance of being watched until then.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from fitting.forecast import SCORES, Forecast
from fitting.numerics.arrays import Array, count_below
from fitting.scoring.censoring import ipc_weights, kaplan_meier
from fitting.storable import storable

LEVELS = np.array([0.05, 0.5, 0.95])  # the published quantiles

# All the rest are tuned.
_LEAST_WATCHED = 0.05  # so that an endless forecast is never free
_NEAR_END = 0.03  # of the mean life: remaining lives shorter than this count alike


@storable
@dataclass(frozen=True)
class Score:
    """Held-out performance. The fields are columns of `wear_models`."""

    loss: float = np.nan  # mean pinball loss, in percent of the mean life
    coverage: float = np.nan  # of the 90 % interval
    lives: int = 0


@dataclass(frozen=True)
class Outcomes:
    """One element a forecast."""

    remaining: Array  # the true remaining life at each, or a lower bound
    seen: Array  # it is the true one
    life: Array  # the life that each belongs to
    weight: Array  # how many lives that stands for
    mean_life: float

    @property
    def lives(self) -> int:
        return len(np.unique(self.life[self.seen]))

    def losses(self, quantiles: Array, axis: Callable[[Array], Array] = np.asarray) -> Array:
        """Each forecast's weighted pinball loss, with time measured along `axis`."""
        truth, quantiles = axis(self.remaining), axis(quantiles)
        times, watched = kaplan_meier(truth, ~self.seen, self.weight)
        watched = np.maximum(watched, _LEAST_WATCHED)
        times = np.r_[times, max(times[-1], quantiles.max()) + 1]
        time_watched = np.r_[0, np.cumsum(watched * np.diff(times))]
        watched_until_truth = np.interp(truth, times, time_watched)
        too_long, too_short = np.zeros((2, *quantiles.shape[:-1]))
        for level, quantile in zip(LEVELS, np.moveaxis(quantiles, -1, 0), strict=True):
            too_short += level * np.maximum(truth - quantile, 0)
            # The look-up is the slow step, and only a forecast beyond a failure that was seen needs it.
            beyond = (quantile > truth) & self.seen
            reached = np.broadcast_to(watched_until_truth, quantile.shape).copy()
            last = count_below(times[1:, None], forecast := quantile[beyond])
            reached[beyond] = time_watched[last] + watched[last] * (forecast - times[last])
            too_long += (1 - level) * (reached - watched_until_truth)
        too_long /= np.r_[1, watched][np.searchsorted(times, truth)]
        return (too_short + too_long) * (self.weight / self.weight.mean() / len(LEVELS))

    def loss(self, forecast: Forecast) -> float:
        return float(self.losses(central(forecast)).mean() / self.mean_life * 100)

    def relative_loss(self, forecast: Forecast) -> float:
        """In logs, where the few readings near the end, on which parts are replaced, count as much as the rest."""
        return float(
            self.losses(central(forecast), lambda time: np.log(time + _NEAR_END * self.mean_life)).mean()
        )

    def misses(self, forecast: Forecast) -> tuple[Array, Array]:
        """The truths' normal scores in their forecasts, sorted, and the share of lives beyond each."""
        scores, beyond = kaplan_meier(forecast.score(self.remaining[:, None])[:, 0], self.seen, self.weight)
        # Nothing is known beyond the highest score, so there the forecast is taken at its word.
        further = scores[-1] + np.linspace(0.02, 8, 400)
        unknown = beyond[-1] * np.exp(special.log_ndtr(-further) - special.log_ndtr(-scores[-1]))
        return np.r_[scores, further], np.r_[beyond, unknown]

    def coverage(self, forecast: Forecast) -> float:
        scores, beyond = self.misses(forecast)
        low, _, high = np.r_[1, beyond][np.searchsorted(scores, special.ndtri(LEVELS))]
        return float(low - high)

    def score(self, forecast: Forecast) -> Score:
        """To publish. Unlike `loss`, which only ranks forecasts, its loss is what whole lives would have given."""
        weight = ipc_weights(self.remaining, self.seen, self.weight) * self.seen
        loss = np.average(pinball(self.remaining, central(forecast)), weights=weight)
        return Score(float(100 * loss / self.mean_life), self.coverage(forecast), self.lives)


def pinball(truth: Array, quantiles: Array) -> Array:
    """The mean loss of the quantiles at `LEVELS`, which are the last axis."""
    miss = truth[:, None] - quantiles
    return np.maximum(LEVELS * miss, (LEVELS - 1) * miss).mean(axis=-1)


def central(forecast: Forecast) -> Array:
    """(parts, 3) The quantiles at `LEVELS`."""
    return np.exp(forecast.log_life_at(special.ndtri(LEVELS)))


def through_quantiles(quantiles: Array) -> Forecast:
    """The inverse of `central`: log-normal on each side of the median."""
    low, middle, high = np.log(np.maximum(quantiles, 1e-200)).T[..., None]
    return Forecast.ordered(
        middle + np.where(SCORES < 0, middle - low, high - middle) * SCORES / special.ndtri(LEVELS[-1])
    )
