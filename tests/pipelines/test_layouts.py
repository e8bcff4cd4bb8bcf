"""Rows that are left out, events that stand in columns, a column an asset, and the spots of a survey."""

import pytest
from cases import Cases
from fleet import COSTS
from logbook import Logbook

PUMPS = 'as_of = 2026-06-01\ndefault_class = "pump"\n' + COSTS
SOURCE = PUMPS + '[[sources]]\nfiles = "*"\n'
LEAVE_OUT = SOURCE + 'leave_out = { Status = ["cancelled", "*DLFL*"] }\n'
FAILED = "select asset_id from lives where status = 'failure' order by all"
FATES = "select loaded, duplicate, rejected, ignored from loads"
ORDERS = """asset_id,date,event,cost,Status
    A,2025-01-13,failure,1,Closed
    A,2025-01-13,failure,1,CANCELLED
    B,2025-02-13,failure,tbd,Cancelled
    C,,what,1,CLSD DLFL NMAT
    D,2025-03-13,failure,1,"""


def test_cancelled_orders_are_reported_until_they_are_left_out(tmp_path):
    fleet = Logbook(tmp_path / "remark", PUMPS).drop("orders.csv", ORDERS.replace("Status", "Remark")).read()
    records, effect = fleet.one("select records, effect from data_quality where problem = 'cancelled_orders'")
    assert records == 2 and fleet.rows(FAILED) == [("A",), ("B",), ("D",)]
    assert fleet.set(SOURCE + effect.split("`")[1]).read().rows(FAILED) == [("A",), ("D",)]
    fleet = Logbook(tmp_path / "status", PUMPS).drop("orders.csv", ORDERS)
    assert fleet.read().rows(FAILED) == [("A",), ("D",)]  # a column of that name needs no setting
    fleet.set(LEAVE_OUT).night()
    assert fleet.one(FATES) == (2, 0, 0, 3)
    assert fleet.rows("select problem from data_quality") == [("unknown_start",)]


@pytest.mark.parametrize("ids", [True, False])
def test_an_order_that_is_cancelled_later_is_withdrawn(tmp_path, ids):
    header = f"{'wonum' if ids else 'note'},asset_id,date,event,Status\n"
    first = "1,A,2025-01-13,failure,Closed\n2,B,2025-01-13,failure,Closed"
    fleet = Logbook(tmp_path, LEAVE_OUT).drop("orders.csv", header + first).take()
    # B's second order for the same breakdown is cancelled, and must not take the first with it.
    cancelled = f"1,A,{'' if ids else '2025-01-13'},failure,Cancelled\n"
    second = "3,B,2025-01-13,failure,Cancelled"
    fleet.drop("orders.csv", header + cancelled).drop("more.csv", header + second)
    assert fleet.read().rows(FAILED) == [("B",)]


# A table of each kind, of whose two rows one is cancelled, and where the other shows.
KINDS = {
    "assets": ("asset_id,Stage\nA,\nB,Cancelled", "lives"),
    "readings": (
        "asset_id,date,indicator,value,Stage\nA,2025-01-13,x,1,\nB,2025-01-13,x,?,Cancelled",
        "readings",
    ),
    "lives": ("age,failed,Stage\n5,1,\n7,1,Cancelled", "lives"),
    "spans": (
        "asset_id,start_date,end_date,failure_date,Stage\nA,2025-01-13,,,\nB,2025-01-13,,,Cancelled",
        "lives",
    ),
}


@pytest.fixture(scope="module")
def every_kind(tmp_path_factory):
    cases = Cases(tmp_path_factory.mktemp("kinds"), LEAVE_OUT.replace("Status", "Stage"))
    for kind, (table, _) in KINDS.items():
        cases.add(kind, table)
    return cases.read()


@pytest.mark.parametrize("kind", KINDS)
def test_any_kind_of_row_can_be_left_out(every_kind, kind):
    assert every_kind[kind].one(f"select count(*) from {KINDS[kind][1]}") == 1
    assert not every_kind.rows("from rejected_rows")


def test_a_column_that_leave_out_names_must_be_there(tmp_path):
    fleet = Logbook(tmp_path, LEAVE_OUT).drop("orders.csv", ORDERS.replace("Status", "Stats")).take()
    assert "which `leave_out` asks for. Did you mean 'Stats'?" in fleet.intake.refused["orders.csv"]


def test_dates_in_columns_are_events(tmp_path):
    settings = 'event_dates = { Built = "install", Overhauled = "replacement", Cleaned = "service" }'
    rounds = """asset_id,date,indicator,value,Built,Overhauled,Cleaned
        A,2019-06-01,x,9,2001,2020,13/02/2021
        A,2022-06-01,x,2,2001,2020,13/02/2021
        B,2022-06-01,x,5,2010,soon,"""
    fleet = (
        Logbook(tmp_path, SOURCE + settings).drop("rounds.csv", rounds).advise(also=["work_done", "loads"])
    )
    assert fleet.rows("select asset_id, year(started_on), status from lives order by all") == [
        ("A", 2001, "suspension"),
        ("A", 2020, "running"),
        ("B", 2010, "running"),
    ]
    assert fleet.rows("select event, date::date::text from work_done") == [("service", "2021-02-13")]
    assert fleet.one(FATES) == (3, 0, 0, 0)
    assert "'soon' in column 'Overhauled'" in fleet.one(
        "select detail from data_quality where problem = 'bad_cell'"
    )


def test_each_asset_may_have_its_own_column(tmp_path):
    settings = 'values.indicator = "vibration"\nassets = { P1 = "North", P2 = "South" }'
    fleet = Logbook(tmp_path, SOURCE + settings).drop(
        "a.csv", "date,North,South\n2025-01-13,1,2\n2025-02-13,,4"
    )
    assert fleet.read().rows(
        "select asset_id, indicator, value from readings join lives using (life_id) order by all"
    ) == [
        ("P1", "vibration", 1),
        ("P2", "vibration", 2),
        ("P2", "vibration", 4),
    ]


def test_equal_readings_at_different_spots_are_no_duplicates(tmp_path):
    survey = "asset_id,date,indicator,value,Spot\n" + "\n".join(
        f"A,2025-01-13,x,9,{spot}" for spot in (1, 2, 3, 3)
    )
    fleet = (
        Logbook(tmp_path, PUMPS).drop("a.csv", survey).drop("b.csv", survey + "\nA,2025-02-13,x,8,1").night()
    )
    assert fleet.one("select sum(loaded), sum(duplicate) from loads") == (4, 5)


def test_with_no_wear_model_the_level_is_that_of_the_indicator_nearest_its_limit(tmp_path):
    limits = "indicators.iron.threshold = 50\nindicators.wall.threshold = 4\n"
    rounds = """asset_id,date,iron,wall,noise
        A,2026-05-01,10,10,1
        A,2026-05-20,40,10,1
        B,2026-05-01,10,10,1
        B,2026-05-20,-20,5,1
        C,2026-05-01,,,7
        D,2026-05-01,10,10,1
        D,2026-05-20,10,15,1"""
    source = '[[sources]]\nfiles = "*"\nindicators = { iron = "iron", wall = "wall", noise = "noise" }'
    fleet = Logbook(tmp_path, PUMPS + limits + source).drop("rounds.csv", rounds).advise()
    assert fleet.rows(
        "select indicator, level, threshold, rul_p50 from recommendations order by asset_id"
    ) == [
        ("iron", 40, 50, None),
        ("wall", 5, 4, None),
        ("noise", 7, None, None),
        ("iron", 10, 50, None),
    ]
