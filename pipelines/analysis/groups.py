"""A group is one component of one class: the parts that share a model and settings."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from decisions.terms import Terms, intervention_cost
from fitting.degradation.history import Indicator
from fitting.numerics.arrays import Real
from pipelines.night import Night
from pipelines.settings.parts import AssetSettings

SHORTEST_SHARE = 0.02  # tuned: unless set, inspections are at least this share of a life apart


@dataclass(frozen=True)
class Group:
    id: int
    asset_class: str
    component: str
    clock: str
    first_life: int
    end_life: int
    readings: int
    indicators: list[str]
    repairs: bool
    settings: AssetSettings

    @property
    def unit(self) -> str:
        return "days" if self.clock == "calendar" else self.settings.unit or "meter units"

    @property
    def per_hour(self) -> float:
        """Durations are in hours; this is an hour in the class's clock."""
        return 1 / 24 if self.clock == "calendar" else self.settings.usage_per_hour

    @property
    def names(self) -> dict[str, str | None]:
        return {"asset_class": self.asset_class, "component": self.component or None}

    @property
    def label(self) -> str:
        return f"{self.asset_class} {self.component}".strip()

    @property
    def given(self) -> dict[str, Indicator]:
        """Indicators are matched without regard to case, as headers are."""
        stated = {
            name.lower(): each.model_dump(exclude={"alarm"})
            for name, each in self.settings.indicators.items()
        }
        # A dated replacement goes closer to the end of life than an inspection, and gains from a finer grid.
        finer: dict = {"cells": 208} if self.settings.policy == "lookahead" else {}
        return {name: Indicator(**stated.get(name.lower(), {}) | finer) for name in self.indicators}

    @property
    def missing_costs(self) -> str:
        """What to do about the costs that are not set."""
        names = [
            name for name in ("preventive_cost", "corrective_cost") if getattr(self.settings, name) is None
        ]
        return f"set {' and '.join(f'`{name}`' for name in names)} in fleet.toml"

    def terms(self, typical_life: float, usage_rate: Real = 1.0) -> Terms | None:
        """None while a cost is missing."""
        part = self.settings
        if part.preventive_cost is None or part.corrective_cost is None:
            return None

        def whole(fixed: float, hours: float | None) -> float:
            return intervention_cost(
                hours or 0.0, part.downtime_cost_rate or 0.0, part.labour_cost_rate, fixed
            )

        costs = Terms(
            preventive_cost=whole(part.preventive_cost, part.preventive_time),
            corrective_cost=whole(part.corrective_cost, part.corrective_time),
            inspection_cost=whole(part.inspection_cost, part.inspection_time),
            lead_time=part.lead_time,
            shortest_interval=part.shortest_interval or SHORTEST_SHARE * typical_life,
            max_risk=part.max_failure_probability,
            longest_interval=part.longest_interval or np.inf,
            inspection_round=part.inspection_round,
        )
        if part.shortest_interval and part.shortest_interval == part.longest_interval:
            costs = replace(costs, inspection_round=part.shortest_interval)
        return self.at_pace(costs, lambda days: days * usage_rate)

    def at_pace(self, terms: Terms, use_in: Callable[[float], Real]) -> Terms:
        """A time that is set in days is a different age for each asset: `use_in` gives it.

        An asset whose pace is unknown keeps the time in `terms`, and so does an idle one its intervals.
        """
        part = self.settings
        if part.lead_time_days:
            lead = part.lead_time + use_in(part.lead_time_days)
            terms = replace(terms, lead_time=np.where(np.isnan(lead), terms.lead_time, lead)[()])
        if part.longest_interval_days:
            longest = np.minimum(use_in(part.longest_interval_days), part.longest_interval or np.inf)
            terms = replace(
                terms, longest_interval=np.where(longest > 0, longest, terms.longest_interval)[()]
            )
        if part.inspection_round_days:
            span = np.asarray(use_in(part.inspection_round_days))
            usual = 0.0 if terms.inspection_round is None else terms.inspection_round
            if (span > 0).all() or terms.inspection_round is not None:
                terms = replace(terms, inspection_round=np.where(span > 0, span, usual)[()])
        return terms


def groups_of(night: Night) -> list[Group]:
    with night.database() as database:
        rows = database.execute("from groups order by group_id").fetchall()
    return [Group(*row, night.settings.part(row[1], row[2])) for row in rows]  # type: ignore[call-arg]
