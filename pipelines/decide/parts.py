"""A slice's parts in service, as policies and safeguards see them."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from decisions.costs import Costs
from decisions.monitoring import Monitored
from decisions.policies.base import SystemShares
from decisions.policies.cycles import CycleHistory
from decisions.safeguards import Watch
from fitting.degradation.limits import Breach, LimitState
from fitting.degradation.paths import Paths
from fitting.forecast import Forecast
from fitting.lifetime.model import LifeModel
from fitting.lifetime.tabulated import Tabulated
from fitting.numerics.arrays import Array
from fitting.repairable.recurrent import RepairOutlook
from pipelines.decide.calendar import Calendar
from pipelines.decide.conditions import ConditionCache
from pipelines.decide.readings import PartReadings
from pipelines.faults import Fault
from pipelines.fit.class_laws import covariates_of
from pipelines.fit.plans.cycles import cycle_history
from pipelines.fit.plans.systems import shares_of
from pipelines.fit.repairs import may_be_gone, repair_records
from pipelines.fit.results import GroupModel
from pipelines.handles import Rows
from pipelines.lives.fleet import LifeTables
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
    tables: LifeTables  # for their covariates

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
    def _by_covariates(self) -> tuple[Array, Array]:
        if self.model.law is None or self.model.fault:
            return np.ones(len(self)), np.zeros(len(self))
        return self.model.law.factors(self.tables, self.lives)

    @property
    def covariate_factor(self) -> Array:
        return self._by_covariates[0]

    @cached_property
    def life_factor(self) -> Array:
        """How many times as long as the typical part each lasts, by its covariates and its asset's record."""
        # Assets are pooled against the law from ages alone.
        pooled = self.model.law is not None and self.model.law.method != "wear_adjusted"
        return self.covariate_factor * (self.lives.pooled_ratio.to_numpy() if pooled else 1.0)

    @cached_property
    def life_law(self) -> LifeModel | None:
        known = self.model.law
        return (
            known.of_parts(self.life_factor, self._by_covariates[1])
            if known and self.model.models.life
            else None
        )

    @cached_property
    def repair_outlook(self) -> RepairOutlook | None:
        repairs, columns = self.model.models.repairs, self.model.repair_columns
        if repairs is None or columns is None:
            return None
        covariates = covariates_of(self.tables, self.lives, columns)
        return repairs.fit.outlook(repair_records(self.lives, self.work_done, covariates))

    @cached_property
    def may_be_gone(self) -> Array:
        return (
            may_be_gone(self.repair_outlook, self.lives) if self.repair_outlook else np.zeros(len(self), bool)
        )

    @cached_property
    def read(self) -> PartReadings:
        return PartReadings(
            self.model, self.lives, self.reading_rows, self.work_done, self.cache, self.life_law
        )

    @property
    def readings(self) -> dict[str, Paths]:
        return self.read.readings

    @cached_property
    def monitored(self) -> Monitored | None:
        """Until a part has a reading, its covariates are all that tells its wear from its class's."""
        found = self.read.monitored
        if found is None or (self.covariate_factor == 1).all():
            return found
        condition = found.at_last_inspection
        unread = (found.watch.read_at == 0) & self.start_known
        shift = np.log(np.where(unread, self.covariate_factor, 1))[:, None]
        forecast = Forecast(condition.forecast.log_life + shift)
        wear = forecast if condition.wear is condition.forecast else Forecast(condition.wear.log_life + shift)
        return replace(
            found,
            at_last_inspection=replace(condition, forecast=forecast, wear=wear),
            watch=replace(found.watch, forecast=forecast, wear=wear),
        )

    @property
    def watch(self) -> Watch | None:
        return self.monitored.watch if self.monitored else self.read.watch

    @property
    def breach(self) -> Breach:
        return self.read.breach

    @cached_property
    def _spent(self) -> Array:
        """The parts that have passed the very limit that is forecast. Running on shows no life left in them."""
        wear = self.model.models.wear
        forecast_to = [name for name, model in wear.indicators.items() if model.ends_at_limit] if wear else []
        passed = self.breach.state == LimitState.PASSED
        return np.flatnonzero(passed & np.isin(self.breach.indicator, forecast_to))

    @cached_property
    def forecast(self) -> Forecast | None:
        """From `age`: by the readings where they give one, and else by its repairs or the life law."""
        if self.monitored:
            left = self.monitored.at_last_inspection.forecast.survived(
                self.age - self.monitored.watch.read_at
            )
            return left.patched(self._spent, Forecast.spent(len(self._spent)))
        if self.repair_outlook:
            return self.repair_outlook.forecast(self.age)
        law, known = self.life_law, self.model.law
        if law is None or known is None:
            return None
        forecast = known.forecast(self.lives, self.age, self.life_factor, self._by_covariates[1])
        if not (known.chosen.unknown_starts and isinstance(law, Tabulated)):
            return forecast
        unknown, watched = ~self.start_known, np.fmax(self.lives.seen_for.to_numpy(float), self.age)
        return forecast.patched(unknown, law.of_unknown_start().forecast(watched)[unknown])

    @cached_property
    def cycles(self) -> CycleHistory:
        return cycle_history(self.group, self.lives, self.work_done)

    @cached_property
    def system_shares(self) -> SystemShares:
        return shares_of(self.system_parts, self.lives.life_id.to_numpy())
