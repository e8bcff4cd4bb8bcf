"""A Weibull law for parts whose repairs leave their age as it was.

    log L = sum over failures and repairs of log h(t)  -  sum over lives of (H(age) - H(entry))

h is the hazard and H its integral. Ages are in the class's clock.
"""

import numpy as np

from fitting.lifetime.lives import Lives
from fitting.lifetime.weibull import Weibull
from fitting.numerics.arrays import Array
from fitting.numerics.profile_likelihood import Estimate, Given, Parameter, estimate

# Tuned: where the search starts, and its limits. The scale's are a factor either side of the mean age.
FIRST_SHAPE, LEAST_SHAPE, MOST_SHAPE, SCALE_RANGE = 1.5, 0.1, 50, 1e3


def fit_minimal_repair(lives: Lives, repaired_at: Array, given: Given) -> dict[str, Estimate]:
    def log_likelihood(values: dict[str, float]) -> float:
        law = Weibull(values["shape"], values["scale"])
        exposure = lives.count @ (law.cumulative_hazard(lives.age) - law.cumulative_hazard(lives.entry))
        failures = lives.count[lives.failed] @ np.log(law.hazard(lives.age[lives.failed]))
        return failures + np.log(law.hazard(repaired_at)).sum() - exposure

    usual = float(lives.age.mean()) if len(lives.age) else 1.0
    parameters = {
        "shape": Parameter(FIRST_SHAPE, LEAST_SHAPE, MOST_SHAPE, given["shape"]),
        "scale": Parameter(usual, usual / SCALE_RANGE, usual * SCALE_RANGE, given["scale"]),
    }
    return estimate(log_likelihood, parameters)
