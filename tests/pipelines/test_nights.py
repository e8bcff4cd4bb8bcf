"""Nights in a row, and what the logs mean."""

import shutil

import numpy as np
import pandas as pd
import pytest
from cases import Cases
from fleet import COSTS, Fleet, wear_logs
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from logbook import Logbook

from pipelines.cli.forget import forget_load
from pipelines.errors import WearlineError
from pipelines.publish.results import open_results
from pipelines.workspace import opened

EVENTS, READINGS = "asset_id,meter,event\n", "asset_id,meter,indicator,value\n"
TOOLS = 'default_class = "tool"\n' + COSTS


@pytest.fixture
def fleet(tmp_path):
    return Logbook(tmp_path / "site", TOOLS)


def ages(fleet):
    return [age for (age,) in fleet.rows("select age from lives where status = 'failure' order by life_id")]


def test_rolling_exports_count_each_record_once(fleet):
    fleet.drop("log.csv", EVENTS + "A,10,failure\nA,30,failure").take()
    fleet.drop("log.csv", EVENTS + "A,30,failure\nA,60,failure").drop(
        "more.tsv", "asset_id\tmeter\tevent\nA\t60.0\tFailed"
    ).night()
    assert ages(fleet) == [10, 20, 30]
    assert fleet.one("select sum(rows), sum(loaded), sum(duplicate) from loads") == (5, 3, 2)


def test_a_correction_replaces_its_record_which_stays_on_record(fleet):
    fleet.drop("a.csv", "record_id," + EVENTS + "W1,A,10,failure\nW2,A,30,failure\nW3,A,50,failure").drop(
        "r.csv", READINGS + "A,5,w,1\nA,6,v,7"
    ).take()
    fleet.drop("b.csv", "record_id," + EVENTS + "W1,A,12,failure\nW3,B,50,failure").drop(
        "r2.csv", READINGS + "A,5,w,2\nA,6,v,7"
    ).night()
    assert ages(fleet) == [12, 18, 50] and fleet.one("select value from readings where indicator = 'w'") == 2
    assert fleet.rows("select record_id, meter from superseded_records") == [
        ("W1", 10),
        ("W3", 50),
        (None, 5),
    ]


@pytest.mark.parametrize(
    ("orders", "renewed", "problem"),
    [
        ("W1,C,1,meter\nW2,D,1,meter", ["B"], set()),
        ("W1,C,1,meter\nW1,D,1,meter", ["A", "B"], {"one_id_two_assets"}),
    ],
)
def test_an_asset_is_corrected_unless_orders_span_assets(fleet, orders, renewed, problem):
    header = "record_id," + EVENTS
    fleet.drop("old.csv", header + orders + "\nX,A,50,replacement")
    fleet.drop("new.csv", header + "X,B,50,replacement").read()
    assert fleet.table("lives").query("ended_by == 'replacement'").asset_id.tolist() == renewed
    assert problems(fleet) == problem


def test_late_data_land_in_the_right_life_after_the_inbox_is_emptied(fleet):
    fleet.drop("a.csv", EVENTS + "A,30,failure").drop("r.csv", READINGS + "A,20,w,1").take()
    shutil.rmtree(fleet.root / "inbox")
    fleet.take()
    Logbook(fleet.root, None).drop("late.csv", EVENTS + "A,12,failure").take()
    fleet.read()
    assert ages(fleet) == [12, 18] and fleet.one("select life_id, age from readings") == (1, 8)


def test_a_snapshot_drops_what_it_no_longer_holds(fleet):
    fleet.set(
        COSTS
        + '[[sources]]\nfiles = "log*"\nsnapshot = true\n[[sources]]\nfiles = "assets*"\nsnapshot = true'
    )
    fleet.drop("assets1.csv", "asset_id,asset_class\nA,tool\nB,tool").drop(
        "log1.csv", EVENTS + "A,10,failure\nA,30,failure\nB,5,failure"
    ).take()
    fleet.drop("assets2.csv", "asset_id,asset_class\nA,tool").drop(
        "log2.csv", EVENTS + "A,30,failure\nB,5,failure"
    ).take().advise()
    assert ages(fleet) == [30, 5] and fleet.one("select asset_id from recommendations") == "A"
    fleet.drop("log3.csv", (EVENTS + "A,3").encode()).run()
    assert ages(fleet) == [30, 5] and "mid-line" in " ".join(fleet.summary.lines)


def test_a_table_of_lives_exported_again_counts_once_and_a_new_batch_adds(fleet):
    def table(*rows):
        return "age,status\n" + "\n".join(rows)

    fleet.drop("lives.csv", table("5,F", "5,F", "8,F", "9,S")).take()
    fleet.drop("lives.csv", table("5,F", "5,F", "8,F", "12,F")).drop(
        "other.csv", table("5,F", "20,F")
    ).night()
    assert sorted(ages(fleet)) == [5, 5, 5, 8, 12, 20] and fleet.one("select count(*) from lives") == 6


