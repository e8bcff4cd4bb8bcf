"""The observation model of gauges, against simulated faults whose place and true values are known."""

import json
from dataclasses import replace

import numpy as np
import pytest
from bad_gauges import LIMIT, SPOILERS, history_of, observed, reasons, simulated, spoilt, steady, with_paths
from pytest import approx
from scipy import stats
from support import public, shared

from fitting.degradation.indicator_settings import Indicator
from fitting.history import Work
from fitting.observation.gauge import student
from fitting.observation.model import fit_observation
from fitting.paths import CONFIRMED, STRUCK
from pipelines.store import codec

VIBRATION = [2.0, 2.1, 2.0, 2.2, 2.1, 3.0, 5.0, 9.0, 12.0]


def beside_a_class(values, seed=0):
    """A class of steady parts, and last one more that is read at every seventh unit of age."""
    paths = simulated(np.random.default_rng(seed), lives=40).readings["wear"]
    series, ages = (np.split(column, paths.starts[1:]) for column in (paths.level, paths.age))
    return history_of([*series, values], [*ages, 7.0 * np.arange(1, len(values) + 1)])


def test_the_density_is_students():
    assert student(np.array([-3.0, 0.4]), 2.0, 1.5) == approx(stats.t.pdf([-3, 0.4], 1.5, scale=2))


@pytest.mark.parametrize("kind", SPOILERS)
def test_faults_are_found_and_named_and_nothing_else_is_doubted(kind):
    found, named, errors, bystanders = [], [], [], 0
    for seed in range(5):
        rng = np.random.default_rng(seed)
        clean = simulated(rng)
        dirty, changed = spoilt(clean, kind, rng)
        then, now = observed(dirty), observed(dirty, hindsight=True)
        assert np.array_equal(now.level, dirty.readings["wear"].level)
        found += list(then.faults[changed & then.is_last] > 0)
        named += [*np.isin(reasons(now)[changed], list(SPOILERS[kind][1]))]
        errors += [*(now.believed - clean.readings["wear"].level)[changed & (now.faults > 0)]]
        bystanders += np.count_nonzero(now.faults[~changed])
    assert np.mean(found) >= 0.95 and bystanders <= 1
    assert np.mean(named) >= (0.5 if kind == "saturated" else 0.8)  # its first steps look like any others
    assert np.median(np.abs(errors)) < (6 if kind == "saturated" else 4)


@pytest.mark.parametrize("kind", SPOILERS)
def test_a_tenth_of_the_parts_hardly_move_their_class(kind):
    rng = np.random.default_rng(7)
    clean = simulated(rng)
    one, other = (
        fit_observation(each, {}).gauges["wear"] for each in (clean, spoilt(clean, kind, rng, 8)[0])
    )
    assert other.span == approx(one.span, rel=0.1)
    assert np.median(other.scatter) == approx(np.median(one.scatter), rel=0.2)
    assert np.median(other.rate) == approx(np.median(one.rate), rel=0.1)


def knee(rng, age):
    return 0.4 * age + 0.08 * np.maximum(age - rng.uniform(55, 75), 0) ** 2 + rng.normal(0, 1, len(age))


def shocks(rng, age):
    return rng.gamma(0.1 * np.diff(age, prepend=0), 10).cumsum() + rng.normal(0, 1, len(age))


def onset(rng, age):
    return 20 * 5 ** np.clip((age - rng.uniform(50, 90)) / 20, 0, 1) * rng.lognormal(0, 0.1, len(age))


