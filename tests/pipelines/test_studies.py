import pandas as pd
import pytest
from cases import Cases
from fleet import COSTS, LINEAR, Fleet, dated, wear_logs
from pytest import approx

from pipelines.cli.studies import show_backtest, show_comparison
from pipelines.settings.study import Study
from pipelines.studies import backtest

SETTINGS = 'as_of = "latest"\ndefault_class = "tool"\n' + COSTS + "indicators.wear.threshold = 100\n"
FORECASTS = "select asset_id, life_number, age, rul_p05, rul_p50, rul_p95, baseline_p50, action, due_age from backtest_forecasts"


def replayed(root, events, readings):
    """The same logs by date and by meter, each as a class."""
    register = events[["asset_id"]].drop_duplicates().assign(installed_on="2020-01-01")
    cases = Cases(root, SETTINGS + LINEAR).add("date", register, dated(events), dated(readings))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(backtest, "METER_STEP", 10.0)  # one period, from 100 on
        return cases.add("meter", events, readings).run(study=Study("backtest", every=180))


@pytest.fixture(scope="module")
def replays(tmp_path_factory):
    """Of the whole logs, and of logs that differ from day or meter 300 on."""
    events, readings = wear_logs(20, 0, lives=4)
    whole = replayed(tmp_path_factory.mktemp("whole"), events, readings)
    events.loc[events.meter > 300, "event"] = "replacement"
    readings.loc[readings.meter > 300, "value"] *= 0.5
    return whole, replayed(
        tmp_path_factory.mktemp("changed"), events[events.meter < 380], readings[readings.meter < 380]
    )


@pytest.mark.parametrize(
    ("clock", "earlier"), [("date", "date <= '2020-10-01'"), ("meter", "life_number < 2")]
)
def test_later_data_change_no_earlier_forecast(replays, capsys, clock, earlier):
    whole, changed = (fleet[clock] for fleet in replays)
    loss, baseline, coverage, failures, accounted = whole.one(
        "select loss, baseline_loss, coverage, failures, warned + inspection_due + missed from backtest"
    )
    assert loss < 0.6 * baseline and 0.82 < coverage < 0.99 and failures == accounted
    show_backtest(whole.fleet.root)
    assert "by age alone" in capsys.readouterr().out

    before, after = (fleet.table(f"({FORECASTS} where {earlier})") for fleet in (whole, changed))
    assert len(before) > 100
    pd.testing.assert_frame_equal(after, before, rtol=1e-8)
    assert changed.rows(FORECASTS) != whole.rows(FORECASTS)
    assert "Nobody can tell" in changed.one("select note from backtest")


def test_the_comparison_ranks_the_policies_and_stays_published(tmp_path, capsys):
    events, readings = wear_logs(60, 0)
    lives = pd.DataFrame({"asset_class": "fan", "age": [10, 20, 30], "status": "S"})
    fleet = (
        Fleet(tmp_path, SETTINGS + 'policy = "run_to_failure"')
        .drop("e.csv", events)
        .drop("r.csv", readings)
        .drop("l.csv", lives)
    )
    fleet.run(study=Study("simulate", parts=1000)).run()
    rates = dict(fleet.rows("select policy, cost_rate from policy_comparison where asset_class = 'tool'"))
    assert rates["run_to_failure"] == approx(2500 / events.meter.mean(), rel=0.04)
    assert rates["lookahead"] < min(rates["kc"], rates["periodic"], rates["fixed_age"])
    show_comparison(tmp_path)
    printed = capsys.readouterr().out
    assert 'Set policy = "lookahead"' in printed and "Not compared" in printed


def test_the_policy_in_force_is_costed_as_it_is_set(tmp_path):
    settings = 'policy = "fixed_age"\nfixed_age.age = 20\nprior_life = { shape = 3, scale = 200 }\n'
    assets = pd.DataFrame({"asset_id": ["A"], "asset_class": "fan", "installed_on": "2024-01-01"})
    fleet = Fleet(tmp_path, COSTS + settings).drop("assets.csv", assets)
    fleet.run("2024-01-10", study=Study("simulate", parts=2000))
    age, rate = fleet.one("select replacement_age, cost_rate from policy_comparison where current")
    assert age == 20 and rate == approx(500 / 20, rel=0.02)


def test_a_study_that_does_not_publish_changes_nothing_else(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(backtest, "METER_STEP", 100.0)  # one period
    events, readings = wear_logs(10, 0, lives=2)
    fleet = Fleet(tmp_path, SETTINGS).drop("events.csv", events).run()

    def files():
        found = tmp_path.rglob("*")
        return {path: path.read_bytes() for path in found if path.suffix in (".duckdb", ".parquet", ".json")}

    before = files()
    fleet.drop("readings.csv", readings).run(study=Study("backtest", every=1000, publishes=False))
    after = files()
    assert after.pop(tmp_path / "out/backtest.duckdb") and after == before
    show_backtest(tmp_path, published=False)
    assert "tool" in capsys.readouterr().out and "Nothing was published" in fleet.summary.lines[-1]
