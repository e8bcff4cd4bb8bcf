"""Parts' lives, cut at their services and repairs."""

from dataclasses import dataclass

from decisions.safeguards import Evidence
from fitting.lifetime.distribution import LifeDistribution
from fitting.lifetime.experience import LifeRecord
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

    def evidence(self, record: LifeRecord, law: LifeDistribution, age: Array, start_known: Array) -> Evidence:
        """Only a part's first cycle counts from the day that it was fitted."""
        return Evidence.of_lives(
            record,
            law,
            age,
            trusted_until=self.start[self.is_open] + record.trusted_age,
            age_unknown=~start_known & (self.number[self.is_open] == 1),
        )
