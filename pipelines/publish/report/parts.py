"""What the report shows of each part."""

import math
from datetime import date, timedelta

import numpy as np

from fitting.degradation.catalogue import TRENDS
from pipelines.database import queries
from pipelines.database.queries import Database, Row, fetch
from pipelines.publish.report.readings import ClassReadings

QUANTILES = "rul_p05", "rul_p50", "rul_p95"
APPROACH_STEPS = np.linspace(0, 1, 25)
EPOCH = date(1970, 1, 1)


def parts_of(database: Database) -> list[Row]:
    """Most pressing first. Those shown in detail have `indicators`, which `add_readings` fills."""
    parts = {row["life_id"]: row for row in fetch(queries.run(database, "report/parts"))}
    for row in fetch(queries.run(database, "report/forecasts")):
        parts[row["life_id"]] |= row | {"indicators": [], "wear": {}}
    for row in fetch(queries.run(database, "report/part_wear")):
        parts[row.pop("life_id")]["wear"][row.pop("indicator")] = row
    for row in fetch(queries.run(database, "report/criteria")):
        parts[row.pop("life_id")]["criteria"] = row
    for row in fetch(queries.run(database, "report/events")):
        parts[row["life_id"]] |= row
    for row in fetch(queries.run(database, "report/doubted")):
        parts[row["life_id"]] |= row
    for row in fetch(database.execute("from internal.ages_today semi join listed using (life_id)")):
        parts[row["life_id"]] |= row
    return list(parts.values())


def add_readings(part: Row, readings: ClassReadings, sensors: list[Row], most_readings: int) -> None:
    """The part's own run of each of its class's sensors, thinned evenly."""
    if (place := readings.place_of(part["life_id"])) is None:
        return
    for name in (sensor["indicator"] for sensor in sensors):
        own = readings.seen[name].between(place, place + 1).thinned(most_readings)
        if not len(own.age):
            continue
        day = math.nan if own.day is None else own.day[-1]
        run = {
            "indicator": name,
            "ages": own.age.tolist(),
            "values": own.level.tolist(),
            "read_on": None if math.isnan(day) else EPOCH + timedelta(math.floor(day)),
        }
        if readings.form_of(name) == "corrected":
            run["logged"] = (
                readings.logged[name].between(place, place + 1).thinned(most_readings).level.tolist()
            )
        if own.off_scale.any():
            run["scale_ends"] = own.off_scale.tolist()
        if name in readings.every and (every := readings.every[name].between(place, place + 1)).faults.any():
            doubted = every.rows(every.faults > 0).thinned(most_readings)
            believed = [None if math.isnan(each) else each for each in np.asarray(doubted.believed).tolist()]
            run["doubted"] = {
                "ages": doubted.age.tolist(),
                "values": doubted.level.tolist(),
                "believed": believed,
            }
        if wear := part["wear"].get(name):
            run["approach"] = _approach(part, wear, run)
        part["indicators"].append(run)


def _approach(part: Row, wear: Row, run: Row) -> Row | None:
    """The part's own trend, timed to reach the threshold at each published quantile of its life.

    Each is the thousandths of the way there, at evenly spaced ages from the last reading.
    """
    leads = run["indicator"] == part["indicator"] and wear["status"] != "past_threshold"
    if not leads or wear["trend"] not in TRENDS or None in (wear["threshold"], part["age"], part["rul_p95"]):
        return None
    read_at, reached_at = run["ages"][-1], part["age"] + np.array([[part[name]] for name in QUANTILES])
    if max(part["serviced_at"] or [-1]) >= read_at:  # its level since then is unknown
        return None
    ages = read_at + (reached_at - read_at) * APPROACH_STEPS
    shares = TRENDS[wear["trend"]].share_of_rise(ages, wear["exponent"])
    # With no life left the ages coincide, and the line goes straight up.
    shares = np.where(np.isfinite(shares), shares, APPROACH_STEPS)
    return dict(zip(QUANTILES, np.rint(1000 * shares).astype(int).tolist(), strict=True))
