"""The fleet of Letot et al. (section 5), drawn independently of the product's own simulator."""

from functools import cache

import numpy as np

from decisions.costs import Costs
from decisions.simulation import follow
from fitting.class_model import ClassModel
from fitting.degradation.indicator_settings import Indicator
from fitting.degradation.wear import SimulatedFleet
from fitting.degradation.wear_fit import fit_wear
from fitting.history import PartHistory
from fitting.paths import Paths

COSTS = Costs(500, 2500, 50, shortest_interval=2.0)


def paper_fleet(count, seed, step=0.5):
    rng = np.random.default_rng(seed)
    ages = np.arange(0, 700, step)
    rate, power, noise = rng.uniform(0.8, 1.2, (3, count, 1))
    steps = rng.standard_normal((count, len(ages))) * (ages > 0)
    level = rate * ages**power + noise * step**0.5 * steps.cumsum(axis=1)
    life = ages[(level >= 100).argmax(axis=1)]
    return SimulatedFleet(ages, {"wear": level}, life, life)


def history_of(fleet, every, stop=np.inf, ended=True, modes=""):
    """Readings at every so many steps, until failure or `stop`."""
    age, size = np.minimum(fleet.life, stop), len(fleet.life)
    failed = fleet.life <= stop
    part, step = np.nonzero(
        (fleet.ages[::every] <= age[:, None]) & (fleet.ages[::every] < fleet.life[:, None])
    )
    readings = fleet.read(part, part, step * every, size)
    return PartHistory.of(
        age, failed=failed, ended=failed | ended, mode=np.array(modes, object), readings=readings
    )


def one_path(ages, levels):
    return {"wear": Paths(np.zeros(len(ages), int), np.array(ages, float), np.array(levels, float), 1)}


@cache
def paper_fit():
    return fit_wear(history_of(paper_fleet(200, 0), 20), {"wear": Indicator(100)}, set())


def paper_model():
    return paper_fit().model


def obeying(policy, wear, fleet, costs):
    """The outcome of following a policy, with the paper's stated limit."""
    return follow(policy, ClassModel(wear=wear, limits=paper_fit().limits), fleet, costs)
