"""Each file of sql/records: given these records, expect those rows. test_files.py has the two on decisions."""

from datetime import date, datetime

import pyarrow as pa
from sql_files import given

from pipelines.database import queries
from pipelines.ingest.mapping.records import SCHEMA
from pipelines.lives.records import SHEETS, STEPS, STEPS_WITH_UNITS
from pipelines.lives.units import CONVERSIONS

SHEET = {"sheet_id": 0, "file": "log", "sheet": "", "source": "log", "header": "h", "trimmed": 0}
SHEET |= dict.fromkeys(("snapshot", "keep_repeats", "excerpt", "again_from_start"), False)


def event(meter=None, **fields):
    return {"kind": "events", "asset_id": "A", "event": "repair", "meter": meter} | fields


def after(name, *loads, **sheet):
    """Run the files up to this one. Loads and lines count from 1, and each load is one sheet."""
    database, steps = queries.connect(), f"{STEPS} {STEPS_WITH_UNITS}".split()
    records = [
        {"load_id": load_id, "sheet_id": 0, "line": line, "piece": 0} | row
        for load_id, rows in enumerate(loads, 1)
        for line, row in enumerate(rows, 1)
    ]
    database.from_arrow(pa.Table.from_pylist(records, SCHEMA)).create("records")
    sheets = [
        SHEET | {"load_id": load_id, "kind": rows[0]["kind"], "rows": len(rows)} | sheet
        for load_id, rows in enumerate(loads, 1)
    ]
    names = [column.split()[0] for column in SHEETS.split(",")]
    queries.create(database, "sheets", SHEETS, [[each.get(name) for name in names] for each in sheets])
    queries.create(database, "unit_conversions", CONVERSIONS, [])
    queries.run(database, *(f"records/{step}" for step in steps[: steps.index(name) + 1]))
    return lambda query: database.execute(f"{query} order by all").fetchall()


def test_clocks():
    def at(hour, hours_ahead, **fields):
        return event(date=datetime(2025, 10, 26, hour), utc_offset=3600 * hours_ahead, **fields)

    rows = after("clocks", [at(2, 2), at(2, 1), at(3, 1), at(2, 1, asset_id="B")], [at(0, 0)])
    assert rows("select asset_id, utc_offset, moved_to::time::text from moved_dates") == [
        ("A", 0, "02:00:00"),
        ("A", 3600, "02:00:36"),
    ]


def test_withdrawn_sheets():
    rows = after("withdrawn_sheets", [event(1)], [event(2)], [{"kind": "rejected"}], snapshot=True)
    assert rows("select load_id from withdrawn_sheets") == [(1,)]
    assert rows("select load_id from snapshots where came_back_empty") == [(3,)]
    lives = [{"kind": "lives", "event": "failure", "age": age} for age in (1, 2, 3, 4)]
    rows = after("withdrawn_sheets", lives[:2], lives[:3], lives[3:])
    assert rows("select load_id from withdrawn_sheets") == [(1,)]


def test_versions():
    rows = after(
        "versions",
        [event(1), event(1, record_id="W1", row_hash=7), event(1, cost=5), event(2), {"kind": "ignored"}],
    )
    assert rows("select list(line order by line) from versions group by content") == [
        ([1, 2],),
        ([3],),
        ([4],),
    ]
    assert rows("select list(line order by line) from versions group by occasion") == [([1, 2, 3],), ([4],)]


def test_ids():
    first = [event(1, record_id=name) for name in ("W1", "W2", "W3", "W4", "TBA")]
    first += [event(2, record_id="W2"), event(1, record_id="W3", asset_id="B")]
    rows = after("ids", first, [event(9, record_id="W1", asset_id="B"), event(1, record_id="TBA")])
    assert rows("select record_id, is_id, shown_in from ids") == [
        ("TBA", False, None),
        ("W1", True, None),
        ("W2", False, 1),
        ("W3", True, 1),
    ]


def test_copies():
    rows = after("copies", [event(1), event(1), event(1, row_hash=7), event(2)], [event(1)])
    assert rows("select load_id, line, is_newest, first_load from copies") == [
        (1, 1, False, 1),
        (1, 2, False, 1),
        (1, 3, True, 1),
        (2, 1, True, 1),
    ]
    assert (
        after("copies", [event(1), event(1)], keep_repeats=True)("select is_newest from copies")
        == [(True,)] * 2
    )


