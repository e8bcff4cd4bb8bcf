"""The prices and limits under which a part is maintained."""

from dataclasses import dataclass, replace

import numpy as np

from fitting.numerics.arrays import Array, Real
from fitting.storable import storable


@storable
@dataclass(frozen=True)
class Costs:
    """Times are in the class's clock. Those that can be set in days may have one element a part."""

    preventive_cost: float
    corrective_cost: float
    inspection_cost: float = 0.0
    lead_time: Real = 0.0
    shortest_interval: float = 0.0
    max_risk: float | None = None
    longest_interval: Real = np.inf
    inspection_round: Real | None = None  # parts are read at this interval, whatever their state
    service_cost: float | None = None  # of a service that restores a monitored part

    def renewal_cost(self, risk: Array) -> Array:
        """The expected cost of a life that ends in failure with chance `risk`."""
        return risk * self.corrective_cost + (1 - risk) * self.preventive_cost

    def of(self, parts: Array | slice) -> "Costs":
        return replace(self, **{name: value[parts] for name, value in vars(self).items() if np.ndim(value)})

    @property
    def avoidable_inspection_cost(self) -> float:
        """A round is walked whichever part is in place, so its cost decides nothing."""
        return self.inspection_cost if self.inspection_round is None else 0.0

    @property
    def soonest_inspection(self) -> Real:
        return self.shortest_interval if self.inspection_round is None else self.inspection_round


def intervention_cost(duration: float, loss_rate: float, labour_rate: float, fixed: float) -> float:
    """Eq. 28-29 of Letot et al.: what stopping and working cost by the hour, plus what they cost anyway."""
    return duration * (loss_rate + labour_rate) + fixed
