"""Each part's chance of failing soon, and the failures to expect in a year, if no planned work is done."""

import numpy as np

from decisions.parts import SystemShares
from decisions.risk import expected_failures
from fitting.forecast import Forecast
from fitting.lifetime.weibull import Weibull
from fitting.numerics.arrays import Array
from pipelines.decide.case import Case
from pipelines.lives.use import expected_use_of

HORIZON_DAYS = 30, 90, 365
# Tuned. Where no life law is known, successors last as long as the present part, with the scatter of wear-out.
LIKE_ITSELF = Weibull(3.0, 1 / Weibull(3.0, 1.0).mean())


def risk_columns(case: Case, today: Forecast) -> dict[str, Array]:
    """NaN for a part whose use cannot be put on a calendar."""
    spans = expected_use_of(case.lives, case.calendar.as_of).spans_within(np.array(HORIZON_DAYS, float))
    dated, spans = np.isfinite(spans[:, -1]), np.nan_to_num(spans, posinf=0)
    next_failure = case.parts.next_failure(today, case.parts.age_today)
    columns = {
        f"failure_probability_{days}d": next_failure.risk(span) * (span > 0)
        for days, span in zip(HORIZON_DAYS, spans.T, strict=True)
    }
    expected = _expected(case, today, spans[:, -1]) * (spans[:, -1] > 0)
    columns["expected_failures_365d"] = np.maximum(expected, columns["failure_probability_365d"])
    return {name: np.where(dated, values, np.nan) for name, values in columns.items()}


def _expected(case: Case, today: Forecast, span: Array) -> Array:
    parts, grounds = case.parts, case.proposal.grounds
    age, life = parts.age_today, case.model.models.lifetime
    if parts.repair_outlook:
        return parts.repair_outlook.failures(age, span)
    if isinstance(grounds, SystemShares):
        if case.group.repairs:  # and they leave its age as it was
            return grounds.law.cumulative_hazard(age + span) - grounds.law.cumulative_hazard(age)
    elif parts.cycles and case.group.repairs:
        age = parts.cycles.cycles.length[parts.cycles.is_open]
    elif life:
        return expected_failures(today, span, life.law, parts.life_factor)
    return expected_failures(
        today, span, LIKE_ITSELF, np.maximum(age + today.quantile(0.5), 1e-3 * span + 1e-9)
    )
