"""The safeguards and Wearline's own faults, as a planner meets them."""

import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
from cases import Cases
from fleet import COSTS, LINEAR, Fleet, dated, wear_logs
from pytest import approx

from fitting import Lives
from pipelines.cli.explain import explain_asset
from pipelines.cli.fit import fit_file
from pipelines.cli.status import show_status
from pipelines.decide import stage as decide
from pipelines.fit import stage as fit
from pipelines.plan import stage as plan
from pipelines.settings.study import Study

WEAR = 'default_class = "tool"\n' + COSTS + "indicators.wear.threshold = 100\n"
POLICIES = [
    "kc",
    "lookahead",
    "periodic",
    "fixed_age",
    "run_to_failure",
    "imperfect_pm",
    "multi_state",
    "inspection_times",
    "series_system",
]


def with_paths(**paths):
    """The logs of parts that have failed, and the readings of some that still run."""
    events, readings = wear_logs(15, 0)
    rows = [(name, age, "wear", level) for name, path in paths.items() for age, level in path]
    return events, pd.concat([readings, pd.DataFrame(rows, columns=readings.columns)])


@pytest.fixture(scope="module")
def advised(tmp_path_factory):
    cases, priced = Cases(tmp_path_factory.mktemp("advised"), ""), COSTS.removeprefix("[defaults]\n")
    limited = priced + "indicators.wear.threshold = 100\n"
    logs = with_paths(calm=[(10, 10), (20, 20)], near=[(40, 40), (80, 82)])
    cases.add("round", *logs, settings=limited + "inspection_round = 20")
    cases.add("cap", *logs, settings=limited + "longest_interval = 15")
    cases.add("unpriced", *with_paths(), settings=limited.replace("corrective_cost = 2500", ""))
    logs = with_paths(past=[(30, 30), (60, 60), (90, 92), (98, 101)], near=[(45, 48), (90, 96)])
    cases.add("run on", *logs, "asset_id,meter,event\npast,300,meter", settings=limited)
    events, readings = wear_logs(20, 0)
    cases.add("on readings", events.assign(event="replacement"), readings, settings=priced)
    days = pd.date_range("2020", periods=8, freq="MS")
    cases.add(
        "undated",
        pd.DataFrame({"asset_id": list("ABCDEFGH"), "date": days, "event": "failure"}),
        settings=limited,
    )
    return cases.run("2020-09-01")


def test_a_passed_limit_is_due_now_under_every_policy_and_names_its_indicator(tmp_path, rough_tuning):
    events, readings = wear_logs(8, 0)
    oil = [("past", age, "iron", level) for age, level in [(10, 20), (20, 40), (30, 61)]]
    oil += [("past", age, "wear", age) for age in (10, 20, 30)]
    readings = pd.concat([readings, pd.DataFrame(oil, columns=readings.columns)])
    classes = "".join(f'[classes.{name}]\npolicy = "{name}"\n' for name in POLICIES)
    fleet = Fleet(tmp_path, WEAR + LINEAR + "lead_time = 9\nindicators.iron.threshold = 50\n" + classes)
    for name, log in {"events": events, "readings": readings}.items():
        every = [log.assign(asset_id=policy + "-" + log.asset_id, asset_class=policy) for policy in POLICIES]
        fleet.drop(f"{name}.csv", pd.concat(every))
    rows = fleet.run().rows(
        "select action, due_now, indicator, reason from recommendations where asset_id like '%-past'"
    )
    reason = "Replace now: iron reads 61 against a limit of 50, so it has reached the limit."
    reason += " A spare takes 9 meter units and no stock is on record: get one by the quickest way. "
    reason += "The chance of failure before it comes is over 99 %."
    assert rows == [("replace", True, "iron", reason)] * len(POLICIES)


def test_an_overdue_inspection_says_how_old_its_reading_is(tmp_path):
    events, readings = (dated(log) for log in wear_logs(15, 0))
    fleet = Fleet(tmp_path, WEAR).drop("events.csv", events).drop("readings.csv", readings)
    fleet.drop("r.csv", "asset_id,date,wear\nlate,2020-03-21,20")
    query = (
        "select action, due_now, reason, k_c, risk_before_due from recommendations where asset_id = 'late'"
    )
    then = fleet.advise("2020-05-01").one(query)
    action, now, reason, k_c, risk = fleet.advise("2020-05-25").one(query)
    assert not then[1] and "The chance of failure before then" in then[2]
    assert (
        (action, now, risk) == ("inspect", True, 0)
        and "65 days ago" in reason
        and "before then" not in reason
    )
    assert 1 < k_c < then[3] / 2


