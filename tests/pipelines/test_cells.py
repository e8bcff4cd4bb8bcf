"""A bad cell costs no more than it must."""

from datetime import datetime

import pyarrow.parquet as pq
import pytest
from fleet import COSTS
from logbook import Logbook

from pipelines.ingest import intake
from pipelines.ingest.mapping import dates

PUMPS = 'as_of = 2026-06-01\ndefault_class = "pump"\n' + COSTS
BAD = "select file, line, detail from data_quality where problem = 'bad_cell' order by all"
FAILURES = "select count(*) from lives where status = 'failure'"


def test_a_bad_optional_cell_costs_that_cell_and_is_reported(tmp_path):
    fleet = Logbook(tmp_path, PUMPS).drop(
        "assets.csv", "asset_id,asset_class,installed_on\nP1,pump,1899-12-30"
    )
    log = """asset_id,date,meter,event,cost,downtime
        P1,2024-01-01,0,install,,
        P1,2024-08-01,900,failure,2400,#DIV/0!
        P1,2025-01-01,broken,failure,warranty,-6
        P1,soon,2500,failure,1,1
        P1,2026-01-01,3000,meter,,
        P1,never,-1,failure,x,1"""
    fleet.drop("events.csv", log).night()
    assert fleet.one(FAILURES) == 3
    assert [row[:2] for row in fleet.rows(BAD)] == [
        ("assets.csv", 2),
        *(("events.csv", n) for n in (3, 4, 4, 4, 5)),
    ]
    assert all("Correct it" in row[2] for row in fleet.rows(BAD))
    assert fleet.one("select line, reason like '%''never''%' from rejected_rows") == (7, True)
    assert fleet.one("select loaded, rejected from loads where file = 'events.csv'") == (5, 1)


@pytest.mark.parametrize("name", ["events.csv", "mended.csv"])
def test_a_mended_cell_replaces_its_row(tmp_path, name):
    log = "asset_id,date,meter,event\nP1,2024-01-01,0,install\nP1,2024-08-01,{},failure\nP1,2025-01-01,2000,meter"
    fleet = Logbook(tmp_path, PUMPS).drop("events.csv", log.format("9OO")).take()
    fleet.drop(name, log.format(900)).night()
    assert fleet.one("select age from lives where status = 'failure'") == 900
    assert fleet.one("select count(*) from superseded_records") == 1
    assert not fleet.rows(BAD)


def test_a_life_is_rejected_where_its_bad_cell_would_change_its_meaning(tmp_path):
    lives = """asset_class,age,status,count,entry_age,age_upper
        a,10,F,many,,
        a,11,F,1,?,
        a,12,F,1,,?
        a,13,S,1,,?"""
    spans = """asset_id,start_date,end_date,failure_date,end_meter,cost
        A,2020-01-01,?,,,
        B,2020-01-01,2021-01-01,?,,
        C,2020-01-01,?,2021-01-01,,?"""
    fleet = Logbook(tmp_path, PUMPS).drop("lives.csv", lives).drop("spans.csv", spans).read()
    assert fleet.rows("select file[1], line from rejected_rows") == [
        ("l", 2),
        ("l", 3),
        ("l", 4),
        ("s", 2),
        ("s", 3),
    ]
    assert fleet.one("select asset_id from lives where status = 'failure'") == "C"


def test_a_remedy_does_not_ask_for_the_date_format_that_is_set(tmp_path):
    fleet = Logbook(tmp_path, PUMPS + '[[sources]]\nfiles = "*"\ndate_format = "%d%m%Y"')
    fleet.drop("events.csv", "asset_id,date,event\nP,01022024,install\nP,30121899,failure").night()
    assert "date_format" not in fleet.one("select reason from rejected_rows")


@pytest.mark.parametrize("text", ["1899-12-30", "31.12.1899", "1753-01-01 00:00", "1601-01-01", "0001-01-01"])
def test_a_placeholder_is_no_date(text):
    assert not dates.readings_of(text)


def test_a_bridge_may_be_centuries_old(tmp_path):
    fleet = Logbook(tmp_path, PUMPS)
    fleet.drop("assets.csv", "asset_id,asset_class,installed_on\nA,bridge,1650-05-01\nB,bridge,24 May 1883")
    fleet.drop("events.csv", "asset_id,date,event\nB,1898-01-01,failure\nB,2026-01-01,failure").advise()
    assert (
        fleet.one("select age from recommendations where asset_id = 'A'")
        == (datetime(2026, 6, 1) - datetime(1650, 5, 1)).days
    )
    assert fleet.one(FAILURES) == 2


@pytest.mark.parametrize("read_again", [False, True])
def test_records_stored_without_the_scale_end_still_open(tmp_path, monkeypatch, read_again):
    fleet = Logbook(tmp_path, PUMPS).drop(
        "r.csv", "asset_id,meter,indicator,value\nP,1,iron,20\nP,2,iron,>50"
    )
    write, added_since = intake.read_records, ["scale_end", "attributes", "utc_offset"]

    def as_released(load, cells, settings, target):
        tables = write(load, cells, settings, target)
        pq.write_table(pq.read_table(target).drop_columns(added_since), target)
        return tables

    with monkeypatch.context() as patch:
        patch.setattr(intake, "read_records", as_released)
        patch.setattr(intake, "READER_VERSION", intake.READER_VERSION - read_again)
        fleet.take()
    (tmp_path / "inbox" / "r.csv").unlink()
    assert fleet.read().rows("select value, scale_end from readings order by age") == [
        (20, 0),
        (50, read_again),
    ]
