"""`wearline init` understands tables by their values, and asks at a terminal."""

import json
import os
import select
import subprocess
import sys
import tomllib

import numpy as np
import pandas as pd
import pytest
from fleet import COSTS, Fleet

from pipelines.cli.check import check_inbox
from pipelines.cli.init import initialise
from pipelines.settings.placeholders import placeholder_notices

RNG = np.random.default_rng(1)
UNIT, STEP = np.repeat(np.arange(1, 7), 8), np.tile(np.arange(1, 9), 6)
CODE, DAY = [f"K-{number}0" for number in UNIT], pd.Timestamp("2024-01-13") + pd.to_timedelta(30 * STEP, "D")
WEAR, NOISE = (STEP + RNG.normal(0, 1, 48)).round(2), RNG.normal(50, 5, 48).round(1)
SERIAL = RNG.choice(np.arange(100_000, 999_999), 48, replace=False)
SOME = RNG.choice(SERIAL[:30], 48)


def csv(columns, **options):
    return pd.DataFrame(columns).to_csv(index=False, **options)


def started(tmp_path, **files):
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    initialise(site := tmp_path / "site", [tmp_path / f"{name}.csv" for name in files])
    return site, (site / "fleet.toml").read_text()


def understood(tmp_path, **files):
    """The last file's kind, and its settings."""
    source = tomllib.loads(started(tmp_path, **files)[1])["sources"][-1]
    found = source.get("columns", {}) | source.get("values", {}) | source
    return found | {"indicators": list(source.get("indicators", ()))}


