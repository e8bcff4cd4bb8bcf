"""The schedule from night to night. 2024-04-01 is a Monday, and parts are replaced at 100 days."""

import csv
from dataclasses import replace
from datetime import date, datetime

import openpyxl
import pandas as pd
import pytest
import vobject
from cases import Cases
from fleet import COSTS, Fleet, dated, wear_logs
from planner import FIXED, by_asset, calendar, day, days, fan_register, fans, night
from pytest import approx

from decisions.planning.scheduling import best_schedule
from pipelines.cli.explain import explain_asset
from pipelines.cli.status import show_status
from pipelines.errors import UsageError
from pipelines.publish.health import last_run


def site(root, due_in, settings="", **options):
    return night(fans(root, due_in, settings), **options)


class Plant(Cases):
    """Each case has a site to itself too, and so its own crew."""

    def __init__(self, root):
        super().__init__(root, FIXED)

    def add_site(self, name, due_in, settings="", crew="", **columns):
        register = fan_register(due_in, site=name, **columns)
        return self.add(name, register).configure(name, settings, crew)

    def configure(self, name, settings="", crew=""):
        return self.add(name, settings=f"{settings}\n[schedule.sites.{name}]\n{crew}")


SAVING_CREW = "crew_hours = 8\nshutdowns = [{ start = 2024-04-20, end = 2024-04-20 }]"
SHUTDOWN = "shutdowns = [{ start = 2024-04-13, end = 2024-04-14 }]"


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    """The workspace after each of four nights, from the Monday on."""
    folder, after = tmp_path_factory.mktemp("schedule"), []
    plant = Plant(folder / "plant")

    def run():
        after.append(night(plant, len(after), plan=True).copy(folder / str(len(after))))

    free = {"overdue": -9, "wed": 2, "sun": 6, "holiday": 9, "far": 99}
    plant.add_site("unlimited", free, crew="holidays = [2024-04-10]")
    plant.add_site("lead", {"L": 0}, "lead_time_days = 9", SHUTDOWN)
    plant.add_site("shut", {"A": 3, "B": 20}, "needs_shutdown = true", SHUTDOWN)
    for name, cost in ("free", ""), ("dear", "setup_cost = 20"):
        plant.add_site(name, {"A": 8, "B": 10, "C": 80}, cost, system_id=name)
    for name, cap in ("uncapped", ""), ("capped", "max_failure_probability = 0.01"):
        plant.add_site(name, {"now": -5, "later": 3}, f"setup_cost = 5000\n{cap}", SAVING_CREW)
    plant.add_site("kept", {"A": 8, "B": 15, "C": 60}).add_site("drifting", {"A": 17})
    plant.add_site("withdrawn", {"A": 8})
    run()

    plant.configure("kept", "fixed_age.age = 101").configure("drifting", "fixed_age.age = 98")
    plant.configure("withdrawn", 'policy = "run_to_failure"')
    run()

    pinned = by_asset(plant["kept"], "job_id")["B"]
    plant.configure("kept", crew=f"[schedule.pins]\n{pinned} = 2024-04-06").configure(
        "drifting", "fixed_age.age = 96"
    )
    plant.add("kept", "asset_id,date,event\nA,2024-04-02,replacement", "asset_id,installed_on\nC,2024-01-09")
    run()

    plant.configure("withdrawn")
    run()
    return after


def test_without_a_limit_jobs_fall_on_the_last_working_day_that_is_not_late(plant):
    fleet = plant[0]["unlimited"]
    assert days(fleet) == {"overdue": 0, "wed": 2, "sun": 4, "holiday": 8}
    assert by_asset(fleet, "note") == {
        "overdue": None,
        "wed": None,
        "sun": "Early: it falls due on a Sunday when the crew does not work.",
        "holiday": "Early: it falls due on a Wednesday when the crew does not work.",
    }


@pytest.fixture(scope="module")
def crowded(tmp_path_factory):
    """Three jobs for two days, and a search that says it has run out of time."""

    def hurried(jobs, due, seconds):
        best = best_schedule(jobs, due, seconds)
        return replace(best, bound=0.75 * best.cost, timed_out=True)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("pipelines.plan.schedule.best_schedule", hurried)
        crew = "[schedule]\ncrew_hours = 4\nhorizon_days = 1"
        return site(tmp_path_factory.mktemp("crowded"), {"A": -40, "B": -20, "C": 0}, crew)


def test_what_does_not_fit_is_listed_with_its_risk(crowded):
    assert days(crowded) == {"A": 0, "B": 1, "C": None}
    risk, note = crowded.one("select added_risk, note from work_schedule where status = 'unscheduled'")
    scale = crowded.one("select scale from weibull_fits where method = 'prior'")
    assert risk == approx((102**3 - 100**3) / scale**3, rel=0.03) and "no room" in note


