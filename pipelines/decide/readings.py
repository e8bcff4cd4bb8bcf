"""What their readings say of a slice's parts in service."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from decisions.monitoring import Monitored, StepBack, watch_of
from decisions.safeguards import Watch
from fitting.degradation.limits import Breach, breaches, fit_limit
from fitting.degradation.model import Tracked
from fitting.degradation.paths import Paths
from fitting.lifetime.model import LifeModel
from fitting.numerics.arrays import Array
from pipelines.decide.conditions import ConditionCache
from pipelines.fit.results import GroupModel
from pipelines.lives.fleet import paths_of
from pipelines.lives.groups import Group


@dataclass(frozen=True)
class PartReadings:
    model: GroupModel
    lives: pd.DataFrame
    reading_rows: pd.DataFrame  # these two may also hold earlier lives' rows
    work_done: pd.DataFrame
    cache: ConditionCache | None
    life_law: LifeModel | None

    @property
    def group(self) -> Group:
        return self.model.group

    @cached_property
    def start_known(self) -> Array:
        return self.lives.start_known.to_numpy()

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
        life, read_at = moments.real.astype(int), np.zeros(len(self.lives))
        read_at[life] = moments.imag
        condition = self.cache.condition(wear, self.readings, self.tracked, read_at)
        # A reading of a new part is its baseline, not a paid inspection.
        paid = (moments.imag + condition.head_start[life] > 0).astype(float)
        step_backs = (
            StepBack(name, *model.step_back(self.tracked[name])) for name, model in wear.indicators.items()
        )
        watch = watch_of(wear, condition, read_at, np.bincount(life, paid, len(self.lives)))
        return Monitored(condition, watch, tuple(step_backs))

    @cached_property
    def watch(self) -> Watch | None:
        if self.monitored:
            return self.monitored.watch
        if self.model.monitoring is None or self.model.fault:
            return None
        read_at, inspections = np.zeros((2, len(self.lives)))
        for paths in self.readings.values():
            np.maximum.at(read_at, paths.life, paths.age)
            inspections = np.maximum(inspections, paths.sizes)
        trusted_until = self.model.monitoring.fit.experience.trusted_after(read_at, inspections > 0)
        return Watch(
            read_at, inspections, trusted_until, self.life_law.forecast(read_at) if self.life_law else None
        )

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
        return breaches(
            limits,
            self.readings,
            np.arange(len(self.lives)),
            self.lives.age.fillna(0).to_numpy(),
            serviced_at,
        )
