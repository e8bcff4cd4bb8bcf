"""A life law that competes with a class's plain Weibull fit: another family, a regression, or competing modes."""

from dataclasses import dataclass

import numpy as np

from fitting.lifetime.aft import AftFit
from fitting.lifetime.covariates import SCORE_95
from fitting.lifetime.families import WEIBULL
from fitting.lifetime.goodness import Goodness
from fitting.lifetime.weibull_fits import WeibullFits
from fitting.lifetime.weibull_likelihood import SHAPE_LIMITS
from fitting.numerics.arrays import Array


@dataclass(frozen=True)
class Rival:
    """A candidate beyond the plain fits. The cumulative hazards of its `fits` add up to its own."""

    method: str
    fits: dict[str, AftFit]
    goodness: Goodness
    log_likelihood: float

    @property
    def status(self) -> str:
        if not all(fit.maximum.converged for fit in self.fits.values()):
            return "not_converged"
        if any(fit.shapes[0] > np.log(SHAPE_LIMITS[1]) for fit in self.fits.values()):
            return "shape_unbounded"
        return "poor_fit" if self.goodness.is_poor else "ok"

    @property
    def parameters(self) -> dict[str, float]:
        return {
            f"{mode} {name}".strip(): float(value)
            for mode, fit in self.fits.items()
            for name, value in fit.parameters.items()
        }

    @property
    def typical_age(self) -> float:
        return float(np.exp(np.clip(min(fit.log_scale for fit in self.fits.values()), -300, 300)))

    def cumulative_hazard(self, age: Array) -> Array:
        return np.sum([fit.cumulative_hazard(age) for fit in self.fits.values()], axis=0)

    def predictive_hazard(self, age: Array) -> Array:
        return np.sum([fit.predictive_hazard(age) for fit in self.fits.values()], axis=0)

    def as_weibull(self) -> WeibullFits | None:
        """With Wald's bounds, for the typical part."""
        fit, *others = self.fits.values()
        if others or fit.family is not WEIBULL:
            return None
        columns = {"location": 0.0, "log_likelihood": self.log_likelihood, "distance": self.goodness.distance}
        for name, value, error in zip(
            ("shape", "scale"), fit.maximum.values, fit.maximum.errors, strict=False
        ):
            for suffix, side in ("", 0), ("_lower", -1), ("_upper", 1):
                columns[name + suffix] = np.exp(np.minimum(value + side * SCORE_95 * error, 700))
        return WeibullFits.blank(1, self.status).fill(np.array([True]), **columns)
