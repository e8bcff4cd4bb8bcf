"""The Weibull law of a class with few failures, averaged over all the laws that those failures allow.

With r failures at ages t, and S(k) the sum over all lives of age^k - entry^k, a shape k has the weight

    prior(k) k^r (product of t^k) / S(k)^r

and, once the scale is integrated out, the reliability (1 + age^k / S(k))^-r.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from fitting.lifetime.aft import average_hazard
from fitting.lifetime.families import LOG_SHAPE_SPREAD, USUAL_LOG_SHAPE
from fitting.lifetime.lives import Lives
from fitting.lifetime.weibull_likelihood import Likelihood
from fitting.numerics.arrays import Array

LOG_SHAPES = np.linspace(-3.95, 4.95, 90)  # none is 0, so each either wears out or does not
PRIOR_FREEDOM = 4  # tuned: the prior is Student's t, so that a few very regular lives can overrule it
PROOF_OF_WEAR = 0.9  # as for a class with many failures


@dataclass(frozen=True)
class ShapePosterior:
    shape: Array
    weight: Array
    exposure: Array  # S(k), with ages in `unit`
    failures: float
    unit: float

    @classmethod
    def of(cls, lives: Lives) -> Self:
        """Of one group, whose failures are at exact ages."""
        likelihood, shape = Likelihood(lives), np.exp(LOG_SHAPES)
        failures, exposure = likelihood.exact[0], np.array([likelihood.exposure(k[None])[0] for k in shape])
        score = (LOG_SHAPES - USUAL_LOG_SHAPE) / LOG_SHAPE_SPREAD
        prior = -(PRIOR_FREEDOM + 1) / 2 * np.log1p(score**2 / PRIOR_FREEDOM)
        weight = special.softmax(prior + failures * np.log(shape / exposure) + shape * likelihood.exact_x[0])
        kept = weight > 1e-9
        return cls(
            shape[kept], weight[kept] / weight[kept].sum(), exposure[kept], failures, likelihood.unit[0]
        )

    @classmethod
    def known(cls, shape: float, scale: float, failures: float) -> Self:
        """From a Weibayes fit."""
        return cls(np.array([shape]), np.ones(1), np.array([failures]), failures, scale)

    @property
    def wears_out(self) -> bool:
        return bool(self.weight[self.shape > 1].sum() >= PROOF_OF_WEAR)

    def predictive_hazard(self, age: Array) -> Array:
        power = self.shape[:, None] * np.log(age / self.unit) - np.log(self.exposure)[:, None]
        return average_hazard(self.failures * np.logaddexp(0, power), self.weight)
