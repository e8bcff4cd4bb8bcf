"""What a planner is told, through whole runs."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from cases import Cases
from fleet import COSTS, Fleet, dated, wear_logs
from pytest import approx
from support import learning_roughly

from decisions import age_replacement
from decisions.costs import Costs
from fitting.lifetime.weibull import Weibull
from pipelines.decide import stage as decide_stage
from pipelines.fit import reuse

WEAR = COSTS + "indicators.wear.threshold = 100\n"
POLICIES = ["lookahead", "periodic", "fixed_age", "run_to_failure"]
CASES = {
    "calm": [(20, 21), (40, 40)],
    "worn": [(30, 32), (60, 63), (92, 97)],
    "past": [(30, 35), (60, 70), (90, 104)],
    "spike": [(20, 21), (30, 30), (40, 140)],
    "dip": [(30, 32), (60, 63), (91, 96), (93, 55)],
    "fresh": [(30, 32), (60, 63), (70, 2), (80, 12)],
    "late": [(20, 21)],
    "new": [],
}


def wear_cases():
    events, readings = wear_logs(25, 0)
    rows = [(name, *reading) for name, path in CASES.items() for reading in path]
    cases = pd.DataFrame(rows, columns=["asset_id", "meter", "value"]).assign(indicator="wear")
    now = pd.DataFrame({"asset_id": ["late", "new"], "meter": [95, 0], "event": ["meter", "install"]})
    return pd.concat([events, now]), pd.concat([readings, cases])


@pytest.fixture(scope="module")
def first_night(tmp_path_factory):
    events, readings = wear_cases()
    fleet = Fleet(tmp_path_factory.mktemp("wear"), 'default_class = "tool"\n' + WEAR)
    return fleet.drop("events.csv", events).drop("readings.csv", readings).run()


@pytest.fixture(scope="module")
def otherwise(tmp_path_factory):
    """The same logs under other settings."""
    cases = Cases(tmp_path_factory.mktemp("otherwise"), WEAR)
    for policy in POLICIES:
        cases.add(policy, *wear_cases(), settings=f'policy = "{policy}"')
    cases.add("capped", *wear_cases(), settings="lead_time = 5\nmax_failure_probability = 0.0005")
    with learning_roughly():
        return cases.run()


@pytest.fixture(scope="module")
def said(first_night):
    return first_night.table("recommendations").set_index("asset_id")


@pytest.mark.parametrize(
    ("asset", "action", "now", "words"),
    [
        ("calm", "inspect", False, "The chance of failure before then is"),
        ("worn", "replace", True, "too little to wait for another inspection. Waiting about"),
        ("past", "replace", True, "reached the limit"),
        ("spike", "inspect", True, "Measure again"),
        ("dip", "replace", True, "doubtful reading"),
        ("fresh", "review", True, "no replacement logged"),
        ("late", "replace", True, "last reading was 75 meter units ago"),
        ("new", "inspect", False, "first inspection"),
    ],
)
def test_each_case_gets_its_advice(said, asset, action, now, words):
    row = said.loc[asset]
    assert (row.action, row.due_now, row.due_age == row.age) == (action, now, now)
    assert words in row.reason and row.reason.startswith(
        f"{action.capitalize()} {'now' if now else 'at age'}"
    )


def test_remaining_life_counts_from_now_and_allows_for_survival(said):
    assert said.loc["calm"].rul_p50 == approx(60, rel=0.12)
    assert 0 < said.loc["late"].rul_p05 < said.loc["late"].rul_p50 < 25


@pytest.mark.parametrize("policy", POLICIES)
def test_k_c_is_published_under_every_policy(otherwise, said, policy):
    other = otherwise[policy].table("recommendations").set_index("asset_id")
    assert (other.loc["calm"].policy, other.loc["calm"].k_c) == (
        policy,
        approx(said.loc["calm"].k_c, rel=0.02),
    )
    assert other.loc["past"].action == "replace"


def test_lead_time_and_cap_are_respected(otherwise, said):
    fleet = otherwise["capped"]
    # It will hardly last until its spare comes, so it is due now, and the wait is its delay.
    worn = fleet.table("recommendations").set_index("asset_id").loc["worn"]
    assert (worn.due_now, worn.due_age - worn.age + worn.delay) == (True, 5) and worn.risk_before_spare > 0.5
    assert "A spare takes 5 meter units" in worn.reason
    due, risk = fleet.one("select due_age, risk_before_due from recommendations where asset_id = 'calm'")
    assert due < said.loc["calm"].due_age - 5 and risk < 0.0005


def test_decisions_are_kept_until_their_inputs_or_settings_change(tmp_path, first_night):
    fleet = first_night.copy(tmp_path / "copy")
    query = "select age, k_c, run_id from inspection_decisions where asset_id = '{}' order by age"
    calm, worn = (fleet.rows(query.format(asset)) for asset in ("calm", "worn"))
    events, readings = wear_logs(10, 1, prefix="B")
    fleet.drop("e2.csv", events).drop("r2.csv", readings).drop(
        "r3.csv", "asset_id,meter,indicator,value\nworn,60,wear,66"
    ).run()
    assert fleet.rows(query.format("calm")) == calm
    assert [run for *_, run in fleet.rows(query.format("worn"))] == [1, 2, 2] and worn[0] == fleet.rows(
        query.format("worn")
    )[0]
    fleet.set('default_class = "tool"\n' + WEAR.replace("2500", "9000")).run()
    assert fleet.one("select min(run_id) from inspection_decisions") == 3


def weibull_logs(shape, count=60):
    ages = 100 * np.random.default_rng(0).weibull(shape, count)
    return pd.DataFrame({"age": ages, "status": "F"}), "asset_id,meter,event\nyoung,5,meter\nold,150,meter"


PRICED = COSTS.removeprefix("[defaults]\n")
# The shape and the number of its lives, its settings, and what a young part is told.
BY_AGE = {
    "random": (1, 60, PRICED, "run_to_failure", "no clear rise"),
    "single": (3, 1, PRICED, "review", "only one failure"),
    "known": (3, 1, PRICED + "prior_life = { shape = 3, scale = 100 }", "replace", "rests on `prior_life`"),
    "unpriced": (3, 60, "", "review", "preventive_cost"),
}


@pytest.fixture(scope="module")
def without_wear_models(tmp_path_factory):
    cases = Cases(tmp_path_factory.mktemp("unworn"), "").add("fan", *weibull_logs(3), settings=PRICED)
    for name, (shape, count, settings, *_) in BY_AGE.items():
        cases.add(name, *weibull_logs(shape, count), settings=settings)
    rows = [(f"A{n}", age, 50 + (n + age) % 3) for n in range(8) for age in range(10, 70, 10)]
    rows += [("A0", 70, 101), ("A0", 80, 102), ("A1", 70, 101)]
    readings = pd.DataFrame(rows, columns=["asset_id", "meter", "wear"])
    return cases.add("level", readings, settings=PRICED + "indicators.wear.threshold = 100").advise()


def test_a_class_without_readings_gets_age_replacement(without_wear_models):
    fleet = without_wear_models["fan"]
    law = Weibull(
        *fleet.one("select shape, scale, location from weibull_fits where used and scope = 'class'")
    )
    best = age_replacement.optimise(law, Costs(500, 2500)).age[0]
    assert fleet.rows("select action, due_age from recommendations") == [
        ("replace", 150),
        ("replace", approx(best)),
    ]


def test_other_outcomes_by_age(without_wear_models):
    for name, (*_, action, words) in BY_AGE.items():
        young = without_wear_models[name].table("recommendations").set_index("asset_id").loc["young"]
        assert young.action == action and words in young.reason, name


def test_readings_with_no_trend_still_report_a_crossed_limit(without_wear_models):
    fleet = without_wear_models["level"]
    assert fleet.rows("select action from recommendations order by asset_id limit 3") == [
        ("replace",),
        ("inspect",),
        ("inspect",),
    ]


def test_one_class_that_cannot_be_fitted_does_not_stop_the_rest(tmp_path, monkeypatch):
    def broken(tables, group):
        raise np.linalg.LinAlgError("singular")

    monkeypatch.setattr(reuse, "fit_class_wear", broken)
    fleet = (
        Cases(tmp_path).add("fan", *weibull_logs(3)).add("tool", "asset_id,meter,indicator,value\nT,1,wear,1")
    )
    fleet.advise(faults=True)
    assert fleet.rows("select distinct asset_class, action from recommendations order by 1") == [
        ("fan", "replace"),
        ("tool", "review"),
    ]
    assert fleet.one("select problem from data_quality") == "fit_failed"


# A step of deciding, and what a part past its limit is told if that step fails.
STEPS = {"failure_costs": "replace", "covariates_of": "replace", "history_of": "review"}


@pytest.fixture(scope="module")
def with_broken_steps(tmp_path_factory):
    """Each step fails for the class that is named after it."""

    def broken(step, sound, *arguments):
        lives = next(each for each in arguments if isinstance(each, pd.DataFrame))
        return 1 / 0 if f"{step}/T" in set(lives.asset_id) else sound(*arguments)

    cases = Cases(tmp_path_factory.mktemp("broken")).add("fan", *weibull_logs(3))
    worn = "asset_id,meter,indicator,value\nT,10,wear,40\nT,20,wear,79\nT,30,wear,120"
    with pytest.MonkeyPatch.context() as patch:
        for step in STEPS:
            cases.add(step, worn, settings="indicators.wear.threshold = 100")
            patch.setattr(decide_stage, step, partial(broken, step, getattr(decide_stage, step)))
        return cases.advise(faults=True)


@pytest.mark.parametrize(("step", "worn"), STEPS.items())
def test_a_fault_in_any_step_of_deciding_stops_only_its_class(with_broken_steps, step, worn):
    advice = "select distinct action from recommendations"
    assert [with_broken_steps[name].one(advice) for name in ("fan", step)] == ["replace", worn]
    assert with_broken_steps[step].rows("from data_quality where problem = 'internal_error'")


def test_newer_parts_that_wear_twice_as_fast_are_forecast_and_reported_so(tmp_path):
    older = [dated(log, "2019-01-01") for log in wear_logs(15, 0, "A", lives=2)]
    newer = [dated(log.assign(meter=log.meter // 2), "2020-01-01") for log in wear_logs(15, 1, "B")]
    fitted = {f"A{n}": "2019-01-01" for n in range(15)} | {f"B{n}": "2020-01-01" for n in range(15)}
    fitted |= {"old": "2019-01-01", "new": "2020-03-01"}
    assets = pd.DataFrame(
        {"asset_id": list(fitted), "asset_class": "tool", "installed_on": list(fitted.values())}
    )
    early = "asset_id,date,indicator,value\nold,2019-01-07,wear,6\nnew,2020-03-04,wear,6"
    fleet = Fleet(tmp_path, 'as_of = 2020-03-31\ndefault_class = "tool"\n' + WEAR).drop("assets.csv", assets)
    fleet.drop("e.csv", pd.concat([older[0], newer[0]])).drop("r.csv", pd.concat([older[1], newer[1]]))
    fleet.drop("early.csv", early).run(files=True)

    assert fleet.one("select effect from wear_models where model = 'pace_change'") == approx(0.5, rel=0.12)
    assert "since about 2019-" in fleet.one("select detail from data_quality where problem = 'life_changed'")
    for asset, life in ("old", 100), ("new", 50):
        of_asset = f"where asset_id = '{asset}'"
        assert fleet.one(f"select age + rul_p50 from inspection_decisions {of_asset}") == approx(
            life, rel=0.12
        )
        assert fleet.one(f"select drift from wiener_fits {of_asset}") == approx(100 / life, rel=0.15)
    assert "newer parts last 0." in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
