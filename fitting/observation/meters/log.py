"""The dated meter readings of many assets, as they were logged."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fitting.numerics.arrays import Array


@dataclass(frozen=True)
class MeterLog:
    """One element a reading, in order of asset and time. Assets and classes are numbered from 0."""

    asset: Array
    day: Array
    value: Array
    new_meter: Array  # the user says that it is the first reading of another meter
    confirmed: Array  # the user says that it is right
    asset_class: Array  # one element an asset
    full_pace: Array  # one element an asset: its use in a day of unbroken running, or NaN where unknown

    @property
    def assets(self) -> int:
        return len(self.asset_class)

    @cached_property
    def is_first(self) -> Array:
        return np.diff(self.asset, prepend=-1) != 0

    @cached_property
    def is_newest(self) -> Array:
        return np.diff(self.asset, append=-1) != 0

    @cached_property
    def rise(self) -> Array:
        """Since the reading before, or NaN where that was of another meter."""
        return np.where(self.is_first | self.new_meter, np.nan, np.diff(self.value, prepend=np.nan))

    @cached_property
    def gap(self) -> Array:
        """Days since the asset's reading before."""
        return np.where(self.is_first, np.nan, np.diff(self.day, prepend=np.nan))

    def total(self, values: Array) -> Array:
        """One sum an asset."""
        return np.bincount(self.asset, values, self.assets)
