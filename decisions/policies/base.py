"""What every policy is given, and what it answers.

A policy is learned once for a class, from `ClassModels`, and then proposes an action for each of its
`Parts`. It words nothing, and it need not guard against odd cases: `decisions.safeguards` does that.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol

import numpy as np

from decisions.age_replacement import ClassLife
from decisions.costs import Costs
from decisions.monitoring import Monitored
from decisions.planning.spares import Renewals
from decisions.policies.cycles import CycleHistory
from decisions.safeguards import Decision, Evidence, Watch
from fitting.degradation.paths import Paths
from fitting.degradation.wear import WearModel
from fitting.forecast import Forecast
from fitting.lifetime.model import LifeModel
from fitting.numerics.arrays import Array, Real
from fitting.repairable.recurrent import RecurrentFit, RepairOutlook

SIMULATED_LIVES = 20_000  # tuned: behind a spares forecast


@dataclass(frozen=True)
class ClassRepairs:
    """The model of a class that is repaired rather than renewed."""

    fit: RecurrentFit
    trusted_age: float


@dataclass(frozen=True)
class ClassModels:
    """What has been fitted for one class. Each is None where the logs or the settings do not give it."""

    life: ClassLife | None = None
    wear: WearModel | None = None
    costs: Costs | None = None  # at the class's usual pace
    options: Mapping[str, Any] = field(default_factory=dict)  # the policy's own settings
    estimates: Any = None  # what the policy's own estimator has found, if it has one
    tuned: "Policy | None" = None  # a policy that was stored with the wear model, since tuning is slow
    reading_gap: float | None = None  # the usual one, where readings are held against a stated limit
    repairs: ClassRepairs | None = None  # it takes the place of `life`


@dataclass(frozen=True)
class SystemShares:
    """One element a part: its place in the plan of the series system that it belongs to."""

    system: Array
    status: Array  # ok, missing_parameters or target_out_of_reach
    note: Array
    interval: Array
    one_part_interval: Array
    availability: Array
    target: Array
    law: LifeModel


class Parts(Protocol):
    """Parts of one class that are in service. Arrays have one element a part, and ages are in the class's clock.

    Each property is worked out when a policy first asks for it.
    """

    def __len__(self) -> int: ...

    @property
    def age(self) -> Array:
        """At the last record. Forecasts run from here."""

    @property
    def age_today(self) -> Array: ...

    @property
    def start_known(self) -> Array:
        """If not, the age is only a lower bound."""

    @property
    def life_law(self) -> LifeModel | None:
        """The class's law, adjusted to each part."""

    @property
    def covariate_factor(self) -> Array:
        """How many times as long as the typical part each lasts, by its covariates alone."""

    @property
    def repair_outlook(self) -> RepairOutlook | None:
        """What their own repairs say of them, in a class that has a recurrent model."""

    @property
    def may_be_gone(self) -> Array:
        """It used to need repairs, and has been silent for years."""

    @property
    def readings(self) -> dict[str, Paths]: ...

    @property
    def watch(self) -> Watch | None:
        """When each was last read. None in a class without readings."""

    @property
    def monitored(self) -> Monitored | None:
        """What the wear model makes of their readings."""

    @property
    def cycles(self) -> CycleHistory: ...

    @property
    def system_shares(self) -> SystemShares: ...


@dataclass(frozen=True)
class Standing:
    """Where each part stands in its policy's plan, for the schedule, the spares forecast and `policy_parts`."""

    interval: Real = np.nan  # at which the proposed work recurs
    inspected_at: Real = np.nan  # the age at the inspection that the next one follows
    renewal_age: Real = np.nan  # at which its successors are replaced
    share_left: Real = np.nan  # of a whole life, for a part that is repaired
    cycle: Real = np.nan
    failures: Real = np.nan
    repairs_left: Real = np.nan
    one_part_interval: Real = np.nan
    system: Array | None = None


@dataclass(frozen=True)
class Proposal:
    decision: Decision
    grounds: object = None  # the facts behind it; their type selects the wording
    standing: Standing = field(default_factory=Standing)
    evidence: Evidence | None = None  # for the safeguards, where it rests on a part's age
    forecast: Forecast | None = None  # where the policy has a model of its own
    cost_rate: Real = np.nan  # what running the part costs per unit of age, and so what its life is worth


class Policy(ABC):
    name: ClassVar[str] = ""  # as published; a stand-in leaves it empty, and takes that of the policy set
    timed_by_readings: ClassVar[bool] = False
    heeds_estimated_limit: ClassVar[bool] = True  # every policy heeds a stated one
    cells: ClassVar[int | None] = None  # of the wear model's grid of lives, if it needs a finer one

    @classmethod
    @abstractmethod
    def learn(cls, models: ClassModels) -> "Policy":
        """The policy for one class, or another to stand in where the models do not allow it."""

    @abstractmethod
    def propose(self, parts: Parts, costs: Costs | None) -> Proposal:
        """`costs` are the parts' own: a lead time in days is a different age for each."""

    def renewals(self, models: ClassModels, rng: np.random.Generator) -> Renewals | None:
        """What becomes of new parts, or None where that is not known."""
        return natural_lives(models.life.law) if models.life else None

    def at_other_costs(self) -> "Policy":
        """For parts whose failure costs other than their class's. Most policies hold no cost of their own."""
        return self

    def renewal_costs(self, costs: Costs) -> tuple[float, float]:
        """Of a planned renewal, and of one after a failure."""
        return costs.preventive_cost, costs.corrective_cost


def natural_lives(law: LifeModel) -> Renewals:
    life = law.quantile((np.arange(SIMULATED_LIVES) + 0.5) / SIMULATED_LIVES)
    life = np.maximum(life, 1e-9 * life[-1])  # a part that fails at once still takes a moment
    return Renewals(life, np.ones(SIMULATED_LIVES, bool), life)