def test_a_young_fleet_is_inspected_within_experience_and_the_limit_moves_out(tmp_path, rough_tuning):
    rng, reach = np.random.default_rng(0), []
    for oldest in 100, 200:
        rows = [
            (f"A{n}", age, 0.02 * age + rng.normal(0, 0.1))
            for n in range(20)
            for age in range(10, oldest + 1, 10)
        ]
        fleet = Fleet(tmp_path / str(oldest), WEAR + LINEAR).drop(
            "r.csv", pd.DataFrame(rows, columns=["asset_id", "meter", "wear"])
        )
        fleet.run(study=Study("simulate", parts=40) if oldest == 100 else None)
        reach += fleet.rows("select distinct action, due_age from recommendations")
        assert "too few parts" in fleet.one("select min(reason) from recommendations")
        assert fleet.one(
            "select asset_class, records from data_quality where problem = 'beyond_experience'"
        ) == ("tool", 20)
        claims = fleet.rows("select distinct saving, recommended = current from policy_comparison")
        assert claims == [(None, True)] * (oldest == 100)
    assert reach == [("inspect", 125), ("inspect", 250)]


def first_lives(ends, planned):
    events = pd.DataFrame({"asset_id": [f"A{n}" for n in range(len(ends))], "meter": ends.round(1)})
    return events.assign(event=np.where(planned, "replacement", "failure"))


RANDOM_LIVES = 3000 * np.random.default_rng(1).exponential(size=200)


@pytest.fixture(scope="module")
def unmonitored(tmp_path_factory):
    cases = Cases(tmp_path_factory.mktemp("unmonitored"), WEAR)
    cases.add("at 600", first_lives(np.minimum(RANDOM_LIVES, 600), RANDOM_LIVES > 600))
    rng = np.random.default_rng(2)
    life, caught = 1000 * rng.weibull(3, 150), rng.random(150) < 0.9
    cases.add("on sight", first_lives(life * np.where(caught, 0.97, 1), caught))
    return cases.run(study=Study("simulate"))


def test_hidden_wear_out_is_explored_in_the_run_and_claims_no_saving_in_the_simulation_or_fit(
    unmonitored, tmp_path, capsys
):
    life, fleet = RANDOM_LIVES, unmonitored["at 600"]
    by_policy = "select policy, count(*), max(due_age), min(reason) from recommendations where action = 'replace' group by 1 order by 1"
    (_, many, interval, why), (_, few, trial_age, why_trial) = fleet.rows(by_policy)
    assert fleet.rows("select distinct policy from recommendations order by 1") == [
        ("age_exploration",),
        ("age_trial",),
    ]
    assert (many + few, interval) == (200, 600) and 25 <= few <= 55 and 630 < trial_age <= 900
    assert (
        "being run longer" in why
        and f"runs to {trial_age:.0f}" in why_trial
        and "The extra time adds" in why_trial
    )
    assert fleet.one("select records from data_quality where problem = 'beyond_experience'") == 200
    assert "beyond an age of 750" in fleet.one("select note from policy_comparison")
    lives = pd.DataFrame({"age": np.minimum(life, 600), "status": np.where(life > 600, "S", "F")})
    lives.to_csv(tmp_path / "lives.csv", index=False)
    fit_file(tmp_path / "lives.csv", {}, None, (None, None), False)
    assert "Review at age 750" in capsys.readouterr().out


def test_the_parts_on_trial_stay_so_when_another_that_was_fitted_with_them_fails(tmp_path):
    days = {"install": "2020-01-01", "replacement": "2020-04-10"}
    rows = [f"A{n},{day},{event}" for n in range(40) for event, day in days.items()]
    fleet = Fleet(tmp_path, WEAR).drop("e.csv", "\n".join(["asset_id,date,event", *rows]))
    trials = "select asset_id from recommendations where policy = 'age_trial' and age > 5 order by 1"
    before = fleet.advise("2020-04-20").rows(trials)
    fleet.drop("f.csv", "asset_id,date,event\nA9,2020-04-21,failure")
    assert len(before) > 3 and fleet.advise("2020-04-22").rows(trials) == [
        row for row in before if row != ("A9",)
    ]


def test_parts_that_are_replaced_on_their_readings_are_not_taken_to_have_an_interval(advised):
    fleet = advised["on readings"]
    assert fleet.rows("select distinct action, reason like '%threshold%' from recommendations") == [
        ("review", True)
    ]


def test_parts_replaced_on_sight_claim_no_saving(unmonitored):
    fleet = unmonitored["on sight"]
    assert fleet.one("select asset_class from data_quality where problem = 'replaced_on_sight'") == "on sight"
    assert fleet.one(
        "select bool_and(reason like '%signs%' and reason not like '%less than%') from recommendations"
    )
    assert fleet.one("select saving, policy from policy_comparison") == (None, None)


