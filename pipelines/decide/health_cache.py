"""Keep each part's health at its last inspection, which stands while its history's digest and its class's model do.

The files are a cache and no part of the store: a missing or damaged one is computed again.
"""

import shutil
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, fields

import numpy as np

from fitting.degradation.inspected import Inspected
from fitting.degradation.wear import Health
from fitting.forecast import Forecast
from fitting.numerics.arrays import Array
from pipelines.run.context import RunContext

FOLDER = ".conditions"
COLUMNS = [each.name for each in fields(Health) if each.name != "forecast"]
_DAMAGE = OSError, EOFError, ValueError, NotImplementedError, zipfile.BadZipFile, zlib.error
Columns = dict[str, Array]


@dataclass(frozen=True)
class HealthCache:
    context: RunContext
    name: str  # changes with the model

    def health(self, inspected: Inspected) -> Health:
        def compute(parts: Array) -> Columns:
            health = inspected.as_read(parts)
            return {name: getattr(health, name) for name in COLUMNS} | {"wear": health.wear.log_life}

        columns = self._recall(inspected.history.digest(inspected.life, inspected.read_at), compute)
        wear = Forecast(columns.pop("wear"))
        return Health(
            inspected.wear.with_sudden(wear, inspected.read_at + columns["head_start"]), wear, **columns
        )

    def _recall(self, wanted: Array, compute: Callable[[Array], Columns]) -> Columns:
        """Columns with one row a part. `compute` is asked for the parts that last night did not leave."""
        old = self._read()
        old_keys = old.pop("key", wanted[:0])
        missing = np.flatnonzero(~np.isin(wanted, old_keys))
        found = ([old] if old else []) + ([compute(missing)] if len(missing) else [])
        keys = np.concatenate([old_keys, wanted[missing]])
        order = np.argsort(keys)
        rows = order[np.searchsorted(keys[order], wanted)]
        columns = {name: np.concatenate([each[name] for each in found])[rows] for name in found[0]}
        (self.context.scratch / FOLDER).mkdir(exist_ok=True)
        np.savez(self.context.scratch / FOLDER / f"{self.name}.npz", key=wanted, **columns)  # type: ignore[arg-type]
        return columns

    def _read(self) -> Columns:
        path = self.context.store.folder / FOLDER / f"{self.name}.npz"
        with suppress(*_DAMAGE), np.load(path) as saved:
            if saved.zip.testzip() is None and set(saved) == {"key", *COLUMNS}:
                return dict(saved)
        return {}


def keep_cache(context: RunContext) -> None:
    """Put tonight's files in place of last night's."""
    if (context.scratch / FOLDER).exists():
        shutil.rmtree(context.store.folder / FOLDER, ignore_errors=True)
        with suppress(OSError):
            (context.scratch / FOLDER).rename(context.store.folder / FOLDER)
