"""Any life law, held as a table: log H against log age, straight between its points as a Weibull is throughout.

    H(t) = at_birth + H_row(t / scale)

scale      how many times as long as the typical part this one lasts
row        of the table: the law blurred by one of `LOG_SDS`, the standard deviation of log `scale`
at_birth   -log of the share of parts that do not fail at age 0
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fitting.lifetime.aft import TINY, average_hazard
from fitting.lifetime.distribution import LifeDistribution
from fitting.numerics.arrays import Array, Real

POINTS = 500  # tuned: mean lives and replacement ages are then right to about 0.1 %
LOG_SDS = np.array([0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.45, 0.7, 1.0])
# A law that allows for its own uncertainty may have no mean. Life is counted until this cumulative hazard.
LAST_HAZARD = np.log(1e4)
_REACH = np.linspace(-30, 15, POINTS)  # in log age, around the typical one
_SCORES = np.linspace(-4, 4, 41)


@dataclass(frozen=True)
class Tabulated(LifeDistribution):
    log_age: Array
    log_hazard: Array  # rows by points
    log_uptime: Array  # likewise, for a part that survives its birth
    rises: bool
    at_birth: float = 0.0
    scale: Real = 1.0
    row: Real = 0
    may_recover: bool = False  # the hazard can fall again with age, and not only because the law is uncertain

    @classmethod
    def of(
        cls,
        cumulative_hazard: Callable[[Array], Array],
        typical_age: float,
        rises: bool,
        at_birth: float = 0.0,
        *,
        blurred: bool = False,
    ) -> Self:
        """Only a `blurred` table can take the doubt about each part's scale."""

        def logs(hazard: Array) -> Array:
            rising = np.maximum.accumulate(np.log(np.clip(hazard, TINY, 1e200)), axis=-1)
            return rising + 1e-11 * np.arange(POINTS)

        x = np.log(typical_age) + _REACH
        with np.errstate(all="ignore"):
            y = logs(cumulative_hazard(np.exp(x)))
            for _ in range(3):  # move the points to where the law changes
                near = np.arcsinh((x - np.log(typical_age)) / 2)
                path = np.clip(y, -16, 4) + 10 * near - 30 * np.exp(-np.exp(y))
                x = np.interp(np.linspace(path[0], path[-1], POINTS), path, x)
                y = logs(cumulative_hazard(np.exp(x)))
            weights, rows = np.exp(-(_SCORES**2) / 2), [y]
            for log_sd in LOG_SDS[1:] if blurred else ():
                shifted = np.exp(np.interp(x + log_sd * _SCORES[:, None], x, y))
                rows.append(logs(average_hazard(shifted, weights / weights.sum())))
        table, age = np.array(rows), np.exp(x)
        lasts = np.exp(-np.exp(table)) * (table < np.log(LAST_HAZARD))
        steps = np.diff(age) * (lasts[:, 1:] + lasts[:, :-1]) / 2
        return cls(x, table, np.log(np.cumsum(np.insert(steps, 0, age[0], axis=1), axis=1)), rises, at_birth)

    def parameters(self) -> dict[str, Real]:
        return {"scale": self.scale, "row": self.row}

    def scaled(self, scale: Array, log_sd: Real = 0.0) -> Self:
        edges = ((LOG_SDS[1:] + LOG_SDS[:-1]) / 2)[: len(self.log_hazard) - 1]
        return replace(self, scale=scale, row=np.searchsorted(edges, np.broadcast_to(log_sd, len(scale))))

    def _read(self, at: Array, table: Array, *, inverse: bool = False) -> Array:
        at, row, _ = np.broadcast_arrays(at, self.row, self.scale)
        logs = np.empty(at.shape)
        for number in np.unique(self.row).astype(int):
            axes = (table[number], self.log_age) if inverse else (self.log_age, table[number])
            logs[row == number] = np.interp(at[row == number], *axes)
        return np.exp(logs)

    def _log(self, age: Real) -> Array:
        return np.log(np.maximum(age / self.scale, TINY))

    def cumulative_hazard(self, age: Real) -> Array:
        within = self._read(self._log(age), self.log_hazard) * np.greater(age, 0)
        return np.where(np.isinf(age), np.inf, self.at_birth + within)

    def hazard(self, age: Real) -> Array:
        before, after = (self._read(self._log(age) + side, self.log_hazard) for side in (-0.005, 0.005))
        return (after - before) / (0.01 * np.maximum(age, TINY))

    def age_at_hazard(self, cumulative_hazard: Real) -> Array:
        left = np.subtract(cumulative_hazard, self.at_birth)
        return (
            self.scale
            * self._read(np.log(np.maximum(left, TINY)), self.log_hazard, inverse=True)
            * (left > 0)
        )

    def uptime(self, age: Real) -> Array:
        return np.exp(-self.at_birth) * self.scale * self._read(self._log(age), self.log_uptime)

    @property
    def hazard_rises(self) -> Real:
        return self.rises

    def of_unknown_start(self) -> "Tabulated":
        """The law of the time to failure from a day taken at random: R is (mean - U(t)) / mean."""
        typical = replace(self, scale=1.0, row=0)

        def cumulative_hazard(age: Array) -> Array:
            return -np.log1p(-np.minimum(typical.uptime(age) / typical.mean(), 1 - 1e-12))

        return replace(self.of(cumulative_hazard, float(typical.mean()), self.rises), scale=self.scale)
