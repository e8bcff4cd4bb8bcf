"""Given these logs, expect these lives."""

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from cases import Cases
from fleet import COSTS, Fleet
from pytest import approx

from pipelines.database import queries

PUMP = "asset_id,asset_class,installed_on\nP1,pump,2024-01-01"


@pytest.fixture
def fleet(tmp_path):
    return Fleet(tmp_path).drop("assets.csv", PUMP)


def lives(fleet, columns="age, ended_by"):
    return fleet.rows(f"select {columns} from lives order by life_id")


INSTALLED, EVENTS = "asset_id,installed_on\nP1,2024-01-01", "asset_id,date,event\n"
MENDED = {"2024-01-11": 20, "2024-01-11 15:00": 19.375, "2024-01-13": 18}  # and the new part's age


@pytest.fixture(scope="module")
def january(tmp_path_factory):
    """A class for each case, as of the month's last day."""
    cases = Cases(tmp_path_factory.mktemp("january"))
    for mended in MENDED:
        cases.add(mended, INSTALLED, f"{EVENTS}P1,{mended},replacement\nP1,2024-01-11,failure")
    readings = "asset_id,date,indicator,value\nP1,2024-01-01,w,0\nP1,2024-01-11 09:00,w,9\nP1,2024-01-12,w,1"
    cases.add("read", INSTALLED, EVENTS + "P1,2024-01-11,failure", readings)
    events = "asset_id,component,date,event\nP1,seal,2024-01-11,failure\nP1,shaft,2024-01-21,failure\nP1,,2024-01-26,retire"
    cases.add("components", INSTALLED + "\nP2,2024-01-01", events)
    events = "asset_id,component,date,event\nP1,seal,2024-01-11,failure\nP1,SEAL.,2024-01-21,failure\nP1,seal,2024-01-26,failure"
    return cases.add("spellings", INSTALLED, events).read("2024-01-31")


def test_each_event_does_what_it_says(fleet):
    events = """asset_id,date,event
        P1,2024-01-11,failure
        P1,2024-01-15,repair
        P1,2024-01-20,service
        P1,2024-01-31,replacement
        P1,2024-03-01,retire
        P1,2024-03-05,failure
        P1,2024-04-01,install"""
    fleet.drop("events.csv", events).read("2024-04-06")
    assert lives(fleet) == [(10, "failure"), (20, "replacement"), (30, "retire"), (5, None)]


@pytest.mark.parametrize(("mended", "age"), MENDED.items())
def test_a_failure_and_its_replacement_are_one_renewal(january, mended, age):
    assert lives(january[mended]) == [(10, "failure"), (age, None)]


def test_a_reading_at_a_renewal_belongs_to_the_life_that_ends(january):
    placed = january["read"].rows(
        "select life_id - (select min(life_id) from lives), age, value from readings order by all"
    )
    assert placed == [(0, 0, 0), (0, 10, 9), (1, 1, 1)]


def test_components_have_their_own_lives_on_every_asset(january):
    assert lives(january["components"], "asset_id, component, age, ended_by") == [
        ("P1", "seal", 10, "failure"), ("P1", "seal", 15, "retire"), ("P2", "seal", 30, None),
        ("P1", "shaft", 20, "failure"), ("P1", "shaft", 5, "retire"), ("P2", "shaft", 30, None),
    ]  # fmt: skip


def test_a_missing_meter_is_estimated_and_usage_gives_a_date(fleet):
    fleet.set(COSTS + 'policy = "fixed_age"\nfixed_age.age = 300')
    fleet.drop(
        "events.csv", "asset_id,date,meter,event\nP1,2024-01-11,,failure\nP1,2024-01-21,200,meter"
    ).advise("2024-01-25")
    assert lives(fleet) == [(100, "failure"), (100, None)]
    assert fleet.one("select due_age, due_date::text from recommendations") == (300, "2024-02-10")


