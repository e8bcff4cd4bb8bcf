"""Life data for many groups at once."""

from dataclasses import dataclass, replace
from numbers import Number
from typing import Self

import numpy as np

from fitting.numerics.arrays import Array, Real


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
        """Check and sort life data. Raises ValueError for anything that is not an age or a flag."""
        failed = _flags(failed)
        age, count, entry = _amounts("age", age), _amounts("count", count), _amounts("entry", entry)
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

    def at_pace(self, factor: Array) -> "Lives":
        """As if every part were the typical one, where each lasts `factor` times as long."""
        return replace(self, age=self.age / factor, entry=self.entry / factor, upper=self.upper / factor)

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


def _flags(failed: Real) -> Array:
    given = np.asarray(failed)
    if given.dtype.kind == "b":
        return given
    if given.dtype.kind in "iuf":
        odd = given[~np.isin(given, (0, 1))].tolist()
    else:
        odd = [
            flag
            for flag in given.ravel().tolist()
            if not (isinstance(flag, Number | np.bool_) and flag in (0, 1))
        ]
    if odd:
        raise ValueError(
            f"`failed` must be True or 1 for a failure and False or 0 for a suspension, not {odd[0]!r}. "
            'Compare words first, as in `status == "F"`, and leave out lives whose status is missing.'
        )
    return given.astype(bool)


def _amounts(name: str, values: Real) -> Array:
    amounts = np.asarray(values, float)
    if (odd := ~np.isfinite(amounts) | (amounts < 0)).any():
        raise ValueError(
            f"`{name}` must be a finite number from 0 up, not {amounts[odd][0]}. Correct that life, or leave it out."
        )
    return amounts
