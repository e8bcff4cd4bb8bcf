"""Penalised maximum likelihood by Fisher scoring, for filters that try many parameter sets at once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from fitting.arrays import Array

_NUDGE = 1e-6
_STRIDES = np.array([0.15, 0.5, 1.0, 2.0])


class Errors(NamedTuple):
    """Each reading's error of prediction, with a row for each parameter set. Errors follow Student's t."""

    error: Array
    variance: Array
    freedom: Array  # one column: that of a life's first reading
    position: Array  # of each reading in its life; every reading adds a degree of freedom

    def log_density(self) -> Array:
        freedom = self.freedom + np.arange(self.position.max() + 1)
        constant = special.gammaln((freedom + 1) / 2) - special.gammaln(freedom / 2) - np.log(freedom) / 2
        freedom = freedom[:, self.position]
        tail = (freedom + 1) * np.log1p(self.error**2 / (self.variance * freedom))
        return constant[:, self.position] - (np.log(self.variance) + tail) / 2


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
    predict: Callable[[Array], Errors],
    weight: Array,
    prior: Array,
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
        information = _information(errors, weight) + np.diag(sd**-2)
        gradient = scores.sum(axis=1) - (point - mean) / sd**2
        # Damping by the gradient keeps a weakly known parameter from swamping the step.
        step = np.linalg.solve(information + np.diag(np.abs(gradient)) / 2, gradient)
        trials = point + np.clip(_STRIDES[:, None] * step, -1.5, 1.5)
        gains = objective(trials, predict(trials).log_density()) - objective(point[None], density[:1])
        if gains.max() > 0:
            point = trials[gains.argmax()]
        if gains.max() < 0.1 + 1e-4 * len(weight):
            break
    return Optimum(point, scores, information)


def _slopes(values: Array) -> Array:
    return np.nan_to_num(values[1:] - values[0]) / _NUDGE


def _information(errors: Errors, weight: Array) -> Array:
    freedom = errors.freedom[0] + errors.position
    parts = (
        (errors.error, (freedom + 1) / (freedom + 3) / errors.variance[0]),
        (np.log(errors.variance), freedom / (freedom + 3) / 2),
        (errors.freedom + 0 * freedom, 3.5 / (freedom + 1) ** 4),
    )
    sloped = [(_slopes(values), np.nan_to_num(worth)) for values, worth in parts]
    return np.sum([(slopes * weight * worth) @ slopes.T for slopes, worth in sloped], axis=0)
