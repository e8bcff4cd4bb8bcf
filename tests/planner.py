"""Small plants for tests of planning. 2024-04-01 is a Monday."""

import csv
from datetime import date, timedelta

import pandas as pd
import vobject
from fleet import COSTS, LINEAR, Fleet, dated, wear_logs

MONDAY = date(2024, 4, 1)
# Fans are replaced at 100 days.
FIXED = COSTS + 'policy = "fixed_age"\nfixed_age.age = 100\nprior_life = { shape = 3, scale = 200 }\n'
WEAR = 'default_class = "tool"\n' + COSTS + LINEAR + "indicators.wear.threshold = 100\n"


def day(number):
    return MONDAY + timedelta(number)


def fan_register(due_in, **columns):
    """Each is due in so many days."""
    assets = {"asset_id": list(due_in), "asset_class": "fan"}
    assets["installed_on"] = [day(days - 100) for days in due_in.values()]
    return pd.DataFrame(assets | columns)


def fans(root, due_in, settings="", **columns):
    return Fleet(root, FIXED + settings).drop("assets.csv", fan_register(due_in, **columns))


def tools(root, worn, settings="", **columns):
    """They wear by about 1 a day and fail at 100. Each has read so much on the Monday, and others have failed before."""
    events, readings = (dated(log, "2023-09-01") for log in wear_logs(12, 0))
    retired = events.assign(event="retire")
    installed = pd.DataFrame({"asset_id": events.asset_id, "date": "2023-09-01", "event": "install"})
    rows = [
        (name, day(round(age * share) - age), "wear", round(age * share))
        for name, age in worn.items()
        for share in (0.3, 0.6, 1)
    ]
    assets = {
        "asset_id": list(worn),
        "asset_class": "tool",
        "installed_on": [day(-age) for age in worn.values()],
    }
    fleet = Fleet(root, WEAR + settings).drop("assets.csv", pd.DataFrame(assets | columns))
    fleet.drop("past.csv", pd.concat([installed, events, retired])).drop("past_readings.csv", readings)
    return fleet.drop("readings.csv", pd.DataFrame(rows, columns=["asset_id", "date", "indicator", "value"]))


def night(fleet, number=0, purchases=False, **options):
    return fleet.run(str(day(number)), purchases=purchases, **options)


def by_asset(fleet, columns, table="work_schedule"):
    rows = fleet.rows(f"select asset_id, {columns} from {table}")
    assert len({row[0] for row in rows}) == len(rows)
    return {asset: values[0] if len(values) == 1 else tuple(values) for asset, *values in rows}


def days(fleet):
    return {asset: when and (when - MONDAY).days for asset, when in by_asset(fleet, "scheduled_date").items()}


def to_raise(fleet):
    with (fleet.root / "out/work_orders.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def calendar(fleet):
    events = vobject.readOne((fleet.root / "out/schedule.ics").read_text()).contents.get("vevent", [])
    return {event.uid.value.removesuffix("@wearline"): event for event in events}
