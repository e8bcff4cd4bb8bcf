"""What their readings say of a slice's parts in service."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from decisions.monitoring import Monitored, StepBack, watch_of
from decisions.safeguards import Watch
from decisions.servicing import life_gained, service_pays
from fitting.degradation.limits import Breach, Limit, breaches, fit_limit
from fitting.degradation.model import Tracked
from fitting.degradation.paths import Paths
from fitting.degradation.wear import Condition, WearModel
from fitting.forecast import Forecast
from fitting.lifetime.model import LifeModel
from fitting.numerics.arrays import Array
from pipelines.decide.conditions import ConditionCache
from pipelines.fit.results import GroupModel
from pipelines.lives.fleet import paths_of
from pipelines.lives.groups import Group

# Tuned: a reason names so many indicators, of those that account for this much of an index.
NAMED, LEAST_MOVE = 3, 1.0
WEARING = "no_threshold", "fused"  # the statuses of indicators that show wear, though they give no forecast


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
            np.concatenate([each.signal.moments for each in self.tracked.values() if each.signal])
        )
        life, read_at = moments.real.astype(int), np.zeros(len(self.lives))
        read_at[life] = moments.imag
        condition = self.cache.condition(wear, self.readings, self.tracked, read_at)
        if wear.restorations:
            condition = self._since_serviced(wear, condition, read_at)
        # A reading of a new part is its baseline, not a paid inspection.
        paid = (moments.imag + condition.head_start[life] > 0).astype(float)
        step_backs = (
            StepBack(name, *model.step_back(self.tracked[name])) for name, model in wear.indicators.items()
        )
        watch = watch_of(wear, condition, read_at, np.bincount(life, paid, len(self.lives)))
        return Monitored(
            condition, watch, tuple(step_backs), self._worth_servicing if wear.restorations else None
        )

    def _since_serviced(self, wear: WearModel, condition: Condition, read_at: Array) -> Condition:
        """A part that was serviced after its last reading is forecast from that service."""
        rows = np.flatnonzero(self.serviced_unread(read_at))
        if not len(rows):
            return condition
        age = self.last_service[rows]
        after = wear.after_service(self.tracked, rows, age)
        left = condition.wear.patched(rows, Forecast.of(after.life + (age - read_at[rows])[:, None]))
        stands = ~self.serviced_unread(read_at)
        return replace(
            condition,
            forecast=wear.with_sudden(left, read_at + condition.head_start),
            wear=left,
            worn=condition.worn
            * np.where(stands, 1, 1 - min(each.share for each in wear.restorations.values())),
            is_outlier=condition.is_outlier & stands,
            past_threshold=condition.past_threshold & stands,
        )

    @cached_property
    def last_service(self) -> Array:
        if not len(self.work_done):
            return np.full(len(self.lives), np.nan)
        services = self.work_done[self.work_done.event.eq("service")]
        return services.groupby("life_id").age.max().reindex(self.lives.life_id).to_numpy(float)

    def serviced_unread(self, read_at: Array) -> Array:
        """Whether a service that restores has come since the last reading."""
        wear = self.model.models.wear
        if wear is None or not wear.restorations:
            return np.zeros(len(read_at), bool)
        read_before = all(wear.signals.restored[name] for name in wear.restorations)
        return (self.last_service > read_at) | ((self.last_service == read_at) & read_before)

    def _worth_servicing(self, due_age: Array) -> Array:
        wear, costs, monitored = self.model.models.wear, self.model.costs, self.monitored
        assert wear and costs and monitored
        read_at = monitored.watch.read_at
        without = monitored.at_last_inspection.wear.survived(due_age - read_at)
        return service_pays(wear, life_gained(wear, self.tracked, without, due_age), costs)

    @cached_property
    def by_promise(self) -> list[str]:
        """The class's indicators of health, the likeliest to give a forecast first."""
        fits = self.model.monitoring.fit.indicators if self.model.monitoring else {}
        conditions = {name.lower() for name in self.group.settings.conditions}

        def doubt(name: str) -> tuple[bool, bool]:
            wears = name in fits and fits[name].status in WEARING
            return self.group.given[name].threshold is None, not wears

        return sorted((name for name in self.readings if name.lower() not in conditions), key=doubt)

    def last_readings(self) -> tuple[Array, Array, Array]:
        """With no wear model: each part's indicator, its last reading, and its stated limit, if any.

        That is the indicator nearest to its limit, or else the most promising that the part has.
        """
        indicator = np.full(len(self.lives), None)
        level, threshold, nearness = np.full((3, len(self.lives)), np.nan)
        for name in self.by_promise:
            last, limit = self.readings[name].rows(self.readings[name].is_last), self.limits.get(name)
            share = (last.worst - limit.threshold) / limit.span if limit else np.full(len(last.life), -np.inf)
            leads = ~(share <= nearness[last.life])
            part = last.life[leads]
            indicator[part], level[part], nearness[part] = name, last.worst[leads], share[leads]
            threshold[part] = limit.threshold if limit else np.nan
        return indicator, level, threshold

    def movers(self, leading: Array, read_at: Array) -> list[str]:
        """For each part that a wear index leads, the indicators that have moved it most."""
        wear, named = self.model.models.wear, [""] * len(leading)
        if wear is None or not wear.signals.indices:
            return named
        corrected = wear.signals.corrected(self.readings)
        for name, index in wear.signals.indices.items():
            parts = np.flatnonzero(leading == name)
            for part, moved in zip(parts, index.moved(corrected, parts, read_at[parts]), strict=True):
                most = [index.names[each] for each in np.argsort(-moved)[:NAMED] if moved[each] > LEAST_MOVE]
                named[part] = " and ".join(filter(None, [", ".join(most[:-1]), *most[-1:]]))
        return named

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
    def limits(self) -> dict[str, Limit]:
        """Those that the user has stated."""
        if self.model.monitoring:
            limits = self.model.monitoring.fit.limits
        else:  # a stated limit needs no model, so it outlasts a fit that failed
            fitted = {name: fit_limit(self.readings[name], given) for name, given in self.group.given.items()}
            limits = {name: limit for name, limit in fitted.items() if limit}
        return {name: limit for name, limit in limits.items() if name in self.readings}

    @cached_property
    def breach(self) -> Breach:
        serviced_at = None
        if self.limits and len(self.work_done):
            serviced_at = self.work_done.groupby("life_id").age.max().reindex(self.lives.life_id).to_numpy()
        return breaches(
            self.limits,
            self.readings,
            np.arange(len(self.lives)),
            self.lives.age.fillna(0).to_numpy(),
            serviced_at,
        )