def test_mending_a_mapping_brings_rejected_rows_back(fleet):
    fleet.drop("log.csv", EVENTS + "A,10,KAPUT\nA,x,failure\nA,1,2,3").drop(
        "odd.csv", "Ding,meter,event\nB,7,failure"
    ).night()
    assert fleet.intake.refused
    assert fleet.rows("select line, text from rejected_rows where file = 'log.csv'") == [
        (2, "A,10,KAPUT"),
        (3, "A,x,failure"),
        (4, "A,1,2,3"),
    ]
    shutil.rmtree(fleet.root / "inbox")
    fleet.set(
        TOOLS
        + '[[sources]]\nfiles = "log.csv"\nevent_words.kaput = "failure"\n[[sources]]\nfiles = "odd.csv"\ncolumns.asset_id = "Ding"'
    ).night()
    assert (
        ages(fleet) == [10, 7]
        and fleet.one("select count(*) from rejected_rows") == 2
        and not fleet.intake.refused
    )


def test_a_row_mended_in_the_file_is_no_longer_rejected(fleet):
    fleet.drop("log.csv", EVENTS + "A,5,failure\nA,1O,failure").take().drop(
        "log.csv", EVENTS + "A,5,failure\nA,10,failure"
    ).night()
    assert ages(fleet) == [5, 5] and fleet.one("select count(*) from rejected_rows") == 0


def test_forget_withdraws_a_load_and_can_be_undone(fleet):
    fleet.drop("log.csv", EVENTS + "A,10,failure\nA,30,failure").take().drop(
        "log.csv", EVENTS + "A,10,failure\nA,30,failure\nA,31,failure"
    ).take()
    forget_load(fleet.root, "log.csv", False)
    assert ages(fleet.night()) == [10, 20]
    forget_load(fleet.root, "2", True)
    assert ages(fleet.night()) == [10, 20, 1]


def test_half_copied_and_lock_files_do_no_harm(fleet):
    whole = READINGS + "A,10,w,11.5\nA,20,w,23.25\n"
    fleet.drop("r.csv", whole[:-5].encode()).drop("~$r.xlsx", b"\x01").drop("r.csv.part", b"x").drop(
        "empty.csv", b""
    ).take()
    assert not fleet.intake.refused
    assert fleet.drop("r.csv", whole).night().rows("select value from readings") == [(11.5,), (23.25,)]


def logs_to_split():
    events, readings = wear_logs(8, 0, lives=2)
    lives = pd.DataFrame({"age": [80, 95, 95, 110, 120, 130, 99], "status": list("FFFSFFS")})
    return {"e": events[events.meter < 190], "r": readings[readings.meter < 190], "l": lives}


@pytest.fixture(scope="module")
def unsplit(tmp_path_factory):
    whole = Fleet(tmp_path_factory.mktemp("whole"), TOOLS)
    for name, log in logs_to_split().items():
        whole.drop(f"{name}.csv", log)
    return whole.advise().table("recommendations")


@settings(max_examples=2, phases=[Phase.generate])  # shrinking a seed would take minutes, and tell nothing
@given(st.integers(0, 10**6), st.integers(2, 4))
def test_splitting_or_reordering_files_changes_no_recommendation(tmp_path_factory, unsplit, seed, pieces):
    rng, split = np.random.default_rng(seed), Fleet(tmp_path_factory.mktemp("order"), TOOLS)
    for name, log in logs_to_split().items():
        for piece in rng.permutation(pieces):
            split.drop(f"{name}{piece}.csv", log.sample(frac=1, random_state=seed)[piece::pieces])
    pd.testing.assert_frame_equal(split.advise().table("recommendations"), unsplit)


def problems(fleet):
    return {name for (name,) in fleet.rows("select problem from data_quality where effect is not null")} - {
        "too_few_readings",
        "no_threshold",
        "no_trend",
    }


METER_FAULTS = {
    "meter_backwards": [100, 200, 30, 400],
    "meter_jump": [100, 2000, 300, 400],
    "meter_swapped": [100, 200, 20, 120],
}
UNITS = [1000, 25.4, 1 / 25.4]


