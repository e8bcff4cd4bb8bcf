"""Several independent cases in one workspace, so that they share a night.

Each case is a class by itself, since a class's lives and advice depend on its own records alone.
"""

import io
import re
from collections import defaultdict

import pandas as pd
from fleet import COSTS, Fleet

from pipelines.database import schema

TABLE = re.compile(r"\b(?:from|join) (\w+)")


class Cases(Fleet):
    """`add` each case, run them all as any fleet, and ask `cases[name]` as if it were a fleet by itself."""

    def __init__(self, root, settings=COSTS):
        super().__init__(root, settings)
        self._common, self._own, self._files = settings, {}, defaultdict(list)

    def add(self, name, *logs, settings=None):
        """Each log is a DataFrame or the text of a CSV file. `settings` are those of the case's class."""
        if settings is not None:
            self._own[name] = settings
            self.set(self._common + "".join(f"\n[classes.'{key}']\n{own}" for key, own in self._own.items()))
        for log in map(_frame, logs):
            if "asset_id" in log:
                log = log.assign(asset_id=f"{name}/" + log.asset_id.astype(str))
            self._files[tuple(log)].append(log.assign(asset_class=name))
        return self

    def _opened(self, *arguments, **options):
        """Logs with the same columns share a file."""
        for logs in self._files.values():
            number = len(list((self.root / "inbox").iterdir()))
            header = logs[0][:0].to_csv(index=False)
            self.drop(
                f"log{number}.csv", header + "".join(log.to_csv(index=False, header=False) for log in logs)
            )
        self._files.clear()
        return super()._opened(*arguments, **options)

    def __getitem__(self, name):
        return Case(self, name)


def _frame(log):
    if isinstance(log, str):
        lines = "\n".join(line.strip() for line in log.strip().splitlines())
        return pd.read_csv(io.StringIO(lines), dtype=str, keep_default_na=False)
    return log


class Case:
    """Its queries see the rows of its class and those of no class, and its assets by the names that it gave them."""

    def __init__(self, fleet, name):
        self.fleet, self.name = fleet, name

    def _own_rows(self, table):
        columns, name = {column for column, *_ in schema.describe(table).columns}, f"$${self.name}$$"
        if "asset_class" in columns:
            own = f"coalesce(asset_class, {name}) = {name}"
        else:
            own = f"life_id in (select life_id from wearline.main.lives where asset_class = {name})"
        renamed = f"replace (replace(asset_id, {name} || '/', '') as asset_id)" * ("asset_id" in columns)
        return f"{table} as (select * {renamed} from wearline.main.{table} where {own})"

    def _scoped(self, query):
        return f"with {', '.join(map(self._own_rows, set(TABLE.findall(query))))} {query}"

    def rows(self, query):
        return self.fleet.rows(self._scoped(query))

    def one(self, query):
        return self.fleet.one(self._scoped(query))

    def table(self, name):
        return self.fleet.table(f"({self._scoped(f'from {name}')})")
