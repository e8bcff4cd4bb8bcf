"""Open orders, from being raised until they are closed, and what came of the advice."""

import json
import math
from types import SimpleNamespace

import openpyxl
import pytest
from planner import by_asset, calendar, day, days, fans, night, to_raise
from pytest import approx
from typer.testing import CliRunner

from pipelines.cli import app
from pipelines.messages.wording import digest
from pipelines.publish.results import open_results

HEADER = "wonum,asset_id,date,planned_date,event,status,job_id\n"
TABLES = (
    "work_schedule",
    "open_orders",
    "changes",
    "recommendations",
    "outcomes",
    "failure_risk",
    "weibull_fits",
)


def seen(fleet):
    tables = {name: fleet.table(name).set_index("asset_id") for name in TABLES}
    week = list(openpyxl.load_workbook(fleet.root / "out/plan.xlsx")["This week"].values)[1:]
    raised = {row["asset_id"] for row in to_raise(fleet)}
    return SimpleNamespace(**tables, days=days(fleet), raised=raised, calendar=calendar(fleet), week=week)


@pytest.fixture(scope="module")
def nights(tmp_path_factory):
    """Four nights of one plant, in which each fan has a story of its own."""
    due = dict.fromkeys(["named", "placed", "late", "cancelled", "reopened", "dropped", "overtaken"], 8)
    due |= {"broken": 60, "crowded": 15, "far": 95, "ignored": 0, "older": 30}
    fleet = fans(tmp_path_factory.mktemp("orders"), due, "[schedule]\ncrew_hours = 8")
    ids, found = by_asset(night(fleet, plan=True), "job_id"), [seen(fleet)]

    def orders(*changed):
        rows = {
            "named": f"1,named,,{day(9)},service,APPR,{ids['named']}",
            "placed": f"2,placed,,{day(10)},replacement,APPR,",
            "second": f"3,placed,,{day(15)},replacement,WAPPR,",
            "late": f"4,late,,{day(150)},replacement,APPR,",
            "cancelled": f"5,cancelled,,{day(11)},replacement,APPR,",
            "reopened": f"6,reopened,,{day(2)},replacement,APPR,",
            "dropped": f"7,dropped,,{day(11)},replacement,APPR,",
            "overtaken": f"8,overtaken,,{day(16)},replacement,APPR,",
            "broken": f"9,broken,{day(1)},,breakdown,INPRG,",
            "far": f"10,far,,{day(15)},replacement,APPR,",
            "older": f"11,older,,{day(30)},replacement,APPR,{ids['older']}",
            "unknown": f"12,nobody,,{day(3)},replacement,APPR,",
        } | dict(changed)
        return fleet.drop("orders.csv", HEADER + "\n".join(filter(None, rows.values())))

    found.append(seen(night(orders(), 1, plan=True)))
    third = {
        "cancelled": f"5,cancelled,,{day(11)},replacement,CAN,",
        "dropped": "",
        "broken": f"9,broken,{day(2)},,breakdown,CLOSE,",
    }
    orders(*third.items(), ("reopened", f"6,reopened,{day(2)},{day(2)},replacement,COMP,"))
    fleet.drop("log.csv", f"asset_id,date,event\novertaken,{day(2)},failure\nignored,{day(2)},failure")
    fleet.drop("old.csv", f"asset_id,date,event\nolder,{day(-200)},install\nolder,{day(-70)},failure")
    fleet.drop("moved.csv", f"asset_id,asset_class,installed_on\nolder,fan,{day(-200)}")
    found.append(seen(night(fleet, 3, plan=True)))
    with open_results(fleet.root / "wearline.duckdb") as results:
        told = digest(results, "plant", day(3), 2).body()
    orders(*third.items(), ("reopened", f"6,reopened,,{day(7)},replacement,INPRG,"))
    found.append(seen(night(fleet, 4, plan=True)))
    return SimpleNamespace(ids=ids, after=found, fleet=fleet, digest=told)


def test_an_order_covers_its_job_by_id_or_by_place_and_no_second_is_raised(nights):
    tonight = nights.after[1]
    jobs = tonight.work_schedule
    assert jobs.loc[["named", "placed"], ["status", "order_id"]].to_numpy().tolist() == [
        ["ordered", "1"],
        ["ordered", "2"],
    ]
    assert (tonight.days["named"], tonight.days["placed"], tonight.days["far"]) == (9, 10, 15)
    assert tonight.raised == {"crowded", "ignored"}
    notes = tonight.open_orders.set_index("record_id").note
    assert "Another order" in notes["3"] and "no part in service" in notes["12"]


