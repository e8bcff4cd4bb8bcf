"""Whether a stated limit is where parts fail, or only lies among the scattered levels at which they do.

Two laws of the level at failure are compared, on the failures and on the levels that the other parts survived:

    hard    S(z) = exp(-c z^k) / (1 + exp((z - wall) / width))
    soft    S(z) = exp(-(z / scale) ** shape), as in `soft_limit.py`

In the hard law, the failures short of the wall are sudden, and its width is little more than the doubt in a level.
The wall is the stated limit, or wherever else failures gather. Levels are normalised.
"""

import numpy as np
from scipy import special

from fitting.degradation.model import Threshold
from fitting.degradation.soft_limit import Levels, fit_soft_limit, with_frailty

_SD_TO_WIDTH = np.sqrt(3) / np.pi  # derived: of the logistic law
# All tuned.
_PARAMETER_PRICE = 1.0  # in log-likelihood
_TIGHT = 0.02  # the scatter of a wall, as a share of it
_GATHERED = 0.08  # likewise: the most for a wall well beyond the limit, and the least for a soft limit
_LEAST_SHAPE = 2.0  # a hazard that rises more slowly than the level is that of sudden failures
_WELL_BEYOND = 1.15  # times the stated limit
_WALLS = np.linspace(0.3, 1, 8)  # quantiles of the levels at failure
_SUDDEN_SHAPES = 1.0, 2.0
_SUDDEN_SHARES = np.array([0.001, 0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 1])  # of the failures
_LEAST_SHORT = 0.05  # of parts: where fewer fail short of the limit, it does its job


def scattered_about(stated: float, levels: Levels) -> Threshold | None:
    """The soft limit, where that explains the levels better and the stated one would not keep parts from failing."""
    threshold = fit_soft_limit(levels)
    soft = threshold.soft
    assert soft
    scatter = threshold.sd**2 - np.mean(levels.error[levels.failed] ** 2)
    if scatter < (_GATHERED * threshold.level) ** 2 or soft.shape < _LEAST_SHAPE:
        return None
    if -np.expm1(-((stated / soft.scale) ** soft.shape)) < _LEAST_SHORT:
        return None
    hazard = soft.shape / soft.scale * (levels.reached / soft.scale) ** (soft.shape - 1)
    by_soft = levels.count @ (levels.failed * np.log(hazard)) - levels.exposure(soft.shape, soft.scale)
    walls = [(stated, _TIGHT, 0)]
    for wall in np.quantile(levels.reached[levels.failed], _WALLS):
        walls += [(wall, _TIGHT, 1), *[(wall, _GATHERED, 1)] * int(wall > _WELL_BEYOND * stated)]
    by_hard = max(
        _log_likelihood_of_wall(levels, wall, scatter, shape) - _PARAMETER_PRICE * (free + (shape > 1))
        for wall, scatter, free in walls
        for shape in _SUDDEN_SHAPES
    )
    return with_frailty(soft, levels) if by_soft - _PARAMETER_PRICE > by_hard else None


def _log_likelihood_of_wall(levels: Levels, wall: float, scatter: float, shape: float) -> float:
    """With the likeliest share of sudden failures."""
    count, failed, width = levels.count, levels.failed, _SD_TO_WIDTH * np.hypot(scatter * wall, levels.error)
    beyond, entered = (levels.reached - wall) / width, (levels.entered - wall) / width
    survival = count @ (np.logaddexp(0, entered) - np.logaddexp(0, beyond))
    sudden = _SUDDEN_SHARES * count[failed].sum()
    hazard = np.outer(sudden / levels.exposure(shape, 1.0), shape * levels.reached[failed] ** (shape - 1))
    hazard += (special.expit(beyond) / width)[failed]
    return float(survival + np.max(np.log(hazard) @ count[failed] - sudden))