def test_exported_again():
    loads = [[event(meter) for meter in meters] for meters in ([1, 2, 3], [1, 3, 4], [3, 4, 5], [5, 6, 7])]
    assert after("exported_again", *loads)("from exported_again") == [(1, 0, 2, True), (2, 0, 3, False)]
    assert after("exported_again", *loads, excerpt=True)("from exported_again") == []


def test_set_aside():
    rows = after(
        "set_aside",
        [event(1), event(2), event(3, cost=1), event(4, record_id="W1"), event(5), event(6, record_id="W2")],
        [
            event(1),
            event(2),
            event(5),
            event(3, cost=2),
            event(7, record_id="W1"),
            event(record_id="W2", reason="left out"),
        ],
    )
    fates = ["duplicate", "duplicate", "superseded", "superseded", "duplicate", "superseded"]
    assert rows("select load_id, line, fate from set_aside") == [(1, *each) for each in enumerate(fates, 1)]
    assert rows("select meter from current_records") == [(1,), (2,), (3,), (5,), (7,)]


def test_assets():
    register = [{"kind": "assets", "asset_id": "A", "asset_class": name} for name in ("fan", "pump")]
    log = [event(1, asset_class="belt"), event(1, asset_id="B", asset_class="belt"), event(1, asset_id="C")]
    rows = after("assets", register, log)
    assert rows("select asset_id, asset_class, in_register from assets") == [
        ("A", "pump", True),
        ("B", "belt", False),
    ]


def test_rejections():
    bad = [{"kind": "rejected", "record_id": name, "reason": name} for name in ("W1", "W2", "W3", "W3")]
    later = [event(1, record_id=name, asset_class="pump") for name in ("W1", "W3")]
    rows = after("rejections", bad, [*later, event(2, asset_id="a")])
    assert rows("select load_id, line, reason from rejections") == [
        (1, 2, "W2"),
        (1, 3, "W3"),
        (1, 4, "W3"),
        (2, 3, "unknown asset 'a'. The register has 'A': make the two match."),
    ]


def test_doubts():
    rows = after(
        "doubts",
        [event(1, cost=1), event(2, record_id="0"), event(3, cost=1), event(3, cost=2)],
        [event(1, cost=2), event(4, record_id="0")],
    )
    assert rows("select problem, records, origin from doubts") == [
        ("same_moment", 2, (1, 0, 1)),
        ("shared_id", 2, (1, 0, 2)),
    ]


def test_witnesses():
    both = [event(1), event(2, cost=1), event(3, record_id="W1"), event(4, record_id="W1")]
    rows = after("witnesses", [*both, event(2, cost=2)], both)
    assert rows("select load_id, line from witnesses") == [(1, 2), (1, 3), (1, 4), (1, 5), (2, 2)]


def test_last_date():
    days = {"date": [datetime(2026, 1, 1), datetime(2026, 1, 2, 23), datetime(2062, 1, 1)]}
    database = given("records/last_date", {"today": date(2026, 1, 2)}, current_records=days)
    assert queries.run(database, "records/last_date").fetchall() == [(date(2026, 1, 2),)]


def test_counts():
    database = queries.connect()
    database.execute("""
        create schema published;
        create table published.rejected_rows as from range(4);
        create table published.lives as from range(5);
        create table published.recommendations as select unnest([true, false, null]) as due_now""")
    assert queries.run(database, "records/counts").fetchall() == [(4, 5, 3, 1)]


def test_verdicts():
    def read(hour, value):
        return {
            "kind": "readings",
            "asset_id": "A",
            "date": datetime(2024, 1, 1, hour),
            "meter": hour,
            "indicator": "wear",
            "value": value,
        }

    def said(verdict, hour=0, **fields):
        return {
            "kind": "verdicts",
            "asset_id": "A",
            "date": datetime(2024, 1, 1, hour),
            "verdict": verdict,
        } | fields

    first = [
        said("struck", indicator="Wear"),
        said("confirmed", 9),
        said("confirmed", indicator="wear", value=7),
    ]
    rows = after(
        "verdicts", [read(8, 5), read(9, 6), read(10, 7)], first, [said("withdrawn", 9, indicator="wear")]
    )
    assert rows("select line, of_meter, verdict from value_verdicts") == [
        (1, False, "struck"), (2, False, None), (2, True, "confirmed"), (3, False, "confirmed"),
    ]  # fmt: skip
