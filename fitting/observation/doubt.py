"""The doubts that stand against parts: a doubted reading stands until a sound one, or work, has followed it."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np

from fitting.history import PartHistory
from fitting.numerics.arrays import Array
from fitting.observation.faults import FAULTS, RENEWED, STRUCK_OUT, is_fault
from fitting.observation.model import RESTORING
from fitting.paths import FAIR_CHANCE, Paths

_SILENT = [fault for fault in FAULTS if fault.silent]


@dataclass(frozen=True)
class Doubt:
    """One element a part: its last reading, where that is in doubt."""

    fault: Array  # as in `Paths`; 0 where there is no doubt
    indicator: Array
    sound: Array  # the chance that it is right after all
    logged: Array
    believed: Array
    again: Array  # the reading before had the same fault

    @classmethod
    def none(cls, parts: int) -> "Doubt":
        sound, logged, believed = np.full((3, parts), np.nan)
        return cls(
            np.zeros(parts, np.int8),
            np.full(parts, "", object),
            sound,
            logged,
            believed,
            np.zeros(parts, bool),
        )

    @property
    def silent(self) -> Array:
        """The gauge tells nothing."""
        return is_fault(self.fault, *_SILENT) & ~(self.sound >= FAIR_CHANCE)

    @property
    def disputed(self) -> Array:
        """The gauge tells something that may be true."""
        return (self.fault > 0) & ~self.silent

    @property
    def reads_as_new(self) -> Array:
        return is_fault(self.fault, RENEWED)


def standing_doubts(
    observed: PartHistory, signals: Iterable[Collection[str]], life: Array, age: Array
) -> Doubt:
    """Each signal is some indicators that show one wear. It is in doubt if most of those that were read are."""
    doubt = Doubt.none(len(life))
    worked_at = observed.work.only(*RESTORING).last_age(life, age)
    for names in signals:
        members = {name: _not_struck(observed.readings[name]) for name in names if name in observed.readings}
        if not any(paths.faults.any() for paths in members.values()):
            continue
        rows = {name: paths.latest(life, age) for name, paths in members.items()}
        faults = {name: np.append(paths.faults, 0)[rows[name]] for name, paths in members.items()}
        most = 2 * np.count_nonzero([*faults.values()], axis=0) > sum(row >= 0 for row in rows.values())
        for name, paths in members.items():
            parts = np.flatnonzero(most & (faults[name] > 0) & ~doubt.disputed)
            parts = parts[~(worked_at[parts] > paths.age[rows[name][parts]])]
            if len(parts) and paths.believed is not None and paths.sound is not None:
                row = rows[name][parts]
                doubt.fault[parts], doubt.indicator[parts] = paths.faults[row], name
                doubt.logged[parts], doubt.believed[parts] = paths.level[row], paths.believed[row]
                doubt.sound[parts] = paths.sound[row]
                doubt.again[parts] = (paths.position[row] > 0) & (paths.faults[row - 1] == paths.faults[row])
    return doubt


def unlogged_renewals(observed: PartHistory, names: Collection[str]) -> Array:
    """The age of each life's last reading before most of these indicators went back to as-new for good, or inf."""
    renewed_at, votes = np.full(len(observed), np.inf), np.zeros(len(observed))
    for paths in (observed.readings[name] for name in names):
        as_new = is_fault(paths.faults, RENEWED)
        rows = np.flatnonzero(as_new & np.roll(as_new, -1) & ~paths.is_last & (paths.position > 0))
        np.minimum.at(renewed_at, paths.life[rows], paths.age[rows - 1])
        votes += 2 * (np.bincount(paths.life[rows], minlength=len(observed)) > 0) - (paths.sizes > 0)
    return np.where(votes > 0, renewed_at, np.inf)


def _not_struck(paths: Paths) -> Paths:
    struck = is_fault(paths.faults, STRUCK_OUT)
    return paths.rows(~struck) if struck.any() else paths
