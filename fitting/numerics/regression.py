"""Maximum likelihood where each row depends on a few shared parameters and on its own linear predictor.

    log L = sum over rows of weight * l(shared, x . coefficients)  -  sum of precision * (value - mean)^2 / 2

Only l is differenced, once for each shared parameter and once for the predictor, so covariates cost little.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from fitting.numerics.arrays import Array

# From shared parameters of shape (parameters, trials, 1) and predictors (trials, rows) to l (trials, rows).
RowLikelihood = Callable[[Array, Array], Array]

NUDGE = 1e-4  # derived: the fourth root of a float's precision, as second differences need
LONGEST_STEP, MOST_STEPS, LEAST_GAIN = 2.0, 60, 1e-7  # tuned, for parameters on a log scale


@dataclass(frozen=True)
class Maximum:
    values: Array  # the shared parameters, and then the coefficients
    covariance: Array
    log_likelihood: float  # without the prior
    converged: bool

    @property
    def errors(self) -> Array:
        return np.sqrt(np.diag(self.covariance))


@np.errstate(all="ignore")
def maximise(
    rows: RowLikelihood,
    design: Array,
    weight: Array,
    start: Array,
    mean: Array,
    precision: Array,
    least_gain: float = LEAST_GAIN,
) -> Maximum:
    """Newton's method, with steps that always lead uphill. `mean` and `precision` are a normal prior."""
    shared = len(start) - design.shape[1]

    def penalty(values: Array) -> float:
        return precision @ (values - mean) ** 2 / 2

    def height(values: Array) -> float:
        total = rows(values[:shared, None, None], (design @ values[shared:])[None])[0] @ weight
        return total - penalty(values) if np.isfinite(total) else -np.inf

    values, here, converged = start, height(start), False
    covariance = np.full((len(start), len(start)), np.nan)
    for _ in range(MOST_STEPS):
        slope, curvature = _derivatives(rows, design, weight, values)
        if not np.isfinite(curvature).all():
            break
        slope -= precision * (values - mean)
        sizes, axes = np.linalg.eigh(np.diag(precision) - curvature)
        covariance = (axes / np.maximum(np.abs(sizes), 1e-9)) @ axes.T
        step = covariance @ slope
        if converged := bool(step @ slope < least_gain):
            break
        step *= min(1, LONGEST_STEP / np.abs(step).max())
        for share in 0.5 ** np.arange(20):
            if (there := height(values + share * step)) > here:
                values, here = values + share * step, there
                break
        else:  # rounding hides whatever is left to gain
            converged = bool(step @ slope < np.sqrt(LEAST_GAIN))
            break
    return Maximum(values, covariance, here + penalty(values), converged)


def _derivatives(rows: RowLikelihood, design: Array, weight: Array, values: Array) -> tuple[Array, Array]:
    shared = len(values) - design.shape[1]
    size = shared + 1
    axes, pairs = np.eye(size), list(combinations(range(size), 2))
    nudges = NUDGE * np.array([np.zeros(size), *axes, *-axes, *(axes[i] + axes[j] for i, j in pairs)])
    nudged = rows((values[:shared] + nudges[:, :-1]).T[:, :, None], design @ values[shared:] + nudges[:, -1:])
    nudged = (nudged[1:] - nudged[0]) * weight
    up, down, both = nudged[:size], nudged[size : 2 * size], nudged[2 * size :]
    columns = [np.ones((len(weight), 1))] * shared + [design]
    places = [slice(at, at + 1) for at in range(shared)] + [slice(shared, None)]
    seconds = {(i, i): up[i] + down[i] for i in range(size)}
    seconds |= {(i, j): both[at] - up[i] - up[j] for at, (i, j) in enumerate(pairs)}
    curvature = np.empty((len(values), len(values)))
    for (i, j), second in seconds.items():
        block = (columns[i].T * second) @ columns[j] / NUDGE**2
        curvature[places[i], places[j]], curvature[places[j], places[i]] = block, block.T
    return np.concatenate([(up[i] - down[i]) @ columns[i] for i in range(size)]) / (2 * NUDGE), curvature
