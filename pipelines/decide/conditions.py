"""Keep each part's forecast at its last inspection, which stands while its readings and its class's model do.

The files are a cache and no part of the store: a missing or damaged one is computed again.
"""

import shutil
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, fields

import numpy as np

from fitting.degradation.model import Tracked
from fitting.degradation.paths import Paths
from fitting.degradation.wear import Condition, WearModel
from fitting.forecast import Forecast
from fitting.numerics.arrays import Array
from pipelines.context import RunContext

FOLDER = ".conditions"
COLUMNS = [each.name for each in fields(Condition) if each.name != "forecast"]
_DAMAGE = OSError, EOFError, ValueError, NotImplementedError, zipfile.BadZipFile, zlib.error
Columns = dict[str, Array]


@dataclass(frozen=True)
class ConditionCache:
    context: RunContext
    name: str  # changes with the model
    keys: Array  # one a part; changes with its readings

    def condition(
        self, model: WearModel, readings: dict[str, Paths], tracked: dict[str, Tracked], age: Array
    ) -> Condition:
        """Every part's, where `age` is that of its last inspection."""

        def compute(parts: Array) -> Columns:
            condition = model.condition(readings, tracked, parts, age[parts])
            return {name: getattr(condition, name) for name in COLUMNS} | {"wear": condition.wear.log_life}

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
        (self.context.scratch / FOLDER).mkdir(exist_ok=True)
        np.savez(self.context.scratch / FOLDER / f"{self.name}.npz", key=self.keys, **columns)  # type: ignore[arg-type]
        return columns

    def _read(self) -> Columns:
        path = self.context.store.folder / FOLDER / f"{self.name}.npz"
        with suppress(*_DAMAGE), np.load(path) as saved:
            if saved.zip.testzip() is None and set(saved) == {"key", *COLUMNS}:
                return dict(saved)
        return {}


def keep_conditions(context: RunContext) -> None:
    """Put tonight's files in place of last night's."""
    if (context.scratch / FOLDER).exists():
        shutil.rmtree(context.store.folder / FOLDER, ignore_errors=True)
        with suppress(OSError):
            (context.scratch / FOLDER).rename(context.store.folder / FOLDER)
