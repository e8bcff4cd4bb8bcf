"""Sensors, conditions and services, from the logs to the planner's sentence."""

import numpy as np
import pandas as pd
from fleet import COSTS, Fleet
from pytest import approx


def test_sensors_are_corrected_fused_and_named(tmp_path):
    rng, readings, events = np.random.default_rng(0), [], []
    for asset in range(16):
        life = rng.lognormal(np.log(100), 0.2)
        end = life if asset < 12 else 0.6 * life
        meter = np.arange(2, end, 3)
        load, wear = rng.choice([0.01, 40], len(meter)), 100 * meter / life
        levels = {name: 50 + wear + 5 * load + rng.normal(0, 5, len(meter)) for name in ("heat", "hum")}
        readings.append(pd.DataFrame({"asset_id": f"A{asset}", "meter": meter, "Load": load} | levels))
        events += [
            (f"A{asset}", end, event) for event in (("failure", "retire") if asset < 12 else ("meter",))
        ]
    settings = 'conditions = ["load", "speed"]\nindicators = { heat = {}, hum = {} }\n'
    fleet = Fleet(tmp_path, 'default_class = "engine"\n' + COSTS + settings).drop(
        "r.csv", pd.concat(readings)
    )
    fleet.drop("e.csv", pd.DataFrame(events, columns=["asset_id", "meter", "event"])).advise()
    shares = dict(
        fleet.rows("select indicator, contribution from wear_models where fused_into = 'wear index'")
    )
    assert shares == approx({"heat": 0.5, "hum": 0.5}, abs=0.15)
    for level, reason in fleet.rows("select level, reason from recommendations"):
        assert level == approx(60, abs=15) and "moved most by h" in reason
    assert fleet.one("select count(drift) from wiener_fits where scope = 'life' and used") == 4
    problems = {problem for (problem,) in fleet.rows("select problem from data_quality")}
    assert "condition_not_read" in problems and not problems & {"unit_change", "machine_stopped"}


def test_a_cheap_service_is_advised_and_a_logged_one_is_counted(tmp_path):
    rng, readings, events = np.random.default_rng(0), [], []
    ends = {f"A{number}": 150 for number in range(8)} | {"worn": 190, "done": 190}
    for asset, end in ends.items():
        services = [65, 125] + [191] * (asset == "done")
        level = np.arange(200.0)
        for age in services[:2]:
            level[age:] -= 0.72 * level[age]
        readings += [(asset, age, "wear", level[age] + rng.normal(0, 0.7)) for age in range(10, end + 1, 10)]
        events += [(asset, age, "service", 40) for age in services]
    fleet = Fleet(tmp_path, 'default_class = "filter"\n' + COSTS + "indicators.wear.threshold = 92\n")
    fleet.drop("r.csv", pd.DataFrame(readings, columns=["asset_id", "meter", "indicator", "value"]))
    fleet.drop("e.csv", pd.DataFrame(events, columns=["asset_id", "meter", "event", "cost"])).advise()
    said = fleet.table("recommendations").set_index("asset_id")
    assert said.action.drop("worn").eq("inspect").all()
    assert said.action["worn"] == "service" and said.reason["worn"].startswith("Service")
    assert said.rul_p50["done"] == approx(92 - 0.28 * 88, rel=0.2) and "serviced since" in said.reason["done"]
    assert fleet.one("select effect from wear_models where model = 'service'") == approx(0.72, abs=0.04)


def test_conditions_alone_are_no_wear(tmp_path):
    readings = pd.DataFrame({"asset_id": "A", "meter": range(10), "indicator": "load", "value": range(10)})
    fleet = (
        Fleet(tmp_path, 'default_class = "fan"\n' + COSTS + 'conditions = ["load"]\n')
        .drop("r.csv", readings)
        .advise()
    )
    assert "only how the machine was running" in fleet.one("select reason from recommendations")
