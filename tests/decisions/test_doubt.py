"""What is advised for a part whose readings are in doubt, and for the rest of its class."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from bad_gauges import LIMIT, SPOILERS, history_of, simulated, spoilt, with_paths
from pytest import approx

from decisions.assessment import assess
from decisions.costs import Costs
from decisions.parts import Parts
from decisions.policies.kc import Kc
from fitting.class_model import ClassModel
from fitting.degradation.limits import LimitState
from fitting.degradation.thinning import followed
from fitting.degradation.wear_fit import fit_wear

COSTS = Costs(500, 2500, 50, shortest_interval=1.0)


@cache
def clean():
    history = simulated(np.random.default_rng(0), lives=60)
    history = history.until(np.where(history.ended, np.inf, 63))
    history = replace(history, failed=history.failed & False)
    return history, ClassModel.of_readings(fit_wear(history, LIMIT, set()))


def assessed(history, life=None, age=None, model=None):
    life = np.flatnonzero(~history.ended) if life is None else life
    return assess(
        Kc(), Parts(model or clean()[1], history, life, history.age[life] if age is None else age), COSTS
    )


def one_part(values, every=7.0):
    return history_of([values], [every * np.arange(1, len(values) + 1)])


@pytest.mark.parametrize("kind", SPOILERS)
def test_no_fault_condemns_a_part_or_lets_it_wait_longer(kind):
    history = clean()[0]
    dirty, changed = spoilt(history, kind, np.random.default_rng(1), parts=8)
    life = np.unique(history.readings["wear"].life[changed])
    truly, said = assessed(history, life), assessed(dirty, life)
    assert set(said.issued.action) <= {"inspect", "review" if kind == "renewed" else "inspect"}
    assert (said.issued.due_age <= truly.issued.due_age + 5).all()
    assert np.median(said.forecast.quantile(0.5) / truly.forecast.quantile(0.5)) == approx(1, abs=0.15)


def test_bad_gauges_of_every_kind_at_once_leave_the_other_parts_alone():
    (history, _), rng = clean(), np.random.default_rng(2)
    dirty, changed = history, np.zeros(len(history.readings["wear"].age), bool)
    for kind in SPOILERS:
        dirty, more = spoilt(dirty, kind, rng, parts=1)
        changed |= more
    others = np.setdiff1d(np.flatnonzero(~history.ended), history.readings["wear"].life[changed])
    truly, said = (
        assessed(history, others),
        assessed(dirty, others, model=ClassModel.of_readings(fit_wear(dirty, LIMIT, set()))),
    )
    assert np.array_equal(said.issued.action, truly.issued.action)
    assert said.issued.due_age == approx(truly.issued.due_age, abs=2)


def test_a_dead_gauge_is_forecast_on_from_its_last_sound_value_with_a_wider_band():
    sound = [7, 14, 21, 28, 35]
    dead, alive, unread = (assessed(one_part(sound + later)) for later in ([-9999] * 3, [42, 49, 56], []))
    assert np.array_equal(dead.issued.due_age, unread.issued.due_age)
    assert dead.forecast.quantile(0.5) == approx(unread.forecast.quantile(0.5) - 21, abs=0.5)
    wide, narrow = (each.forecast.quantile(0.95) - each.forecast.quantile(0.05) for each in (dead, alive))
    assert wide > 1.2 * narrow


@pytest.mark.parametrize(
    ("values", "action"),
    [
        ([*range(7, 99, 7), 40], "replace"),  # it was due before the doubt
        ([*range(7, 64, 7), *[-9999] * 5], "inspect"),  # never condemned unseen
        ([*range(7, 64, 7), 4], "inspect"),
        ([*range(7, 64, 7), 4, 11], "review"),
        ([*range(7, 106, 7), 4], "review"),
        ([*range(7, 106, 7), -9999, -9999], "replace"),
    ],
)
def test_doubt_leads_to_the_safe_action_now(values, action):
    said = assessed(one_part(values))
    assert said.issued.action[0] == action and said.issued.due_age[0] <= said.parts.age[0]


def test_a_bound_that_leaves_the_limit_open_is_measured_again_and_moves_no_forecast():
    history, before = one_part([7, 14, 21, 250]), assessed(one_part([7, 14, 21]))
    said = assessed(with_paths(history, scale_end=np.array([0, 0, 0, -1])))
    assert (said.parts.breach.state[0], said.issued.action[0], said.issued.due_age[0]) == (
        LimitState.OFF_SCALE,
        "inspect",
        0,
    )
    assert said.forecast.quantile(0.5) == approx(before.forecast.quantile(0.5) - 7, abs=0.5)


def test_a_stream_is_thinned_and_assessed_at_any_age_as_if_it_ended_there():
    level = np.linspace(0, 85, 700) + np.random.default_rng(3).normal(0, 1, 700)
    level[[400, 598, 599]], level[-2:] = -9999, [101, 103]
    history = one_part(level, 85 / 700)
    assert (
        len(followed(history).readings["wear"].age) == 256 + 64 + 23 + 1
    )  # the last of each block, and the latest
    ages = history.readings["wear"].age[[401, 599, 603, 699]]
    whole = assessed(history, np.zeros(4, int), ages)
    cut = assessed(history.take(np.zeros(4, int)).until(ages))
    assert whole.forecast.log_life == approx(cut.forecast.log_life)
    assert whole.issued.due_age == approx(cut.issued.due_age)
    assert whole.issued.action.tolist() == cut.issued.action.tolist() == [*["inspect"] * 3, "replace"]
