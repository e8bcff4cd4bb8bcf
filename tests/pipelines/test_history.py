"""Mistyped meters, and where the logs begin and end."""

import numpy as np
import pandas as pd
import pytest
from fleet import COSTS, Fleet
from pytest import approx

END = pd.Timestamp("2025-12-31")


def on(days):
    return END + pd.to_timedelta(days, "D")


def problems(fleet, problem, column="detail"):
    return [row[0] for row in fleet.rows(f"select {column} from data_quality where problem = '{problem}'")]


NEWEST = [
    (14_000, 100, 100, "meter_jump"),
    (500, 100, 100, "meter_jump"),
    (-900, 100, 100, "meter_backwards"),
    (250, 100, 250, None),
    (500, 450, 500, None),
    (5000, 450, 100, "meter_jump"),
]


@pytest.fixture(scope="module")
def meters(tmp_path_factory):
    """A class for each case, with each asset's pace in each ten days up to the as-of date."""
    classes = {f"{last} {peer}": {"A": [100] * 12 + [last], "B": [peer] * 13} for last, peer, *_ in NEWEST}
    classes |= {"lone": {"A": [0.1] * 12 + [24]}, "together": {name: [10] * 6 + [300] for name in "ABC"}}
    logs = [
        pd.DataFrame(
            {
                "asset_id": f"{asset_class} {name}",
                "asset_class": asset_class,
                "date": on(10 * np.arange(-len(pace), 1)),
                "meter": 9e4 + 10 * np.cumsum([0, *pace]),
            }
        )
        for asset_class, paces in classes.items()
        for name, pace in paces.items()
    ]
    log = pd.concat(logs).assign(event="meter")
    return Fleet(tmp_path_factory.mktemp("meters")).drop("log.csv", log).read("2025-12-31")


@pytest.mark.parametrize(("last", "peer", "counted", "problem"), NEWEST)
def test_a_newest_reading_is_judged_by_the_pace_of_its_asset_and_class(meters, last, peer, counted, problem):
    asset = f"asset_id = '{last} {peer} A'"
    assert meters.one(f"select age from lives where {asset}") == approx(9e4 + 12_000 + 10 * counted)
    assert meters.rows(f"select problem from data_quality where {asset}") == [(problem,)] * bool(problem)


def test_a_lone_standby_machine_may_have_started(meters):
    assert meters.one("select age from lives where asset_class = 'lone'") == approx(9e4 + 12 + 240)
    assert "It stands" in meters.one(
        "select effect from data_quality where asset_id = 'lone A' and problem = 'meter_jump'"
    )


def test_a_class_that_speeds_up_together_is_believed(meters):
    assert not meters.rows("from data_quality where asset_class = 'together' and problem = 'meter_jump'")


def renewed(life, interval=np.inf, successor=1.0):
    def events(rng, start):
        factor = 1.0
        while (start := start + min(ran := max(factor * life(rng), 1), interval)) < 0:
            yield start, "failure" if ran < interval else "replacement"
            factor = successor

    return events


def repaired(shape, scale):
    def events(rng, start):
        ages = scale * rng.random(rng.poisson((-start / scale) ** shape)) ** (1 / shape) * -start / scale
        return ((start + age, "repair") for age in ages)

    return events


def weibull(shape, scale):
    return lambda rng: scale * rng.weibull(shape)


# Each has its events, its number of assets, the range of their ages, and for how many days it is logged.
COMPLETE = {
    "young, installed together": (renewed(weibull(3, 400)), 100, (300, 300), np.inf),
    "young, staggered": (renewed(weibull(3, 400)), 250, (1, 450), np.inf),
    "steep wear-out": (renewed(weibull(20, 400)), 60, (500, 500), np.inf),
    "log-normal": (renewed(lambda rng: rng.lognormal(6, 0.15)), 60, (900, 900), np.inf),
    "a sharp least life": (renewed(lambda rng: rng.uniform(360, 440)), 60, (1000, 1000), np.inf),
    "fixed interval": (renewed(weibull(3, 400), 250), 100, (1, 700), np.inf),
    "weak successors": (renewed(weibull(5, 400), successor=0.25), 30, (700, 700), np.inf),
    "few assets": (renewed(weibull(2, 400)), 4, (900, 900), np.inf),
    "steady repairs": (repaired(1, 1000), 40, (3000, 3000), np.inf),
    "repairs that come with age": (repaired(6, 2500), 40, (3000, 3000), np.inf),
}
LATE = {
    "failures, staggered": (renewed(weibull(3, 6000)), 300, (1500, 7500), 1500),
    "failures, installed together": (renewed(weibull(2, 400)), 30, (3000, 3000), 1000),
    "failures, ten assets": (renewed(weibull(2, 400)), 10, (3000, 3000), 1500),
    "fixed interval": (renewed(weibull(3, 400), 300), 60, (1000, 2000), 700),
    "repairs, installed together": (repaired(1, 1200), 40, (16_000, 16_000), 3600),
    "repairs, staggered": (repaired(2, 3000), 30, (4000, 12_000), 1500),
    "thirty repairs": (repaired(1, 4800), 40, (16_000, 16_000), 3600),
}


def simulated(name, kind, copies, seed):
    """The register and the log of so many classes of this kind."""
    (events, size, (least, most), logged), rng = kind, np.random.default_rng(seed)
    starts = -rng.integers(least, most + 1, copies * size)
    ids = [f"{name}/{asset}" for asset in range(len(starts))]
    classes = [f"{name}/{asset // size}" for asset in range(len(starts))]
    rows = [
        (asset, *row)
        for asset, start in zip(ids, starts, strict=True)
        for row in events(rng, start)
        if row[0] > -logged
    ]
    log = pd.DataFrame(rows, columns=["asset_id", "date", "event"])
    assets = pd.DataFrame({"asset_id": ids, "asset_class": classes, "installed_on": on(starts)})
    return assets, log.assign(date=on(np.ceil(log.date)))


