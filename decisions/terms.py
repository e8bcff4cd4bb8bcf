"""The prices and limits under which a part is maintained."""

from dataclasses import dataclass, replace

import numpy as np

from fitting.arrays import Array, Real


@dataclass(frozen=True)
class Terms:
    """Times are in the class's clock. `lead_time` may have one element a part."""

    preventive_cost: float
    corrective_cost: float
    inspection_cost: float = 0.0
    lead_time: Real = 0.0
    shortest_interval: float = 0.0
    max_risk: float | None = None

    def renewal_cost(self, risk: Array) -> Array:
        """The expected cost of a life that ends in failure with chance `risk`."""
        return risk * self.corrective_cost + (1 - risk) * self.preventive_cost

    def of(self, parts: Array | slice) -> "Terms":
        return replace(self, lead_time=self.lead_time[parts]) if np.ndim(self.lead_time) else self


def intervention_cost(duration: float, loss_rate: float, labour_rate: float, fixed: float) -> float:
    """Eq. 28-29 of Letot et al.: what stopping and working cost by the hour, plus what they cost anyway."""
    return duration * (loss_rate + labour_rate) + fixed