TABLES = {
    "wide, in another language": (
        csv(
            {
                "Zeile": range(48),
                "Pumpe": CODE,
                "Tag der Messung": DAY,
                "Schwingung": WEAR,
                "Nennleistung": UNIT * 7.5,
            },
            sep=";",
            decimal=",",
            date_format="%d.%m.%Y",
        ),
        {"kind": "readings", "asset_id": "Pumpe", "date": "Tag der Messung", "indicators": ["Schwingung"]},
    ),
    "long": (
        csv(
            {
                "when": [*DAY] * 2,
                "who": CODE * 2,
                "what": ["iron"] * 48 + ["copper"] * 48,
                "ppm": [*WEAR, *NOISE],
            }
        ),
        {"kind": "readings", "asset_id": "who", "indicator": "what", "value": "ppm"},
    ),
    "no header": (
        csv({"a": UNIT, "b": STEP * 10, "c": WEAR, "d": 7, "e": NOISE}, header=False, sep=" "),
        {"header_rows": 0, "asset_id": "1", "meter": "2", "indicators": ["3", "5"]},
    ),
    "no header, with dates": (
        csv({"a": CODE, "b": DAY, "c": WEAR}, header=False),
        {"header_rows": 0, "asset_id": "1", "date": "2"},
    ),
    "nameless columns": (
        csv({"a": WEAR, "b": STEP * 250, "c": UNIT}),
        {"asset_id": "c", "meter": "b", "indicators": ["a"]},
    ),
    "one machine": (
        csv({"t": DAY[:8], "p": WEAR[:8], "q": NOISE[:8]}),
        {"asset_id": "export", "date": "t", "indicators": ["p", "q"]},
    ),
    "readings with a failure flag": (
        csv({"date": DAY, "device": CODE, "failure": (STEP == 8) * 1, "metric1": WEAR}),
        {"kind": "readings", "asset_id": "device", "indicators": ["metric1"]},
    ),
    "units under the header": (
        "Pump,Run time,Gap\n,h,mm\n" + csv({"a": CODE, "b": STEP * 90, "c": WEAR}, header=False),
        {"header_rows": 2, "meter": "Run time (h)", "indicators": ["Gap (mm)"]},
    ),
    "groups over the header": (
        ",,Front,,Rear,\nTruck,Day,vib,temp,vib,temp\n"
        + csv({"a": CODE, "b": DAY, "c": WEAR, "d": NOISE, "e": WEAR, "f": NOISE}, header=False),
        {"header_rows": 2, "indicators": ["Front vib", "Front temp", "Rear vib", "Rear temp"]},
    ),
    "a column a month": (
        "Tank,Jan 2024,Feb 2024,Mar 2024\nT1,9.1,9.0,8.8\nT2,9.3,,9.1\n",
        {"across": "date", "asset_id": "Tank"},
    ),
    "a column a meter": (
        "Unit,0,250,500\n1,0.1,0.5,0.9\n2,0.1,0.7,1.4\n",
        {"across": "meter", "asset_id": "Unit"},
    ),
    "work orders": (
        csv(
            {
                "Job No": SERIAL,
                "Plant item": CODE,
                "Raised": DAY,
                "Job": ["Breakdown", "Planned"] * 24,
                "Labour hours": NOISE,
            }
        ),
        {"kind": "events", "asset_id": "Plant item", "event": "Job", "meter": None},
    ),
    "a dated list that says no more": (csv({"Truck": CODE, "On": DAY}), {"kind": "events", "event": None}),
    "a register": (
        csv(
            {
                "OBJECTID": range(48),
                "HYDRANT_NO": SERIAL,
                "MAKE": ["a", "b"] * 24,
                "YEAR_BUILT": 1960 + STEP,
                "ROAD": UNIT,
            }
        ),
        {"kind": "assets", "asset_id": "HYDRANT_NO", "asset_class": "MAKE", "installed_on": "YEAR_BUILT"},
    ),
    "a serial number is no age": (
        csv({"Ser": SERIAL, "Stunden": NOISE, "State": ["F", "S"] * 24}),
        {"kind": "lives", "age": "Stunden"},
    ),
    "numbers that are no failures": (
        csv({"road": UNIT * 100, "lat": NOISE, "name": [f"a b {n}" for n in SOME]}),
        {"status": None},
    ),
    "a flag that could point either way": (csv({"Time": NOISE, "Censor": [0, 1] * 24}), {"kind": "ignore"}),
    "spans": (
        csv(
            {
                "Tyre": SERIAL,
                "Fitted": DAY,
                "Removed": DAY + pd.Timedelta(days=400),
                "Reason": ["failed", "suspended"] * 24,
            }
        ),
        {
            "kind": "spans",
            "asset_id": "Tyre",
            "start_date": "Fitted",
            "end_date": "Removed",
            "status": "Reason",
        },
    ),
    "a usual header that the values contradict": (
        csv({"asset": CODE, "date": DAY, "meter": ["gauge A", "gauge B"] * 24, "gap": WEAR}),
        {"kind": "readings", "meter": []},
    ),
}


@pytest.mark.parametrize("table", TABLES)
def test_table(tmp_path, table):
    text, expected = TABLES[table]
    found = understood(tmp_path, export=text)
    assert {key: found.get(key) for key in expected} == expected


