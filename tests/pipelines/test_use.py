"""Dates follow seasons and standby machines, checked against the use that really follows."""

from datetime import date
from itertools import product

import numpy as np
import pandas as pd
import pytest
from cases import Cases
from fleet import Fleet
from pytest import approx

from decisions.use import YEAR_DAYS, Seasons, Use
from pipelines.lives.use import use_of

DAYS = pd.date_range("2020-01-01", "2028-12-31")
SUMMER = np.where((DAYS.month >= 4) & (DAYS.month <= 9), 20.0, 0.0)
WINTER, STEADY = 20 - SUMMER, np.full(len(DAYS), 20.0)


def log_of(as_of, assets, every=7, asset_class="chiller"):
    """`assets` gives each one's use on every day, and for how many days its meter has been read."""
    today, logs = DAYS.get_loc(as_of), []
    for name, (pace, days) in assets.items():
        read = np.arange(today, today - days - 1, -every)
        total = pace.cumsum() - pace
        logs.append(
            pd.DataFrame({"asset_id": name, "date": DAYS[read], "meter": total[read] - total[read[-1]]})
        )
    return pd.concat(logs).assign(asset_class=asset_class, event="meter")


def logged(root, as_of, assets, every=7):
    return Fleet(root).drop("log.csv", log_of(as_of, assets, every))


def uses_on(root, as_of, logs):
    """Several logs are read as one workspace, each as a class by itself."""
    named = [log.assign(asset_class=name, asset_id=f"{name} " + log.asset_id) for name, log in logs.items()]
    with Fleet(root).drop("log.csv", pd.concat(named)).lives(as_of) as (_, lives):
        rows = pd.read_parquet(lives.tables.lives.path)
        return [use_of(rows[rows.asset_class == name].reset_index(drop=True), lives.as_of) for name in logs]


def use_on(fleet, as_of):
    with fleet.lives(as_of) as (_, lives):
        return use_of(pd.read_parquet(lives.tables.lives.path), lives.as_of)


def test_spans_and_days_are_inverses():
    rng, size = np.random.default_rng(0), 500
    pace = rng.exponential(size=(size, 24)) * (rng.random((size, 24)) < 0.5)
    every = np.ones(size, bool)
    use = Use(pace.mean(axis=1), ~every, every, Seasons(pace), 20_000.0, np.zeros(size))
    span = rng.exponential(300, size)
    assert use.span_within(use.days_until(span)) == approx(span)
    assert use.span_within(2 * YEAR_DAYS) == approx(2 * YEAR_DAYS * use.rate)
    assert use.days_until(np.resize([0, -1, np.inf, np.nan], size))[:4] == approx(
        [0, 0, np.inf, np.nan], nan_ok=True
    )


@pytest.fixture(scope="module")
def ten_days_on(tmp_path_factory):
    """The use of steady machines, and of standby ones, ten days after their meters were read."""
    steady = {"A": (STEADY, 900), "B": (STEADY / 4, 30)}
    standby = {
        "duty": (STEADY, 700),
        "never ran": (STEADY / 200, 700),
        "started": (np.where(DAYS < "2025-05-05", 0.1, 20), 700),
        "stopped": (np.where(DAYS < "2024-12-01", 20.0, 0), 700),
    }
    logs = {"steady": log_of("2025-06-01", steady), "standby": log_of("2025-06-01", standby)}
    return uses_on(tmp_path_factory.mktemp("use"), "2025-06-11", logs)


def test_a_steady_asset_keeps_its_usage_rate(ten_days_on):
    use, _ = ten_days_on
    assert use.since_reading.tolist() == [200, 50] and use.span_within(3).tolist() == [60, 15]
    assert use.days_until(np.array([50.0, 50])).tolist() == [2.5, 10] and not use.standby.any()


@pytest.mark.parametrize("as_of", ["2025-01-15", "2025-03-31", "2025-05-01", "2025-09-10", "2025-11-01"])
def test_each_asset_is_dated_by_its_own_season(tmp_path, as_of):
    paces = {"A": SUMMER, "B": WINTER + 1, "C": STEADY}
    assets = {name: (pace, 1100) for name, pace in paces.items()}
    uses = uses_on(
        tmp_path, as_of, {"weekly": log_of(as_of, assets, 7), "monthly": log_of(as_of, assets, 30)}
    )
    for use, span in product(uses, (1000, 5600)):
        assert not use.standby.any()
        dated = zip(paces.values(), use.days_until(np.full(3, span)).round().astype(int), strict=True)
        # To within ten days of running, since readings blur the season's edges.
        assert [pace[as_of <= DAYS][:days].sum() for pace, days in dated] == approx([span] * 3, abs=200)


