"""Each estimator recovers known parameters from simulated logs, from the files to the advice."""

import numpy as np
import pandas as pd
import pytest
from cases import Cases
from fleet import Fleet
from pytest import approx
from support import shared

from pipelines.cli.optimise import solve_file
from pipelines.errors import UsageError

COLUMNS = ["asset_id", "meter", "event", "failure_mode", "cost", "downtime"]
OF_POLICIES = "policy_parameters", "policy_optima", "policy_parts"


def log_of(events):
    return pd.DataFrame([dict(zip(COLUMNS, row, strict=False)) for row in events])


def run(tmp_path, policy, events, settings="", readings=None):
    fleet = Fleet(tmp_path, f'default_class = "unit"\n[defaults]\npolicy = "{policy}"\n{settings}')
    if readings:
        fleet.drop(
            "readings.csv",
            pd.DataFrame(readings, columns=["asset_id", "meter", "value"]).assign(indicator="level"),
        )
    fleet.drop("events.csv", log_of(events))
    return fleet.run() if "lead_time" in settings else fleet.advise(also=OF_POLICIES)


def assert_recovered(fleet, truth, rel=0.1):
    found = {
        name: rest
        for name, *rest in fleet.rows("select parameter, value, lower, upper from policy_parameters")
    }
    for name, true in truth.items():
        value, lower, upper = found[name]
        # Half as wide again as the 95 % bounds, since many are checked at once.
        assert (
            value == approx(true, rel=rel)
            and value - 1.5 * (value - lower) - 1e-9 <= true <= value + 1.5 * (upper - value) + 1e-9
        ), name


def advice(fleet, asset):
    return fleet.one(f"select action, due_age from recommendations where asset_id = '{asset}'")


def test_imperfect_pm(tmp_path):
    rng, events = np.random.default_rng(0), []
    for asset in range(500):
        meter, age = 0, 0
        for cycle in range(6):
            life = 100 * ((age / 100) ** 2.8 + rng.exponential() / 1.15**cycle) ** (1 / 2.8) - age
            ran = min(life, rng.uniform(40, 110))
            event = (
                ("repair" if ran == life else "service")
                if cycle < 5
                else "failure"
                if ran == life
                else "replacement"
            )
            events.append(
                (asset, meter := meter + ran, event, None, None, {"repair": 40, "service": 4}.get(event, 100))
            )
            age += 0.2 * ran
    events += [("second", 50, "service")] + [("tired", 10 * n, "service") for n in range(1, 12)]
    fleet = run(tmp_path, "imperfect_pm", events)
    assert_recovered(
        fleet,
        {"shape": 2.8, "scale": 100, "age_reduction": 0.2, "hazard_increase": 1.15, "corrective_time": 40},
        0.15,
    )
    threshold = fleet.one("select reliability_threshold from policy_optima")
    assert advice(fleet, "second") == (
        "service",
        approx(50 + 100 * (0.1**2.8 - np.log(threshold) / 1.15) ** (1 / 2.8) - 10, rel=0.03),
    )
    assert (
        advice(fleet, "tired")[0] == "replace"
        and fleet.one("select cycle from policy_parts where asset_id = 'tired'") == 12
    )


def test_multi_state(tmp_path):
    rng, events, states = np.random.default_rng(0), [], {"leak": (1.1, 0.9, 8000), "crack": (1.2, 0.8, 12000)}
    for asset in range(250):
        meter, pace, slowness, failures = 0, 1, 1, 0
        while failures < 6:
            life, mode = 2000 * rng.weibull(1.5), "leak" if rng.random() < 0.45 else "crack"
            meter += min(life, 1400) / pace
            if life > 1400:
                events.append((asset, meter, "service", None, 5000, 0))
                pace, slowness = pace * 1.03, slowness / 0.98
            else:
                pace, slowness, failures = pace * states[mode][0], slowness / states[mode][1], failures + 1
                events.append(
                    (asset, meter, "repair", mode, states[mode][2], rng.exponential(240) * slowness)
                )
        events.append((asset, meter + 1, "replacement", None, 500000, 0))
    events += [("twice", 900, "repair", "leak"), ("twice", 1500, "repair", "crack")]
    fleet = run(tmp_path, "multi_state", events, "downtime_cost_rate = 100")
    truth = {
        "shape": 1.5,
        "scale": 2000,
        "pm_life_ratio": 1.03,
        "pm_repair_ratio": 0.98,
        "mean_repair_time": 240,
        "states.leak.probability": 0.45,
    }
    for mode, values in states.items():
        truth |= {
            f"states.{mode}.{name}": value
            for name, value in zip(("life_ratio", "repair_ratio", "cost"), values, strict=True)
        }
    assert_recovered(fleet, truth)
    threshold, failures, rate = fleet.one(
        "select reliability_threshold, failures, cost_rate from policy_optima"
    )
    assert (
        rate == approx(69.0, rel=0.06)
        and fleet.one("select repairs_left from policy_parts where asset_id = 'twice'") == failures - 3
    )
    assert advice(fleet, "twice") == (
        "service",
        approx(1500 + 2000 * (-np.log(threshold)) ** (1 / 1.5) / 1.32, rel=0.04),
    )


