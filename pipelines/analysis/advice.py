"""Turn what a policy says of parts in service into dated, worded recommendations."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from decisions.safeguards import Evidence
from decisions.terms import Terms
from decisions.use import Use
from fitting.forecast import SCORES, Forecast
from fitting.numerics.arrays import Array, Real
from pipelines.analysis.groups import Group
from pipelines.analysis.use import use_of
from pipelines.wording import figure

DELAY_DAYS = 7
FURTHEST_DAYS = 36_500


@dataclass(frozen=True)
class Parts:
    """A slice's parts in service."""

    group: Group
    lives: pd.DataFrame
    as_of: date

    def __len__(self) -> int:
        return len(self.lives)

    @cached_property
    def age(self) -> Array:
        return self.lives.age.fillna(0).to_numpy()

    @cached_property
    def use(self) -> Use:
        return use_of(self.lives, self.as_of)

    @cached_property
    def usage_rate(self) -> Array:
        return self.use.rate

    @cached_property
    def age_today(self) -> Array:
        """The age, carried forward from the last meter reading."""
        return self.age + self.use.since_reading

    @cached_property
    def start_known(self) -> Array:
        return self.lives.start_known.to_numpy()

    def terms(self, typical_life: float = 1.0) -> Terms | None:
        paces = self.usage_rate[~np.isnan(self.usage_rate)]
        usual = self.group.terms(typical_life, float(np.median(paces)) if len(paces) else 0.0)
        return usual and self.own_terms(usual)

    def own_terms(self, of_class: Terms) -> Terms:
        return self.group.at_pace(of_class, self.use.span_within)

    def days_until(self, age: Array, less_days: float = 0.0) -> Array:
        """Whole days from the as-of date, never negative. NaN where no date can be given."""
        days = np.floor(np.maximum(self.use.days_until(age - self.age_today) - less_days, 0) + 1e-9)
        return np.where(self.lives.now_date.notna() & (days <= FURTHEST_DAYS), days, np.nan)

    def dates(self, days: Array) -> Array:
        return np.datetime64(self.as_of, "D") + days.astype("timedelta64[D]")

    def amounts(self, values: Real) -> list[str]:
        unit = self.group.unit
        return [f"{figure(value)} {unit}" for value in np.broadcast_to(values, len(self)).tolist()]

    def whens(self, due_age: Array) -> list[str]:
        """Such as "now", "by 2026-03-01" or "at age 1,200 h"."""
        days = self.days_until(due_age)
        unit = self.group.unit
        return [
            "now" if now else f"at age {figure(age)} {unit}" if day == "NaT" else f"by {day}"
            for now, day, age in zip(
                ((due_age <= self.age) | (days == 0)).tolist(),
                self.dates(days).astype(str).tolist(),
                due_age.tolist(),
                strict=True,
            )
        ]


@dataclass
class Advice:
    """As a policy proposes it, a due age may have passed already."""

    parts: Parts
    policy: str
    action: Array
    due_age: Array
    reason: Array
    forecast: Forecast | None = None
    terms: Terms | None = None
    cost_rate: Real = np.nan  # what running the part costs per unit of age, and so what its life is worth
    evidence: Evidence | None = None  # for the safeguards, where the advice rests on a life model
    extra: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, parts: Parts, policy: str, action: Any, due_age: Real, reason: Any, **rest: Any) -> "Advice":
        action, reason = (
            np.broadcast_to(np.array(each, object), len(parts)).copy() for each in (action, reason)
        )
        return cls(parts, policy, action, np.full(len(parts), due_age, float), reason, **rest)

    @classmethod
    def review(cls, parts: Parts, reason: str, forecast: Forecast | None = None) -> "Advice":
        return cls.of(
            parts, parts.group.settings.policy, "review", np.nan, f"Review: {reason}.", forecast=forecast
        )

    def overrule(self, rows: Array, action: str, due_age: Real, reason: Any) -> None:
        self.action[rows] = action
        self.due_age[rows] = np.broadcast_to(due_age, len(self.parts))[rows]
        self.reason[rows] = reason if isinstance(reason, str) else np.array(reason, object)[rows]

    def frame(self) -> pd.DataFrame:
        parts, lives, settings = self.parts, self.parts.lives, self.parts.group.settings
        days = parts.days_until(self.due_age)
        lead = np.broadcast_to(self.terms.lead_time if self.terms else 0.0, len(parts))
        ordered = (self.action == "replace") & bool(
            self.terms and (settings.lead_time or settings.lead_time_days)
        )
        stale = lives.logs_stale.to_numpy(bool) & lives.now_date.notna().to_numpy() & (days == 0)
        reason = self.reason.copy()
        reason[stale] = [
            f"{text[:-1]}; the logs end on {end:%Y-%m-%d}."
            for text, end in zip(reason[stale], lives.records_until[stale], strict=True)
        ]
        standby = parts.use.standby & (days > 0)
        reason[standby] = [
            f"{text[:-1]}; it is on standby, and is dated as if it started today." for text in reason[standby]
        ]
        columns = {
            "life_id": lives.life_id.to_numpy(),
            "action": pd.array(self.action, "str"),
            "age": lives.age.to_numpy(),
            "age_today": parts.age_today,
            "unit": parts.group.unit,
            "due_age": self.due_age,
            "due_date": parts.dates(days),
            "due_now": (self.due_age <= parts.age) | (days == 0),
            "order_by": parts.dates(
                np.where(
                    ordered,
                    parts.days_until(self.due_age - settings.lead_time, settings.lead_time_days),
                    np.nan,
                )
            ),
            "lead_time": lead,
            "longest_interval": self.terms.longest_interval if self.terms else np.inf,
            "inspection_round": np.nan
            if not self.terms or self.terms.inspection_round is None
            else self.terms.inspection_round,
            "policy": self.policy,
            "reason": pd.array(reason, "str"),
            "cost_rate": np.broadcast_to(self.cost_rate, len(parts)),
        }
        return pd.DataFrame(columns | self._outlook() | self.extra)

    def _outlook(self) -> dict[str, Any]:
        forecast, parts = self.forecast, self.parts
        if forecast is None:
            return {}
        dated = ~np.isnan(self.due_age)
        # No failure is logged, so the part has lasted until today.
        today = (
            forecast.survived(parts.age_today - parts.age)
            if (parts.age_today > parts.age).any()
            else forecast
        )
        horizon = np.where(dated, np.maximum(self.due_age - parts.age_today, 0), 0)
        risk = np.where(horizon > 0, today.risk(horizon), 0)
        quantiles = pa.FixedSizeListArray.from_arrays(forecast.log_life.astype("f4").ravel(), len(SCORES))
        columns = {f"rul_p{level:02}": forecast.quantile(level / 100) for level in (5, 50, 95)}
        columns |= {"rul_mean": forecast.mean(), "risk_before_due": np.where(dated, risk, np.nan)}
        if self.terms:
            typical = parts.age + columns["rul_p50"]
            delay = np.where(parts.usage_rate > 0, DELAY_DAYS * parts.usage_rate, 0.05 * typical)
            extra = max(self.terms.corrective_cost - self.terms.preventive_cost, 0)
            cost = extra * np.maximum(today.risk(horizon + delay) - risk, 0)
            columns |= {
                "delay": np.where(dated, delay, np.nan),
                "cost_of_delay": np.where(dated, cost, np.nan),
            }
        return columns | {"log_life": pd.arrays.ArrowExtensionArray(quantiles.cast(pa.list_(pa.float32())))}
