"""Time Wearline and its peers on the same simulated data, and check that they agree. Needs the `peers` extra."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import lifelines
import numpy as np
import relife.lifetime_models
import surpyval
from scale import READINGS, THRESHOLD, Site
from surpyval.degradation import DegradationAnalysis, WienerProcess

from fitting import Lives, fit_mle
from fitting.degradation.catalogue import TRENDS
from fitting.degradation.first_passage import first_passage
from fitting.degradation.kalman import State
from fitting.degradation.models.wiener_fit import fit_stationary
from fitting.paths import Paths
from fitting.scoring.outcomes import central, pinball
from pipelines.publish.results import open_results

GROUPS, LIVES, PEER_GROUPS = 50_000, 20, 100
ASSETS, CLASSES, PEER_PARTS = 100_000, 50, 400


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """The best of three, so that nobody pays for warming up."""
    seconds = []
    for _ in range(3):
        start, result = time.perf_counter(), work()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def timed_each(work: Callable[..., Any], *columns: np.ndarray) -> tuple[float, np.ndarray]:
    seconds, found = timed(lambda: list(map(work, *columns)))
    return seconds / len(found), np.array(found)


def by_relife(age: np.ndarray, failed: np.ndarray) -> tuple[float, float]:
    shape, rate = relife.lifetime_models.Weibull().fit(age, event=failed).get_params()
    return shape, 1 / rate


def by_surpyval(age: np.ndarray, failed: np.ndarray) -> tuple[float, float]:
    fit = surpyval.Weibull.fit(age, c=1 - failed)
    return fit.beta, fit.alpha


def by_lifelines(age: np.ndarray, failed: np.ndarray) -> tuple[float, float]:
    fit = lifelines.WeibullFitter().fit(age, failed)
    return fit.rho_, fit.lambda_


def weibull_fits() -> None:
    life = 100 * np.random.default_rng(0).weibull(2, (GROUPS, LIVES))
    age, failed, group = np.minimum(life, 110), life <= 110, np.arange(GROUPS).repeat(LIVES)
    seconds, ours = timed(lambda: fit_mle(Lives.of(age.ravel(), failed.ravel(), group=group)))
    assert (ours.shape_lower < ours.shape).all() and (ours.scale < ours.scale_upper).all()
    own = seconds / GROUPS
    print(f"A censored Weibull fit of {LIVES} lives\n  {'Wearline, with bounds':26} {own * 1e3:8.4f} ms")
    for name, fit in {"ReLife": by_relife, "SurPyval": by_surpyval, "lifelines": by_lifelines}.items():
        each, found = timed_each(fit, age[:PEER_GROUPS], failed[:PEER_GROUPS])
        agree = np.isclose(found, np.c_[ours.shape, ours.scale][:PEER_GROUPS], rtol=1e-3).all(axis=1)
        print(f"  {name:26} {each * 1e3:8.4f} ms, {each / own:5.0f}x; {agree.mean():.0%} agree to 0.1 %")
        assert agree.mean() >= 0.95


def quantiles_of(predict: Callable[..., Any], *readings: Any) -> list[float]:
    found = predict(*readings, alpha_ci=0.1)
    low, high = found.rul_interval if hasattr(found, "rul_interval") else found.interval
    return [low, found.rul, high]


def check_wiener(peer: Any, history: Paths, level: np.ndarray, theirs: np.ndarray) -> None:
    """Given one and the same plain Wiener model, the fit and the first passage must agree."""
    plain = fit_stationary(history)
    assert np.allclose([plain.drift, plain.sigma], [peer.mu, peer.sigma], rtol=1e-3)
    known = State(*np.zeros(len(State._fields)))._replace(sum_of_squares=1, degrees_of_freedom=1)
    state = known._replace(level=level, log_rate=np.log(plain.drift), diffusion=plain.sigma**2)
    gap = np.abs(
        central(first_passage(TRENDS["linear"], state.broadcast(len(level)), THRESHOLD)) / theirs - 1
    )
    print(f"  With the same Wiener model, quantiles differ by at most {gap.max():.1%}.")
    assert gap.max() < 0.02


def remaining_life(site: Site) -> None:
    own = site.run()[0] / (ASSETS * 2 * READINGS)
    one_class = np.arange(0, ASSETS, CLASSES)
    parts = one_class[site.running.level[one_class, -1] < THRESHOLD][:PEER_PARTS]
    age, level = site.running.age[parts], site.running.level[parts]
    with open_results(site.root / "wearline.duckdb") as database:
        said = database.execute("select asset_id, rul_p05, rul_p50, rul_p95 from recommendations").df()
    truth = site.running.life[parts] - age[:, -1]
    loss = pinball(truth, said.set_index("asset_id").loc[site.ids[parts]].to_numpy()).mean()
    print(
        f"One remaining-life update\n  {'Wearline, whole first load':26} {own * 1e3:8.4f} ms; pinball loss {loss:.2f}"
    )

    unit = np.arange(len(one_class)).repeat(READINGS)
    history = Paths(
        unit, site.past.age[one_class].ravel(), site.past.level[one_class].ravel(), len(one_class)
    )
    logs = history.age, history.level, history.life
    paths, wiener = DegradationAnalysis.fit(*logs, THRESHOLD, "linear"), WienerProcess.fit(*logs, THRESHOLD)
    found = {
        "SurPyval, linear paths": timed_each(partial(quantiles_of, paths.predict_rul), age, level),
        "SurPyval, Wiener": timed_each(partial(quantiles_of, wiener.predict_rul), level[:, -1]),
    }
    for name, (each, theirs) in found.items():
        print(
            f"  {name:26} {each * 1e3:8.4f} ms, {each / own:5.0f}x; pinball loss {pinball(truth, theirs).mean():.2f}"
        )
    check_wiener(wiener, history, level[:, -1], found["SurPyval, Wiener"][1])


if __name__ == "__main__":
    weibull_fits()
    with tempfile.TemporaryDirectory() as folder:
        remaining_life(Site.simulated(Path(folder), ASSETS, CLASSES))
