"""Which rows are one record, over several loads. Each case is a list of files, of which the last is the newest."""

import json

import pandas as pd
import pytest
from logbook import Logbook

from pipelines.store import compaction

PUMPS = 'as_of = 2026-06-01\ndefault_class = "pump"\n'
ORDERS, PLAIN, SPOTS = (
    "record_id,asset_id,meter,event,cost",
    "asset_id,meter,event,cost,text",
    "asset_id,meter,indicator,value",
)

# By name: the header, the files with blanks between their rows, the costs or values that count, and what is said.
CASES = {
    "readings with different ids": (f"record_id,{SPOTS}", ["R1,A,5,w,4", "R2,A,5,w,4 R3,A,5,w,9"], [4, 4, 9], None),
    "a sample's results on two nights": (f"record_id,{SPOTS}", ["S1,A,5,fe,1", "S1,A,5,cu,2", "S1,A,5,fe,3"], [2, 3], None),
    "a survey under one id": (f"record_id,{SPOTS}", ["S1,A,5,w,1 S1,A,5,w,2", "S1,A,5,w,3"], [1, 2, 3], "shared_id same_moment"),
    "everything but the id changes": (ORDERS, ["W1,A,5,failure,1", "W1,B,7,replacement,2"], [2], None),
    "a correction is taken back": (ORDERS, ["W1,A,5,failure,1", "W1,A,5,failure,2", "W1,A,5,failure,1 W2,B,1,repair,3"], [1, 3], None),
    "one line of an order is corrected": (ORDERS, ["W1,A,5,repair,1 W1,B,5,repair,2", "W1,B,5,repair,3"], [1, 3], "one_id_two_assets"),
    "an order gets its number, and is corrected": (ORDERS, ["TBA,A,5,repair,1", "W1,A,5,repair,1", "W1,A,6,repair,2"], [2], None),
    **{
        f"the placeholder {word}": (ORDERS, [f"{word},A,5,repair,1", f"{word},A,9,repair,2"], [1, 2], "shared_id")
        for word in ("000", "99999", "n.a.", "Pending", "?")
    },
    "a number for odd jobs": (ORDERS, ["4711,A,5,repair,1 4711,A,7,repair,2", "4711,A,9,repair,3"], [1, 2, 3], "shared_id"),
    "two versions in one file": (ORDERS, ["W1,A,5,repair,1 W1,A,5,repair,2"], [1, 2], "shared_id"),
    "an id that strays twice": (ORDERS, ["4711,A,5,repair,1", "4711,B,7,repair,2", "4711,C,9,repair,3"], [1, 2, 3], "shared_id"),
    "row numbers": (ORDERS, ["1,A,5,repair,1 2,A,6,repair,2", "1,A,6,repair,2 2,A,8,repair,3 3,A,9,repair,4"], [1, 2, 3, 4], "shared_id"),
    "numbers that start again": (
        ORDERS,
        ["W1,A,1,repair,1 W2,B,2,repair,2 W3,C,3,repair,3", "W1,B,7,repair,4 W2,C,8,repair,5 W3,A,9,repair,6"],
        [1, 2, 3, 4, 5, 6],
        "shared_id",
    ),
    "only new rows": (PLAIN, ["A,5,repair,1,leak", "A,5,repair,1,hose A,5,repair,2,seal"], [1, 1, 2], "same_moment"),
    "only new readings": (SPOTS, ["A,4,w,9 A,5,w,4", "A,5,w,8"], [4, 8, 9], "same_moment"),
    "a correction with no id": (SPOTS, ["A,4,w,9 A,5,w,4", "A,4,w,9 A,5,w,8"], [8, 9], None),
    "a late spot in a whole export": (SPOTS, ["A,4,w,9 A,5,w,4", "A,5,w,8 A,5,w,4 A,4,w,9"], [4, 8, 9], None),
    "a window that begins within a survey": (SPOTS, ["A,3,w,1 A,4,w,2 A,4,w,3 A,5,w,4", "A,4,w,3 A,5,w,4 A,6,w,5"], [1, 2, 3, 4, 5], None),
    "a column that changes with each export": (PLAIN, ["A,4,repair,1,mon A,5,repair,2,mon", "A,4,repair,1,tue A,5,repair,2,tue"], [1, 2], None),
    "a doubt is settled": (SPOTS, ["A,4,w,9 A,5,w,4", "A,5,w,8", "A,5,w,8 A,4,w,9"], [8, 9], None),
    "two months are exported again": (
        "asset_id,date,indicator,value",
        [
            " ".join(f"A,2025-0{month}-1{day},w,{month}{day}" for month in (1, 2, 3) for day in (1, 2, 3)),
            "A,2025-01-11,w,11 A,2025-01-12,w,1 A,2025-01-13,w,13",
            "A,2025-02-11,w,21 A,2025-02-12,w,2 A,2025-02-13,w,23",
        ],
        [1, 2, 11, 13, 21, 23, 31, 32, 33],
        None,
    ),
    "a row is deleted": (SPOTS, ["A,4,w,1 A,5,w,2 A,6,w,3", "A,4,w,1 A,6,w,3"], [1, 2, 3], "dropped_from_export"),
}  # fmt: skip


