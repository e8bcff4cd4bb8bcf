"""Slices with little news are decided as one, and to the same effect."""

import shutil
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from fleet import COSTS, Fleet, wear_logs

from pipelines.decide import batches
from pipelines.fit import reuse
from pipelines.lives import stage as lives_stage
from pipelines.lives.fleet import Slice
from pipelines.settings.parts import PartSettings


@pytest.mark.parametrize(
    ("one_in", "cost_column", "sizes"),
    [(1, None, [1] * 8), (3, None, [2] * 4), (100, None, [4, 4]), (100, "loss", [1] * 8)],
)
def test_a_batch_holds_as_much_news_as_a_slice_would_and_one_group(one_in, cost_column, sizes):
    slices = [
        Slice(at // 4, range(1000 * at, 1000 * at + 1000), at % 4, batches.SLICE_WEIGHT) for at in range(8)
    ]
    group = SimpleNamespace(settings=PartSettings(corrective_cost_column=cost_column))
    models = {number: SimpleNamespace(group=group) for number in (0, 1)}
    tasks = batches.tasks_of(slices, models, pd.Series(np.arange(8000) % one_in == 0))
    made = [batch for task in tasks for batch in task]
    assert [len(batch.slices) for batch in made] == sizes
    assert [life for batch in made for life in batch.lives] == list(range(8000))


def test_slices_decided_as_one_give_the_same_advice(tmp_path, monkeypatch):
    monkeypatch.setattr(reuse, "LEAST_READINGS", 0)
    monkeypatch.setattr(reuse, "MOST_GROWTH", 0.5)
    monkeypatch.setattr(lives_stage, "SLICE_WEIGHT", 100)
    monkeypatch.setattr(batches, "SLICE_WEIGHT", 0)
    fleet = Fleet(tmp_path / "together", 'default_class = "tool"\n' + COSTS)
    events, readings = wear_logs(20, 0, lives=2)
    events, readings = events.drop_duplicates("asset_id"), readings[readings.meter < 150]
    fleet.drop("e.csv", events).drop("r.csv", readings).run()
    assert len(list((fleet.root / "store").glob(".cache/health-*"))) > 1
    news = readings[readings.asset_id.isin(["A0", "A9"])].groupby("asset_id").tail(1).assign(meter=155)
    apart = Fleet(shutil.copytree(fleet.drop("r2.csv", news).root, tmp_path / "apart"), None).run()
    monkeypatch.setattr(batches, "SLICE_WEIGHT", 10_000)
    fleet.run()
    for table in "recommendations", "inspection_decisions":
        pd.testing.assert_frame_equal(fleet.table(table), apart.table(table), rtol=1e-6)
