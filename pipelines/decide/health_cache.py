"""Keep each part's health at its last inspection, which stands while its history's digest and its class's model do.

A new day changes every part's advice, and this spares it the dearest step.
"""

from dataclasses import dataclass, fields

import numpy as np

from fitting.degradation.inspected import Inspected
from fitting.degradation.wear import Health
from fitting.forecast import Forecast
from fitting.numerics.arrays import Array
from pipelines.run.context import RunContext

ENTRY = "health-"
COLUMNS = [each.name for each in fields(Health) if each.name != "forecast"]
Columns = dict[str, Array]


@dataclass(frozen=True)
class HealthCache:
    context: RunContext
    names: list[str]  # one for each slice; they change with the model

    def health(self, inspected: Inspected) -> Health:
        columns = self._recall(inspected)
        wear = Forecast(columns.pop("wear"))
        return Health(
            inspected.wear.with_sudden(wear, inspected.read_at + columns["head_start"]), wear, **columns
        )

    def _recall(self, inspected: Inspected) -> Columns:
        """Columns with one row a part. Only those are worked out that last night did not leave."""
        wanted = inspected.history.digest(inspected.life, inspected.read_at)
        found = self._read()
        known = np.concatenate([wanted[:0], *(each["key"] for each in found)])
        if len(missing := np.flatnonzero(~np.isin(wanted, known))):
            found.append(_columns(inspected.as_read(missing)) | {"key": wanted[missing]})
        keys = np.concatenate([known, wanted[missing]])
        order = np.argsort(keys)
        rows = order[np.searchsorted(keys[order], wanted)]
        columns = {name: np.concatenate([each[name] for each in found])[rows] for name in COLUMNS}
        path = self.context.scratch / f"{ENTRY}{self.names[0]}.npz"
        np.savez(path, key=wanted, **columns)  # type: ignore[arg-type]
        self.context.cache.leave(ENTRY + self.names[0], [path])
        return columns

    def keep_last(self) -> None:
        """For a night that has advised only some of the parts."""
        for name in self.names:
            if paths := self.context.cache.recall(ENTRY + name):
                self.context.cache.leave(ENTRY + name, paths)

    def _read(self) -> list[Columns]:
        found = []
        for path in (path for name in self.names for path in self.context.cache.recall(ENTRY + name)):
            with np.load(path) as saved:
                found.append(dict(saved))
        return found


def _columns(health: Health) -> Columns:
    return {name: getattr(health, name) for name in COLUMNS} | {"wear": health.wear.log_life}


def keep_healths(context: RunContext) -> None:
    """For a night that has advised none."""
    HealthCache(context, [name.removeprefix(ENTRY) for name in context.cache.names(ENTRY)]).keep_last()