def called_late(root, kinds, copies, seed=0):
    """For each kind, how many of so many classes are said to have logs that begin late."""
    assets, logs = zip(*(simulated(name, kind, copies, seed) for name, kind in kinds.items()), strict=True)
    fleet = Fleet(root).drop("assets.csv", pd.concat(assets)).drop("events.csv", pd.concat(logs))
    with fleet.lives(str(END.date())) as (context, lives), lives.database(context) as database:
        late = database.execute("select distinct asset_class from lives where entry_age > 0").fetchall()
    return {name: sum(each.startswith(f"{name}/") for (each,) in late) for name in kinds}


@pytest.fixture(scope="module")
def late(tmp_path_factory):
    """All repairs together say where their log begins, so each kind of those has a workspace to itself."""
    kinds = COMPLETE | {f"late {name}": kind for name, kind in LATE.items()}
    batches = [[name] for name in kinds if "repairs" in name] + [
        [name for name in kinds if "repairs" not in name]
    ]
    return {
        name: count
        for batch in batches
        for name, count in called_late(
            tmp_path_factory.mktemp("late"), {name: kinds[name] for name in batch}, 40
        ).items()
    }


@pytest.mark.parametrize("name", COMPLETE)
def test_complete_logs_are_not_said_to_begin_late(late, name):
    assert late[name] <= (name == "weak successors")


@pytest.mark.parametrize("name", LATE)
def test_late_logs_are_found(late, name):
    assert late[f"late {name}"] >= {"thirty repairs": 14, "failures, ten assets": 30}.get(name, 35)


def test_steady_repairs_logged_late_have_no_trend(tmp_path):
    rng = np.random.default_rng(0)
    assets = pd.DataFrame({"asset_id": range(40), "asset_class": "main", "installed_on": "1980-01-01"})
    log = pd.DataFrame({"asset_id": rng.integers(40, size=120), "date": on(-rng.integers(3650, size=120))})
    fleet = (
        Fleet(tmp_path)
        .drop("assets.csv", assets)
        .drop("log.csv", log.assign(event="repair"))
        .advise("2025-12-31")
    )
    assert fleet.one("select verdict from trend_tests") == "no_trend"
    assert problems(fleet, "records_begin_late")


def failures(root, as_of="2025-12-31", settings=COSTS, **days):
    """One asset a class, installed 4,000 days ago."""
    assets = pd.DataFrame({"asset_id": list(days), "asset_class": list(days), "installed_on": on(-4000)})
    log = pd.concat(pd.DataFrame({"asset_id": name, "date": on(list(each))}) for name, each in days.items())
    return (
        Fleet(root, settings)
        .drop("assets.csv", assets)
        .drop("log.csv", log.assign(event="failure"))
        .read(as_of)
    )


def test_a_rare_class_is_watched_to_the_end_and_a_busy_one_that_falls_silent_is_not(tmp_path):
    fleet = failures(tmp_path, pump=range(-3900, 1, 100), valve=[-3000, -2500], fan=range(-3900, -1999, 100))
    watched = fleet.rows("select asset_class, watched_age from lives where ended_by is null")
    assert dict(watched) == {"pump": 0, "valve": 2500, "fan": 0}
    (detail,) = problems(fleet, "stale_logs")
    assert "class fan" in detail and "as_of" not in detail


@pytest.mark.parametrize(("days", "stale"), [([-3000, -1800, -900, -400], 0), (range(-1500, -399, 20), 1)])
def test_only_an_unlikely_silence_is_stale(tmp_path, days, stale):
    details = problems(failures(tmp_path, pump=days), "stale_logs")
    assert len(details) == stale and not any("as_of" in each or "--as-of" in each for each in details)


def test_old_data_with_no_as_of_date_is_told_of_the_setting(tmp_path):
    (detail,) = problems(failures(tmp_path, None, pump=range(-1500, -399, 20)), "stale_logs")
    assert "as_of" in detail


def test_renewals_hidden_before_the_logs_do_not_ask_for_the_install_date(tmp_path):
    (detail,) = problems(failures(tmp_path, pump=range(-1000, 1, 100)), "unknown_start")
    assert "renewed unseen" in detail and "installed_on" not in detail


def test_records_from_is_not_asked_for_once_it_is_set(tmp_path):
    fleet = failures(tmp_path, settings=COSTS + "records_from = 2023-01-01", pump=range(-1000, 1, 100))
    assert not fleet.rows("from data_quality where detail like '%records_from%'")


def test_a_few_stray_repairs_are_not_where_the_logs_begin(tmp_path):
    rng, start = np.random.default_rng(0), pd.Timestamp("2015-01-01")
    days = np.r_[-4000, -2500, -900, rng.integers(0, 3650, 1000)]
    log = pd.DataFrame(
        {
            "asset_id": rng.integers(0, 300, len(days)),
            "date": start + pd.to_timedelta(days, "D"),
            "event": "repair",
        }
    )
    register = pd.DataFrame({"asset_id": range(300), "asset_class": "main", "installed_on": "1960-01-01"})
    fleet = Fleet(tmp_path).drop("assets.csv", register).drop("log.csv", log).read("2025-01-01")
    assert fleet.one("select distinct entry_age from lives") == approx(
        (start - pd.Timestamp("1960-01-01")).days, abs=20
    )
