"""What a wear model makes of parts that are inspected."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from decisions.safeguards import Watch
from fitting.degradation.paths import Paths
from fitting.degradation.wear import Condition, WearModel
from fitting.numerics.arrays import Array


@dataclass(frozen=True)
class Inspections:
    """Inspections just made. Each is of one life of `readings`, at one age, and has its number in that life."""

    readings: dict[str, Paths]
    start_known: Array  # one element a life; the rest have one an inspection
    life: Array
    age: Array
    number: Array


@dataclass(frozen=True)
class StepBack:
    """One element a part: readings that went back to as-new with no renewal logged. NaN where none did."""

    indicator: str
    before: Array
    after: Array


@dataclass(frozen=True)
class Monitored:
    """Parts as their last inspection left them."""

    at_last_inspection: Condition
    watch: Watch
    step_backs: tuple[StepBack, ...] = ()
    worth_servicing: Callable[[Array], Array] | None = None  # rather than replacing, at each part's due age


def watch_of(model: WearModel, condition: Condition, read_at: Array, inspections: Array) -> Watch:
    return Watch(
        read_at,
        inspections,
        trusted_until=model.experience.trusted_after(read_at, ~np.isnan(condition.level)),
        forecast=condition.forecast,
        wear=condition.wear,
        head_start=condition.head_start,
        worn_out=condition.past_threshold,
    )
