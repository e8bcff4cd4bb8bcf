"""Lives at given ages, each as its last inspection before then left it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fitting.degradation.model import Tracked
from fitting.degradation.wear import Health, WearModel
from fitting.forecast import Forecast
from fitting.history import PartHistory
from fitting.numerics.arrays import Array, latest_rows, running_total

Recall = Callable[["Inspected"], Health]  # gives what `Inspected.as_read` would, from a cache where it can


@dataclass(frozen=True)
class Inspected:
    wear: WearModel
    history: PartHistory  # with the readings that the model follows
    life: Array
    age: Array
    recall: Recall | None = None

    @cached_property
    def tracked(self) -> dict[str, Tracked]:
        return self.wear.track(self.history.readings, self.history.start_known)

    @cached_property
    def _last_inspection(self) -> tuple[Array, Array]:
        signals = [each.signal.moments for each in self.tracked.values() if each.signal]
        moments = signals[0] if len(signals) == 1 else np.unique(np.concatenate(signals))
        life, age = moments.real.astype(int), moments.imag
        # A reading of a new part is its baseline, not a paid inspection.
        paid = running_total(((age > 0) | ~self.history.start_known[life]).astype(int), life)
        row = latest_rows(life, age, self.life, self.age)
        return np.append(age, 0)[row], np.append(paid, 0)[row]

    @property
    def read_at(self) -> Array:
        """The age at the last inspection, or 0."""
        return self._last_inspection[0]

    @property
    def inspections(self) -> Array:
        return self._last_inspection[1]

    def as_read(self, parts: Array | slice) -> Health:
        return self.wear.health(self.history.readings, self.tracked, self.life[parts], self.read_at[parts])

    @cached_property
    def health(self) -> Health:
        """A part that was serviced after its last reading is forecast from that service."""
        health, serviced = (
            self.recall(self) if self.recall else self.as_read(slice(None)),
            self.serviced_since,
        )
        if not serviced.any():
            return health
        age = self._last_service[serviced]
        after = self.wear.after_service(self.tracked, self.life[serviced], age)
        left = health.wear.patched(
            serviced, Forecast.of(after.life + (age - self.read_at[serviced])[:, None])
        )
        taken_off = min(each.share for each in self.wear.restorations.values())
        return replace(
            health,
            forecast=self.wear.with_sudden(left, self.read_at + health.head_start),
            wear=left,
            worn=health.worn * (1 - taken_off * serviced),
            past_threshold=health.past_threshold & ~serviced,
        )

    def nears_limit_at(self, chance: float) -> Array:
        """The age by which each has this chance of being past a stated limit that its forecast looks beyond, or inf."""
        age = np.full(len(self.life), np.inf)
        for name, model in self.wear.indicators.items():
            if np.isfinite(model.threshold.stated) and (paths := self.tracked[name].signal):
                row = paths.latest(self.life, self.age)
                wait = model.until_stated_limit(self.tracked[name], row).quantile(chance)
                age = np.minimum(age, np.append(paths.age, 0)[row] + wait)
        return age

    @cached_property
    def _last_service(self) -> Array:
        return self.history.work.only("service").last_age(self.life, self.age)

    @cached_property
    def serviced_since(self) -> Array:
        """Whether a service that restores has come since the last reading."""
        if not self.wear.restorations:
            return np.zeros(len(self.life), bool)
        read_before = all(self.wear.signals.restored[name] for name in self.wear.restorations)
        return (self._last_service > self.read_at) | ((self._last_service == self.read_at) & read_before)

    def gain_by_service(self, due_age: Array) -> Array:
        """The median life that a service at `due_age` would add."""
        without = self.health.wear.survived(due_age - self.read_at)
        return self.wear.after_service(self.tracked, self.life, due_age).quantile(0.5) - without.quantile(0.5)
