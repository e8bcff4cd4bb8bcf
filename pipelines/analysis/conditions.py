"""Keep each part's forecast at its last inspection, which stands while its readings and its class's model do.

The files are a cache and no part of the store: a missing or damaged one is computed again.
"""

import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, fields

import numpy as np

from fitting.degradation.paths import Paths
from fitting.degradation.wear import Condition, WearModel
from fitting.forecast import Forecast
from fitting.numerics.arrays import Array
from pipelines.night import Night

FOLDER = ".conditions"
COLUMNS = [each.name for each in fields(Condition) if each.name != "forecast"]
Columns = dict[str, Array]


@dataclass(frozen=True)
class ConditionCache:
    night: Night
    name: str  # changes with the model
    keys: Array  # one a part; changes with its readings

    def condition(
        self, model: WearModel, readings: dict[str, Paths], start_known: Array, age: Array
    ) -> Condition:
        """Every part's, where `age` is that of its last inspection."""

        def compute(parts: Array) -> Columns:
            paths = {name: each.rows(np.isin(each.life, parts)) for name, each in readings.items()}
            found = model.condition(paths, model.track(paths, start_known), parts, age[parts])
            return {name: getattr(found, name) for name in COLUMNS} | {"wear": found.wear.log_life}

        columns = self._recall(compute)
        wear = Forecast(columns.pop("wear"))
        return Condition(model.with_sudden(wear, age + columns["head_start"]), wear, **columns)

    def _recall(self, compute: Callable[[Array], Columns]) -> Columns:
        """Columns with one row a part. `compute` is asked for the parts that last night did not leave."""
        old = self._read()
        old_keys = old.pop("key", self.keys[:0])
        missing = np.flatnonzero(~np.isin(self.keys, old_keys))
        found = ([old] if old else []) + ([compute(missing)] if len(missing) else [])
        keys = np.concatenate([old_keys, self.keys[missing]])
        order = np.argsort(keys)
        rows = order[np.searchsorted(keys[order], self.keys)]
        columns = {name: np.concatenate([each[name] for each in found])[rows] for name in found[0]}
        (self.night.work / FOLDER).mkdir(exist_ok=True)
        np.savez(self.night.work / FOLDER / f"{self.name}.npz", key=self.keys, **columns)  # type: ignore[arg-type]
        return columns

    def _read(self) -> Columns:
        path = self.night.store.folder / FOLDER / f"{self.name}.npz"
        with suppress(Exception), np.load(path) as saved:
            if saved.zip.testzip() is None and set(saved) == {"key", *COLUMNS}:
                return dict(saved)
        return {}


def keep_conditions(night: Night) -> None:
    """Put tonight's files in place of last night's."""
    if (night.work / FOLDER).exists():
        shutil.rmtree(night.store.folder / FOLDER, ignore_errors=True)
        with suppress(OSError):
            (night.work / FOLDER).rename(night.store.folder / FOLDER)