def test_lead_times_and_shutdowns(plant):
    monday, wednesday = (days(plant[number]["lead"]) | days(plant[number]["shut"]) for number in (0, 2))
    assert monday == wednesday == {"L": 9, "A": 12, "B": 13}
    assert by_asset(plant[2]["lead"], "note") | by_asset(plant[2]["shut"], "note") == {
        "L": "Late: its part cannot arrive sooner.",
        "A": "Late: it needs a shutdown.",
        "B": "Early: it needs a shutdown.",
    }


def test_jobs_share_a_stop_only_where_that_pays(plant):
    due = {"A": 8, "B": 10, "C": 80}
    assert (days(plant[0]["free"]), days(plant[0]["dear"])) == (due, due | {"B": 8})
    assert by_asset(plant[0]["dear"], "note")["B"].startswith("Early: it shares a stop")


def test_a_look_back_is_marked_and_leaves_the_jobs_as_they_were(tmp_path):
    fleet = site(tmp_path, {"A": 8, "B": 15}, "lead_time_days = 10")
    fleet.drop("done.csv", "asset_id,date,event\nA,2024-04-02,replacement").run("2024-04-03", plan=True)
    before = {name: fleet.table(name) for name in ("work_schedule", "changes", "recommendation_history")}
    issued_calendar, issued = (tmp_path / "out/schedule.ics").read_bytes(), last_run(tmp_path).started_at
    assert show_status(tmp_path) == 0
    assert "look back to 2024-03-01" in " ".join(fleet.run("2024-03-01", plan=True).summary.lines)
    assert show_status(tmp_path) == 1 and fleet.rows("from changes") == [] and len(days(fleet)) == 2
    assert fleet.rows("select looks_back from runs") == [(False,), (False,), (True,)]
    assert (tmp_path / "out/schedule.ics").read_bytes() == issued_calendar and last_run(
        tmp_path
    ).last_issued_at == issued
    fleet.run("2024-04-03")
    for name, table in before.items():
        pd.testing.assert_frame_equal(fleet.table(name), table, obj=name)
    assert show_status(tmp_path) == 0


def events_at(name, fleet):
    return {job: event for job, event in calendar(fleet).items() if f" {name}/" in event.summary.value}


def test_a_job_keeps_its_id_and_day_can_be_pinned_and_closes(plant):
    monday, tuesday, fleet, _ = (tonight["kept"] for tonight in plant)
    ids = by_asset(monday, "job_id")
    assert monday.rows("select distinct change from changes") == [("new",)]
    assert days(tuesday) == {"A": 8, "B": 15, "C": 60} and tuesday.rows("from changes") == []

    # A has been replaced, B is pinned, and C is older than was thought.
    assert fleet.rows("select change, job_id from changes") == [
        ("more_urgent", ids["C"]),
        ("moved", ids["B"]),
        ("closed", ids["A"]),
    ]
    assert days(fleet) == {"B": 5, "C": 17} and "Done" in fleet.one(
        "select detail from changes where change = 'closed'"
    )
    events = events_at("kept", plant[2])
    moved = events[ids["B"]]
    assert (len(events), moved.dtstart.value, moved.sequence.value) == (3, date(2024, 4, 6), "1")
    done = events[ids["A"]]
    assert (done.status.value, done.summary.value, done.sequence.value) == (
        "CONFIRMED",
        "Done: Replace kept/A",
        "1",
    )


def test_a_drift_of_a_few_days_is_no_change_until_drifts_add_up(plant):
    """It is due on day 17, and two days sooner on each of the next nights."""
    fleet = plant[1]["drifting"]
    assert (
        by_asset(fleet, "due_date, scheduled_date") == {"A": (day(15), day(17))}
        and fleet.rows("from changes") == []
    )
    assert by_asset(fleet, "note")["A"].startswith("Late: it keeps the day that it had")
    fleet = plant[2]["drifting"]
    assert by_asset(fleet, "change, scheduled_date", "changes") == {"A": ("more_urgent", day(11))}
    assert fleet.one("select previous_action, previous_date, cause from changes") == (
        "replace",
        day(17),
        "The latest logs or settings have changed its forecast. Early: it falls due on a Sunday when the crew does not work.",
    )


def test_a_calendar_follows_a_job_that_is_withdrawn_and_advised_again(plant):
    def event(number):
        (only,) = events_at("withdrawn", plant[number]).values()
        return only.uid.value, only.status.value, int(only.sequence.value)

    uid = event(0)[0]
    for number in 1, 2:
        assert event(number) == (uid, "CANCELLED", 1)
    assert event(3) == (uid, "CONFIRMED", 2)


def test_a_search_that_runs_out_of_time_says_how_much_it_may_have_missed(crowded):
    assert crowded.one("select schedule_gap from runs") == 0.25
    assert "could cost up to 25 % less" in " ".join(crowded.summary.lines)


