"""Hand the logged meters to their model, and bring its verdicts back as the table `meters`."""

import numpy as np
import pyarrow as pa

from fitting.observation.meters.judge import judge_meters
from fitting.observation.meters.log import MeterLog
from fitting.observation.meters.running import GaugeLog
from pipelines.database import queries
from pipelines.database.queries import Database
from pipelines.settings.parts import AssetSettings

# How many of each unit of time make an hour.
PER_HOUR = {
    name: count
    for count, names in {
        1.0: "h hr hrs hour hours",
        60.0: "min mins minute minutes",
        3600.0: "s sec secs second seconds",
        1 / 24: "d day days",
    }.items()
    for name in names.split()
}


def full_pace(settings: AssetSettings) -> float | None:
    """What a meter gains in a day of unbroken running, where the settings say."""
    if "usage_per_hour" in settings.model_fields_set:
        return 24 * settings.usage_per_hour
    words = (settings.unit or "").lower().split()  # "engine hours" are hours, and "km per hour" is no meter
    return 24 * PER_HOUR[words[-1]] if words and words[-1] in PER_HOUR else None


def believe_meters(database: Database) -> None:
    queries.run(database, "lives/logged_meters")
    log = _log(database)
    gauges = database.execute(
        "select gauge, place, value from gauges_at_meters order by gauge, place"
    ).fetchnumpy()
    verdict = judge_meters(log, GaugeLog(*gauges.values()))
    rows = np.flatnonzero((verdict.believed != log.value) | (verdict.chance_sound < 1))
    columns = {
        name: pa.array(values[rows], pa.string() if name == "reason" else None, from_pandas=True)
        for name, values in vars(verdict).items()
    }
    database.from_arrow(pa.table({"place": rows, **columns})).create("meter_verdicts")
    queries.run(database, "lives/meters")


def _log(database: Database) -> MeterLog:
    rows = queries.run(database, "lives/meter_log").fetchnumpy()
    is_first = np.diff(rows["asset"], prepend=-1) != 0
    return MeterLog(
        asset=np.cumsum(is_first) - 1,
        day=rows["day"],
        value=rows["meter"],
        new_meter=rows["new_meter"],
        confirmed=rows["confirmed"],
        asset_class=rows["class_number"][is_first],
        full_pace=rows["full_pace"][is_first],
    )
