"""Service a worn part rather than replace it, where that buys life more cheaply.

    service if  Cs / gain < g = min over n of (Cp + n Cs) / (L + sum_{k <= n} r L exp(-k q))

gain is the median life that this part's service adds, Cs its cost and Cp that of a replacement. g is the least
cost per unit of life of a new part that lasts L by itself and is serviced n times. r and q are those of
`fitting/degradation/restoration.py`. A service must also add a good share of L, so that none is advised for ever.
"""

import numpy as np

from decisions.costs import Costs
from fitting.degradation.wear import WearModel
from fitting.numerics.arrays import Array

# Both tuned.
_MOST_SERVICES = 5  # in a life, when a new part is priced
_LEAST_GAIN = 0.1  # of L


def may_service(wear: WearModel, costs: Costs) -> bool:
    return costs.service_cost is not None and bool(wear.restorations)


def longest_stretch(wear: WearModel) -> float:
    """About how many times as long services can make a life."""
    return 1 + _MOST_SERVICES * float(max(restoration.share for restoration in wear.restorations.values()))


def service_pays(wear: WearModel, gain: Array, costs: Costs) -> Array:
    """Only for a class that `may_service`."""
    assert costs.service_cost is not None
    life, services = wear.new_part().wear.quantile(0.5)[0], np.arange(_MOST_SERVICES + 1)
    weakest = min(wear.restorations.values(), key=lambda restoration: restoration.share)
    added = (services > 0) * weakest.share * np.exp(-services * max(weakest.log_rate_step, 0))
    rate = np.min((costs.preventive_cost + services * costs.service_cost) / (life * (1 + np.cumsum(added))))
    return (costs.service_cost < rate * gain) & (gain > _LEAST_GAIN * life)