ORDERS = {"asset_id": CODE, "date": DAY, "event": "failure"}
BY_YEAR = {str(year): (90 - 2 * (year - 2020) + NOISE / 10).round(1) for year in range(2020, 2024)}
MANY_DAYS = pd.date_range("2024-01-13", periods=120, freq="3D")
SPANS = {"Drive": SERIAL, "last seen": "2025-06-30", "failed on": ["2025-03-14"] + [""] * 47}
GUESSES = {
    "a status": (
        ORDERS | {"Stage": ["Closed"] * 45 + ["CANCELLED"] * 3},
        "leave_out",
        {"Stage": ["CANCELLED"]},
    ),
    "Maximo's status": (ORDERS | {"STATUS": ["CLOSE", "CAN"] * 24}, "leave_out", {"STATUS": ["CAN"]}),
    "SAP's status": (
        ORDERS | {"System status": ["TECO", "CLSD DLFL"] * 24},
        "leave_out",
        {"System status": ["CLSD DLFL"]},
    ),
    "a flag": (ORDERS | {"IsCancelled": ["N", "Y"] * 24}, "leave_out", {"IsCancelled": ["Y"]}),
    "a country is no status": (ORDERS | {"Country": ["USA", "CAN"] * 24}, "leave_out", None),
    "a part that failed its test was still read": (
        {"asset_id": CODE, "date": DAY, "gap": WEAR, "Status": ["Passed", "Rejected"] * 24},
        "leave_out",
        None,
    ),
    "a cancelled event": (
        ORDERS | {"event": ["failure", "Cancelled"] * 24},
        "event_words",
        {"Cancelled": "ignore"},
    ),
    "years of work": (
        {
            "ID": SERIAL,
            "Year built": 1960 + STEP,
            "Last major rehab": 2000 + STEP,
            "Last minor rehab": 2010 + STEP,
        }
        | {"Next overhaul": 2030 + STEP, "Last inspection": DAY}
        | BY_YEAR,
        "event_dates",
        {"Year built": "install", "Last major rehab": "replacement", "Last minor rehab": "service"},
    ),
    "an install date on every order": (
        ORDERS | {"Commissioned": 1990 + UNIT},
        "event_dates",
        {"Commissioned": "install"},
    ),
    "the newest reading names the rest": (
        {"ID": SERIAL, "Span": NOISE, "Current BCI": BY_YEAR["2023"]} | BY_YEAR,
        "values",
        {"indicator": "BCI"},
    ),
    "a column a machine": (
        {"t": MANY_DAYS[:48], "Pump 1": WEAR, "Pump 2": NOISE},
        "assets",
        {"Pump 1": "Pump 1", "Pump 2": "Pump 2"},
    ),
    "a column a sensor": ({"t": MANY_DAYS[:48], "Sensor 1": WEAR, "Sensor 2": NOISE}, "assets", None),
    "0 for not measured": (
        {"asset_id": CODE, "date": DAY, "wall": NOISE * (STEP != 3)},
        "empty_words",
        ["0.0"],
    ),
    "0 at the end may be the failure": (
        {"asset_id": CODE, "date": DAY, "wall": NOISE * (STEP != 8)},
        "empty_words",
        None,
    ),
    "0 when new": ({"asset_id": CODE, "date": DAY, "wear": (STEP - 1) * NOISE}, "empty_words", None),
    "no machine is renewed every week": (
        {"Asset": "X1", "date": MANY_DAYS, "Work type": "CM"},
        "event_words",
        {"CM": "repair"},
    ),
    "parts that were there on the first day": (
        SPANS | {"first seen": DAY.where(UNIT > 3, DAY[0])},
        "unknown_start_until",
        DAY[0].date(),
    ),
    "parts that were all fitted on one day": (SPANS | {"Fitted": DAY[0]}, "unknown_start_until", None),
}


@pytest.mark.parametrize("case", GUESSES)
def test_what_a_table_would_misstate_is_guessed_and_marked(tmp_path, case):
    columns, setting, expected = GUESSES[case]
    text = started(tmp_path, export=csv(columns))[1]
    (source,) = tomllib.loads(text)["sources"]
    assert source["kind"] != "ignore" and source.get(setting) == expected
    assert all("# GUESS" in line for line in text.splitlines() if line.startswith(setting))


def test_a_last_overhaul_is_not_counted_beside_a_log(tmp_path):
    register = csv(
        {"asset_id": CODE[::8], "asset_class": "pump", "Installed": "2001-01-13", "Last overhaul": 2020}
    )
    for folder, files, proposed in ("alone", {}, True), ("beside", {"orders": csv(ORDERS)}, False):
        (tmp_path / folder).mkdir()
        assert ("event_dates" in started(tmp_path / folder, register=register, **files)[1]) == proposed


