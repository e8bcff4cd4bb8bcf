"""A class's fitted models as one forecaster. Its callers need not know what evidence the class has."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from fitting.degradation.inspected import Inspected, Recall
from fitting.degradation.limits import Breach, Limit, LimitState, breaches
from fitting.degradation.thinning import followed_until
from fitting.degradation.wear import Health, WearModel
from fitting.degradation.wear_fit import WearFit
from fitting.forecast import Forecast, first_of
from fitting.history import PartHistory
from fitting.lifetime.distribution import LifeDistribution
from fitting.lifetime.experience import Experience
from fitting.lifetime.model import LifetimeModel
from fitting.numerics.arrays import Array
from fitting.observation.doubt import Doubt, standing_doubts
from fitting.observation.model import ObservationModel
from fitting.repairable.model import RepairModel
from fitting.repairable.outlook import RepairOutlook
from fitting.risk.model import RiskModel
from fitting.risk.outlook import RiskOutlook


@dataclass(frozen=True)
class ClassModel:
    """Each is None, or empty, where the logs do not give it. One kind of evidence never displaces another's model."""

    lifetime: LifetimeModel | None = None  # by age and covariates
    wear: WearModel | None = None  # by readings
    repairs: RepairModel | None = None  # by each asset's record of repairs
    risk: RiskModel | None = None  # corrects the next failure by recency, alarms and a proven bias
    limits: dict[str, Limit] = field(default_factory=dict)  # those that the user has stated
    experience: Experience | None = None  # how far readings have followed its parts, if they are read
    observation: ObservationModel = field(default_factory=ObservationModel)  # how far to believe each reading

    @classmethod
    def of_readings(cls, fit: WearFit, **others: Any) -> Self:
        experience = fit.experience if fit.has_indicators else None
        return cls(
            wear=fit.model, limits=fit.limits, experience=experience, observation=fit.observation, **others
        )

    @property
    def can_forecast(self) -> bool:
        return bool(self.lifetime or self.wear or self.repairs)

    def forecast(self, history: PartHistory, life: Array, age: Array) -> Forecast:
        forecast = Prognosis(self, history, life, age).forecast
        assert forecast is not None, "this class has nothing to forecast by"
        return forecast


@dataclass(frozen=True)
class NextFailure:
    """The same as a forecaster of a part's next failure, whether that ends its life or is repaired."""

    model: ClassModel

    def forecast(self, history: PartHistory, life: Array, age: Array) -> Forecast:
        prognosis, life_left = Prognosis(self.model, history, life, age), None
        if self.model.wear:
            # In the middle of a stream's block, each moment would need a copy of its life.
            followed_at = _last_whole_block(history, life, age)
            life_left = self.model.forecast(history, life, followed_at).survived(age - followed_at)
        forecast = prognosis.next_failure(life_left or prognosis.forecast, age)
        assert forecast is not None, "this class has nothing to forecast by"
        return forecast


def _last_whole_block(history: PartHistory, life: Array, age: Array) -> Array:
    """Each age, or where that is in the middle of a stream's block, the age at which the block before it ended."""
    for paths in history.readings.values():
        if not (ends := paths.ends_block | paths.is_last).all():
            whole = paths.rows(ends)
            age = np.where(
                np.append(ends, True)[paths.latest(life, age)], age, whole.age[whole.latest(life, age)]
            )
    return age


