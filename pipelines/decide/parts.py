"""A slice's parts in service, as policies and safeguards see them."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from decisions.costs import Costs
from decisions.monitoring import Monitored, StepBack, watch_of
from decisions.policies.base import SystemShares
from decisions.policies.cycles import CycleHistory
from decisions.safeguards import Watch
from fitting.degradation.limits import Breach, breaches, fit_limit
from fitting.degradation.model import Tracked
from fitting.degradation.paths import Paths
from fitting.forecast import Forecast
from fitting.lifetime.model import LifeModel
from fitting.numerics.arrays import Array
from pipelines.decide.calendar import Calendar
from pipelines.decide.conditions import ConditionCache
from pipelines.faults import Fault
from pipelines.fit.plans.cycles import cycle_history
from pipelines.fit.plans.systems import shares_of
from pipelines.fit.results import GroupModel
from pipelines.handles import Rows
from pipelines.lives.fleet import paths_of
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
    def readings(self) -> dict[str, Paths]:
        return paths_of(self.lives, self.reading_rows, self.group) if self.group.indicators else {}

    @cached_property
    def tracked(self) -> dict[str, Tracked]:
        wear = self.model.models.wear
        return wear.track(self.readings, self.start_known) if wear else {}

    @cached_property
    def monitored(self) -> Monitored | None:
        if (wear := self.model.models.wear) is None or self.cache is None:
            return None
        moments = np.unique(
            np.concatenate(
                [self.readings[name].life + 1j * self.readings[name].age for name in wear.indicators]
            )
        )
        life, read_at = moments.real.astype(int), np.zeros(len(self))
        read_at[life] = moments.imag
        condition = self.cache.condition(wear, self.readings, self.tracked, read_at)
        # A reading of a new part is its baseline, not a paid inspection.
        paid = (moments.imag + condition.head_start[life] > 0).astype(float)
        step_backs = (
            StepBack(name, *model.step_back(self.tracked[name])) for name, model in wear.indicators.items()
        )
        watch = watch_of(wear, condition, read_at, np.bincount(life, paid, len(self)))
        return Monitored(condition, watch, tuple(step_backs))

    @cached_property
    def watch(self) -> Watch | None:
        if self.monitored:
            return self.monitored.watch
        if self.model.monitoring is None or self.model.fault:
            return None
        read_at, inspections = np.zeros((2, len(self)))
        for paths in self.readings.values():
            np.maximum.at(read_at, paths.life, paths.age)
            inspections = np.maximum(inspections, paths.sizes)
        trusted_until = self.model.monitoring.fit.experience.trusted_after(read_at, inspections > 0)
        return Watch(
            read_at, inspections, trusted_until, self.life_law.forecast(read_at) if self.life_law else None
        )

    @cached_property
    def forecast(self) -> Forecast | None:
        """From `age`: by the readings where they give one, and else by the life law."""
        if self.monitored:
            return self.monitored.at_last_inspection.forecast.survived(
                self.age - self.monitored.watch.read_at
            )
        return self.life_law.forecast(self.age) if self.life_law else None

    @cached_property
    def breach(self) -> Breach:
        if self.model.monitoring:
            limits = self.model.monitoring.fit.limits
        else:  # a stated limit needs no model, so it outlasts a fit that failed
            fitted = {name: fit_limit(self.readings[name], given) for name, given in self.group.given.items()}
            limits = {name: limit for name, limit in fitted.items() if limit}
        limits = {name: limit for name, limit in limits.items() if name in self.readings}
        serviced_at = None
        if limits and len(self.work_done):
            serviced_at = self.work_done.groupby("life_id").age.max().reindex(self.lives.life_id).to_numpy()
        return breaches(limits, self.readings, np.arange(len(self)), self.age, serviced_at)

    @cached_property
    def cycles(self) -> CycleHistory:
        return cycle_history(self.group, self.lives, self.work_done)

    @cached_property
    def system_shares(self) -> SystemShares:
        return shares_of(self.system_parts, self.lives.life_id.to_numpy())
