"""Simulated classes of parts that are read, and the ways in which their gauges may go wrong."""

from dataclasses import replace

import numpy as np

from fitting.degradation.indicator_settings import Indicator
from fitting.history import PartHistory
from fitting.observation.faults import fault_of
from fitting.observation.model import fit_observation
from fitting.paths import Paths

LIMIT = {"wear": Indicator(100)}


def steady(rng, age):
    """About 1 in a unit of age, to a limit of 100."""
    wander = 0.3 * (rng.standard_normal(len(age)) * np.sqrt(np.diff(age, prepend=0))).cumsum()
    return rng.lognormal(0, 0.15) * age + wander + rng.normal(0, 1.2, len(age))


def history_of(series, ages=None, **known):
    """One life for each list of values, read at ages 1, 2, 3 and so on unless `ages` says otherwise."""
    ages = ages or [np.arange(1.0, len(values) + 1) for values in series]
    life = np.arange(len(series)).repeat([len(values) for values in series])
    paths = Paths(life, np.concatenate(ages).astype(float), np.concatenate(series).astype(float), len(series))
    return PartHistory.of(np.array([float(each[-1]) for each in ages]), readings={"wear": paths}, **known)


def simulated(rng, wear=steady, lives=80):
    """The first half have ended. Each of the others has 8 to 11 readings."""
    ended = np.arange(lives) < lives // 2
    ages = [rng.uniform(6, 8, 14 if over else rng.integers(8, 12)).cumsum() for over in ended]
    return history_of([wear(rng, age).round(2) for age in ages], ages, ended=ended, failed=ended)


def with_paths(history, **columns):
    return replace(history, readings={"wear": replace(history.readings["wear"], **columns)})


# Each gives what is logged for a life's last `count` values, and has the reasons that fairly name it.
SPOILERS = {
    "placeholder": (lambda rng, v, count: np.full(count, rng.choice([-9999, 9999, 65535])), {"placeholder"}),
    "frozen": (lambda rng, v, count: np.full(count, v[-count - 1]), {"frozen_reading"}),
    "low": (lambda rng, v, count: v[-count:] - rng.uniform(20, 30), {"reads_low"}),
    "high": (lambda rng, v, count: v[-count:] + rng.uniform(40, 60), {"reads_high"}),
    "halved": (lambda rng, v, count: v[-count:] * rng.uniform(0.45, 0.6), {"reads_low"}),
    "unit": (lambda rng, v, count: v[-count:] * rng.choice([25.4, 1000, 1e-3]), {"unit_change"}),
    "sign": (lambda rng, v, count: -v[-count:], {"lost_sign"}),
    "loose": (
        lambda rng, v, count: rng.choice([-1, 1], count) * rng.uniform(150, 3000, count),
        {"loose_wire", "wild_reading"},
    ),
    "saturated": (
        lambda rng, v, count: v[-count - 2] + rng.normal(0, 0.3, count),
        {"stalled_reading", "reads_low"},
    ),
    "renewed": (lambda rng, v, count: v[:count], {"unlogged_renewals"}),
}


def spoilt(history, kind, rng, parts=4, count=3):
    """The history with that fault on some running parts, and which readings it has changed."""
    paths = history.readings["wear"]
    level, changed = paths.level.copy(), np.zeros(len(paths.age), bool)
    for life in rng.choice(np.flatnonzero(~history.ended), parts, replace=False):
        rows = np.flatnonzero(paths.life == life)
        level[rows[-count:]], changed[rows[-count:]] = SPOILERS[kind][0](rng, level[rows], count), True
    return with_paths(history, level=level), changed


def observed(history, given=LIMIT, hindsight=False):
    return fit_observation(history, given).observe(history, hindsight=hindsight).readings["wear"]


def reasons(paths):
    return np.array([fault_of(code).name if code else "" for code in paths.faults])
