"""A model added as docs/extending.md says needs no other edit."""

import re
import sys
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest
from fleet import COSTS, Fleet, wear_logs
from paper_fleet import COSTS as PAPER_COSTS
from paper_fleet import history_of, paper_fleet
from pytest import approx

from decisions.policies import lookahead
from decisions.simulation import draw_fleet
from fitting.degradation import catalogue
from fitting.degradation.indicator_settings import Indicator
from fitting.degradation.trends import Power
from fitting.degradation.wear_fit import fit_wear
from fitting.storable import STORABLE, storable
from pipelines.publish.report.data import gather
from pipelines.publish.results import open_results
from pipelines.store import codec

GUIDE = (Path(__file__).parents[1] / "docs/extending.md").read_text(encoding="utf-8")
SETTINGS = 'default_class = "tool"\n' + COSTS + "indicators.wear.threshold = 100\n"


@storable
@dataclass(frozen=True)
class NearlySquare(Power):
    name = "nearly_square"
    log_exponent_prior = np.log(2), 0.001


@pytest.fixture(scope="module")
def example():
    """The guide's model and a new trend are both added."""
    module = ModuleType("steady_wear")
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, module.__name__, module)
        exec(re.findall(r"```python\n(.*?)```", GUIDE, re.S)[0], vars(module))
        patch.setitem(catalogue.MODELS, "steady", module.fit_steady_wear)
        patch.setitem(catalogue.TRENDS, NearlySquare.name, NearlySquare())
        yield module
    del STORABLE["SteadyWear"]


def tools(root):
    """Each has failed once, and is about half way through its second life."""
    events, readings = wear_logs(20, 0, lives=2)
    events = events.drop_duplicates("asset_id")
    renewed_at = readings.asset_id.map(events.set_index("asset_id").meter)
    return (
        Fleet(root, SETTINGS).drop("e.csv", events).drop("r.csv", readings[readings.meter < renewed_at + 50])
    )


@pytest.fixture(scope="module")
def fleet(example, tmp_path_factory):
    return tools(tmp_path_factory.mktemp("extended")).run(files=True)


@pytest.fixture(scope="module")
def report(fleet):
    with open_results(fleet.root / "wearline.duckdb") as database:
        return gather(database)


def test_the_example_is_scored_stored_and_published_like_the_rest(fleet, report, tmp_path):
    models = fleet.table("wear_models").set_index("model")
    assert set(models.index) == {*catalogue.TRENDS, *catalogue.MODELS, "blend"}
    steady = models.loc["steady"]
    assert steady.lives == models.lives["curve"] == 20 // 3
    assert steady.loss < models.loss["age_only"] and steady.coverage > 0.8
    assert models.weight.sum() == approx(1)
    assert "steady" in [row["model"] for row in report["classes"][0]["models"]]

    assert '"SteadyWear"' in fleet.one("select model from internal.models")
    forecasts = fleet.rows("select rul_p50 from recommendations order by asset_id")
    assert (
        fleet.copy(tmp_path / "again").run().rows("select rul_p50 from recommendations order by asset_id")
        == forecasts
    )


def test_the_example_forecasts_and_is_simulated_when_it_has_the_weight(example):
    past = paper_fleet(60, 0)
    fit = fit_wear(history_of(past, 20), {"wear": Indicator(100, model="steady")}, set())
    model = codec.decode(codec.encode(fit)).model
    indicator = model.indicators["wear"]
    assert indicator.weights == {"steady": 1.0}
    median_life = indicator.members["steady"].parameters(indicator.normalisation)["median_life"]
    assert median_life == approx(np.exp(np.log(past.life[past.life > 0]).mean()), rel=0.05)
    assert np.median(draw_fleet(model, 500, 0).life) == approx(median_life, rel=0.15)
    assert (
        0
        < lookahead.learn(model, PAPER_COSTS, 300).cost_rate
        < PAPER_COSTS.corrective_cost / past.life.mean()
    )


def test_a_new_trend_is_scored_and_published(fleet, report):
    assert fleet.one("select loss from wear_models where model = 'nearly_square'") > 0
    assert fleet.one(
        "select exponent from wiener_fits where scope = 'class' and trend = 'nearly_square'"
    ) == approx(2, rel=0.01)
    for part in report["parts"]:
        shares = part["indicators"][0]["approach"]["rul_p50"]
        assert (shares[0], shares[-1]) == (0, 1000) and shares == sorted(shares)
