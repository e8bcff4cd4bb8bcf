"""A class's advice depends on its own evidence alone, and more evidence never takes any away."""

import shutil

import numpy as np
import pandas as pd
import pytest
from fleet import COSTS, Fleet, dated, wear_logs

from pipelines.decide import inspections
from pipelines.decide.released_keys import released_keys
from pipelines.fit import reuse, wear

AS_OF, START = "2024-01-01", pd.Timestamp("2020-01-01")
ADVICE = "select action, due_date, rul_p50 from recommendations where asset_class = '{}' order by asset_id"
TOOLS = 'as_of = "latest"\ndefault_class = "tool"\n' + COSTS + "indicators.wear.threshold = 100\n"


def events_of(name, days, event):
    """Of one class: `days` has a row of event days for each asset."""
    rows = [(f"{name}{number}", name, 0, "install") for number in range(len(days))]
    rows += [
        (f"{name}{number}", name, int(day), event)
        for number, own in enumerate(days)
        for day in own
        if day < 1400
    ]
    log = pd.DataFrame(rows, columns=["asset_id", "asset_class", "date", "event"])
    return log.assign(date=START + pd.to_timedelta(log.date, "D"))


def repairs_of(name, scale=400):
    return events_of(
        name,
        1 + scale * np.cumsum(np.random.default_rng(0).exponential(1, (15, 30)), axis=1) ** 0.55,
        "repair",
    )


def readings_at(events, indicator):
    values = np.random.default_rng(0).normal(50, 5, len(events)).round(1)
    return events[["asset_id", "date"]].assign(indicator=indicator, value=values)


def with_idle_readings(root, log_of, *others):
    """One class as it is, again with a declared condition, and again with an indicator of noise."""
    logs = [log_of(name) for name in ("plain", "loaded", "humming")]
    fleet = Fleet(root, COSTS + "[classes.loaded]\nconditions = ['load']\n").drop(
        "e.csv", pd.concat([*logs, *others])
    )
    return fleet.drop("r.csv", pd.concat([readings_at(logs[1], "load"), readings_at(logs[2], "hum")])).advise(
        AS_OF
    )


def test_idle_readings_and_other_classes_leave_a_repaired_class_alone(tmp_path):
    alone = Fleet(tmp_path / "alone").drop("e.csv", repairs_of("plain")).advise(AS_OF)
    among = with_idle_readings(tmp_path / "among", repairs_of, repairs_of("quick", scale=250))
    expected = alone.table(f"({ADVICE.format('plain')})")
    assert expected.rul_p50.notna().all()
    for name in "plain", "loaded", "humming":
        pd.testing.assert_frame_equal(among.table(f"({ADVICE.format(name)})"), expected)


def test_idle_readings_are_not_the_signs_that_crews_replace_on(tmp_path):
    renewals = np.cumsum(np.random.default_rng(0).uniform(100, 400, (15, 12)), axis=1)
    presses = repairs_of("press"), repairs_of("quick", scale=250)
    fleet = with_idle_readings(tmp_path, lambda name: events_of(name, renewals, "replacement"), *presses)
    assert fleet.one("select count(*) from data_quality where problem = 'replaced_on_sight'") == 3


def test_renaming_the_assets_moves_no_date(tmp_path, monkeypatch):
    monkeypatch.setitem(wear.SAMPLE, "failed", 20)  # so that lives are drawn
    events, readings = wear_logs(20, 0, lives=3)
    logs = [log[log.meter < 230] for log in (events, readings)]
    names = {f"A{number}": f"Z{number * 7 % 20}" for number in range(20)}
    advice = []
    for folder, rename in ("first", {}), ("renamed", names):
        fleet = Fleet(tmp_path / folder, TOOLS)
        for name, log in zip(("e.csv", "r.csv"), logs, strict=True):
            fleet.drop(name, log.replace({"asset_id": rename}))
        said = fleet.advise().table("recommendations").set_index("asset_id")
        advice.append(said.loc[[rename.get(name, name) for name in names], ["due_age", "rul_p50"]].to_numpy())
    assert advice[1] == pytest.approx(advice[0], rel=1e-5)


def test_decisions_outlast_a_change_of_keys_and_the_loading_of_earlier_lives(tmp_path, monkeypatch):
    events, readings = (dated(log) for log in wear_logs(12, 0, lives=3))
    older = events.asset_id.eq("A0") & ~events.duplicated("asset_id")
    fleet = (
        Fleet(tmp_path, TOOLS)
        .drop("e.csv", events[~older])
        .drop("r.csv", readings[readings.asset_id != "A1"])
    )
    keyed = inspections.keyed_inspections

    def as_released(group, lives, history, settled, salt):
        made = keyed(group, lives, history, settled, salt)
        old = released_keys(
            lives, history, made.life.to_numpy(), made.age.to_numpy(), inspections.terms_of(group, salt)
        )
        return made.assign(key=np.where(lives.asset_id.to_numpy()[made.life] == "A0", made.key, old))

    with monkeypatch.context() as patched:
        patched.setattr("pipelines.decide.stage.keyed_inspections", as_released)
        fleet.run()
    fleet.drop("e2.csv", events[older]).drop("r2.csv", readings[readings.asset_id == "A1"]).run()
    last_life = "life_id = (select max(life_id) from inspection_decisions where asset_id = 'A0')"
    assert fleet.rows(
        f"select distinct run_id from inspection_decisions where {last_life} or asset_id > 'A1'"
    ) == [(1,)]
    assert fleet.rows("select distinct run_id from inspection_decisions where asset_id = 'A1'") == [(2,)]


def test_a_service_that_is_logged_late_reaches_the_forecast(tmp_path, monkeypatch):
    monkeypatch.setattr(reuse, "LEAST_READINGS", 0)  # so that the model, and with it the cache, is kept
    rng, readings, services = np.random.default_rng(0), [], []
    for asset in range(12):
        level = 0.0
        for age in range(10, 130, 10):
            if age % 40 == 0:
                level *= rng.uniform(0.6, 0.7)
                services.append((f"A{asset}", age - 9, "service"))
            level += rng.normal(8, 0.5)
            readings.append((f"A{asset}", age, "wear", round(level, 2)))
    services = pd.DataFrame(services, columns=["asset_id", "meter", "event"])
    fleet = Fleet(tmp_path, TOOLS).drop(
        "r.csv", pd.DataFrame(readings, columns=["asset_id", "meter", "indicator", "value"])
    )
    left = "select rul_p05, rul_p50 from recommendations where asset_id = 'A11'"
    before = fleet.drop("s.csv", services[:-1]).run().one(left)
    after = fleet.drop("late.csv", services[-1:]).advise().one(left)
    shutil.rmtree(tmp_path / "store" / ".cache")
    assert after == pytest.approx(fleet.advise().one(left)) and abs(after[1] / before[1] - 1) > 0.02