def test_with_meters_alone_no_date_plays_a_part(tmp_path):
    fleet = Fleet(tmp_path, COSTS + 'policy = "fixed_age"\nfixed_age.age = 300')
    fleet.drop("log.csv", "asset_id,asset_class,meter,event\nP1,pump,120,failure\nP1,pump,150,meter")
    for day in "2020-01-01", "2030-01-01":
        assert fleet.advise(day).one("select age, due_age, due_date from recommendations") == (30, 300, None)


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    """One night for the tests of what reaches the fits, with a class for each."""
    days = {"unseen": [0, 10, 30, 60], "stillborn": [0, 0, 10, 25, 45, 70]}
    log = pd.DataFrame([(name, day) for name in days for day in days[name]], columns=["asset_id", "date"])
    log = log.assign(
        asset_class=log.asset_id,
        date=pd.Timestamp("2024-01-01") + pd.to_timedelta(log.date, "D"),
        event=["failure"] * 4 + ["install"] + ["failure"] * 5,
    )
    ties = "asset_class,age,status\n" + "fan,5,failure\n" * 3 + "fan,9,suspension"
    return (
        Fleet(tmp_path_factory.mktemp("fitted"))
        .drop("log.csv", log)
        .drop("lives.csv", ties)
        .advise("2024-03-15")
    )


def class_fit(fleet, name, columns):
    return fleet.one(
        f"select {columns} from weibull_fits where scope = 'class' and method = 'mle' and asset_class = '{name}'"
    )


def test_an_unknown_start_is_said_and_not_fitted(fitted):
    known = fitted.rows("select start_known from lives where asset_class = 'unseen' order by life_id")
    assert known == [(False,), (True,), (True,), (True,), (True,)]
    assert class_fit(fitted, "unseen", "failures") == 3
    assert fitted.one("select problem from data_quality where asset_class = 'unseen'") == "unknown_start"


def test_a_failure_at_installation_is_named(fitted):
    assert fitted.rows("select age from lives where asset_class = 'stillborn' order by life_id")[:2] == [
        (0,),
        (10,),
    ]
    assert class_fit(fitted, "stillborn", "status") == "zero_age_failures"


def test_identical_lives_are_ties(fitted):
    assert class_fit(fitted, "fan", "failures, suspensions") == (3, 1)
    assert fitted.one("select count(*) from recommendations where asset_class = 'fan'") == 0


def test_logs_that_begin_late_are_left_truncated(tmp_path):
    rng, start = np.random.default_rng(0), pd.Timestamp("2020-01-01")
    installed = start - pd.to_timedelta(rng.integers(0, 6000, 1500), "D")
    failed = installed + pd.to_timedelta((6000 * rng.weibull(3, 1500)).round(), "D")
    assets = pd.DataFrame(
        {"asset_id": range(1500), "asset_class": "tx", "installed_on": installed, "date": failed}
    )
    assets = assets[failed > start]
    events = assets[assets.date < "2024-01-01"][["asset_id", "date"]]
    fleet = Fleet(tmp_path).drop("assets.csv", assets.drop(columns="date"))
    fleet.drop(
        "events.csv", pd.concat([events.assign(event="failure"), events.assign(event="retire")])
    ).advise("2024-01-01")
    shape, scale = fleet.one("select shape, scale from weibull_fits where scope = 'class' and method = 'mle'")
    assert (shape, scale) == (approx(3, rel=0.12), approx(6000, rel=0.05))
    assert fleet.one("select problem from data_quality") == "records_begin_late"


def test_as_of_uses_nothing_later(fleet):
    fleet.drop("more.csv", "asset_id,asset_class,installed_on\nP2,pump,2024-06-01")
    fleet.drop("events.csv", "asset_id,date,event\nP1,2024-01-11 23:00,failure\nP1,2024-01-12,failure")
    assert len(lives(fleet.read("2024-07-01"))) == 4
    assert lives(fleet.read("2024-01-11"), "asset_id, ended_by") == [("P1", "failure"), ("P1", None)]


def test_a_component_typed_in_another_case_is_the_same_part(january):
    assert lives(january["spellings"], "component, age") == [("seal", age) for age in (10, 10, 5, 5)]


def test_skipping_the_queries_for_what_the_logs_lack_changes_nothing(fleet, monkeypatch):
    def tables():
        with fleet.lives("2024-02-01") as (_, made):
            return {name: pq.read_table(each.path) for name, each in vars(made.tables).items()}

    fleet.drop("events.csv", EVENTS + "P1,2024-01-11,failure")
    skipped = tables()
    monkeypatch.setitem(queries._PARSED, "lives/features", ["select true, true, true"])
    assert tables() == skipped and len(skipped["lives"]) == 2