def test_an_idle_season_adds_no_use_since_the_last_reading(tmp_path):
    use = use_on(logged(tmp_path, "2024-09-01", {"A": (SUMMER, 1100)}), "2025-02-01")
    assert use.since_reading == approx([600], rel=0.05)


def test_a_later_record_with_no_meter_is_placed_by_the_season(tmp_path):
    fleet = logged(tmp_path, "2025-03-01", {"A": (SUMMER, 1100)})
    fleet.drop("failure.csv", "asset_id,date,event\nA,2025-07-01,failure").read("2025-07-01")
    assert fleet.one("select max(age) from lives") == approx(3 * 3660 + 91 * 20, abs=50)


def test_young_assets_take_the_season_of_their_class(tmp_path):
    assets = {f"A{days:03}": (SUMMER + 1, days) for days in range(30, 560, 20)}
    use = use_on(logged(tmp_path, "2025-03-31", assets, 30), "2025-03-31")
    assert use.seasonal.all()
    assert use.days_until(np.full(len(assets), 1000)) == approx(48, abs=10)


def test_a_pace_that_does_not_repeat_is_no_season(tmp_path):
    rng = np.random.default_rng(0)
    assets = {
        f"A{n}": (rng.lognormal(2, 0.5, len(DAYS) // 30 + 1).repeat(30)[: len(DAYS)], 500 + 5 * n)
        for n in range(200)
    }
    logs = {"noise": log_of("2025-03-31", assets)}
    for name, pace in {
        "step": np.where(DAYS < "2024-10-01", 20.0, 8.0),
        "growth": np.linspace(0, 6, len(DAYS)) ** 2,
    }.items():
        logs[name] = log_of("2025-03-31", {f"A{n}": (pace, 500 + 100 * n) for n in range(6)})
    noise, step, growth = uses_on(tmp_path, "2025-03-31", logs)
    assert noise.seasonal.mean() <= 0.01 and not step.seasonal.any() and not growth.seasonal.any()


def test_standby_machines_are_dated_at_the_running_pace(ten_days_on):
    _, use = ten_days_on
    assert use.standby.tolist() == [False, True, False, True]
    assert use.since_reading == approx([200, 0, 200, 0])
    assert use.days_until(np.full(4, 400)) == approx(20, rel=0.35)


def test_a_seasonal_machine_that_sits_out_its_season_is_on_standby(tmp_path):
    assets = {"A": (SUMMER * (DAYS < "2025-01-01"), 1500), **dict.fromkeys("BCD", (SUMMER, 1500))}
    use = use_on(logged(tmp_path, "2025-08-01", assets), "2025-08-01")
    assert use.standby.tolist() == [True, False, False, False] and use.rate[0] == approx(20, rel=0.05)


RANDOM = 'policy = "run_to_failure"\nprior_life = { shape = 1, scale = 5000 }\n'


@pytest.fixture(scope="module")
def in_winter(tmp_path_factory):
    cases = Cases(tmp_path_factory.mktemp("winter"))
    assets = {f"A{n}": (SUMMER, 1100) for n in range(6)} | {f"B{n}": (STEADY / 200, 1100) for n in range(8)}
    lives = pd.DataFrame({"age": np.random.default_rng(0).exponential(5000, 2000), "status": "F"})
    cases.add("random", log_of("2025-01-01", assets), lives, settings=RANDOM)
    settings = 'policy = "fixed_age"\nfixed_age.age = 100\nlead_time_days = 14'
    cases.add("overdue", log_of("2025-01-01", {"A": (SUMMER, 1100)}), settings=settings)
    return cases.run("2025-01-01", spares=True)


def test_spares_follow_the_season_and_standby_adds_little(in_winter):
    expected = in_winter["random"].table("spares_forecast").sort_values("month").expected.to_numpy()
    assert expected[[0, 1, 10, 11]] == approx(0, abs=0.02)
    assert expected.sum() == approx((6 * 3660 + 8 * 36.5) / 5000, rel=0.1)


def test_a_lead_time_in_days_passes_out_of_season(in_winter):
    assert in_winter["overdue"].one("select scheduled_date from work_schedule") == date(2025, 1, 15)