def test_inspection_times(tmp_path):
    rng, events, readings = np.random.default_rng(0), [], []
    for asset in range(600):
        alarm = 1164.1 * rng.weibull(8.7)
        end, event = alarm + 144.2 * rng.weibull(3.6), "failure"
        for age in np.arange(rng.uniform(100, 300), end, 200):
            readings.append((asset, age, 9 if age > alarm else 1))
            if age > alarm:
                end, event = age, "replacement"
                break
        events.append((asset, end, event, None, None, 24 if event == "failure" else 12))
    readings += [
        ("clear", 1100, 1),
        ("ringing", 900, 1),
        ("ringing", 1100, 9),
        ("false", 500, 9),
        ("false", 600, 1),
    ]
    fleet = run(
        tmp_path,
        "inspection_times",
        events,
        "inspection_time = 2\nlead_time = 6\nindicators.level.alarm = 5",
        readings,
    )
    assert_recovered(
        fleet, {"alarm_shape": 8.7, "alarm_scale": 1164.1, "delay_shape": 3.6, "delay_scale": 144.2}, 0.15
    )
    first, second = (age for (age,) in fleet.rows("select age from policy_schedules limit 2"))
    assert first == approx(1105, rel=0.04)
    assert [advice(fleet, name) for name in ("false", "clear", "ringing")] == [
        ("inspect", first),
        ("inspect", second),
        ("replace", 1106),
    ]


@pytest.mark.parametrize(("downtime", "action"), [("false", "replace"), ("true", "review")])
def test_series_system(tmp_path, downtime, action):
    rng, events = np.random.default_rng(0), []
    table = {"a": (4472.136, 100, 10, 2000), "b": (1873.1716, 50, 40, 2500), "c": (500.94, 80, 10, 1000)}
    for name, (scale, repair, planned, cost) in table.items():
        for start in scale * np.arange(700):
            ages = scale * rng.exponential(size=9).cumsum() ** 0.5
            events += [(name, start + age, "repair", None, 2 * cost, repair) for age in ages[ages < scale]]
            events.append((name, start + scale, "replacement", None, cost, planned))
    Fleet(tmp_path).drop("assets.csv", "asset_id,asset_class,system_id\na,A,line\nb,B,line\nc,C,line")
    fleet = run(
        tmp_path,
        "series_system",
        events,
        f"series_system = {{ availability_target = 0.9, count_preventive_downtime = {downtime} }}",
    )
    assert fleet.rows("select distinct action from recommendations") == [(action,)]
    assert fleet.one("select availability from policy_optima") == approx(
        0.9 if action == "replace" else 0.8456, abs=0.008
    )
    if action == "replace":
        assert [
            age for (age,) in fleet.rows("select due_age from recommendations order by asset_id")
        ] == approx([2443.6, 1175.9, 249.7], rel=0.12)


