"""A planner's answers, by file, by command and in the workbook."""

from datetime import datetime
from types import SimpleNamespace

import openpyxl
import pandas as pd
import pytest
from planner import by_asset, calendar, day, days, fans, night, to_raise, tools
from pytest import approx
from typer.testing import CliRunner

from pipelines.cli import app
from pipelines.errors import UsageError
from pipelines.publish import delivery

HEADER = "asset_id,job_id,date,response,until,by,note\n"


def respond(fleet, *arguments):
    return CliRunner().invoke(app, ["respond", str(fleet.root), *arguments], catch_exceptions=False).stdout


def fill_in(path, asset, sheet="Schedule", **cells):
    book = openpyxl.load_workbook(path)
    titles = [cell.value for cell in book[sheet][1]]
    row = next(row for row in book[sheet].iter_rows(min_row=2) if row[titles.index("Asset")].value == asset)
    for title, value in cells.items():
        row[titles.index(title)].value = value
    book.save(path)


@pytest.fixture(scope="module")
def answered(tmp_path_factory):
    due = {
        "kept": 15,
        "deferred": 3,
        "rejected": 4,
        "twice": 9,
        "lapses": 0,
        "done": 2,
        "fails": 0,
        "long": 5,
    }
    fleet = fans(tmp_path_factory.mktemp("answers"), due)
    ids = by_asset(night(fleet), "job_id")
    before = fleet.table("recommendations"), fleet.table("failure_risk")
    answers = f"""kept,,{day(0)},accept,,Ada,
        deferred,,{day(0)},defer,{day(40)},Ada,no crane
        ,{ids["rejected"].lower()},{day(0)},reject,,Ada,to be scrapped
        twice,,{day(0)},reject,,,
        twice,,{day(0)},defer,,,
        lapses,,{day(0)},defer,{day(2)},,
        done,,{day(0)},accept,,,
        fails,,{day(0)},defer,{day(30)},,
        long,,{day(0)},defer,{day(201)},,
        nobody,,{day(0)},accept,,,
        ,W123,{day(0)},accept,,,
        kept,,{day(-200)},reject,,,"""
    night(fleet.drop("answers.csv", HEADER + answers), plan=True)
    first = SimpleNamespace(
        days=days(fleet),
        raised={row["asset_id"] for row in to_raise(fleet)},
        calendar=calendar(fleet),
        **{name: fleet.table(name) for name in ("recommendations", "failure_risk", "responses", "changes")},
    )
    fleet.drop("answers.csv", HEADER + f"kept,,{day(0)},accept,,Ada,")  # the rest are gone from the file
    fleet.drop("log.csv", f"asset_id,date,event\ndone,{day(2)},replacement\nfails,{day(6)},failure")
    fleet.drop("fix.csv", f"asset_id,asset_class,installed_on\nkept,fan,{day(-91)}")
    return SimpleNamespace(ids=ids, before=before, first=first, fleet=night(fleet, 7))


def test_answers_change_the_schedule_and_no_advice(answered):
    first = answered.first
    # A deferral with no day is for 30, and one to a weekend gets the Monday.
    assert first.days == {
        "kept": 15,
        "deferred": 42,
        "twice": 39,
        "lapses": 2,
        "done": 2,
        "fails": 30,
        "long": 203,
    }
    assert (
        first.raised == set(first.days)
        and first.calendar[answered.ids["rejected"]].status.value == "CANCELLED"
    )
    assert first.changes.set_index("asset_id").detail["rejected"] == "Rejected by Ada: to be scrapped."
    for table, earlier in zip((first.recommendations, first.failure_risk), answered.before, strict=True):
        pd.testing.assert_frame_equal(table, earlier)


def test_the_risk_of_a_deferral_is_that_of_the_forecast_and_stays_on_record(answered):
    risks = answered.first.failure_risk.set_index("asset_id").failure_probability_30d
    assert answered.first.responses.set_index("asset_id").accepted_risk["fails"] == approx(
        risks["fails"], rel=1e-3
    )
    assert answered.fleet.one("select verdict, accepted_risk from outcomes where asset_id = 'fails'") == (
        "failed_deferred",
        approx(risks["fails"], rel=1e-3),
    )
    assert answered.fleet.one("select deferred, failed_deferred, cost_of_deferrals from outcome_summary") == (
        1,
        1,
        2000,
    )


def test_answers_are_only_added_to_and_each_has_its_status(answered):
    statuses = answered.fleet.rows("select coalesce(asset_id, job_id), status from responses")
    assert statuses == [
        ("kept", "done"),  # it was about an earlier part
        ("kept", "standing"),
        ("deferred", "standing"),
        ("rejected", "standing"),
        ("twice", "superseded"),
        ("twice", "standing"),
        ("lapses", "lapsed"),
        ("done", "done"),
        ("fails", "done"),
        ("long", "standing"),
        ("nobody", "unmatched"),
        ("W123", "unmatched"),
    ]
    assert by_asset(answered.fleet, "status")["lapses"] == "scheduled" and days(answered.fleet)["lapses"] == 7


def test_an_accepted_job_keeps_its_day_when_its_due_date_moves(answered):
    assert by_asset(answered.fleet, "due_date, scheduled_date")["kept"] == (day(9), day(15))