@dataclass(frozen=True)
class Prognosis:
    """What a class's model says of lives at ages that they have reached. Each such moment is a part here.

    Arrays have one element a part, and each property is worked out when it is first asked for.
    """

    model: ClassModel
    history: PartHistory
    life: Array
    age: Array  # forecasts run from here
    recall: Recall | None = None

    def __len__(self) -> int:
        return len(self.life)

    @cached_property
    def start_known(self) -> Array:
        """If not, the age is only a lower bound."""
        return self.history.start_known[self.life]

    @cached_property
    def covariate_factor(self) -> Array:
        """How many times as long as the typical part each lasts, by its covariates alone."""
        lifetime = self.model.lifetime
        return lifetime.covariate_factors(self.history)[0][self.life] if lifetime else np.ones(len(self))

    @cached_property
    def life_factor(self) -> Array:
        """The same, by its asset's record and limit too."""
        lifetime, pace = self.model.lifetime, self.health.own_pace if self.health else 1.0
        return (lifetime.life_factors(self.history)[0][self.life] if lifetime else np.ones(len(self))) / pace

    @cached_property
    def life_law(self) -> LifeDistribution | None:
        """The class's law, adjusted to each part."""
        return self.model.lifetime.laws_of(self.history, self.life) if self.model.lifetime else None

    @cached_property
    def repair_outlook(self) -> RepairOutlook | None:
        return self.model.repairs.outlook(self.history, self.life, self.age) if self.model.repairs else None

    @cached_property
    def observed(self) -> PartHistory:
        """The history, with each reading judged by those up to it."""
        return self.model.observation.observe(self.history)

    @cached_property
    def doubt(self) -> Doubt:
        """About the readings that the forecast follows, or with no forecast those that have a limit."""
        signals = self.model.wear.gauged_by if self.model.wear else [(name,) for name in self.model.limits]
        return standing_doubts(self.observed, signals, self.life, self.age)

    @cached_property
    def inspected(self) -> Inspected | None:
        if self.model.wear is None:
            return None
        history, life = followed_until(self.observed, self.life, self.age)
        return Inspected(self.model.wear, history, life, self.age, self.recall)

    @cached_property
    def health(self) -> Health | None:
        """At the last inspection. Until a part has had one, only its covariates tell its wear from its class's."""
        if self.inspected is None:
            return None
        health = self.inspected.health
        if (self.covariate_factor == 1).all():
            return health
        unread = (self.inspected.read_at == 0) & self.start_known
        shift = np.log(np.where(unread, self.covariate_factor, 1))[:, None]
        forecast = Forecast(health.forecast.log_life + shift)
        wear = forecast if health.wear is health.forecast else Forecast(health.wear.log_life + shift)
        return replace(health, forecast=forecast, wear=wear)

    @cached_property
    def breach(self) -> Breach:
        work = self.history.work.only("repair", "service")
        serviced_at = work.last_age(self.life, self.age) if len(work.life) else None
        return breaches(self.model.limits, self.observed.readings, self.life, self.age, serviced_at)

    @cached_property
    def forecast(self) -> Forecast | None:
        """The life that is left. For a part that is only ever repaired, it is the time to the next failure."""
        if self.model.can_forecast and self.risk_outlook and not self._fails_two_ways:
            return self.risk_outlook.forecast
        return self._life_left(self.history)

    def _life_left(self, history: PartHistory) -> Forecast | None:
        """By the readings where they give one, and else by repairs or by age."""
        if self.inspected is None or self.health is None:
            if self.repair_outlook:
                return self.repair_outlook.forecast(self.age)
            return self.model.lifetime.forecast(history, self.life, self.age) if self.model.lifetime else None
        left = self.health.forecast.survived(self.age - self.inspected.read_at)
        # Running on past the very limit that is forecast shows no life left.
        forecast_to = [name for name, each in self.inspected.wear.indicators.items() if each.ends_at_limit]
        passed = np.flatnonzero(self.breach.state == LimitState.PASSED)
        spent = passed[np.isin(self.breach.indicator[passed], forecast_to)]
        return left.patched(spent, Forecast.spent(len(spent))) if len(spent) else left

    @property
    def _fails_two_ways(self) -> bool:
        """A part that wears may also break down and be repaired, before it is worn out."""
        return bool(self.model.wear and self.model.repairs)

    @cached_property
    def risk_outlook(self) -> RiskOutlook | None:
        if (risk := self.model.risk) is None:
            return None
        # The correction has its own measure of the asset's record, which must not count twice.
        base = self._life_left(replace(self.history, asset_factor=np.ones(len(self.history))))
        if base is None:
            assert risk.fallback
            base = risk.fallback.forecast(self.history, self.life, self.age)
        elif self._fails_two_ways and self.repair_outlook:
            base = first_of([base, self.repair_outlook.forecast(self.age)])
        return RiskOutlook(risk, base, self.history, self.life, self.age)

    def next_failure(self, life_left: Forecast | None, age: Array) -> Forecast | None:
        """`life_left` and the answer both run from `age`, which the part has lasted to with no further record."""
        if life_left is not None and not self._fails_two_ways:
            return life_left
        if self.risk_outlook:
            return self.risk_outlook.forecast.survived(age - self.age)
        return (
            first_of([life_left, self.repair_outlook.forecast(age)])
            if life_left and self.repair_outlook
            else None
        )
