"""What a night keeps from the one before, and that keeping it changes no answer."""

import numpy as np
import pandas as pd
import pytest
from fleet import COSTS, Fleet, wear_logs
from logbook import Logbook

from fitting.degradation.wear import WearModel
from pipelines.cli.forget import forget_load
from pipelines.errors import WearlineError
from pipelines.store import compaction

TOOLS = 'default_class = "tool"\n' + COSTS


@pytest.fixture
def fleet(tmp_path):
    return Fleet(tmp_path / "site", TOOLS)


def test_compaction_bounds_the_store_and_changes_no_result(tmp_path, monkeypatch):
    for name, value in {"MOST_FILES": 2, "WHOLE_FOR_RUNS": 1, "LOADS_TO_PACK": 2}.items():
        monkeypatch.setattr(compaction, name, value)
    fleet = Logbook(tmp_path / "site", TOOLS)
    log = pd.DataFrame(
        {"asset_id": "A", "meter": np.arange(1, 21) ** 1.5, "event": ["failure", "KAPUT"] * 10}
    )
    for night in range(6):
        fleet.drop("log.csv", log[2 * night : 2 * night + 10])
        # Four whole nights are enough for their history to be merged.
        fleet.take() if night < 2 else fleet.run()
    assert all(
        len(list((fleet.root / "store" / table).iterdir())) <= 3 for table in ("cells", "records", "history")
    )
    assert fleet.one("select sum(rows), sum(loaded), sum(loaded + duplicate + rejected) from loads") == (
        60,
        10,
        60,
    )
    assert len(pd.read_parquet(next((fleet.root / "store/cells").glob("*packed*")))) < 30
    with pytest.raises(WearlineError, match="has been packed"):
        forget_load(fleet.root, "3", False)
    mended = TOOLS + '[[sources]]\nfiles = "*"\nevent_words.kaput = "failure"'
    whole = Logbook(tmp_path / "whole", mended).drop("log.csv", log).night()
    for _ in range(2):
        pd.testing.assert_frame_equal(fleet.set(mended).night(pack=True).table("lives"), whole.table("lives"))


def test_a_night_with_a_kept_model_agrees_with_a_rebuild(fleet, tmp_path):
    events, readings = wear_logs(500, 0, lives=2)
    stop = 110 + readings.asset_id.str[1:].astype(int) % 60
    events, readings = (
        events.drop_duplicates("asset_id"),
        readings[readings.meter < stop].sort_values("meter"),
    )
    tonight = readings.groupby("asset_id").tail(1)[::10]
    fleet.drop("e.csv", events).drop("r.csv", readings.drop(tonight.index)).run()
    before = fleet.table("wear_models")
    said = fleet.drop("r2.csv", tonight).run().table("recommendations").set_index("asset_id").sort_index()
    pd.testing.assert_frame_equal(fleet.table("wear_models"), before)
    assert fleet.rows("select inspections_decided from runs")[1] == (len(tonight),)
    rebuilt = Fleet(tmp_path / "rebuilt", TOOLS).drop("e.csv", events).drop("r.csv", readings).advise()
    fresh, quantiles = (
        rebuilt.table("recommendations").set_index("asset_id").sort_index(),
        ["rul_p05", "rul_p50", "rul_p95"],
    )
    assert (said.action == fresh.action).mean() >= 0.98
    assert (said[quantiles] / fresh[quantiles] - 1).abs().mean().max() < 0.03


def test_only_parts_with_news_are_forecast_again(fleet, tmp_path, monkeypatch, kept_models):
    events, readings = wear_logs(20, 0, lives=2)
    events, readings = events.drop_duplicates("asset_id"), readings[readings.meter < 150]
    fleet.drop("e.csv", events).drop("r.csv", readings).run()
    # A new reading, a correction of an earlier one, and a renewal.
    news = readings[readings.asset_id == "A3"].tail(1).assign(meter=155)
    mended = readings.copy()
    mended.loc[readings.index[readings.asset_id == "A4"][-2], "value"] += 2
    fleet.drop("r2.csv", pd.concat([news, mended])).drop("e2.csv", "asset_id,meter,event\nA5,151,replacement")
    damaged = fleet.copy(tmp_path / "damaged")
    (path,) = (damaged.root / "store").glob(".cache/health-*/*")
    path.write_bytes(path.read_bytes()[:2000] + b"\x7f" * 64 + path.read_bytes()[2064:])

    asked, original = [], WearModel.health

    def counting(model, paths, tracked, life, age):
        asked.append(len(life))
        return original(model, paths, tracked, life, age)

    monkeypatch.setattr(WearModel, "health", counting)
    said = fleet.advise().table("recommendations")
    assert asked[-1] == 2  # the new part has the same history as any other that is unread
    pd.testing.assert_frame_equal(said, damaged.advise().table("recommendations"), rtol=1e-6)
    assert asked[-1] == 20


def test_a_sensor_stream_is_thinned_and_its_early_decisions_stand(fleet):
    events, readings = wear_logs(12, 0)
    meter = np.arange(1, 40_001) / 500
    noise = np.random.default_rng(0).normal(0, 0.3, len(meter))
    stream = pd.DataFrame(
        {"asset_id": "S", "meter": meter, "indicator": "wear", "value": meter + noise}
    ).round(3)
    fleet.set(TOOLS + "indicators.wear.threshold = 100").drop("e.csv", events).drop("r.csv", readings)
    own = "(from inspection_decisions where asset_id = 'S')"
    before = fleet.drop("s1.csv", stream[: 2**14]).run().table(own)
    assert len(before) == 256 + 6 * 64
    assert before.level.iloc[-1] == pytest.approx(stream.value[2**14 - 1])
    after = fleet.drop("s2.csv", stream[2**14 :]).run().table(own)
    pd.testing.assert_frame_equal(after[: len(before)], before, check_exact=True)
    age, low, high = fleet.one("select age, rul_p05, rul_p95 from recommendations where asset_id = 'S'")
    assert age == 80 and 15 < low < 20 < high < 25
