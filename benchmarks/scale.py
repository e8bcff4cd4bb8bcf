"""Time `wearline run` on a simulated fleet: the first load, and a night with news of 1 % of the assets."""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

READINGS, THRESHOLD = 10, 100  # a life; each asset has a finished life and a running one
ASSETS_A_SITE = 5000
SETTINGS = f"""[defaults]
preventive_cost = 500
corrective_cost = 2500
inspection_cost = 50
indicators.wear.threshold = {THRESHOLD}
"""


@dataclass(frozen=True)
class Wear:
    """One row a life, and one column a reading."""

    life: np.ndarray
    age: np.ndarray
    level: np.ndarray

    @classmethod
    def drawn(cls, seen: np.ndarray, rng: np.random.Generator) -> "Wear":
        """Power-law wear with Brownian scatter, read evenly over the share of each life that is `seen`."""
        life, bend = rng.lognormal(np.log([[[100]], [[1]]]), [[[0.45]], [[0.12]]], (2, len(seen), 1))
        age = life * seen[:, None] * np.linspace(1 / READINGS, 1, READINGS)
        scatter = rng.normal(0, 0.5 * np.sqrt(age[:, :1]), age.shape).cumsum(axis=1)
        return cls(life[:, 0], age, THRESHOLD * (age / life) ** bend + scatter)


@dataclass(frozen=True)
class Site:
    root: Path
    ids: np.ndarray
    past: Wear
    running: Wear
    start: np.ndarray | None  # when each asset was installed, if the logs have dates in place of meters

    @classmethod
    def simulated(cls, root: Path, assets: int, classes: int, dated: bool = False) -> "Site":
        rng, ids = np.random.default_rng(1), np.char.add("M", np.arange(assets).astype(str))
        past, running = Wear.drawn(np.full(assets, 0.9), rng), Wear.drawn(rng.uniform(0.1, 0.85, assets), rng)
        days = past.life + 1.1 * running.age[:, -1]
        site = cls(root, ids, past, running, np.datetime64("today") - _span(days) if dated else None)
        (root / "inbox").mkdir()
        (root / "fleet.toml").write_text(SETTINGS)
        kinds = np.char.add("type", (np.arange(assets) % classes).astype(str))
        placed = {"installed_on": site.start, "site": np.arange(assets) // ASSETS_A_SITE} if dated else {}
        site.drop("assets", asset_id=ids, asset_class=kinds, **placed)
        site.log("events", np.arange(assets), past.life, event="failure")
        meter, level = np.c_[past.age, past.life[:, None] + running.age], np.c_[past.level, running.level]
        site.log(
            "readings",
            np.arange(assets).repeat(2 * READINGS),
            meter.ravel(),
            indicator="wear",
            value=level.ravel(),
        )
        return site

    def drop(self, name: str, **columns: object) -> None:
        pd.DataFrame(columns).to_csv(self.root / "inbox" / f"{name}.csv", index=False, float_format="%.5f")

    def log(self, name: str, asset: np.ndarray, age: np.ndarray, **columns: object) -> None:
        when = {"meter": age} if self.start is None else {"date": self.start[asset] + _span(age)}
        self.drop(name, asset_id=self.ids[asset], **when, **columns)

    def add_stream(self, count: int) -> None:
        """One more asset, whose sensor has sent `count` readings."""
        meter = np.linspace(0, 70, count + 1)[1:]
        self.drop("sensor asset", asset_id=["sensor"], asset_class="type0")
        level = meter + np.random.default_rng(2).normal(0, 0.5, count)
        self.drop("sensor", asset_id="sensor", meter=meter, indicator="wear", value=level)

    def add_night(self) -> None:
        chosen = np.flatnonzero(np.random.default_rng(3).random(len(self.ids)) < 0.01)
        age, level = self.running.age[chosen, -1], self.running.level[chosen, -1]
        self.log("tonight", chosen, self.past.life[chosen] + 1.05 * age, indicator="wear", value=1.05 * level)

    def run(self) -> tuple[float, float, float]:
        return timed_run(self.root)


def timed_run(root: Path) -> tuple[float, float, float]:
    """Seconds, and the peak gigabytes of the largest process and of all together."""
    start, largest, together = time.perf_counter(), 0, 0
    command = [Path(sys.executable).with_name("wearline"), "run", root]
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            sizes = [each.memory_info().rss for each in (process, *process.children(recursive=True))]
            largest, together = max(largest, *sizes), max(together, sum(sizes))
        time.sleep(0.2)
    if process.returncode:
        sys.exit(f"wearline run ended with {process.returncode}")
    return time.perf_counter() - start, largest / 2**30, together / 2**30


def _span(days: np.ndarray) -> np.ndarray:
    return (days * 86400).astype("timedelta64[s]")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--assets", type=int, default=100_000)
    parser.add_argument("--classes", type=int, default=50)
    clock = parser.add_mutually_exclusive_group()
    clock.add_argument(
        "--dated", action="store_true", help="log dates, so that a schedule and spares are made too"
    )
    clock.add_argument("--stream", type=int, default=0, help="add one asset with this many readings")
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        site = Site.simulated(Path(folder), asked.assets, asked.classes, asked.dated)
        if asked.stream:
            site.add_stream(asked.stream)
        form = "{}: {:.0f} s, {:.1f} GB in the largest process, {:.1f} GB in all"
        print(form.format("first load", *site.run()), flush=True)
        site.add_night()
        print(form.format("next night", *site.run()))
