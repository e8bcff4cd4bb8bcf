"""What a repaired class's model expects of each of its assets, from that asset's record."""

from dataclasses import dataclass, replace

import numpy as np

from fitting.forecast import SURVIVAL, Forecast
from fitting.numerics.arrays import Array, Real
from fitting.repairable.drift import Drift, Memory

RETURN_SILENCES = (
    10  # tuned: an asset that is out of service stays so for about this many times its silence so far
)
_BEYOND = 4.0 ** np.arange(
    1, 7
)  # multiples of a steady forecast's last quantile, which a silent asset may outlast


@dataclass(frozen=True)
class RepairOutlook:
    """One element an asset."""

    shape: Array
    level: Array  # the failures that a typical one expects by the age `unit`
    unit: float
    drift: Drift
    memory: Memory
    events: Array  # on its whole record,
    usual: Array  # and what a typical one expects in that time
    silence: Array  # since the last of them
    in_service: Real = 1.0  # the chance of that

    @property
    def frailty(self) -> Array:
        return self.drift.frailty(self.memory)

    @property
    def certainty(self) -> Array:
        """The shape of the gamma law of each one's frailty."""
        return self.drift.frailty_shape + self.memory.seen

    def typical(self, age: Real) -> Array:
        """The failures expected by this age of one like it, but of frailty 1."""
        return self.level * (age / self.unit) ** self.shape

    def typical_rate(self, age: Real, span: Real) -> Array:
        """Such a one's mean rate over a span."""
        start = np.maximum(age, 1e-9 * self.unit)
        span = np.maximum(span, 1e-9 * start)
        growth = np.expm1(np.minimum(self.shape * np.log1p(span / start), 300))
        return np.maximum(self.typical(start) * growth / span, 1e-200)

    def failures(self, age: Array, span: Real) -> Array:
        return self.in_service * self.drift.failures(self.memory, self.typical_rate(age, span) * span, span)

    def rate(self, age: Array) -> Array:
        """Outside any spell of faults."""
        typical = self.level * self.shape / self.unit * np.maximum(age / self.unit, 1e-3) ** (self.shape - 1)
        return self.in_service * self.frailty * typical

    def lasting(self) -> "RepairOutlook":
        """At the steady rate that both its recent record and its whole record bear out, if it is in service."""
        shape = self.drift.frailty_shape
        seen = np.minimum(self.events, self.frailty * (shape + self.usual) - shape)
        return replace(self, drift=Drift(shape), memory=Memory(seen, self.usual, 0 * seen), in_service=1.0)

    def without_record(self) -> "RepairOutlook":
        """As if nothing were known of its own failures."""
        none = np.zeros(len(self.events))
        return replace(
            self, drift=Drift(self.drift.frailty_shape), memory=Memory(none, none, none), in_service=1.0
        )

    def after(self, events: Array, expected: Array) -> "RepairOutlook":
        """Of steady ones: once each has had so many more, where a typical one would expect so many."""
        events, usual = self.events + events, self.usual + expected
        return replace(self, events=events, usual=usual, memory=Memory(events, usual, 0 * usual))

    def forecast(self, age: Array) -> Forecast:
        """The time to each one's next failure. The horizons are the quantiles that a steady rate would give."""
        share = np.expm1(np.minimum(-np.log(SURVIVAL)[:, None] / self.certainty, 50))
        start = np.maximum(age, 1e-9 * self.unit)
        growth = np.log1p(self.certainty * share / self.frailty / self.typical(start)) / self.shape
        horizon = start * np.expm1(np.minimum(growth, 50))
        horizon = np.vstack([horizon, horizon[-1] * _BEYOND[:, None]])
        hazard = self.drift.hazard(self.memory, self.typical_rate(age, horizon), horizon)
        away = (1 - self.in_service) * np.exp(
            -horizon / np.maximum(RETURN_SILENCES * self.silence, 1e-9 * self.unit)
        )
        with np.errstate(divide="ignore"):
            hazard = -np.logaddexp(np.log(away), np.log1p(-away) - hazard)
        return Forecast.from_hazard(horizon.T, hazard.T)