def test_a_rejected_job_comes_back_only_on_clearly_worse_evidence_or_a_passed_limit(tmp_path, kept_models):
    fleet = night(
        tools(
            tmp_path,
            dict.fromkeys(["steady", "unread", "faster", "past"], 70),
            'policy = "fixed_age"\nfixed_age.age = 75',
        )
    )
    rows = "".join(f"{name},,{day(0)},reject,,,\n" for name in days(fleet))
    assert days(night(fleet.drop("answers.csv", HEADER + rows))) == {}
    more = f"steady,{day(14)},wear,84\nfaster,{day(7)},wear,84\nfaster,{day(14)},wear,95\npast,{day(7)},wear,90\npast,{day(14)},wear,104"
    night(fleet.drop("more.csv", "asset_id,date,indicator,value\n" + more), 14)
    notes = by_asset(fleet, "note")
    assert (
        set(notes) == {"faster", "past"}
        and "clearly worse" in notes["faster"]
        and "passed its limit" in notes["past"]
    )
    assert by_asset(fleet, "change", "changes") == {"faster": "new", "past": "new"}


def test_answers_by_command_and_in_the_workbook_and_none_is_written_over(tmp_path, monkeypatch):
    fleet = night(fans(tmp_path, {"A": 3, "B": 4, "C": 8, "D": 9, "E": 10}), plan=True)
    plan = tmp_path / "out/plan.xlsx"
    (tmp_path / "inbox/returned.xlsx").write_bytes(plan.read_bytes())
    fill_in(tmp_path / "inbox/returned.xlsx", "B", "This week", Answer="reject", By="Bo", Why="sold")
    fill_in(plan, "C", Answer="Defer", Until=datetime(2024, 5, 1))
    told = respond(fleet, "A", "defer", "--until", "2024-05-02", "--dry-run")
    assert "Nothing was recorded" in told and not (tmp_path / "answers").exists()
    for response in "accept", "reject", "accept":
        respond(fleet, "E", response, "--by", "Ed")
    respond(
        fleet, by_asset(fleet, "job_id")["A"], "defer", "--until", "2024-05-02", "--note", 'a "crane",\nlate'
    )
    for arguments, words in [
        (["a", "accept"], "no job or asset"),
        (["A", "defer", "--until", "2024-03-01"], "before"),
    ]:
        with pytest.raises(UsageError, match=words):
            respond(fleet, *arguments)

    begin = delivery.begin
    with monkeypatch.context() as patched:  # the planner saves again while the run is at work
        patched.setattr(
            delivery, "begin", lambda context: (fill_in(plan, "D", Answer="reject"), begin(context))
        )
        night(
            fleet.set(
                (tmp_path / "fleet.toml").read_text() + '[[sources]]\nfiles = "2*.csv"\nkind = "ignore"'
            ),
            plan=True,
        )
    assert days(fleet) == {"A": 31, "C": 30, "D": 9, "E": 10} and not fleet.summary.refusals
    assert f"is {100 * fleet.one('select accepted_risk from responses where asset_id = $$A$$'):.0f} %" in told
    assert days(night(fleet, 1)) == {"A": 31, "C": 30, "E": 10}
    assert fleet.one("select count(*), count(distinct asset_id) from responses") == (7, 5)
    assert fleet.one("select \"by\", note from responses where asset_id = 'B'") == ("Bo", "sold")
    assert fleet.one("select count(*) from recommendations") == 5 and fleet.rows("from rejected_rows") == []


def test_inspections_on_a_route_are_one_job_that_is_ordered_and_answered_as_one(tmp_path, kept_models):
    worn = {"A": 60, "B": 55, "C": 52, "D": 58, "E": 56, "alone": 57}
    fleet = night(tools(tmp_path, worn, Route=["north"] * 3 + ["south"] * 2 + [None]), plan=True)
    raised = {row["asset_id"]: row for row in to_raise(fleet)}
    north, south = raised["north"]["job_id"], raised["south"]["job_id"]
    assert set(raised) == {"north", "south", "alone"} and len(calendar(fleet)) == 3
    assert raised["north"]["hours"] == "3" and raised["north"]["reason"].endswith("A, B, C.")
    assert fleet.one(
        "select count(distinct scheduled_date), max(days_late) <= 0 from work_schedule where route = 'north'"
    ) == (1, True)

    header = "wonum,asset_id,date,planned_date,event,status,job_id\n"
    fleet.drop("orders.csv", header + f"1,north,,{day(9)},inspect,APPR,{north}")
    respond(fleet, south, "defer", "--until", str(day(60)))
    for number in 1, 2:
        night(fleet, number, plan=True)
        assert [days(fleet)[name] for name in "ABCDE"] == [9, 9, 9, 60, 60]
        assert {row["job_id"] for row in to_raise(fleet)} == {south, raised["alone"]["job_id"]}
    assert fleet.one("select job_id, hours from open_orders") == (north, 3)
    assert fleet.one("select job_id, status from responses") == (south, "standing")

    # The order is closed, and one reading has not been logged. Its job waits a week for it.
    fleet.drop("orders.csv", header + f"1,north,{day(9)},{day(9)},inspect,COMP,{north}")
    fleet.drop("more.csv", f"asset_id,date,indicator,value\nA,{day(9)},wear,69\nB,{day(9)},wear,64")
    assert "C" not in days(night(fleet, 10, plan=True))
    assert (
        calendar(fleet)[north].summary.value == "Done: Inspect route north"
        and fleet.rows("from rejected_rows") == []
    )
    assert "do not show this work" in by_asset(night(fleet, 17), "note")["C"]
