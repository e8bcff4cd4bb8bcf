"""A model that ignores the readings: the Weibull law of the class's completed lives.

    R(t) = exp(-(t / scale) ** shape), with t and scale in typical lives

It is the floor of the blend, and takes the weight where readings tell nothing.
"""

from dataclasses import dataclass

import numpy as np

from fitting.degradation.model import DegradationModel, Simulated, Threshold, Tracked, Training
from fitting.degradation.models.wiener import Wiener
from fitting.degradation.normalisation import Normalisation
from fitting.forecast import Forecast
from fitting.history import FOLDS, PartHistory
from fitting.lifetime.lives import Lives
from fitting.lifetime.weibull import Weibull
from fitting.lifetime.weibull_fits import WeibullFits
from fitting.lifetime.weibull_mle import fit_mle
from fitting.numerics.arrays import Array, Real
from fitting.storable import storable

_HIGHEST_READING = (
    0.9  # tuned: the share of the threshold that simulated readings keep below, giving no warning
)


@storable
@dataclass(frozen=True)
class AgeOnly(DegradationModel):
    shape: Array  # (fits,)
    scale: Array  # (fits,)
    lead: Wiener  # gives simulated parts something to read

    uses_readings = False

    def forecast(self, tracked: Tracked, rows: Array, threshold: Threshold) -> Forecast:
        return self._law(tracked.fold_at(rows)).forecast(tracked.paths.age[rows])

    def simulate(self, ages: Array, count: int, threshold: Threshold, rng: np.random.Generator) -> Simulated:
        readings = self.lead.simulate_levels(ages, count, rng)[1]
        new = self._law(np.zeros(count, int)).forecast(np.zeros(count))
        life = np.exp(new.log_life_at(rng.standard_normal((count, 1)))[:, 0])
        return Simulated(life, np.minimum(readings, _HIGHEST_READING * threshold.level))

    def parameters(self, normalisation: Normalisation) -> dict[str, Real]:
        return {"shape": self.shape[0], "scale": self.scale[0] * normalisation.life}

    def _law(self, fold: Array) -> Weibull:
        return Weibull(self.shape[fold], self.scale[fold])


def fit_age_only(training: Training) -> AgeOnly | None:
    typical_life = training.normalisation.life
    fits = fit_completed_lives(training.history, training.life * typical_life)
    if not np.isfinite(fits.shape_lower).all():
        return None
    assert isinstance(training.lead, Wiener)
    return AgeOnly(fits.shape, fits.scale / typical_life, training.lead)


def fit_completed_lives(history: PartHistory, life: Array) -> WeibullFits:
    """The class's own fit, then one for each held-out fold. A `life` of NaN is a suspension."""
    fits = np.arange(FOLDS + 1)[:, None]
    group, row = np.nonzero((history.fold != fits) & history.start_known)
    count = history.weight / history.weight.min()
    age = np.where(np.isnan(life), history.age, life)
    entry = np.minimum(history.entry, age)
    return fit_mle(
        Lives.of(
            age[row], ~np.isnan(life[row]), count=count[row], entry=entry[row], group=group, groups=len(fits)
        )
    )
