"""A group is one component of one class: the parts that share a model and settings."""

from dataclasses import dataclass

from decisions.terms import Terms, intervention_cost
from fitting.arrays import Real
from fitting.history import Indicator
from pipelines.night import Night
from pipelines.settings.parts import AssetSettings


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

    def terms(self, typical_life: float, usage_rate: Real = 1.0) -> Terms | None:
        """None while a cost is missing."""
        part = self.settings
        if part.preventive_cost is None or part.corrective_cost is None:
            return None

        def whole(fixed: float, hours: float | None) -> float:
            return intervention_cost(
                hours or 0.0, part.downtime_cost_rate or 0.0, part.labour_cost_rate, fixed
            )

        return Terms(
            whole(part.preventive_cost, part.preventive_time),
            whole(part.corrective_cost, part.corrective_time),
            whole(part.inspection_cost, part.inspection_time),
            part.lead_time + part.lead_time_days * usage_rate,
            part.shortest_interval or 0.02 * typical_life,
            part.max_failure_probability,
        )


def groups_of(night: Night) -> list[Group]:
    with night.database() as database:
        rows = database.execute("from groups order by group_id").fetchall()
    return [Group(*row, night.settings.part(row[1], row[2])) for row in rows]  # type: ignore[call-arg]
