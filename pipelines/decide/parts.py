"""A slice's parts in service, as policies and safeguards see them."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import pandas as pd

from decisions.costs import Costs
from decisions.monitoring import Monitored
from decisions.policies.base import SystemShares
from decisions.policies.cycles import CycleHistory
from decisions.safeguards import Watch
from fitting.degradation.limits import Breach
from fitting.degradation.paths import Paths
from fitting.forecast import Forecast
from fitting.lifetime.model import LifeModel
from fitting.numerics.arrays import Array
from pipelines.decide.calendar import Calendar
from pipelines.decide.conditions import ConditionCache
from pipelines.decide.readings import PartReadings
from pipelines.faults import Fault
from pipelines.fit.plans.cycles import cycle_history
from pipelines.fit.plans.systems import shares_of
from pipelines.fit.results import GroupModel
from pipelines.handles import Rows
from pipelines.lives.groups import Group


@dataclass(frozen=True)
class PartsInService:
    """This is `decisions.policies.base.Parts`, worked out from the rows of one slice."""

    model: GroupModel
    as_of: date
    lives: pd.DataFrame
    reading_rows: pd.DataFrame  # these two may also hold earlier lives' rows
    work_done: pd.DataFrame
    system_parts: Rows
    cache: ConditionCache | None

    def __len__(self) -> int:
        return len(self.lives)

    def after(self, fault: Fault, *, readings: bool = True) -> "PartsInService":
        model = self.model.after(fault)
        return replace(
            self, model=model if readings else replace(model, group=replace(model.group, indicators=[]))
        )

    @property
    def group(self) -> Group:
        return self.model.group

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.lives, self.as_of, self.group.unit)

    @property
    def age(self) -> Array:
        return self.calendar.age

    @property
    def age_today(self) -> Array:
        return self.calendar.age_today

    @cached_property
    def start_known(self) -> Array:
        return self.lives.start_known.to_numpy()

    @cached_property
    def costs(self) -> Costs | None:
        return self.model.costs and self.group.at_pace(self.model.costs, self.calendar.use.span_within)

    @cached_property
    def life_law(self) -> LifeModel | None:
        known = self.model.law
        return (
            known.of_parts(self.lives.pooled_scale.to_numpy()) if known and self.model.models.life else None
        )

    @cached_property
    def read(self) -> PartReadings:
        return PartReadings(
            self.model, self.lives, self.reading_rows, self.work_done, self.cache, self.life_law
        )

    @property
    def readings(self) -> dict[str, Paths]:
        return self.read.readings

    @property
    def monitored(self) -> Monitored | None:
        return self.read.monitored

    @property
    def watch(self) -> Watch | None:
        return self.read.watch

    @property
    def breach(self) -> Breach:
        return self.read.breach

    @cached_property
    def forecast(self) -> Forecast | None:
        """From `age`: by the readings where they give one, and else by the life law."""
        if self.monitored:
            return self.monitored.at_last_inspection.forecast.survived(
                self.age - self.monitored.watch.read_at
            )
        return self.life_law.forecast(self.age) if self.life_law else None

    @cached_property
    def cycles(self) -> CycleHistory:
        return cycle_history(self.group, self.lives, self.work_done)

    @cached_property
    def system_shares(self) -> SystemShares:
        return shares_of(self.system_parts, self.lives.life_id.to_numpy())