def delivered(root, header, files, settings=PUMPS):
    book = Logbook(root, settings)
    for rows in files:
        book.drop("log.csv", "\n".join([header, *rows.split()])).take()
    return book.night()


@pytest.mark.parametrize("name", CASES)
def test_what_counts_and_what_is_said(tmp_path, name):
    header, files, counted, said = CASES[name]
    book = delivered(tmp_path, header, files)
    assert (
        book.one("select list(coalesce(cost, value) order by coalesce(cost, value)) from current_records")
        == counted
    )
    assert book.problems() == set((said or "").split())


@pytest.mark.parametrize(
    ("header", "files", "rejected"),
    [
        (ORDERS, ["W1,A,,failure,", "W1,B,7,replacement,2"], 0),
        (ORDERS, ["W1,A,,failure,", "W1,A,x,failure,"], 1),
        (ORDERS, ["0,A,1,failure, 0,A,,failure,", "0,A,7,failure,"], 1),
        (ORDERS, ["W1,A,5,repair, W1,B,x,repair,", "W1,A,5,repair,9 W2,A,6,repair,"], 1),
        (SPOTS, ["A,5,w,1 A,6,w,x", "A,2,w,3"], 1),  # a late row is no export from the start
        (SPOTS, ["A,6,w,x", "B,7,w,3"], 1),
        (SPOTS, ["A,6,w,x", "A,6,w,3"], 0),
    ],
)
def test_a_rejection_lasts_until_its_row_comes_again(tmp_path, header, files, rejected):
    assert delivered(tmp_path, header, files).one("select count(*) from rejected_rows") == rejected


@pytest.mark.parametrize("by_a_release", [False, True])
def test_a_correction_with_no_id_outlasts_packing(tmp_path, monkeypatch, by_a_release):
    monkeypatch.setattr(compaction, "WHOLE_FOR_RUNS", 0)
    monkeypatch.setattr(compaction, "LOADS_TO_PACK", 1)
    book = delivered(
        tmp_path, SPOTS, ["A,4,w,9 A,5,w,4", "A,5,w,8 A,4,w,9", "A,6,w,7 A,5,w,8 A,4,w,9"]
    ).night(pack=True)
    if by_a_release:
        manifest = json.loads((path := tmp_path / "store/manifest.json").read_text())
        for load in manifest["loads"]:
            del load["tables"][0]["again_in"]
        path.write_text(json.dumps(manifest))
    assert book.night().rows("select value from current_records order by meter") == [(9,), (8,), (7,)]
    assert book.rows("select rows, trimmed from sheets order by load_id") == [(1, 1), (1, 1), (3, 0)]


def test_a_snapshot_with_nothing_to_read_replaces_nothing(tmp_path):
    book = delivered(
        tmp_path, SPOTS, ["A,5,w,1", "A,x,w,1"], PUMPS + '[[sources]]\nfiles = "*"\nsnapshot = true'
    )
    assert book.one("select value from current_records") == 1 and book.problems() == {"empty_snapshot"}


@pytest.mark.parametrize("zone", ["", 'timezone = "Europe/Brussels"\n'])
def test_moments_outlast_a_change_of_offset_and_of_the_clocks(tmp_path, zone):
    moments = pd.date_range("2025-10-25 23:30", periods=7, freq="30min", tz="UTC")
    log = pd.DataFrame(
        {"asset_id": "A", "date": moments, "indicator": "w", "value": range(7), "entered": moments}
    )
    local = log.assign(date=moments.tz_convert("Europe/Brussels"), entered=moments.tz_convert("Asia/Tokyo"))
    book = Logbook(tmp_path, PUMPS + zone).drop(
        "assets.csv", "asset_id,asset_class,installed_on\nA,pump,2025-01-01"
    )
    book.drop("a.csv", local).drop("b.csv", log[3:4]).night()
    assert book.rows("select strftime(date, '%H:%M:%S') from current_records order by value") == [
        (clock,)
        for clock in ("01:30:00", "02:00:00", "02:30:00", "02:30:18", "02:30:36", "03:00:00", "03:30:00")
    ]
    assert book.read().rows("select value from readings order by age") == [(value,) for value in range(7)]


def test_ids_that_are_bytes_stay_apart_and_text_in_bytes_is_text(tmp_path):
    keys = [b"\xff\x80", b"\xff\x81", b"\x01\0", b"\0\x01", b"\t7", b"\n7", b"W1\0\0"]
    log = pd.DataFrame({"record_id": keys, "asset_id": b"P1  ", "meter": range(7), "event": "failure"})
    book = Logbook(tmp_path, PUMPS).drop("log.parquet", log.to_parquet()).night()
    assert book.one(
        "select list(record_id order by meter), list(distinct asset_id) from current_records"
    ) == (
        ["0xff80", "0xff81", "0x0100", "0x0001", "0x0937", "0x0a37", "W1"],
        ["P1"],
    )
