"""What the user can say of a value: its unit, that the meter was changed, and that it is right or wrong."""

import pandas as pd
import pytest
from fleet import COSTS, Fleet, dated, wear_logs
from logbook import Logbook
from pytest import approx

from pipelines.cli.explain import explain_asset
from pipelines.cli.verdicts import give_verdict
from pipelines.errors import UsageError
from pipelines.lives.units import conversion

DAYS = pd.date_range("2024-01-01", periods=10, freq="10D")
AS_OF = "2024-03-31"


@pytest.mark.parametrize(
    ("value", "unit", "target", "expected"),
    [
        (2, "in", "mm", 50.8),
        (212, "°F", "°C", 100),
        (-40, "deg F", "C", -40),
        (300, "K", "degC", 26.85),
        (4, "mils", "µm", 101.6),
        (25.4, "MM", "Inches", 1),
        (1, "ips", "mm/s", 25.4),
        (1, "g", "m/s²", 9.80665),
        (500, "g", "kg", 0.5),
        (3000, "rpm", "Hz", 50),
        (1, "MPA", "bar", 10),
        (1000, "mPa", "Pa", 1),
        (7, "Counts Fe", "counts Fe", 7),
    ],
)
def test_units_convert_as_they_are_defined(value, unit, target, expected):
    factor, shift = conversion(unit, target)
    assert value * factor + shift == approx(expected)


@pytest.mark.parametrize(
    ("unit", "target"),
    [
        ("kg", "mm"),
        ("deg", "%"),
        ("dBm", "mW"),
        ("psig", "bar"),
        ("9**9**9**9", "mm"),
        ("mm^0", "%"),
        ("per", "mm"),
    ],
)
def test_what_has_no_conversion_gets_none(unit, target):
    assert conversion(unit, target) is None


def test_readings_go_to_the_stated_unit_or_else_the_commonest_and_the_rest_are_rejected(tmp_path):
    readings = """asset_id,asset_class,date,indicator,value,value_unit
        A,pump,2024-01-01,heat,212,°F
        A,pump,2024-01-02,Heat,50,
        A,pump,2024-01-01,wear,1,inch
        A,pump,2024-01-02,wear,2,in
        A,pump,2024-01-03,wear,3,IN
        A,pump,2024-01-04,wear,101.6,mm
        A,pump,2024-01-05,wear,>127,mm
        A,pump,2024-01-06,wear,6,kg
        B,belt,2024-01-01,wear,30,%"""
    fleet = Fleet(tmp_path, 'units = { heat = "°C" }\n' + COSTS).drop("rounds.csv", readings).read(AS_OF)
    logged = "select list(value order by readings.age) from readings join lives using (life_id) group by asset_id, indicator order by asset_id, lower(indicator)"
    assert fleet.rows(logged) == [([100, 50],), ([1, 2, 3, 4, 5],), ([30],)]
    line, reason = fleet.one("select line, reason from rejected_rows")
    assert line == 9 and "from 'kg' to" in reason and "`units`" in reason


def test_a_declared_change_of_meter_loses_no_use_and_is_no_problem(tmp_path):
    events = """asset_id,asset_class,date,event,meter
        A,truck,2024-01-01,install,1000
        A,truck,2024-01-11,meter,1100
        A,truck,2024-01-21,meter,1137
        A,truck,2024-01-21,meter_change,1050
        A,truck,2024-01-31,meter,1150
        A,truck,,meter_change,0"""
    fleet = Fleet(tmp_path).drop("events.csv", events).read(AS_OF)
    assert fleet.one("select age from lives") == 237
    assert not fleet.rows("from data_quality where problem like 'meter%'")
    assert "needs its date" in fleet.one("select reason from rejected_rows")


def meter_log(**last):
    """Each asset runs 100 in ten days, up to its last value."""
    return pd.concat(
        pd.DataFrame(
            {
                "asset_id": name,
                "asset_class": "truck",
                "date": DAYS,
                "meter": [*range(0, 900, 100), value],
                "event": "meter",
            }
        )
        for name, value in last.items()
    )


