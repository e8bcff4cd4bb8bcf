"""The model of meters, against simulated meters whose true totals are known."""

from dataclasses import replace

import numpy as np
import pytest
from meter_faults import (
    FAULTS,
    USES,
    by_the_month,
    log_of,
    mistyped,
    seasonal,
    sound_meters,
    steady,
    weekdays,
)
from pytest import approx

from fitting.observation.meters.judge import judge_meters
from fitting.observation.meters.running import GaugeLog

SPOILT = 6


def spoilt_fleet(fault, seed, use=steady, **shape):
    rng = np.random.default_rng(seed)
    days, totals = sound_meters(rng, use, **shape)
    values = totals.copy()
    for asset in range(SPOILT):
        values[asset] = fault(rng, totals[asset], rng.integers(totals.shape[1] // 4, totals.shape[1]))
    return days, totals, values


def alone(values, gap=10, **told):
    return judge_meters(log_of(gap * np.arange(len(values), dtype=float), np.array([values], float), **told))


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize(("gap", "readings"), [(1, 300), (25, 40)])
def test_sound_meters_are_left_alone(use, gap, readings):
    days, totals = sound_meters(np.random.default_rng(gap), use, gap=gap, readings=readings)
    verdict = judge_meters(log_of(days, totals))
    assert (verdict.believed == totals.ravel()).all() and (verdict.reason == "").all()


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize(
    ("use", "shape"), [(steady, {}), (by_the_month, {}), (weekdays, {"gap": 1, "readings": 200})]
)
def test_the_true_total_is_recovered_and_no_other_asset_is_touched(fault, use, shape):
    days, totals, values = spoilt_fleet(fault, 7, use, **shape)
    believed = judge_meters(log_of(days, values)).believed.reshape(totals.shape)
    assert (believed[SPOILT:] == totals[SPOILT:]).all()
    counted = ~np.isnan(believed)
    assert all((np.diff(row[kept]) >= 0).all() for row, kept in zip(believed, counted, strict=True))
    assert (counted | (values != totals)).mean() > 0.995
    # What ran while a meter was exchanged cannot be known. Where the pace is uneven, stale values pass for a rest.
    error = np.abs(believed - totals)
    error[(values == np.roll(values, 1, axis=1)) & counted] = 0
    assert (np.nanmax(error, axis=1) < 0.05 * totals[:, -1]).all()


@pytest.mark.parametrize("fault", FAULTS)
def test_units_the_calendar_and_the_order_of_assets_change_nothing(fault):
    days, _, values = spoilt_fleet(fault, 8, assets=12)
    first = judge_meters(log_of(days, values))
    second = judge_meters(log_of(days[::-1] + 1000, values[::-1] / 64))

    def back(column):
        return column.reshape(values.shape)[::-1].ravel()

    assert back(second.believed) * 64 == approx(first.believed, nan_ok=True)
    assert back(second.reason).tolist() == first.reason.tolist()


@pytest.mark.parametrize(
    ("values", "believed", "reasons"),
    [
        ([99_700, 99_800, 99_900, 30, 130], [99_700, 99_800, 99_900, 100_030, 100_130], {3: "rollover"}),
        ([65_300, 65_400, 65_500, 70, 170], [65_300, 65_400, 65_500, 65_606, 65_706], {3: "rollover"}),
        ([500, 600, 700, 48_000, 54_000, 60_000], [500, 600, 700, 800, 900, 1000], {3: "unit"}),
        ([500, 600, 700, 90, 110, 1000], [500, 600, 700, 790, 900, 1000], {3: "increment", 4: "increment"}),
        ([500, 600, 700, 0, 0, 1000], [500, 600, 700, np.nan, np.nan, 1000], {3: "dropout", 4: "dropout"}),
        (
            [500, 600, 700, *[700] * 5, 1300],
            [500, 600, 700, *[np.nan] * 5, 1300],
            dict.fromkeys(range(3, 8), "stale"),
        ),
        ([9e6, 600, 700, 800, 900], [np.nan, 600, 700, 800, 900], {0: "stray"}),
        ([500, 600, 700, 1e300, 900], [500, 600, 700, np.nan, 900], {3: "stray"}),
    ],
)
def test_sharp_faults_give_the_exact_total(values, believed, reasons):
    verdict = alone(values)
    assert verdict.believed == approx(believed, nan_ok=True)
    assert {row: reason for row, reason in enumerate(verdict.reason) if reason} == reasons
    assert (verdict.chance_sound[list(reasons)] < 0.5).all()


@pytest.mark.parametrize(
    "values", [[5], [0, 0, 0], [7, 7, 7], [9, 8, 7, 6], [0, 5e4], [3, 0], [1, 1e-300, 1e300, -1e300]]
)
def test_a_log_that_shows_no_pace_gives_totals_that_never_fall(values):
    believed = alone(values).believed
    assert np.isfinite(believed).any() and (np.diff(believed[~np.isnan(believed)]) >= 0).all()


@pytest.mark.parametrize("seed", range(3))
def test_an_idle_season_beside_a_fault_is_no_stuck_meter(seed):
    days, totals, values = spoilt_fleet(mistyped, seed, seasonal)
    believed = judge_meters(log_of(days, values)).believed.reshape(totals.shape)
    assert believed[values == totals] == approx(totals[values == totals])


def test_a_meter_that_jitters_from_new_never_drifts():
    days = np.arange(300)[None] / 24
    values = (10 * days + np.random.default_rng(0).normal(0, 0.3, days.shape)).round(1)
    assert np.nanmax(np.abs(judge_meters(log_of(days, values)).believed - 10 * days)) < 1.5


def test_a_class_that_logs_only_increments_is_summed():
    days, totals = sound_meters(np.random.default_rng(0), assets=5)
    increments = np.diff(totals, axis=1)
    believed = judge_meters(log_of(days[:, 1:], increments)).believed.reshape(increments.shape)
    assert believed[:, -1] == approx(increments.sum(axis=1), rel=0.03)


def test_totals_are_in_the_unit_of_the_class_whichever_came_first():
    days, totals = sound_meters(np.random.default_rng(0), assets=8)
    values = totals.copy()
    values[0, :20] *= 60
    values[1, 20:] *= 60
    assert judge_meters(log_of(days, values)).believed == approx(totals.ravel())


@pytest.mark.parametrize(
    ("wears", "stuck"), [("with the true use", True), ("with the meter", False), ("by day", False)]
)
def test_a_meter_that_stands_is_stuck_only_if_use_went_on_wearing_the_part(wears, stuck):
    rng = np.random.default_rng(0)
    days, totals = sound_meters(rng, assets=10)
    values, standing = totals.copy(), 10 if wears == "by day" else 2
    values[:standing, -5:] = values[:standing, [-6]]
    wear = {"with the true use": totals, "with the meter": values, "by day": 8 * days}[wears]
    wear = wear + rng.normal(0, 20, wear.shape)
    gauges = GaugeLog(np.zeros(wear.size, int), np.arange(wear.size), wear.ravel())
    newest = judge_meters(log_of(days, values), gauges).reason.reshape(values.shape)[:, -1]
    assert np.isin(newest, ["stale", "stuck"]).tolist() == [stuck] * 2 + [False] * 8


def test_a_newest_value_that_may_be_right_leaves_its_use_in_doubt():
    steps = [1000 + 100 * step for step in range(10)]
    assert alone([*steps, 2400]).doubted_more[-1] == approx(400)
    assert alone([*steps, 2000]).doubted_more[-1] == alone([*steps, 90_000]).doubted_more[-1] == 0


def test_a_start_is_believed_up_to_the_pace_of_unbroken_running():
    idle = [100 + step for step in range(10)]
    assert alone([*idle, 349], full_pace=24).believed[-1] == 349
    assert np.isnan(alone([*idle, 3490], full_pace=24).believed[-1])


def test_the_user_outranks_the_model():
    last = np.arange(6) == 5
    assert alone([100, 200, 300, 400, 500, 9000], confirmed=last).believed[-1] == 9000
    declared = alone([100, 200, 300, 400, 500, 650], new_meter=last)
    assert declared.believed[-1] == approx(600) and not any(declared.reason)


def test_one_class_says_nothing_of_another():
    days, _, values = spoilt_fleet(FAULTS[4], 0, assets=20)
    together = log_of(np.r_[days, days], np.r_[values, 1000 * values])
    believed = judge_meters(replace(together, asset_class=np.arange(40) // 20)).believed
    assert believed[: values.size] == approx(judge_meters(log_of(days, values)).believed, nan_ok=True, rel=0)
