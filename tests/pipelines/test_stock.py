"""Spares: who gets them, how long the others wait, and what to buy."""

import openpyxl
import pandas as pd
import pytest
from fleet import COSTS, Fleet, wear_logs
from planner import WEAR, by_asset, day, days, fans, night, tools
from scipy import stats

import wearline

SPARES = "spare, spare_on"


def test_a_part_that_will_not_outlast_the_wait_leads_the_list_until_a_spare_is_found(tmp_path, kept_models):
    fleet = night(tools(tmp_path, {"X": 90, "Y": 75, "new": 10}, "lead_time_days = 60"), plan=True)
    first = fleet.table("recommendations").iloc[:2]
    assert (
        first.asset_id.tolist() == ["X", "Y"] and first.due_now.all() and (first.cost_of_delay > 1900).all()
    )
    assert all("A spare takes 60 days" in reason and "over 99 %" in reason for reason in first.reason)
    week = list(openpyxl.load_workbook(tmp_path / "out/plan.xlsx")["This week"].values)
    assert [row[2] for row in week[1:3]] == ["X", "Y"]

    # New readings do not start the wait again.
    fleet.drop("more.csv", f"asset_id,date,indicator,value\nX,{day(3)},wear,93\nY,{day(3)},wear,78")
    assert (days(night(fleet, 3, purchases=True))["X"], days(fleet)["Y"]) == (60, 60)
    assert fleet.one("select quantity, order_by, arrives_on from purchases") == (2, day(0), day(60))

    night(
        fleet.drop("stock.csv", f"asset_class,on_hand,on_order,arrives_on\ntool,1,1,{day(9)}"),
        4,
        purchases=True,
    )
    spares = by_asset(fleet, SPARES)
    assert (spares["X"], spares["Y"]) == (("in_stock", day(4)), ("on_order", day(9)))
    assert (
        days(fleet)["X"] == 4 and 9 <= days(fleet)["Y"] < 22 and not any(by_asset(fleet, "at_risk").values())
    )
    assert by_asset(fleet, "reason", "recommendations")["X"].endswith("A spare is in stock.")
    assert fleet.one("select sum(for_jobs) from purchases") == 0


def test_shelves_by_site_and_part_number_and_spares_that_have_been_fitted_since(tmp_path):
    due = {"N1": 3, "N2": 4, "S1": 2, "pump": 0, "later": 45}
    columns = {
        "site": ["North", "North", "South", "North", "North"],
        "asset_class": ["fan"] * 3 + ["pump", "fan"],
    }
    fleet = fans(tmp_path, due, "lead_time_days = 30\npart_cost = 10\nservice_level = 0.01", **columns)
    stock = "asset_class,site,part_number,on_hand\nfan,north,6205,2\nPump,North,6205,2\nfan,South,6205,0\ngear,,,4"
    night(fleet.drop("stock.csv", stock), purchases=True)
    assert days(fleet) == {"pump": 0, "N1": 3, "N2": 30, "S1": 30, "later": 45}
    assert fleet.rows(
        "select site, part_number, quantity, order_by, needed_by, cost from purchases where for_jobs > 0"
    ) == [
        ("South", "6205", 1, day(0), day(2), 10),
        ("North", "6205", 1, day(0), day(4), 10),
        ("North", "6205", 1, day(15), day(45), 10),
    ]
    assert "gear" in fleet.one("select detail from data_quality where problem == 'unknown_stock'")

    (tmp_path / "inbox/stock.csv").unlink()
    fleet.drop("log.csv", f"asset_id,date,event\nlater,{day(1)},failure")
    spares = by_asset(night(fleet, 2), SPARES)
    assert [spares[name] for name in ("pump", "N1", "N2")] == [
        ("in_stock", day(2)),
        ("to_buy", day(32)),
        ("to_buy", day(30)),
    ]
    assert by_asset(night(fleet.drop("stock.csv", stock), 3), "spare")["N1"] == "in_stock"  # counted again


def test_without_dates_the_shelf_orders_and_answers_still_count(tmp_path, kept_models):
    events, readings = wear_logs(10, 0)
    worn = [
        (name, age, "wear", age + more)
        for name, more in {"X": 4, "Y": 3, "Z": 3}.items()
        for age in (30, 60, 92)
    ]
    fleet = Fleet(tmp_path, WEAR + "lead_time = 9").drop("events.csv", events)
    fleet.drop("readings.csv", pd.concat([readings, pd.DataFrame(worn, columns=readings.columns)]))
    fleet.drop("stock.csv", "asset_class,on_hand\ntool,1").drop(
        "answers.csv", "asset_id,date,response\nZ,2024-01-01,reject"
    )
    fleet.drop("orders.csv", "wonum,asset_id,meter,event,status\n1,X,,replacement,APPR").run(plan=True)
    reasons = by_asset(fleet, "reason", "recommendations")
    assert reasons["X"].endswith("A spare is in stock.") and "A spare takes 9 meter units" in reasons["Y"]
    assert fleet.one("select quantity, needed_by from purchases") == (1, None)
    week = list(openpyxl.load_workbook(tmp_path / "out/plan.xlsx")["This week"].values)[1:]
    assert [(row[2], row[7]) for row in week] == [("Y", None), ("X", "ordered")]
    fleet.drop("more.csv", "asset_id,meter,event\nY,97,failure\nX,93,replacement").run()
    assert by_asset(fleet, "verdict", "outcomes") == {"X": "as_advised", "Y": "failed_overdue"}


@pytest.mark.whole_run
def test_random_failures_are_stocked_to_the_poisson_level_through_the_python_api():
    """Of 50 sensors that fail once in 500 days, a tenth of one fails a day."""
    names = [f"{level}-{number}" for level in ("low", "high") for number in range(50)]
    assets = pd.DataFrame(
        {"asset_id": names, "asset_class": [name.split("-")[0] for name in names], "installed_on": day(-50)}
    )
    ages = stats.expon(scale=500).ppf((pd.RangeIndex(2000) + 0.5) / 2000)
    lives = pd.concat(
        pd.DataFrame({"asset_class": name, "age": ages, "status": "F"}) for name in ("low", "high")
    )
    defaults = {
        key.strip(): float(value) for key, value in (line.split("=") for line in COSTS.splitlines()[1:])
    }
    results = wearline.analyse(
        assets,
        pd.DataFrame({"asset_id": ["low-0"], "planned_date": [day(400)], "event": "service"}),
        lives=lives,
        stock=pd.DataFrame({"asset_class": ["low", "high"], "on_hand": 2}),
        responses=pd.DataFrame({"asset_id": ["low-1"], "date": day(0), "response": "accept"}),
        settings={"defaults": defaults | {"lead_time_days": 59}, "classes": {"low": {"service_level": 0.6}}},
        as_of=day(0),
    )
    now = (
        results.purchases[results.purchases.order_by == pd.Timestamp(day(0))]
        .set_index("asset_class")
        .quantity
    )
    # A week's purchases are made together, so they cover 66 days.
    for name, level in {"low": 0.6, "high": 0.95}.items():
        assert abs(now[name] - (stats.poisson.ppf(level, 6.6) - 2)) <= 1
    assert now["high"] > now["low"] + 2
    assert results.responses.status.tolist() == ["unmatched"] and results.open_orders.asset_id.tolist() == [
        "low-0"
    ]