@pytest.fixture(scope="module")
def faulty(tmp_path_factory):
    """A class for each fault in the logs."""
    cases = Cases(tmp_path_factory.mktemp("faulty"), TOOLS + "indicators.wear.threshold = 100")
    days = pd.date_range("2024-01-10", periods=4, freq="10D")
    for problem, meters in METER_FAULTS.items():
        cases.add(problem, pd.DataFrame({"asset_id": "A", "date": days, "meter": meters, "event": "meter"}))
    for factor in UNITS:
        changed = (f"X,{age},wear,{age * (factor if age > 60 else 1)}" for age in (24, 36, 48, 60, 66, 72))
        cases.add(f"unit {factor}", *wear_logs(12, 0), READINGS + "\n".join(changed))
    for logged_as in "meter", "service":
        events, readings = wear_logs(15, 0, lives=3)
        events.loc[events.index % 3 != 2, "event"] = logged_as
        running = READINGS + "\n".join(f"X,{age},wear,{age}" for age in (20, 40, 60, 80))
        cases.add(f"renewed by {logged_as}", events, readings, running)
    return cases.advise("2024-02-09")


@pytest.mark.parametrize("problem", METER_FAULTS)
def test_meter_faults(faulty, problem):
    assert problems(faulty[problem]) == {problem} and faulty[problem].one("select age from lives") == 400


def test_records_that_make_no_sense_are_reported(fleet):
    fleet.set('as_of = "latest"\n' + COSTS).drop(
        "assets.csv", "asset_id,asset_class,installed_on\n007,tool,2024-01-10"
    )
    readings = """asset_id,date,indicator,value
        007,2024-01-05,w,1
        007,2024-01-20,w,2
        007,2024-01-20,w,4
        007,2124-01-20,w,5
        7,2024-01-20,w,5"""
    fleet.drop("r.csv", readings).drop("e.csv", "asset_id,date,event\n007,2024-01-15,greased").read()
    assert problems(fleet) == {
        "before_installation",
        "two_values",
        "future_date",
        "unknown_asset",
        "unknown_word",
    }
    assert fleet.one("select age, value from readings") == (10, 3)
    assert "The register has '007'" in fleet.one("select reason from rejected_rows where file = 'r.csv'")


@pytest.mark.parametrize("factor", UNITS)
def test_a_change_of_unit_is_reported_and_triggers_no_replacement(faulty, factor):
    fleet = faulty[f"unit {factor}"]
    assert problems(fleet) == {"unit_change"}
    assert fleet.one("select action, due_now from recommendations where asset_id = 'X'") == ("inspect", True)
    assert fleet.rows("select round(believed) from readings where doubt = 'unit_change'") == [(66,), (72,)]


@pytest.mark.parametrize(("logged_as", "problem"), [("meter", {"unlogged_renewals"}), ("service", set())])
def test_renewals_not_logged_as_such_do_not_lengthen_forecasts(faulty, logged_as, problem):
    fleet = faulty[f"renewed by {logged_as}"]
    assert problems(fleet) == problem
    restored = fleet.rows("select effect from wear_models where model = 'service'")
    assert restored == [(pytest.approx(1, abs=0.05),)] * (logged_as == "service")
    low, middle, high = fleet.one(
        "select rul_p05, rul_p50, rul_p95 from recommendations where asset_id = 'X'"
    )
    assert low < 20 < high < 35 and middle == pytest.approx(20, abs=3)


def test_the_workspace_can_be_moved_and_is_not_blocked_by_a_reader(after_a_night, tmp_path):
    moved = Fleet(after_a_night.root.rename(tmp_path / "it's [moved] a=b"), None)
    with open_results(moved.root / "wearline.duckdb") as reader:
        (moved.root / "wearline.duckdb.wal").write_bytes(b"stray")
        assert ages(moved.drop("b.csv", EVENTS + "A,30,failure").run()) == [10, 20]
        assert reader.execute("select count(*) from runs").fetchall() == [(1,)]


def test_a_second_run_is_told_so(fleet):
    with opened(fleet.root), pytest.raises(WearlineError, match="Another run"):
        fleet.run()


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    return Fleet(tmp_path_factory.mktemp("published"), TOOLS).drop("a.csv", EVENTS + "A,10,failure").run()


@pytest.fixture
def after_a_night(published, tmp_path):
    return published.copy(tmp_path / "site")


@pytest.mark.parametrize(
    ("pattern", "change", "words"),
    [
        (
            "records/*",
            lambda old: old[:40] + bytes([old[40] ^ 1]) + old[41:],
            "run000001-1.parquet is damaged",
        ),
        ("manifest.json", lambda old: old[:-9], "manifest.json is damaged"),
        (
            "manifest.json",
            lambda old: old.replace(b'"format_version":1', b'"format_version":99'),
            "format version 99",
        ),
    ],
)
def test_a_damaged_or_newer_store_is_named_and_left_alone(after_a_night, pattern, change, words):
    fleet = after_a_night
    (path,) = (fleet.root / "store").glob(pattern)
    path.write_bytes(changed := change(path.read_bytes()))
    with pytest.raises(WearlineError, match=words):
        fleet.run()
    assert path.read_bytes() == changed and ages(fleet) == [10]