def test_the_last_verdict_in_a_file_stands_and_one_that_matches_nothing_is_reported(tmp_path):
    verdicts = """asset_id,date,indicator,value,value_verdict
        A,2024-03-31,meter,,confirm
        B,2024-03-31,,,strike
        C,2024-03-31,meter,,confirm
        C,2024-03-31,meter,,withdraw
        D,2024-03-31,meter,8000,confirm
        D,2024-03-31,meter,,perhaps"""
    fleet = Fleet(tmp_path).drop(
        "log.csv", meter_log(A=9000, B=950, C=9000, D=9000, E=900, F=900, G=900, H=900, I=900)
    )
    fleet.drop("verdicts.csv", verdicts).read(AS_OF)
    assert fleet.rows("select age from lives where asset_id <= 'D' order by asset_id") == [
        (9000,),
        (900,),
        (900,),
        (900,),
    ]
    found = "select problem, asset_id, line from data_quality where asset_id is not null order by all"
    assert fleet.rows(found) == [
        ("meter_jump", "C", 31),
        ("meter_jump", "D", 41),
        ("unmatched_verdict", "D", 6),
    ]
    assert "confirm, strike or withdraw" in fleet.one("select reason from rejected_rows")


def test_a_meter_that_may_be_right_and_would_make_work_due_is_read_again(tmp_path):
    log = meter_log(fair=1300, absurd=90_000, **dict.fromkeys("ABC", 900))
    fleet = (
        Fleet(tmp_path, COSTS + 'policy = "fixed_age"\nfixed_age.age = 1200').drop("log.csv", log).run(AS_OF)
    )
    said = "select action, due_now, age, contains(reason, 'Read the meter again') from recommendations where asset_id = "
    assert fleet.one(said + "'fair'") == ("inspect", True, 900, True)
    assert fleet.one(said + "'absurd'") == ("replace", False, 900, False)


def test_a_doubted_gauge_is_shown_and_can_be_confirmed_and_another_struck(tmp_path):
    events, readings = map(dated, wear_logs(12, 0))
    wear = [10, 21, 30, -9999, 50, 61]
    running = pd.DataFrame(
        {
            "asset_id": "X",
            "date": pd.date_range("2020-01-11", periods=6, freq="10D"),
            "indicator": "wear",
            "value": wear,
        }
    )
    installs = pd.DataFrame(
        {"asset_id": [*events.asset_id, "X"], "date": pd.Timestamp("2020-01-01"), "event": "install"}
    )
    fleet = Fleet(tmp_path, 'default_class = "pump"\n' + COSTS + "indicators.wear.threshold = 100")
    fleet.drop("events.csv", pd.concat([installs, events])).drop(
        "readings.csv", pd.concat([readings, running])
    ).run("2020-05-20")
    shown = "select logged, believed, reason = 'struck_out' from doubted_values where asset_id = 'X'"
    assert fleet.one(shown) == (-9999, approx(40, abs=5), False)
    give_verdict(tmp_path, "confirm", "X", ["2020-02-10"], None, None)
    give_verdict(tmp_path, "strike", "X", ["2020-01-21"], "Wear", None)
    after = {
        logged: struck
        for logged, _, struck in fleet.advise("2020-05-20", also=["doubted_values"]).rows(shown)
    }
    assert after[21] and -9999 not in after


def test_a_doubted_meter_is_shown_and_a_command_settles_it_for_good(tmp_path, capsys):
    # An entry for every file must not claim the one that the command writes.
    settings = (
        COSTS + 'policy = "fixed_age"\nfixed_age.age = 20000\n[[sources]]\nfiles = "*.csv"\nkind = "events"'
    )
    fleet = Logbook(tmp_path, settings).drop("log.csv", meter_log(A=9000.125, B=900)).run(AS_OF)
    shown = "select asset_id, indicator, logged, believed, reason, line from doubted_values"
    assert fleet.one(shown) == ("A", "meter", 9000.125, 900, "stray", 11)
    explain_asset(tmp_path, "A", None)
    said = " ".join(capsys.readouterr().out.split())
    assert "9000.125" in said and "does not fit" in said and "wearline confirm" in said

    for asset, moment, words in (
        ("Z", AS_OF, "no asset 'Z'"),
        ("B", AS_OF, "--indicator"),
        ("A", "31 March", "neither a date"),
    ):
        with pytest.raises(UsageError, match=words):
            give_verdict(tmp_path, "confirm", asset, [moment], None, None)
    give_verdict(tmp_path, "confirm", "A", [AS_OF], None, None)
    assert not fleet.take().advise(AS_OF, also=["doubted_values"]).rows(shown)
    for file in list(tmp_path.glob("[ia]*/*.csv")):
        file.unlink()
    assert fleet.read("2024-04-01").one("select age from lives where asset_id = 'A'") == 9000.125
