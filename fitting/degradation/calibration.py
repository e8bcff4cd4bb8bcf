"""How much a forecast is widened so that it holds on lives that it was not fitted on.

Each side is stretched until 5 % of the true lives fall beyond its 5 % or 95 % quantile, by Kaplan and Meier's estimate.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fitting.forecast import Forecast
from fitting.scoring.landmarks import Landmarks
from fitting.scoring.outcomes import LEVELS
from fitting.storable import storable

# All tuned.
_STRETCH_LIMITS = 0.6, 3.5
# The number of lives at which the evidence is half believed: to widen, to narrow, and to treat the sides unalike.
_LIVES_TO_WIDEN, _LIVES_TO_NARROW, _LIVES_TO_SKEW = 3, 20, 60
_SMALL_SAMPLE_STRETCH = 0.5  # over the number of lives, added to the log of each stretch
_DEGREES_OF_FREEDOM_A_LIFE = 2.0


@storable
@dataclass(frozen=True)
class Calibration:
    """Factors on the normal scores of each side of a forecast, and the Student's t of its tails."""

    early: float
    late: float
    degrees_of_freedom: float

    def apply(self, forecast: Forecast) -> Forecast:
        return forecast.widened(self.early, self.late, self.degrees_of_freedom)


def calibrate(forecast: Forecast, landmarks: Landmarks) -> Calibration:
    """How much wider each side must be to hold its 5 %, trusted as far as the lives allow."""
    lives, (scores, beyond) = landmarks.lives, landmarks.misses(forecast)
    low, high = scores[np.minimum(np.searchsorted(1 - beyond, LEVELS[[0, -1]]), len(scores) - 1)]
    log_stretch = np.log(np.clip(np.array([-low, high]) / special.ndtri(LEVELS[-1]), *_STRETCH_LIMITS))
    mean = log_stretch.mean()
    shared = mean * lives / (lives + (_LIVES_TO_WIDEN if mean > 0 else _LIVES_TO_NARROW))
    skew = (log_stretch - mean) * lives / (lives + _LIVES_TO_SKEW)
    early, late = np.exp(shared + skew + _SMALL_SAMPLE_STRETCH / lives)
    return Calibration(float(early), float(late), _DEGREES_OF_FREEDOM_A_LIFE * lives)