@pytest.mark.parametrize("abrupt", [True, False])
def test_a_log_of_failures_that_begins_late_sets_records_from(tmp_path, abrupt):
    start = pd.Timestamp("2022-01-13")
    days = 400 * np.linspace(0, 1, 96) ** (1 if abrupt else 1 / 3)
    failures = {"asset_id": CODE * 2, "date": start + pd.to_timedelta(days.round(), "D"), "event": "failure"}
    renewals = {"asset_id": CODE, "date": start - pd.to_timedelta(STEP * 30, "D"), "event": "replacement"}
    defaults = tomllib.loads(started(tmp_path, a=csv(failures), b=csv(renewals))[1])["defaults"]
    assert defaults.get("records_from") == (start.date() if abrupt else None)


def test_a_newcomer_is_told_what_the_advice_lacks(tmp_path, capsys):
    site, text = started(tmp_path, rounds=csv({"asset_id": CODE, "Run hours": STEP * 90, "gap": WEAR}))
    assert "Set the `threshold` of gap" in capsys.readouterr().out
    fleet = Fleet(site, None).run()
    assert fleet.summary.due == [
        (
            "K-10 and 5 more",
            "Review: no failure is on record for equipment. Set `indicators.gap.threshold` under [classes.equipment] "
            "in fleet.toml, to the level at which a part is worn out.",
        )
    ]
    levels = "select indicator, level, threshold, unit from recommendations order by asset_id"
    assert fleet.rows(levels) == [("gap", level, None, "hours") for level in WEAR[7::8]]
    fleet.set(text.replace("# indicators.gap.threshold =", "indicators.gap.threshold = 20")).advise()
    assert fleet.rows("select distinct action from recommendations") == [("inspect",)]


def test_old_logs_missing_install_dates_and_the_costs_of_repairs_are_pointed_out(tmp_path, capsys):
    site, text = started(tmp_path, orders=csv(ORDERS | {"event": "repair"}))
    said = capsys.readouterr().out
    assert "The records end on 2024-09-09" in said and "No file says when the assets were installed" in said
    costs = tomllib.loads(text)["defaults"]
    assert costs["preventive_cost"] > costs["corrective_cost"]
    assert "preventive_cost" in placeholder_notices(site)[0]


def test_two_files_are_joined_by_the_values_they_share(tmp_path, capsys):
    site, _ = started(
        tmp_path,
        stock=csv({"n": range(1, 49), "ref": SERIAL, "make": ["a", "b"] * 24}),
        bursts=csv({"n": range(1, 49), "street": UNIT, "where": SOME, "noted": DAY}),
    )
    capsys.readouterr()
    assert check_inbox(site, as_json=True) == 0
    tables = {each["file"]: each for each in json.loads(capsys.readouterr().out)}
    assert tables["stock.csv"]["columns"] == {"asset_id": ["ref"], "asset_class": ["make"]}
    assert [tables["bursts.csv"][key] for key in ("kind", "loaded", "columns")] == [
        "events",
        48,
        {"asset_id": ["where"], "date": ["noted"]},
    ]
    assert "corrective_cost, inspection_cost, preventive_cost" in placeholder_notices(site)[0]


def test_check_lists_refused_and_skipped_files_and_points_out_a_typo(tmp_path, capsys):
    fleet = (
        Fleet(tmp_path, 'default_class = "a"\n' + COSTS)
        .drop("photo.png", "x")
        .drop("wide.csv", csv({"asset": CODE, "date": DAY, "gap": WEAR}))
    )
    names = ["bearing"] * 20 + ["bearnig"] + ["seal 1"] * 20 + ["seal 2"] + ["axle a"] * 5 + ["axle b"]
    fleet.drop("log.csv", csv({"asset_id": CODE, "date": DAY, "event": "failure", "component": names}))
    assert check_inbox(tmp_path, as_json=True) == 3
    tables = {each["file"]: each for each in json.loads(capsys.readouterr().out)}
    assert {name: each["status"] for name, each in tables.items()} == {
        "log.csv": "loaded",
        "wide.csv": "refused",
        "photo.png": "skipped",
    }
    assert "looks like readings of gap" in tables["wide.csv"]["reason"]
    check_inbox(tmp_path)
    assert (
        "likely_typo (1), such as The component 'bearnig' is rare, and nearly 'bearing'"
        in capsys.readouterr().out
    )


