"""Each part's chance of failing soon, and the failures to expect in a year, if no planned work is done."""

import numpy as np
import pandas as pd

from decisions.parts import SystemShares
from decisions.risk import expected_failures
from fitting.forecast import Forecast
from fitting.lifetime.weibull import Weibull
from fitting.numerics.arrays import Array
from fitting.repairable.model import OUT_OF_SERVICE
from fitting.risk.signs import AGE, FORECAST, RECENT
from pipelines.decide.case import Case
from pipelines.lives.use import expected_use_of

HORIZON_DAYS = 7, 30, 90, 365
# Tuned. Where no life law is known, successors last as long as the present part, with the scatter of wear-out.
LIKE_ITSELF = Weibull(3.0, 1 / Weibull(3.0, 1.0).mean())
NAMED_FACTOR = 1.5  # tuned: a sign is named if it raises the hazard within 30 days by this much


def risk_columns(case: Case, today: Forecast | None) -> dict[str, Array]:
    """NaN for a part whose use cannot be put on a calendar."""
    if (next_failure := case.parts.next_failure(today, case.parts.age_today)) is None:
        return {}
    spans = expected_use_of(case.lives, case.calendar.as_of).spans_within(np.array(HORIZON_DAYS, float))
    dated, spans = np.isfinite(spans[:, -1]), np.nan_to_num(spans, posinf=0)
    columns = {
        f"failure_probability_{days}d": next_failure.risk(span) * (span > 0)
        for days, span in zip(HORIZON_DAYS, spans.T, strict=True)
    }
    year = spans[:, -1]
    # With no model of lives, a new part is taken to fail at the same rate.
    expected = _expected(case, today, year) if today else next_failure.cumulative_hazard(year[:, None])[:, 0]
    expected = expected * (year > 0)
    columns["expected_failures_365d"] = np.maximum(expected, columns["failure_probability_365d"])
    columns = {name: np.where(dated, values, np.nan) for name, values in columns.items()}
    in_service = outlook.in_service if (outlook := case.parts.repair_outlook) else np.ones(len(dated))
    in_service = np.where(case.lives.parked_since.notna(), 0.0, in_service)
    return columns | {
        "in_service_probability": in_service,
        "risk_driver": pd.array(_drivers(case, in_service), "str"),
    }


def _drivers(case: Case, in_service: Array) -> Array:
    """What sets each part's risk apart from its class's the most, beyond its age and its wear."""
    parts, named = case.parts, {}
    if parts.risk_outlook and parts.risk_outlook.model.corrections:
        effects = parts.risk_outlook.effects(30)
        named = {
            f"{sign} {source}".strip(): effect
            for (sign, source), effect in effects.items()
            if sign not in (FORECAST, AGE)
        }
    if outlook := parts.repair_outlook:
        month = 30 * np.where(parts.history.pace > 0, parts.history.pace, 1)[parts.life]
        ratio = outlook.failures(parts.age, month) / outlook.without_record().failures(parts.age, month)
        named[RECENT] = named.get(RECENT, 0) + np.log(np.maximum(ratio, 1e-300))
    strongest = np.argmax([np.full(len(parts), np.log(NAMED_FACTOR)), *named.values()], axis=0)
    drivers = np.where(in_service < OUT_OF_SERVICE, "silence", np.array([None, *named], object)[strongest])
    return np.where(case.lives.parked_since.notna(), "parked", drivers)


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
