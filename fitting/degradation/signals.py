"""From readings as logged to the signals that the models follow: corrected, then fused."""

from dataclasses import dataclass, field, replace

from fitting.degradation.correction import Correction, OperatingConditions, Running
from fitting.degradation.fusion import WearIndex
from fitting.degradation.restoration import as_found
from fitting.paths import Paths
from fitting.storable import storable


@storable
@dataclass(frozen=True)
class Signals:
    conditions: OperatingConditions | None = None
    corrections: dict[str, Correction] = field(default_factory=dict)
    indices: dict[str, WearIndex] = field(default_factory=dict)
    restored: dict[str, bool] = field(default_factory=dict)  # by services; True if read before each

    def corrected(self, readings: dict[str, Paths]) -> dict[str, Paths]:
        running = Running.of(self.conditions, readings)
        return readings | {
            name: correction.apply(readings[name], running)
            for name, correction in self.corrections.items()
            if name in readings
        }

    def of(self, readings: dict[str, Paths]) -> dict[str, Paths]:
        """Every indicator and index. A simulated fleet has the indices already."""
        signals = self.corrected(readings)
        signals |= {name: index.apply(signals) for name, index in self.indices.items() if name not in signals}
        return {
            name: as_found(paths) if self.restored.get(name) else paths for name, paths in signals.items()
        }

    def to_fit(self, readings: dict[str, Paths]) -> dict[str, Paths]:
        """The same, without the services that do nothing to a signal as a rule."""
        return {
            name: paths if name in self.restored else replace(paths, since_service=None)
            for name, paths in self.of(readings).items()
        }