def at_a_terminal(arguments, dialogue):
    """Gives each answer once its question has appeared."""
    ours, theirs = pytest.importorskip("pty").openpty()
    command = [sys.executable, "-c", "from pipelines.cli import main; main()", *map(str, arguments)]
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs) as process:
        try:
            shown = ""
            for question, answer in dialogue:
                while question not in shown:
                    assert select.select([ours], [], [], 60)[0], f"No '{question}' in: {shown}"
                    shown += os.read(ours, 4096).decode(errors="replace")
                shown = shown.partition(question)[2]
                os.write(ours, answer.encode())
            assert process.wait(60) == 0
        finally:
            process.kill()
            os.close(ours)
            os.close(theirs)


def test_the_questions(tmp_path):
    (file := tmp_path / "jobs.csv").write_text(
        "Truck,Raised,Closed,Work type\nT1,01/02/2025,03/02/2025,CM\nT1,01/05/2025,04/05/2025,ZX\n"
    )
    dialogue = [
        ("ignore) [events]", "\n"),
        ("names the asset? [Truck: T1]", "\n"),
        ("has the date? [Raised: 01/02/2025, 01/05/2025]", "Truck\n"),
        ("cannot be that", "Closd\n"),
        ("no column 'Closd'", "closed\n"),
        ("'CM' in Work type", "\n"),
        ("'ZX' in Work type", "rep\n"),
        ("replacement or repair", "repa\n"),
        ("month come first in '03/02/2025'", "d\n"),
        ("planned replacement costs:", "1000\n"),
        ("production included:", "lots\n"),
        ("above zero", "9000.5\n"),
        ("inspection costs:", "\x04"),
        ("Wrote", ""),
    ]
    at_a_terminal(["init", tmp_path / "site", file], dialogue)
    text = (tmp_path / "site/fleet.toml").read_text()
    settings = tomllib.loads(text)
    assert settings["defaults"] == {"preventive_cost": 1000, "corrective_cost": 9000.5, "inspection_cost": 50}
    assert "examples: inspection_cost." in placeholder_notices(tmp_path / "site")[0]
    (source,) = settings["sources"]
    assert (source["columns"]["date"], source["date_format"]) == ("Closed", "day_first")
    assert (
        source["event_words"] == {"CM": "failure", "ZX": "repair"}
        and "GUESS" not in text.partition("[[sources]]")[2]
    )


def test_the_questions_about_cancelled_rows_work_done_and_limits(tmp_path):
    table = {"asset_id": CODE, "date": DAY, "indicator": "wall", "value": NOISE * (STEP != 3)}
    table |= {"Status": ["Done"] * 47 + ["Void"], "Last overhaul": 2020}
    (file := tmp_path / "rounds.csv").write_text(csv(table))
    dialogue = [
        ("whose Status is Void? (yes / no) [yes]", "n\n"),
        ("dates in Last overhaul (2020)?", "serv\n"),
        ("0 mean that none was made?", "\n"),
        ("planned replacement costs:", "\n"),
        ("production included:", "\n"),
        ("inspection costs:", "\n"),
        ("At what wall is a part of equipment worn out?", "12,5\n"),
        ("Wrote", ""),
    ]
    at_a_terminal(["init", tmp_path / "site", file], dialogue)
    settings = tomllib.loads(text := (tmp_path / "site/fleet.toml").read_text())
    (source,) = settings["sources"]
    assert [source[key] for key in ("leave_out", "event_dates", "empty_words")] == [
        {"Status": []},
        {"Last overhaul": "service"},
        ["0.0"],
    ]
    assert settings["classes"]["equipment"]["indicators"] == {"wall": {"threshold": 12.5}}
    assert "GUESS" not in text.partition("[[sources]]")[2]