def test_the_planners_files_hold_real_values_and_text_stays_text(tmp_path):
    hostile = '=HYPERLINK("x");<b>,\nEND:VEVENT'
    layout = '[work_orders]\ncolumns = { ASSETNUM = "asset_id", TYPE = "action", START = "scheduled_date" }\n'
    site(
        tmp_path,
        {hostile: 2},
        layout
        + 'values.STATUS = "WAPPR"\naction_words.replace = "PM"\ndate_format = "%d.%m.%Y"\ndelimiter = ";"',
        plan=True,
        spares=True,
    )
    book = openpyxl.load_workbook(tmp_path / "out/plan.xlsx")
    assert book.sheetnames == ["This week", "Schedule", "Changes", "Spares", "Data problems"]
    row = {head.value: cell for head, cell in zip(*book["This week"].rows, strict=True)}
    assert (row["Day"].value, row["Hours"].value, row["Asset"].value, row["Asset"].data_type) == (
        datetime(2024, 4, 3),
        4,
        hostile,
        "s",
    )
    assert book["Schedule"].auto_filter.ref and book["Spares"].max_row == 13
    assert (
        vobject.readOne((tmp_path / "out/schedule.ics").read_text()).vevent.summary.value
        == f"Replace {hostile}"
    )
    with (tmp_path / "out/work_orders.csv").open(newline="") as file:
        assert list(csv.reader(file, delimiter=";")) == [
            ["ASSETNUM", "TYPE", "START", "STATUS"],
            ["'" + hostile, "PM", "03.04.2024", "WAPPR"],
        ]
    assert pd.read_csv(tmp_path / "out/recommendations.csv").asset_id[0] == "'" + hostile


def test_the_sample_schedule_keeps_its_limits_and_spares_cover_every_class(sample):
    assert (
        sample.rows(
            "select site from work_schedule where scheduled_date not between '2026-08-15' and '2026-08-16' group by site, scheduled_date having sum(hours) > if(site = 'Pit', 16, 32) or isodow(scheduled_date) > 5"
        )
        == []
    )
    assert sample.one("select count(distinct (asset_class, component)) from spares_forecast") == sample.one(
        "select count(*) from class_terms"
    )
    # Brakes last about 400 days, and are replaced a little sooner.
    assert sample.one("select sum(expected) from spares_forecast where component = 'brake'") == approx(
        36 * 336 / 370, rel=0.15
    )
    brakes = sample.one("select replacements + failures from internal.year_ahead where component = 'brake'")
    assert brakes == approx(36 * 365 / 370, rel=0.15)


def test_explain_names_the_reading_that_really_changes_the_decision(tmp_path, capsys, kept_models):
    events, readings = wear_logs(25, 0)
    fleet = Fleet(tmp_path, 'as_of = "latest"\n' + COSTS + "indicators.wear.threshold = 100")
    fleet.drop(
        "assets.csv",
        pd.DataFrame(
            {"asset_id": [*events.asset_id, *"XYZ"], "asset_class": "tool", "installed_on": "2020-01-01"}
        ),
    )

    def with_last(**levels):
        rows = [
            (name, age, "wear", level)
            for name, last in levels.items()
            for age, level in ((30, 32), (60, 63), (80, last))
        ]
        return fleet.drop("r.csv", dated(pd.concat([readings, pd.DataFrame(rows, columns=readings.columns)])))

    fleet.drop("e.csv", dated(events))
    fleet.drop("y.csv", "asset_id,date,indicator,value\nV,2020-01-21,wear,20\nV,2020-01-31,wear,30")
    fleet.drop("v.csv", "asset_id,asset_class,installed_on\nV,tool,2020-01-01")
    with_last(X=82).run()
    explain_asset(tmp_path, "X", None)
    text = capsys.readouterr().out
    assert all(words in text for words in ("3 readings of wear", "if postponed", "At the next inspection"))
    edge = float(text.partition("Had wear last read ")[2].split()[0])
    assert with_last(X=82, Y=edge - 1, Z=edge + 1).advise().rows(
        "select action from recommendations where asset_id > 'X' order by asset_id"
    ) == [("inspect",), ("replace",)]

    explain_asset(tmp_path, "V", None)
    # So early in life, no believable reading replaces a part.
    assert "instead of 30, the advice would be to measure again" in capsys.readouterr().out
    with pytest.raises(UsageError, match="Did you mean 'X'"):
        explain_asset(tmp_path, "x", None)


@pytest.mark.parametrize(("name", "later"), [("uncapped", 19), ("capped", 3)])
def test_a_saving_delays_no_job_that_is_due_now_or_would_pass_the_cap(plant, name, later):
    fleet = plant[0][name]
    assert days(fleet) == {"now": 0, "later": later}
    note = fleet.one("select note from work_schedule where asset_id = 'later'")
    assert (
        note is None if name == "capped" else note == "Late: it is done in the shutdown, which saves a stop."
    )
