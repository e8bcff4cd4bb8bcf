"""Gather what the report shows, from the published database alone."""

from collections import defaultdict
from collections.abc import Mapping

from pipelines.database import queries
from pipelines.database.queries import Database, Row
from pipelines.publish.report.classes import ClassKey, classes_of
from pipelines.publish.report.fleet_lists import fleet_lists
from pipelines.publish.report.names import NAMES
from pipelines.publish.report.parts import add_readings, parts_of
from pipelines.publish.report.readings import ClassReadings
from pipelines.publish.report.sensors import sensors_of
from pipelines.publish.report.what_if import what_if
from pipelines.run.faults import INTERNAL_ERROR, Fault

# All tuned. Together these keep the page under 15 MB, however large the fleet.
LIMITS = {"most_listed": 5000, "most_detailed": 1200, "most_readings": 60, "most_classes": 150}
LIMITS |= {"most_jobs": 4000, "most_paths": 120, "most_path_points": 24, "most_of_a_problem": 100}
LIMITS |= {"most_runs": 2400, "most_paths_in_all": 3000, "most_rows": 1000, "most_of_a_site": 40}
LIMITS |= {"most_what_ifs": 10}  # each decides a part hundreds of times over


def gather(
    database: Database,
    asset: str | None = None,
    limits: dict[str, int] = LIMITS,
    units: Mapping[str, str] | None = None,
) -> Row:
    """Of the whole fleet, or of one asset. `units` are those of the indicators, by name."""
    as_of, ran = queries.run(database, "out/as_of").fetchall()[0]
    queries.set_variables(database, as_of=as_of, asset=asset, **limits)
    queries.run(database, "report/chosen", "report/read_lives", "report/readings")
    parts, classes = parts_of(database), classes_of(database)
    _add_wear(database, parts, classes, limits, units or {})
    page = {
        "as_of": as_of,
        "ran": f"{ran:%Y-%m-%dT%H:%M:%S}Z",
        "asset": asset,
        "names": NAMES,
        "parts": parts,
        "classes": list(classes.values()),
    }
    return page if asset else page | fleet_lists(database, limits)


def _add_wear(
    database: Database,
    parts: list[Row],
    classes: dict[ClassKey, Row],
    limits: dict[str, int],
    units: Mapping[str, str],
) -> None:
    """One class's readings are in memory at a time."""
    detailed = defaultdict(list)
    for part in (part for part in parts if "indicators" in part):
        detailed[part["asset_class"], part["component"] or ""].append(part)
    asked = [part["life_id"] for part in parts if part.get("wear")][: limits["most_what_ifs"]]
    for key in (key for key, group in classes.items() if group["has_readings"]):
        try:
            readings = ClassReadings.read(database, *key)
            sensors = sensors_of(classes[key], readings, units, limits["most_path_points"])
            classes[key]["sensors"] = sensors
            add_readings(detailed[key], readings, sensors, limits)
            for part in (part for part in detailed[key] if part["life_id"] in asked):
                part["what_if"] = what_if(database, part, readings, sensors)
        except Exception as error:
            label = " ".join(key).strip()
            classes[key]["fault"] = Fault.contain(
                error, INTERNAL_ERROR, label, "its readings could not be shown"
            ).text
