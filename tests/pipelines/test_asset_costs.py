"""A register's column sets or scales an asset's cost of failure."""

import numpy as np
import pandas as pd
from fleet import COSTS, Fleet, wear_logs
from pytest import approx


def test_an_asset_is_advised_as_a_class_with_its_cost_would_be(tmp_path):
    """The classes `by_word` and `by_amount` hold an asset that costs 10,000 to fail, as all of `dear` do."""
    settings = COSTS + "indicators.wear.threshold = 100\n[classes.dear]\ncorrective_cost = 10000\n"
    settings += '[classes.by_word]\ncorrective_factor_column = "criticality"\ncorrective_factors.A = 4\n'
    settings += '[classes.by_amount]\ncorrective_cost_column = "Loss"\n[classes.fan]\ncorrective_cost_column = "Loss"\n'
    events, readings = wear_logs(3, 0)
    running = pd.DataFrame(
        {"asset_id": ["key", "twin", "odd"], "meter": 40, "indicator": "wear", "value": 41}
    )
    register = pd.DataFrame(
        {"asset_id": ["key", "twin", "odd"], "Criticality": [" a", "1", "Z"], "Loss": ["10000", "2500", "-5"]}
    )
    fleet = Fleet(tmp_path, settings)
    for name, log in {"e": events, "r": pd.concat([readings, running]), "a": register}.items():
        classes = ["dear", "by_word", "by_amount"] + ["fan"] * (name == "a")
        fleet.drop(
            f"{name}.csv",
            pd.concat(log.assign(asset_id=kind + log.asset_id, asset_class=kind) for kind in classes),
        )
    fleet.drop(
        "l.csv",
        pd.DataFrame(
            {"asset_class": "fan", "age": 100 * np.random.default_rng(0).weibull(3, 40), "status": "F"}
        ),
    )
    fleet.drop("m.csv", "asset_id,meter,event\nfankey,1,meter\nfantwin,1,meter")
    said = fleet.run().table("recommendations").set_index("asset_id")

    for kind in "by_word", "by_amount":
        key, twin, odd = (said.loc[kind + name] for name in ("key", "twin", "odd"))
        assert (key.corrective_cost, twin.corrective_cost, odd.corrective_cost) == (10000, 2500, 2500)
        assert (key.due_age, key.k_c) == approx((said.due_age["dearkey"], said.k_c["dearkey"]), rel=0.01)
        assert key.due_age < twin.due_age == approx(odd.due_age)
    # For a Weibull shape of 3, the best age goes nearly as the cube root of Cp / (Cc - Cp).
    assert said.due_age["fankey"] / said.due_age["fantwin"] == approx((2000 / 9500) ** (1 / 3), rel=0.15)
    assert (
        fleet.one(
            "select count(distinct next_inspection_age) from inspection_decisions where asset_id like 'by_word%' and age = 40"
        )
        == 2
    )
    assert (
        fleet.one(
            "select records from data_quality where problem = 'asset_cost_missing' and asset_class = 'fan'"
        )
        == 1
    )
