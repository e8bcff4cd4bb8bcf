"""What a class's degradation models are fitted on."""

from dataclasses import dataclass, replace

import numpy as np

from fitting.degradation.paths import Paths
from fitting.numerics.arrays import Array

FOLDS = 5  # tuned: models are scored on each fifth of the lives in turn, by a fit on the rest


@dataclass(frozen=True)
class History:
    """One element a life, finished or running. `age` is as far as the life is known to have run."""

    age: Array
    failed: Array
    ended: Array  # by failure or otherwise
    start_known: Array
    entry: Array  # the age at which the records begin
    weight: Array  # how many of the class's lives this one stands for
    mode: Array  # of failure, or ""
    readings: dict[str, Paths]

    @property
    def fold(self) -> Array:
        """From 1, dealt out so that every fold has its share of the failures."""
        turn = np.empty(len(self.age), int)
        turn[np.lexsort((self.age, self.ended, self.failed))] = np.arange(len(turn))
        return 1 + turn % FOLDS

    def until(self, renewed: Array) -> "History":
        """Lives end as replacements at these ages, where finite. What came later belongs to other parts."""
        cut = np.isfinite(renewed)
        age = np.minimum(self.age, renewed)
        return replace(
            self,
            age=age,
            failed=self.failed & ~cut,
            ended=self.ended | cut,
            entry=np.minimum(self.entry, age),
            readings={
                name: paths.rows(paths.age <= renewed[paths.life]) for name, paths in self.readings.items()
            },
        )


@dataclass(frozen=True)
class Indicator:
    """What the user has said about an indicator."""

    threshold: float | None = None
    direction: str | None = None
    start: float | None = None
    model: str = "auto"
    modes: tuple[str, ...] = ()
    cells: int = 104  # of the grid on which the learned curve weighs lives
