"""Maximum likelihood for a few named parameters, with profile-likelihood bounds."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from fitting.numerics.arrays import Array

Given = Mapping[str, float | None]  # the values that the user has stated, by parameter

_Z = 1.96  # derived: the normal score of two-sided 95 % bounds


@dataclass(frozen=True)
class Estimate:
    value: float
    lower: float = np.nan
    upper: float = np.nan
    source: str = "estimated"  # or "given"
    identified: bool = True  # false where the data leave it open


@dataclass(frozen=True)
class Parameter:
    start: float
    low: float
    high: float
    given: float | None = None
    log: bool = True  # searched on the log scale

    def coded(self, value: float) -> float:
        return float(np.log(value)) if self.log else value

    def decoded(self, code: float) -> float:
        return math.exp(code) if self.log else float(code)


@np.errstate(all="ignore")
def estimate(
    log_likelihood: Callable[[dict[str, float]], float], parameters: dict[str, Parameter]
) -> dict[str, Estimate]:
    """A parameter is not identified when its 95 % bounds reach both of its limits."""
    given = {name: parameter.given for name, parameter in parameters.items() if parameter.given is not None}
    free = {name: parameter for name, parameter in parameters.items() if parameter.given is None}
    estimates = {name: Estimate(value, source="given") for name, value in given.items()}
    if not free:
        return estimates
    limits = np.array(
        [(parameter.coded(parameter.low), parameter.coded(parameter.high)) for parameter in free.values()]
    )

    def loss(codes: Array) -> float:
        values = {
            name: parameter.decoded(code) for (name, parameter), code in zip(free.items(), codes, strict=True)
        }
        value = -float(log_likelihood(given | values))
        return 1e12 if math.isnan(value) else min(max(value, -1e12), 1e12)

    start = np.clip([parameter.coded(parameter.start) for parameter in free.values()], *limits.T)
    best, least = _descend(loss, start, limits)
    best, least = _descend(loss, best, limits)  # again, now scaled at the optimum
    for at, (name, parameter) in enumerate(free.items()):
        low, high = (_bound(loss, best, least, limits, at, side) for side in (0, 1))
        identified = bool(low > limits[at, 0] or high < limits[at, 1])
        estimates[name] = Estimate(
            parameter.decoded(best[at]),
            parameter.decoded(low),
            parameter.decoded(high),
            identified=identified,
        )
    return {name: estimates[name] for name in parameters}


def _steps(loss: Callable[[Array], float], point: Array) -> Array:
    """About one standard error of each parameter, with the others held."""
    here, nudges = loss(point), 1e-4 * np.eye(len(point))
    curvature = np.array([loss(point + nudge) - 2 * here + loss(point - nudge) for nudge in nudges]) / 1e-8
    return 1 / np.sqrt(np.clip(np.abs(curvature), 1, 1e12))


def _descend(loss: Callable[[Array], float], start: Array, limits: Array) -> tuple[Array, float]:
    step = _steps(loss, start)
    here = loss(start)
    result = optimize.minimize(
        lambda moves: loss(start + moves * step) - here,
        np.zeros(len(start)),
        method="L-BFGS-B",
        bounds=(limits - start[:, None]) / step[:, None],
        options={"eps": 1e-5, "gtol": 2e-3, "ftol": 1e-7, "maxiter": 60},
    )
    return np.clip(start + result.x * step, *limits.T), here + float(result.fun)


def _bound(
    loss: Callable[[Array], float], best: Array, least: float, limits: Array, at: int, side: int
) -> float:
    """Walk outwards until the signed root of the deviance, which is nearly linear, reaches 1.96."""
    others, room = np.delete(best, at), limits[at, side] - best[at]
    inside, outside = (0.0, 0.0), None
    share = min(2 * _steps(loss, best)[at] / max(abs(room), 1e-300), 1.0)
    for _ in range(8 if room else 0):
        value = best[at] + share * room

        def held(rest: Array, value: float = value) -> float:
            return loss(np.insert(rest, at, value))

        others, there = (
            _descend(held, others, np.delete(limits, at, 0)) if len(others) else (others, held(others))
        )
        root = np.sqrt(2 * max(there - least, 0))
        if abs(root - _Z) < 0.02 or (share == 1 and root < _Z):
            break
        inside, outside = ((share, root), outside) if root < _Z else (inside, (share, root))
        if outside:
            share = inside[0] + (outside[0] - inside[0]) * np.clip(
                (_Z - inside[1]) / (outside[1] - inside[1]), 0.1, 0.95
            )
        else:
            share = min(share * _Z / max(root, 0.2), 1.0)
    return float(limits[at, side] if share == 1 else best[at] + share * room)


def mean_of(values: Array, given: float | None = None) -> Estimate:
    """A mean cost or duration, from the records that state one."""
    values = values[values >= 0]
    if given is not None:
        return Estimate(given, source="given")
    if not len(values) or not values.any():
        return Estimate(np.nan, identified=False)
    error = _Z * values.std(ddof=1) / np.sqrt(len(values)) if len(values) > 1 else np.nan
    return Estimate(
        float(values.mean()), float(np.maximum(values.mean() - error, 0)), float(values.mean() + error)
    )


def share_of(seen: int, total: int, given: float | None = None) -> Estimate:
    """A probability, with Jeffreys's 95 % bounds."""
    if given is not None:
        return Estimate(given, source="given")
    if not total:
        return Estimate(np.nan, identified=False)
    lower, upper = special.betaincinv(seen + 0.5, total - seen + 0.5, [0.025, 0.975])
    return Estimate(seen / total, min(lower, seen / total), max(upper, seen / total))
