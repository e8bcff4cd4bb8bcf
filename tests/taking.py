"""Nights of the ingest stage alone, for tests of sources."""

import json

import pyarrow.parquet as pq
from fleet import COSTS
from logbook import Logbook

PUMPS = 'as_of = 2026-06-01\ndefault_class = "pump"\n' + COSTS
LOG = "asset_id,date,event\nP1,2025-01-01,install\nP1,2025-03-01,failure\n"
LIVES = "select asset_id, age, status from lives order by all"


def entry(**settings):
    def spelled(value):
        if isinstance(value, dict):
            return "{" + ", ".join(f"{key} = {json.dumps(each)}" for key, each in value.items()) + "}"
        return json.dumps(value)

    return "\n[[sources]]\n" + "".join(f"{key} = {spelled(value)}\n" for key, value in settings.items())


def take(fleet):
    return Logbook(fleet.root, None).take().intake


def rows_read(fleet, intake):
    """The cells of that night's loads, without their headers."""
    loads = [load for load in intake.manifest.loads if load.id in intake.read]
    tables = [pq.read_table(fleet.root / "store" / load.cells)["cells"].to_pylist() for load in loads]
    return [row for table in tables for row in table[1:]]
