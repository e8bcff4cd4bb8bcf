"""When an alarm that foretells failure is worth acting on.

Within the days for which it warns, a part fails with the chance p, or with p0 had there been no alarm.

    replace now    if (p - p0) Cc > Cp            the failures that it adds cost more than a whole new part
    inspect now    if (p - p0) (Cc - Cp) > Ci     else, if finding the fault in time would pay for the look

A repair leaves the asset in place, so there the whole of Cc is at stake, and an alarm never condemns the asset.
"""

import numpy as np

from decisions.costs import Costs
from decisions.parts import Parts
from fitting.numerics.arrays import Array
from fitting.risk.outlook import AlarmWarning

# Both tuned. However cheap a look is, no crew is sent for less than this added chance, and this many times the usual.
LEAST_ADDED_RISK, LEAST_RATIO = 0.05, 2.0


def stands_out(warning: AlarmWarning) -> Array:
    hazard, usual = (-np.log1p(-np.minimum(risk, 1 - 1e-9)) for risk in (warning.risk, warning.usual_risk))
    return (warning.risk - warning.usual_risk > LEAST_ADDED_RISK) & (hazard > LEAST_RATIO * usual)


def called_for(parts: Parts, costs: Costs | None) -> Array:
    """For each part "replace", "inspect" or ""."""
    if (warning := parts.warning) is None or costs is None:
        return np.full(len(parts), "", object)
    added, is_repaired = warning.risk - warning.usual_risk, parts.model.repairs is not None
    replace = (
        stands_out(warning) & (added * costs.corrective_cost > costs.preventive_cost) & (not is_repaired)
    )
    at_stake = costs.corrective_cost - (0 if is_repaired else costs.preventive_cost)
    # A service since the alarm has been that look.
    unseen = ~(parts.history.work.only("service").last_age(parts.life, parts.age) > warning.raised_at)
    inspect = stands_out(warning) & unseen & (added * at_stake > costs.inspection_cost)
    return np.select([replace, inspect], ["replace", "inspect"], "").astype(object)