def test_rounds_and_the_longest_interval_set_the_next_inspection(advised):
    query = "select action, due_age from recommendations where asset_id in ('calm', 'near') order by asset_id"
    assert advised["round"].rows(query) == [("inspect", 40), ("replace", 80)]
    assert advised["cap"].rows(query)[0] == ("inspect", 35)
    assert advised["cap"].one("select max(next_inspection_age - age) from inspection_decisions") == approx(15)


def test_a_remedy_names_only_what_is_missing(advised):
    assert advised["unpriced"].rows("select distinct reason from recommendations") == [
        ("Review: no day can be chosen without its costs. Set `corrective_cost` in fleet.toml.",)
    ]
    assert "8 failures of undated cannot be used" in advised["undated"].one(
        "select distinct reason from recommendations"
    )


def test_explain_uses_the_assets_own_lead_time(tmp_path, capsys):
    """Ten days are 2 units of age for one asset, and 30 for the other."""
    events, readings = (log.assign(date=dated(log).date) for log in wear_logs(15, 0))
    today, rows = pd.Timestamp("2020-06-01"), []
    for name, pace in ("slow", 0.2), ("fast", 3):
        rows += [
            (name, age, "wear", age, today - pd.Timedelta(days=round((45 - age) / pace)))
            for age in (15, 30, 45)
        ]
    readings = pd.concat([readings, pd.DataFrame(rows, columns=readings.columns)])
    settings = WEAR + 'lead_time_days = 10\nclock = "meter"'
    Fleet(tmp_path, settings).drop("e.csv", events).drop("r.csv", readings).run("2020-06-01")
    edges = []
    for name in "slow", "fast":
        explain_asset(tmp_path, name, None)
        edges.append(
            " ".join(capsys.readouterr().out.split())
            .split("At the next inspection, if wear reads ")[1]
            .split()[0]
        )
    assert float(edges[1]) < float(edges[0]) - 10


# By the class that it strikes: the stage, its function, the classes that a call is for, and the error.
FAULTS = {
    "unfitted": (fit, "fit_life_models", lambda given: {group.asset_class for group in given[2]}, KeyError),
    "undecided": (decide, "life_rows", lambda given: {given[0].group.asset_class}, AssertionError),
    "unplanned": (plan, "forecast_spares", lambda given: {given[2].group.asset_class}, TypeError),
}


@pytest.fixture(scope="module")
def with_faults(tmp_path_factory):
    def broken(name, sound, *arguments):
        *_, classes_in, error = FAULTS[name]
        if name in classes_in(arguments):
            raise error("ours")
        return sound(*arguments)

    logs = [dated(log) for log in wear_logs(10, 0)]
    past = (
        "asset_id,installed_on\npast,2020-03-01",
        "asset_id,date,wear\npast,2020-04-20,70\npast,2020-05-20,105",
    )
    cases = Cases(tmp_path_factory.mktemp("faults"), WEAR + LINEAR).add("good", *logs)
    with pytest.MonkeyPatch.context() as patch:
        for name, (stage, function, *_) in FAULTS.items():
            cases.add(name, *logs, *past)
            patch.setattr(stage, function, partial(broken, name, getattr(stage, function)))
        return cases.run("2020-06-01", faults=True, files=True)


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_of_ours_is_loud_and_the_rest_still_publish(with_faults, capsys, name):
    fleet, error = with_faults, FAULTS[name][-1]
    assert any(line.startswith(f"FAULT. {name}") and error.__name__ in line for line in fleet.summary.lines)
    told = re.compile(f"{name}: [^.:]*through a fault in Wearline")
    assert told.search((fleet.root / "out" / "report.html").read_text())
    assert show_status(fleet.root) == 1 and told.search(" ".join(capsys.readouterr().out.split()))
    assert fleet["good"].one("select count(*) from recommendations where action = 'review'") == 0
    assert fleet[name].one("select action from recommendations where asset_id = 'past'") == "replace"


@pytest.mark.parametrize("failed", [["F", "S"], [1, np.nan], [None, True], [2, 0], ["1", "0"]])
def test_lives_refuse_what_is_no_flag(failed):
    with pytest.raises(ValueError, match="`failed` must be"):
        Lives.of([10, 20], failed)


@pytest.mark.parametrize("age", [np.nan, np.inf, -1])
def test_lives_refuse_what_is_no_age(age):
    with pytest.raises(ValueError, match="`age` must be"):
        Lives.of([10, age], [True, False])


def test_a_part_that_runs_on_past_its_limit_is_given_no_life_for_that(advised):
    fleet = advised["run on"]
    assert fleet.one("select action, rul_p95 from recommendations where asset_id = 'past'") == (
        "replace",
        approx(0, abs=1e-6),
    )
    reason = fleet.one("select reason from recommendations where asset_id = 'near'")
    assert re.search(r"Waiting about [\d.]+ meter units? brings a 10 % chance of failure", reason)