def grades(rng, age):
    return 25 * (steady(rng, age) // 25)


def counter(rng, age):
    return np.cumsum((rng.random(len(age)) < 0.05) * np.round(rng.lognormal(2, 1, len(age))))


def scattered(rng, age):
    return rng.uniform(0, 90, len(age))


def topped_up(rng, age):
    return steady(rng, age) - 15 * np.cumsum(rng.random(len(age)) < 0.25)


@pytest.mark.parametrize("wear", [steady, knee, shocks, onset, grades, counter, scattered, topped_up])
def test_sound_readings_of_any_shape_are_left_alone(wear):
    history = simulated(np.random.default_rng(3), wear, 300)
    assert np.mean(observed(history, hindsight=True).sound < 0.5) < 1e-3
    assert np.mean(observed(history).faults > 0) < 5e-3  # measured again, at the time


def test_the_clean_public_sets_are_left_alone():
    doubted = []
    for name, about in json.loads(shared("data/wear/sets.json").read_text()).items():
        if name != "hnei_battery":  # its wild readings were left in
            units = [unit for _, unit in public(f"wear/{name}").groupby("unit")]
            history = history_of(
                [each.value for each in units], [each.age.to_numpy() for each in units], ended=True
            )
            doubted += list(
                observed(history, {"wear": Indicator(about["threshold"])}, hindsight=True).faults > 0
            )
    assert np.mean(doubted) < 1e-3


@pytest.mark.parametrize("kind", SPOILERS)
def test_no_judgement_rests_on_a_later_reading(kind):
    rng = np.random.default_rng(1)
    history = spoilt(simulated(rng), kind, rng, count=4)[0]
    model, age = fit_observation(history, LIMIT), history.age - rng.uniform(0, 25, len(history))
    early, cut = (
        model.observe(history.until(age)).readings["wear"],
        model.observe(history).until(age).readings["wear"],
    )
    assert np.array_equal(early.fault, cut.fault) and early.faults.any()
    assert early.sound == approx(cut.sound) and early.believed == approx(cut.believed, nan_ok=True)


@pytest.mark.parametrize("kind", ["frozen", "low", "high", "unit", "renewed"])
def test_units_direction_order_and_storage_change_no_judgement(kind):
    rng = np.random.default_rng(2)
    history = spoilt(simulated(rng), kind, rng)[0]
    paths, expected, order = history.readings["wear"], observed(history), rng.permutation(len(history))
    other = with_paths(history, level=-25.4 * paths.level, age=24 * paths.age).take(order)
    model = codec.decode(codec.encode(fit_observation(other, {"wear": Indicator(-2540)})))
    seen = model.observe(other).take(np.argsort(order)).readings["wear"]
    assert np.array_equal(seen.fault, expected.fault) and seen.sound == approx(expected.sound, abs=1e-6)


def test_a_round_that_was_misread_is_not_taken_for_the_nature_of_its_class():
    rng = np.random.default_rng(4)
    history = simulated(rng, lives=200)
    paths = history.readings["wear"]
    day = paths.age + rng.uniform(0, 50, len(history))[paths.life]
    misread = np.abs(day - 70) < 3
    seen = observed(with_paths(history, level=paths.level - 25 * misread, day=day), hindsight=True)
    assert np.mean(misread) > 0.05 and np.mean(seen.faults[misread] > 0) > 0.95


@pytest.mark.parametrize(
    ("values", "then", "now"),
    [
        ([7, 14, 21, 280, 35, 42], "...x..", "...x.."),
        ([70, 14, 21, 28, 35, 42], "x.....", "x....."),  # an odd first reading
        (
            [7, 14, 21, 60, 67, 74, 81, 88, 95],
            "...xxxx..",
            ".........",
        ),  # a leap is believed once it has stayed
        ([7, 14, 21, 28, 28, 42], "......", "......"),
        ([7, 14, 21, 21, 21, 21, 49], "....xx.", "...xxx."),
    ],
)
def test_later_readings_settle_a_doubt(values, then, now):
    history = beside_a_class(values)
    for hindsight, expected in (False, then), (True, now):
        faults = observed(history, hindsight=hindsight).faults[-len(values) :]
        assert "".join(np.where(faults, "x", ".")) == expected


def test_a_failure_vouches_for_the_leap_before_it():
    history = beside_a_class([7, 14, 21, 28, 35, 42, 49, 56, 98])
    failed = replace(history, failed=np.ones(len(history), bool), ended=np.ones(len(history), bool))
    assert [observed(each, hindsight=True).faults[-1] > 0 for each in (history, failed)] == [True, False]


@pytest.mark.parametrize(("event", "doubted"), [("service", False), ("repair", False), ("alarm", True)])
def test_logged_work_explains_a_fall(event, doubted):
    history = beside_a_class([7, 14, 21, 28, 35, 42, 49, 56, 30, 37])
    work = Work(np.array([len(history) - 1]), np.array([60.0]), np.array([event], object), np.full(1, np.nan))
    assert observed(replace(history, work=work)).faults[-2:].all() == doubted


def test_the_user_has_the_last_word():
    history = beside_a_class([7, 14, 21, 28, 35, 42, 49, 56, 30, 37])
    verdict = np.zeros(len(history.readings["wear"].age), np.int8)
    verdict[[-8, -2]] = STRUCK, CONFIRMED
    assert reasons(observed(with_paths(history, verdict=verdict)))[-8:].tolist() == ["struck_out", *[""] * 7]


def test_operating_conditions_are_no_fault_and_hide_none():
    rng = np.random.default_rng(5)
    history = simulated(rng)
    paths = history.readings["wear"]
    load, level = 50 + 40.0 * (rng.random(len(paths.age)) < 0.03), paths.level.copy()
    level, load[7] = level + load, -9999
    level[-1] = paths.level[-1] + load[-1] - 30
    history = replace(
        history, readings={"wear": replace(paths, level=level), "load": replace(paths, level=load)}
    )
    seen = fit_observation(history, {}, ["load"]).observe(history).readings
    assert np.flatnonzero(seen["load"].faults).tolist() == [7]
    assert set(np.flatnonzero(seen["wear"].faults)) - {7} == {len(level) - 1}
    assert seen["wear"].believed[-1] == approx(level[-1] + 30, abs=6)


@pytest.mark.parametrize("given", [Indicator(), Indicator(7)])
@pytest.mark.parametrize(("stopped", "after"), [([0.05, 0.04], []), ([0], []), ([0.1, 0.1, 0.1], [12.5, 13])])
def test_a_stopped_machine_is_told_from_its_wear(given, stopped, after):
    seen = observed(history_of([VIBRATION + stopped + after]), {"wear": given}, hindsight=True)
    assert seen.trusted.level.tolist() == VIBRATION + after
    assert set(reasons(seen)) == {"", "machine_stopped"}


@pytest.mark.parametrize(
    ("values", "given", "found"),
    [
        ([2.0, 2.1, 2.0, 2.2, 2.2 / 25.4, 2.3 / 25.4], Indicator(), {"unit_change"}),
        ([900, 910, 890, 905, 3], Indicator(100), set()),  # insulation that breaks down
        ([16, 15, 14, 13, 12, 0.3], Indicator(), set()),
        ([10, 20, 30, 40, 50, 0.5], Indicator(), set()),  # a renewal that nobody logged
        ([50, 55, 60, 65, 3, 8, 13], Indicator(), set()),
    ],
)
def test_other_collapses_are_no_stop(values, given, found):
    seen = observed(history_of([values], start_known=False), {"wear": given}, hindsight=True)
    assert set(reasons(seen)) & {"machine_stopped", "unit_change"} == found


def test_every_value_of_a_stream_is_judged():
    rng, count = np.random.default_rng(6), 20_000
    age = np.arange(1.0, count + 1)
    level = (80 * age / count + rng.normal(0, 0.5, count)).round(2)
    level[[5003, 12_345]], level[19_000:] = [900, -9999], level[18_999]
    faults = np.flatnonzero(observed(history_of([level], [age])).faults)
    assert faults.tolist() == [5003, 12_345, *range(19_001, count)]


@pytest.mark.parametrize(
    "values", [[5], [0, 0, 0, 0], [1, 2], [1, 2, 3, 4, 1e300, -1e300, 5], [1e-300, 2e-300, 3e-300]]
)
@pytest.mark.parametrize("given", [Indicator(), Indicator(0), Indicator(10, start=0)])
def test_any_numbers_give_chances(values, given):
    with np.errstate(over="raise", divide="raise", invalid="raise"):
        seen = observed(history_of([values]), {"wear": given}, hindsight=True)
    assert seen.sound is None or ((seen.sound >= 0) & (seen.sound <= 1)).all()
    assert not seen.faults[0]