def test_the_hours_of_orders_count_against_the_crew(nights):
    assert nights.after[0].days["crowded"] == 15 != nights.after[1].days["crowded"]


def test_an_order_that_is_too_late_is_flagged_with_its_risk_and_leads_the_week(nights):
    tonight = nights.after[1]
    scale = tonight.weibull_fits.query("method == 'prior'").scale.item()
    order = tonight.open_orders.loc["late"]
    assert not order.in_time and tonight.open_orders.in_time.sum() == len(tonight.open_orders) - 1
    assert order.risk_before_planned == approx(1 - math.exp((93**3 - 242**3) / scale**3), rel=0.02)
    assert (
        tonight.changes.change["late"] == "more_urgent" and "too late" in tonight.work_schedule.note["late"]
    )
    assert tonight.week[0][2] == "late"


def test_an_open_breakdown_order_is_a_failure_that_awaits_repair_and_is_news_once(nights):
    tonight = nights.after[1]
    first = tonight.recommendations.iloc[0]
    assert (first.name, first.action, first.due_now) == (
        "broken",
        "replace",
        True,
    ) and "under order 9" in first.reason
    assert tonight.failure_risk.failure_probability_30d["broken"] == 1
    assert (tonight.changes.index[0], tonight.changes.change.iloc[0]) == ("broken", "failed")
    assert tonight.days["broken"] == 1 and tonight.work_schedule.status["broken"] == "ordered"
    assert "failed" not in set(nights.after[2].changes.change[["broken"]])
    assert [each.outcomes.verdict["broken"] for each in nights.after[1:]] == ["failed_before_due"] * 3


@pytest.mark.parametrize(
    ("asset", "words"), [("cancelled", "was cancelled"), ("dropped", "no longer in the export")]
)
def test_a_job_whose_order_is_gone_is_raised_again_and_is_not_done(nights, asset, words):
    tonight = nights.after[2]
    job = tonight.work_schedule.loc[asset]
    assert (job.job_id, job.status, tonight.changes.change[asset]) == (nights.ids[asset], "scheduled", "new")
    assert words in job.note and asset in tonight.raised
    assert tonight.calendar[job.job_id].summary.value == f"Replace {asset}"


def test_a_job_comes_back_with_its_id_when_its_order_is_reopened(nights):
    closed, reopened = nights.after[2:]
    assert "reopened" not in closed.days and closed.outcomes.verdict["reopened"] == "as_advised"
    job = reopened.work_schedule.loc["reopened"]
    assert (job.job_id, job.order_id, reopened.days["reopened"]) == (nights.ids["reopened"], "6", 7)
    assert "reopened" not in reopened.outcomes.index
    assert int(reopened.calendar[job.job_id].sequence.value) > int(closed.calendar[job.job_id].sequence.value)


def test_an_order_for_a_part_that_has_since_failed_does_not_cover_its_successor(nights):
    for tonight in nights.after[2:]:
        assert "overtaken" not in tonight.days and "close or cancel" in tonight.open_orders.note["overtaken"]


def test_older_history_leaves_a_job_with_its_order_and_is_no_news(nights):
    tonight = nights.after[2]
    assert tuple(tonight.work_schedule.loc["older", ["job_id", "order_id"]]) == (nights.ids["older"], "11")
    assert "older" not in {*tonight.changes.index, *tonight.outcomes.index}


def test_a_failure_is_news_and_is_not_done(nights):
    tonight = nights.after[2]
    assert tonight.changes.change[:2].to_dict() == {"overtaken": "failed", "ignored": "failed"}
    assert tonight.calendar[nights.ids["ignored"]].status.value == "CANCELLED"
    assert tonight.outcomes.verdict[["ignored", "overtaken"]].tolist() == [
        "failed_overdue",
        "failed_before_due",
    ]
    assert (
        "2 failures" in nights.digest
        and "ignored. Failed on 2024-04-03, when its replacement was overdue." in nights.digest
    )
    assert "failed" not in set(nights.after[3].changes.change)


def test_a_manager_gets_a_summary(nights):
    def outcomes(*flags):
        return (
            CliRunner()
            .invoke(app, ["outcomes", str(nights.fleet.root), *flags], catch_exceptions=False)
            .stdout
        )

    assert "Of 3 failures, 1 came after work was due and 2 came without warning" in outcomes()
    assert json.loads(outcomes("--json"))["classes"][0]["cost_of_overdue"] == 2000
    assert "No part that had advice" in outcomes("--since", "2024-04-04")