ASKED = {
    "imperfect_pm": "`imperfect_pm.age_reduction`",
    "multi_state": "`multi_state.pm_life_ratio`",
    "inspection_times": "alarm",
    "series_system": "`corrective_time`",
}
EVERY_PARAMETER = """policy = "imperfect_pm"
corrective_time = 40
preventive_time = 4
[classes.fixed.imperfect_pm]
shape = 2.8
scale = 100
replacement_time = 100
age_reduction = [0.1, 0.153846]
hazard_increase = 1.083333
reliability_threshold = 0.47
cycles = 5"""
DECAYS = {"no_trend": 1.0, "worsening": 0.8}  # of each life, against the one before


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    cases = Cases(tmp_path_factory.mktemp("small"), "")
    lives = 100 * np.random.default_rng(0).weibull(3, 40)
    for policy in ASKED:
        failures = [(asset, life, "failure") for asset, life in enumerate(lives)]
        cases.add(policy, log_of(failures), settings=f'policy = "{policy}"')
    cases.add("fixed", log_of([("A", 90.451, "service")]), settings=EVERY_PARAMETER)
    for verdict, decay in DECAYS.items():
        ends = (100 * np.random.default_rng(0).weibull(3, (20, 12)) * decay ** np.arange(12)).cumsum(axis=1)
        failures = [(asset, end, "failure") for asset, row in enumerate(ends) for end in row if end < 400]
        cases.add(verdict, log_of(failures), settings='policy = "kc"')
    return cases.advise()


@pytest.mark.parametrize(("policy", "asked"), ASKED.items())
def test_what_the_logs_cannot_tell_is_asked_for(small, policy, asked):
    action, reason = small[policy].one(
        "select distinct action, reason from recommendations where asset_id = '0'"
    )
    assert action == "review" and asked in reason


def test_every_parameter_can_be_fixed(small):
    assert advice(small["fixed"], "A") == ("service", approx(90.451 + 78.911, abs=0.01))


@pytest.mark.parametrize("verdict", DECAYS)
def test_failures_that_come_faster_are_not_taken_for_renewals_in_silence(small, verdict):
    fleet = small[verdict]
    assert fleet.one("select verdict from trend_tests") == verdict
    assert fleet.rows("select problem from data_quality") == [("not_renewals",)] * (verdict == "worsening")


@pytest.mark.parametrize(
    ("path", "source", "policy"),
    [
        (
            "repairable/valveseat",
            'columns = { asset_id = "engine", meter = "days" }\nevent_words = { replacement = "repair", end = "meter" }',
            "imperfect_pm",
        ),
        (
            "repairable/machineh",
            'columns = { asset_id = "unit", meter = "hours" }\nevent_words = { Action = "repair", End = "meter" }',
            "imperfect_pm",
        ),
        (
            "excavators/excavators-cleaned",
            'columns = { date = "BscStartDate", event = "PMType" }\nevent_words = { PM01 = "repair", "*" = "service" }',
            "imperfect_pm",
        ),
    ],
)
def test_public_repair_logs_get_a_result_or_a_reason(tmp_path, path, source, policy):
    fleet = Fleet(
        tmp_path,
        f'as_of = "latest"\ndefault_class = "m"\n[defaults]\npolicy = "{policy}"\n[[sources]]\nfiles = "*"\n{source}',
    )
    log = pd.read_csv(shared(f"data/logs/{path}.csv"), dtype=str, keep_default_na=False)
    if (
        "Part" in log
    ):  # each of some 250 is fitted by itself, so take every sixth, from the commonest to the rarest
        log = log[log.Part.isin(log.Part.value_counts().index[::6])]
    fleet.drop("log.csv", log).advise()
    assert fleet.one("select count(*) from data_quality where problem = 'fit_failed'") == 0
    assert fleet.one("select count(*) > 0 from trend_tests where verdict <> 'too_few_events'")
    for (reason,) in fleet.rows("select distinct reason from recommendations"):
        assert any(
            words in reason for words in ("in fleet.toml", "would not pay", "cannot tell", "not on record")
        )


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("imperfect_pm", "availability", 0.585997),
        ("multi_state", "cost_rate", 69.0237),
        ("inspection_times", "availability", 0.984837),
        ("series_system", "cost_rate", 11.10368),
    ],
)
def test_the_calculator_solves_its_examples_and_names_a_bad_parameter(tmp_path, name, key, value):
    example = shared(f"examples/{name}.toml")
    assert solve_file(example)[key] == approx(value, rel=1e-6)
    (file := tmp_path / "bad.toml").write_text(example.read_text().replace("scale = ", "scale = -", 1))
    with pytest.raises(UsageError, match=r"line \d+: .*scale: should be greater than 0"):
        solve_file(file)
