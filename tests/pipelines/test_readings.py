"""Readings as they are placed in lives: bounds, surveys and new parts. Doubts about values are in test_doubts.py."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from cases import Cases
from fleet import COSTS, Fleet, dated, wear_logs

HEAD = 'as_of = "latest"\ndefault_class = "fan"\n' + COSTS


def weekly(values, asset="A", start="2025-01-01"):
    """A tuple holds the values of one day."""
    days = pd.date_range(start, periods=len(values), freq="7D")
    log = pd.DataFrame(
        {"asset_id": asset, "date": days, "indicator": "x", "value": pd.Series(values, dtype=object)}
    )
    return log.explode("value")


def surveys(minutes):
    log = weekly([(12 - 0.1 * week, 11.9 - week, 11.8 - 2 * week) for week in range(5)])
    return log.assign(
        date=log.date + pd.to_timedelta(minutes * log.groupby("date").cumcount(), "min").to_numpy()
    )


SURVEYS = list(product(["", "threshold = 5", 'direction = "falling"'], [0, 7]))
STREAM = [2] * 2045 + [9] * 3
# What is read on the day of a renewal, the last reading of the old part, and the first of the new.
AT_A_RENEWAL = [(1, 80, 1), (99, 99, 20), ((99, 1), 99, 1), (76, 76, 20), ((98, 100), 99, 20)]
WAYS, TIMES = [1, -1], ["", " 14:00"]
SURVEYS_AT_A_RENEWAL = [
    ((11.6, 8, 4), [[4], []]),
    ((12.1, 12, 12.2), [[6], [12]]),
    ((11.6, 8, 4, 12.1, 12, 12.2), [[4], [12]]),
]


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    cases = Cases(tmp_path_factory.mktemp("readings"), HEAD)

    def add(name, log, given="", events=None):
        renewals = ["asset_id,date,event\n" + events] if events else []
        cases.add(name, log, *renewals, settings=given and f"indicators.x.{given}\n")

    for given, minutes in SURVEYS:
        add(f"survey {given} {minutes}", surveys(minutes), given)
    add("pair", weekly([1, 2, 3, (4, 8), (6, ">9")]), "threshold = 7")
    times = pd.date_range("2025-01-01", periods=len(STREAM), freq="10min")
    add(
        "stream",
        pd.DataFrame({"asset_id": "A", "date": times, "indicator": "x", "value": STREAM}),
        "threshold = 7",
    )
    for (on_the_day, *_), way, time in product(AT_A_RENEWAL, WAYS, TIMES):
        log = weekly([20, 40, 60, 80, on_the_day, 20, 40], start="2025-01-08")
        log["value"] = 200 + way * log.value
        add(
            f"renewal {on_the_day} {way}{time}",
            log,
            events=f"A,2025-01-01,install\nA,2025-02-05{time},failure",
        )
    for on_the_day, _ in SURVEYS_AT_A_RENEWAL:
        log = weekly([(12, 11.9, 12.1), (11.9, 11, 10), (11.8, 10, 8), (11.7, 9, 6), on_the_day])
        add(f"surveyed {on_the_day}", log, "threshold = 5", "A,2025-01-01,install\nA,2025-01-29,replacement")
    return cases.read()


def seen(fleet, columns="value"):
    rows = fleet.rows(f"select {columns} from readings order by life_id, age")
    return [row if len(row) > 1 else row[0] for row in rows]


def problems(fleet):
    ours = {"two_values", "several_spots", "bad_cell"}
    return {row[0] for row in fleet.rows("select problem from data_quality")} & ours


def test_a_bound_is_a_reading(tmp_path):
    log = weekly(["<5", "\u2264 4,5", "<= -2", "7", ">=50", "\u226560", "> 1.000,5", ">"])
    fleet = Fleet(tmp_path, HEAD).drop("readings.csv", log).read()
    assert seen(fleet, "value, worst, scale_end") == [
        (5, None, -1), (4.5, None, -1), (-2, None, -1), (7, None, 0), (50, None, 1), (60, None, 1), (1000.5, None, 1),
    ]  # fmt: skip
    assert fleet.one("select line from rejected_rows") == 9
    assert not problems(fleet)


def test_a_wide_row_keeps_its_bounds_and_a_negative_factor_turns_them(tmp_path):
    source = '[[sources]]\nfiles = "*"\nvalue_factor = -1\nindicators = { a = "a", b = "b" }'
    fleet = Fleet(tmp_path, HEAD + source).drop("lab.csv", "asset_id,meter,a,b\nA,1,>50,lost").read()
    assert seen(fleet, "value, scale_end") == [(-50, -1)]
    assert "'lost'" in fleet.one("select reason from rejected_rows")


@pytest.mark.parametrize(("given", "minutes"), SURVEYS)
def test_a_survey_shows_its_worst_spot(cases, given, minutes):
    fleet = cases[f"survey {given} {minutes}"]
    assert seen(fleet) == pytest.approx([11.8, 9.8, 7.8, 5.8, 3.8])
    assert problems(fleet) == {"several_spots"}


def test_an_occasional_pair_meets_midway_and_keeps_its_worst(cases):
    fleet = cases["pair"]
    assert seen(fleet, "value, worst, scale_end")[2:] == [(3, None, 0), (6, 8, 0), (7.5, 9, 1)]
    assert problems(fleet) == {"two_values"}


def test_a_stream_keeps_every_reading(cases):
    assert seen(cases["stream"]) == STREAM


@pytest.mark.parametrize(("on_the_day", "old", "new"), AT_A_RENEWAL)
@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("time", TIMES)
def test_a_reading_at_a_renewal_goes_to_its_own_part(cases, on_the_day, old, new, way, time):
    fleet = cases[f"renewal {on_the_day} {way}{time}"]
    ends = fleet.rows(
        "select arg_min(value, age), arg_max(value, age) from readings group by life_id order by life_id"
    )
    assert (ends[0][1], ends[1][0]) == (200 + way * old, 200 + way * new)


@pytest.mark.parametrize(("on_the_day", "lives"), SURVEYS_AT_A_RENEWAL)
def test_a_survey_at_a_renewal_is_not_split_by_its_sound_spots(cases, on_the_day, lives):
    fleet = cases[f"surveyed {on_the_day}"]
    last = dict(fleet.rows("select life_id, [arg_max(value, age)] from readings group by life_id"))
    assert [
        last.get(life, []) for (life,) in fleet.rows("select life_id from lives order by life_id")
    ] == lives


def test_new_parts_read_when_fitted_leave_the_estimated_threshold_alone(tmp_path):
    events, readings = wear_logs(20, 1, lives=3)
    fitted = events.drop(columns="event").assign(
        indicator="wear", value=np.random.default_rng(1).normal(0, 0.5, 60)
    )
    installs = events.drop_duplicates("asset_id").assign(meter=0, event="install")
    fleet = Fleet(tmp_path, HEAD).drop("events.csv", dated(pd.concat([installs, events])))
    fleet.drop("readings.csv", dated(pd.concat([readings, fitted]))).advise()
    assert fleet.one("select count(*) from readings where age = 0") == 60
    assert fleet.one("select median(threshold) from wiener_fits") == pytest.approx(100, abs=3)
