"""Public exports load as they are, through settings alone."""

import pytest
from fleet import COSTS
from logbook import Logbook
from pytest import approx
from support import shared


def loaded(tmp_path, settings, *names, top="", advised=True):
    fleet = Logbook(tmp_path, top + "\n" + COSTS + settings)
    for name in names:
        fleet.drop(name.rpartition("/")[2], shared(f"data/{name}").read_bytes())
    if advised:
        fleet.advise(also=["loads"])
    else:
        assert not fleet.night().intake.refused
    return fleet


def test_azure(tmp_path):
    settings = """
        records_from = 2015-01-01
        [[sources]]
        files = "PdM_machines.csv"
        kind = "assets"
        columns = { asset_class = "model" }
        [[sources]]
        files = "PdM_maint.csv"
        values = { event = "replacement" }
        [[sources]]
        files = "PdM_failures.csv"
        columns = { component = "failure" }
        values = { event = "failure" }"""
    names = (f"logs/azure/PdM_{name}.csv" for name in ("machines", "maint", "failures"))
    fleet = loaded(tmp_path, settings, *names, top='as_of = "latest"')
    assert fleet.one("select count(ended_by), count(*) filter (status = 'failure') from lives") == (3304, 761)
    assert fleet.one("select count(*), count(distinct (asset_id, component)) from recommendations") == (
        400,
        400,
    )
    assert (
        fleet.one(
            "select count(*) from recommendations where action = 'replace' and due_age between 20 and 400"
        )
        > 300
    )


def test_lasers(tmp_path):
    settings = """
        indicators.current.threshold = 10
        [[sources]]
        files = "*"
        columns = { asset_id = "unit", meter = "hours" }
        indicators = { current = "increase" }
        values = { asset_class = "laser" }"""
    fleet = loaded(tmp_path, settings, "logs/gaas_laser.csv")
    assert fleet.rows(
        "select asset_id from recommendations where level >= 10 and action = 'replace' and due_now order by 1"
    ) == [("101",), ("106",), ("110",)]
    straight = fleet.rows("select rul_p50, (10 - level) * 4000 / level from recommendations where level < 9")
    assert [said for said, _ in straight] == approx([line for _, line in straight], rel=0.25)


def test_cylinder_liners(tmp_path):
    settings = """
        indicators.wear.threshold = 4
        [[sources]]
        files = "*"
        columns = { asset_id = "ID", meter = "Timepoints" }
        indicators = { wear = "Measurements" }
        values = { asset_class = "liner" }"""
    fleet = loaded(tmp_path, settings, "logs/cylinder_liner.csv")
    assert fleet.one("select count(*), count(rul_p50), corr(level, rul_p50) < -0.7 from recommendations") == (
        32,
        32,
        True,
    )
    assert fleet.rows("select distinct action from recommendations where level >= 4") == [("replace",)]
    assert fleet.rows("select distinct action from recommendations where level < 3") == [("inspect",)]


def test_conveyor_belts(tmp_path):
    settings = """
        indicators.wear.threshold = 25
        [[sources]]
        files = "*"
        columns = { asset_id = ["belt", "measurement_pos"], meter = "operation_time" }
        values = { asset_class = "belt" }"""
    fleet = loaded(tmp_path, settings, "logs/conveyor_belt.csv")
    assert fleet.one("select rows, loaded from loads") == (460, 460)
    assert fleet.one(
        "select count(*) = count(rul_p50), corr(level, ln(rul_p50)) < -0.7 from recommendations"
    ) == (True, True)


def test_drives(tmp_path):
    settings = """
        [[sources]]
        files = "*"
        columns = { asset_class = "model", start_date = "min_date", end_date = "max_date", failure_date = "first_fail" }
        unknown_start_until = 2013-04-10"""
    fleet = loaded(tmp_path, settings, "logs/backblaze/drives_2013.csv", top='as_of = "latest"')
    rows = shared("data/logs/backblaze/drives_2013.csv").read_text().splitlines()[1:]
    assert fleet.one("select rows, loaded from loads") == (29072, 29072)
    assert fleet.one("select count(*) filter (status = 'failure') from lives") == sum(
        not row.endswith(",") for row in rows
    )
    assert fleet.one("select count(*) filter (not start_known) from lives") == 21195
    assert fleet.one("select count(*) from recommendations") == sum(
        row.endswith("2013-12-31,") for row in rows
    )


def test_every_raw_excavator_order_is_accounted_for(tmp_path):
    settings = """
        [[sources]]
        files = "*"
        columns = { date = "BscStartDate", event = "PMType" }
        values = { asset_class = "excavator" }
        event_words = { PM01 = "repair", "*" = "service" }"""
    fleet = loaded(
        tmp_path, settings, "logs/excavators/excavators.csv", top='as_of = "latest"', advised=False
    )
    rows, kept, duplicate, rejected = fleet.one("select rows, loaded, duplicate, rejected from loads")
    assert (rows, kept + duplicate + rejected, duplicate) == (5485, 5485, 358)
    assert fleet.one("select count(reason) from rejected_rows") == rejected < 5
    assert fleet.one("select count(*) from findings where problem = 'negative_cost'")


# Each table's settings, and its published shape and scale.
LIFE_TABLES = {
    "bearingcage": ('columns = { age = "hours" }', 2.035319, 11792.178),
    "fan": ('columns = { age = "hours" }', 1.058446, 26296.8),
    "shockabsorber": ('columns = { age = "miles" }', 3.16047, 27718.7),
    "power_transformer": ('columns = { age = "time" }', 3.465974, 81.4432),
    "lzbearing": ('columns = { age = "megacycles" }\nvalues.status = "failure"', 2.10185, 81.8746),
    "turbine": ('columns = { age = "hours" }', 2.17578, 46.7772),
    "heatexchanger": ('columns = { age = "lower" }', 1.34552, 23.6199),
    "deviceg": (
        'columns = { age = "kilocycles", status = "mode", failure_mode = "mode" }\nstatus_words = { Surge = "failure", Wearout = "failure" }',
        0.92679,
        242.59,
    ),
}


@pytest.fixture(scope="module")
def life_tables(tmp_path_factory):
    sources = "".join(
        f'[[sources]]\nfiles = "{name}.csv"\nvalues.asset_class = "{name}"\n{source}\n'
        for name, (source, *_) in LIFE_TABLES.items()
    )
    return loaded(tmp_path_factory.mktemp("lives"), sources, *(f"lives/{name}.csv" for name in LIFE_TABLES))


@pytest.mark.parametrize("name", LIFE_TABLES)
def test_life_tables_give_their_published_fits(life_tables, name):
    fit = life_tables.one(
        f"select shape, scale from weibull_fits where asset_class = '{name}' and method = 'mle' and failure_mode is null"
    )
    assert fit == approx(LIFE_TABLES[name][1:], rel=2e-5)
