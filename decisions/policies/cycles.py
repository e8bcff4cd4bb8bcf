"""Parts' lives, cut at their services and repairs."""

from dataclasses import dataclass, replace

from decisions.age_replacement import LifeRecord
from decisions.safeguards import Evidence
from fitting.lifetime.model import LifeModel
from fitting.numerics.arrays import Array
from fitting.repairable.repair import Cycles

LARGEST_LOG_EFFECT = 200  # of all of a part's interventions together; it only keeps exp() finite


@dataclass(frozen=True)
class CycleHistory:
    """One element a cycle, in order within each life."""

    cycles: Cycles
    start: Array  # the age at which it began
    number: Array  # from 1
    is_open: Array  # the last of its life, so there is one for each part
    failure_mode: Array  # None where the cycle did not end in a named failure

    def evidence(self, record: LifeRecord, law: LifeModel, age: Array, start_known: Array) -> Evidence:
        """Only a part's first cycle counts from the day that it was fitted."""
        evidence = record.evidence(law, age, counted_from=self.start[self.is_open])
        return replace(evidence, age_unknown=~start_known & (self.number[self.is_open] == 1))
