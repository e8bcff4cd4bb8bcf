"""The learned curve's prior: how the class's lives are spread over a grid of log lives.

It is found by expectation-maximisation. With e_ic the evidence that life i ends in cell c, and w_i its weight,

    mass_c = prior_c sum_i w_i e_ic / sum_k prior_k e_ik

and that mass, smoothed, is the next prior. A life cut short counts through its readings, not only its age.
One that is watched from a late age also stands for those that ended before then, unlogged (Turnbull's ghosts).
"""

from dataclasses import replace

import numpy as np

from fitting.degradation.model import Training
from fitting.degradation.models.curve import Curve
from fitting.numerics.arrays import Array

# All tuned.
_GRID_SDS = 3.2  # the grid's even part reaches this many standard deviations of log life either way
_GRID_TAIL, _GRID_TAIL_POWER = (
    2.8,
    11,
)  # its outer cells reach this much further; a high odd power keeps them few
_EM_ROUNDS = 12
_KNOWN_CELLS = 8  # a life whose evidence is spread over fewer cells than this counts as known
_FEWEST_KNOWN = 4
_LEAST_ENTERED = 0.2  # a life that began before the logs stands for no more than 1 / this
_BANDWIDTH = 0.8  # times sd * lives ** -0.2, as in Silverman's rule
_LIVES_FOR_HALF_KERNEL = 30  # with this many, the kernel estimate and the lognormal weigh the same
_SURPRISING_LIVES = 0.5  # the weight, in lives, of a law that is wider by this factor and has heavy tails
_SURPRISE_WIDTH, _SURPRISE_DEGREES_OF_FREEDOM = 2, 3


def grid(log_life_sd: float, cells: int) -> Array:
    """Cell edges about the mean log life: fine where lives are common, and far out both ways."""
    side = np.linspace(-1, 1, cells + 1)
    return _GRID_SDS * log_life_sd * side + _GRID_TAIL * side**_GRID_TAIL_POWER


def with_life_prior(curve: Curve, training: Training) -> Curve:
    history = training.history
    is_exact = training.wore_out | (training.life < training.age)
    evidence = _evidence(curve, training, is_exact)
    weights = history.weight * history.start_known * training.in_fit[: len(curve.mean)]
    late = history.entry > 0
    entered = curve.outlived(np.zeros_like(evidence[late]), history.entry[late] / training.normalisation.life)
    is_sharp = evidence.max(axis=1) > evidence.sum(axis=1) / _KNOWN_CELLS
    known = int(max(is_exact.sum(), np.count_nonzero(is_sharp), _FEWEST_KNOWN))
    prior = curve.prior
    for _ in range(_EM_ROUNDS):
        unseen = (weights[:, late] / np.maximum(prior @ entered.T, _LEAST_ENTERED)) @ (1 - entered)
        mass = prior * ((weights / (prior @ evidence.T)) @ evidence + unseen)
        prior = _smoothed(mass / mass.sum(axis=1, keepdims=True), curve, known)
    return replace(curve, prior=prior)


def _evidence(curve: Curve, training: Training, is_exact: Array) -> Array:
    """(lives, cells) All in one cell for a life whose length is exact."""
    paths, cells = training.paths, len(curve.log_length)
    age = np.where(is_exact, np.fmin(training.life, training.age), training.age)
    rows = np.flatnonzero(paths.is_last & ~is_exact[paths.life])
    log_likelihood = np.zeros((len(age), cells))
    log_likelihood[paths.life[rows]] = curve.log_likelihood(
        paths, rows, fold=training.fold, trusted=np.ones(len(paths.age))
    )
    evidence = curve.outlived(log_likelihood, age)
    cell = np.clip(np.searchsorted(curve.edges, np.log(np.maximum(age[is_exact], 1e-300))) - 1, 0, cells - 1)
    evidence[is_exact] = np.eye(cells)[cell]
    return evidence


def _smoothed(mass: Array, curve: Curve, lives: int) -> Array:
    """Between a lognormal (few lives) and a kernel estimate (many), with a little room for surprise."""
    middles, widths = curve.middles, np.diff(curve.edges)
    mean = mass @ middles[:, None]
    sd = np.sqrt((mass * (middles - mean) ** 2).sum(axis=1, keepdims=True)) + widths.min() / 2
    bandwidth = np.maximum(_BANDWIDTH * sd[0] * lives**-0.2, widths / 2)[:, None]
    kernel = np.exp(-(((middles - middles[:, None]) / bandwidth) ** 2) / 2) * widths
    shapes = (
        mass @ (kernel / kernel.sum(axis=1, keepdims=True)),
        # What a lognormal fitted on so few lives predicts for the next.
        _student((middles - mean) / (sd * np.sqrt((lives + 1) / (lives - 1))), lives - 1) * widths,
        _student((middles - mean) / (_SURPRISE_WIDTH * sd), _SURPRISE_DEGREES_OF_FREEDOM) * widths,
    )
    by_kernel, surprise = lives / (lives + _LIVES_FOR_HALF_KERNEL), _SURPRISING_LIVES / lives
    shares = by_kernel * (1 - surprise), (1 - by_kernel) * (1 - surprise), surprise
    return np.tensordot(shares, [shape / shape.sum(axis=1, keepdims=True) for shape in shapes], 1)


def _student(score: Array, degrees_of_freedom: int) -> Array:
    """Student's density, up to a factor. Importing it from scipy.stats would cost every process half a second."""
    return (1 + score**2 / degrees_of_freedom) ** (-(degrees_of_freedom + 1) / 2)
