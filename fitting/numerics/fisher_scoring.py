"""Penalised maximum likelihood by Fisher scoring, for filters that try many parameter sets at once.

    maximise   sum_i w_i log t(e_i; v_i, n_i) - sum_k ((p_k - mean_k) / sd_k)^2 / 2

Reading i has weight w_i and prediction error e_i, which follows Student's t with squared scale v_i and
n_i degrees of freedom. Each parameter p_k has a normal prior. Derivatives are forward differences.
A likelihood of another form gives its `Terms`, and the outer product of their scores stands for the information.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from fitting.numerics.arrays import Array

# All tuned.
_NUDGE = 1e-6  # of a forward difference
_STRIDES = np.array([0.15, 0.5, 1.0, 2.0])  # multiples of the scoring step, tried together
_LONGEST_STEP = 1.5  # in any one parameter
_LEAST_GAIN, _LEAST_GAIN_A_READING = 0.1, 1e-4  # in log-likelihood, for another round


class Errors(NamedTuple):
    """Each reading's error of prediction, with a row for each parameter set. Errors follow Student's t."""

    error: Array
    variance: Array
    degrees_of_freedom: Array  # one column: that of a life's first reading
    position: Array  # of each reading in its life; every reading adds a degree of freedom

    def log_density(self) -> Array:
        degrees = self.degrees_of_freedom + np.arange(self.position.max() + 1)
        constant = special.gammaln((degrees + 1) / 2) - special.gammaln(degrees / 2) - np.log(degrees) / 2
        degrees = degrees[:, self.position]
        tail = (degrees + 1) * np.log1p(self.error**2 / (self.variance * degrees))
        return constant[:, self.position] - (np.log(self.variance) + tail) / 2


class Terms(NamedTuple):
    """The log density of each observation given the earlier ones, with a row for each parameter set."""

    values: Array

    def log_density(self) -> Array:
        return self.values


@dataclass(frozen=True)
class Optimum:
    parameters: Array
    scores: Array  # each reading's weighted gradient, one column a reading
    information: Array

    def covariance(self) -> Array:
        return np.linalg.inv(self.information)

    def without(self, readings: Array) -> Array:
        """One scoring step towards the optimum that leaves these readings out."""
        pull = self.scores[:, readings].sum(axis=1) - readings.mean() * self.scores.sum(axis=1)
        step = np.linalg.solve(self.information, pull)
        return self.parameters - np.clip(step / max(1 - readings.mean(), 0.5), -1, 1)


def maximise(
    predict: Callable[[Array], Errors | Terms],
    weight: Array,
    prior: Array,
    *,
    start: Array | None = None,
    rounds: int = 25,
) -> Optimum:
    """`predict` takes rows of parameters. `prior` is a mean and a standard deviation for each."""
    mean, sd = prior.T
    point = mean if start is None else start

    def objective(trials: Array, density: Array) -> Array:
        return np.nan_to_num(density @ weight - (((trials - mean) / sd) ** 2).sum(axis=1) / 2, nan=-np.inf)

    for _ in range(rounds):
        errors = predict(point + _NUDGE * np.eye(len(point) + 1, len(point), -1))
        density = errors.log_density()
        scores = _slopes(density) * weight
        information = np.diag(sd**-2) + (
            _information(errors, weight) if isinstance(errors, Errors) else scores @ _slopes(density).T
        )
        gradient = scores.sum(axis=1) - (point - mean) / sd**2
        # Damping by the gradient keeps a weakly known parameter from swamping the step.
        step = np.linalg.solve(information + np.diag(np.abs(gradient)) / 2, gradient)
        trials = point + np.clip(_STRIDES[:, None] * step, -_LONGEST_STEP, _LONGEST_STEP)
        gains = objective(trials, predict(trials).log_density()) - objective(point[None], density[:1])
        if gains.max() > 0:
            point = trials[gains.argmax()]
        if gains.max() < _LEAST_GAIN + _LEAST_GAIN_A_READING * len(weight):
            break
    return Optimum(point, scores, information)


def _slopes(values: Array) -> Array:
    rises = values[1:] - values[0]
    return (rises if np.isfinite(rises).all() else np.nan_to_num(rises)) / _NUDGE


def _information(errors: Errors, weight: Array) -> Array:
    """Student's expected information in its location, log scale and degrees of freedom (the last approximate)."""
    degrees = errors.degrees_of_freedom[0] + errors.position
    parts = (
        (errors.error, (degrees + 1) / (degrees + 3) / errors.variance[0]),
        (np.log(errors.variance), degrees / (degrees + 3) / 2),
        (errors.degrees_of_freedom + 0 * degrees, 3.5 / (degrees + 1) ** 4),
    )
    sloped = [(_slopes(values), np.nan_to_num(worth)) for values, worth in parts]
    return np.sum([(slopes * weight * worth) @ slopes.T for slopes, worth in sloped], axis=0)
