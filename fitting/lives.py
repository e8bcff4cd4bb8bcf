"""Life data for many groups at once."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fitting.arrays import Array, Real


@dataclass(frozen=True)
class Lives:
    """Rows sorted by `group`. A failure with an `upper` age happened between `age` and `upper`."""

    age: Array
    failed: Array
    count: Array
    entry: Array
    upper: Array
    group: Array
    groups: int

    @classmethod
    def of(
        cls,
        age: Real,
        failed: Real = True,
        *,
        count: Real = 1.0,
        entry: Real = 0.0,
        upper: Real = np.nan,
        group: Real = 0,
        groups: int | None = None,
    ) -> Self:
        age, failed, count, entry, upper, group = np.broadcast_arrays(age, failed, count, entry, upper, group)
        order = np.argsort(group, kind="stable")
        return cls(
            age[order].astype(float),
            failed[order].astype(bool),
            count[order].astype(float),
            entry[order].astype(float),
            np.where((failed != 0) & (upper > age), upper, np.nan)[order],
            group[order].astype(np.intp),
            int(group.max(initial=0)) + 1 if groups is None else groups,
        )

    @property
    def bracketed(self) -> Array:
        return ~np.isnan(self.upper)

    @property
    def latest(self) -> Array:
        """The greatest age at which each life can have ended."""
        return np.fmax(self.age, self.upper)

    @property
    def failures(self) -> Array:
        return self.total(self.failed)

    def total(self, values: Real) -> Array:
        return np.bincount(self.group, self.count * values, self.groups)

    def largest(self, values: Array) -> Array:
        result = np.full(self.groups, -np.inf)
        np.maximum.at(result, self.group, values)
        return result

    def rows(self, keep: Array) -> "Lives":
        columns = self.age, self.failed, self.count, self.entry, self.upper, self.group
        age, failed, count, entry, upper, group = (column[keep] for column in columns)
        return Lives(age, failed, count, entry, upper, group, self.groups)

    def only(self, chosen: Array) -> "Lives":
        """The chosen groups, numbered again from 0."""
        kept = self.rows(chosen[self.group])
        return replace(kept, group=(np.cumsum(chosen) - 1)[kept.group], groups=int(chosen.sum()))

    def after(self, location: Array) -> "Lives":
        """Ages counted from each group's failure-free age."""
        shift = location[self.group]
        moved = replace(
            self,
            age=np.maximum(self.age - shift, 0),
            entry=np.maximum(self.entry - shift, 0),
            upper=self.upper - shift,
        )
        return moved.rows(moved.latest > 0)
