"""The SQL files that place and sum up readings: given these rows, expect those."""

import re

import numpy as np
import pandas as pd
import pytest
from sql_files import NAMES, given

from pipelines.database import queries

LIVES = "select life_id, 0 as group_id, if(life_id = 0, 'failure', null) as ended_by, 0 as carried_age from range(6) as lives(life_id)"
ONE_PART = {"parts": {"part": [1], "asset": 7, "component": ""}, "reach": {"asset": [7], "clock": "meter"}}
NO_HEIRS = "select 0 as life_id, 0 as heir_id, 0 as carried_age, 0 as until_age where false"
NOTHING = "select 0 as group_id, '' as name, null::text as direction, null::double as threshold, null::double as start, false as by_asset where false"


def readings(*rows, columns="life_id, age, value"):
    """The columns that are not named have their usual values."""
    usual = {
        "indicator": "'x'",
        "scale_end": "null::tinyint",
        "verdict": "null::text",
        "date": "null::timestamp",
    }
    usual |= {"at_renewal": "false", "is_alone": "false"}
    usual |= {"load_id": "1", "sheet_id": "0", "line": "row_number() over () + 1"}
    others = ", ".join(
        f"{value} as {name}" for name, value in usual.items() if name not in columns.split(", ")
    )
    values = ", ".join(map(str, rows)).replace("None", "null")
    return f"select * replace (value::double as value, age::double as age), {others} from (values {values}) as made({columns})"


def result(name, query, variables=None, **tables):
    return queries.run(given(name, variables, **tables), name).execute(query).fetchall()


def with_levels(name, **tables):
    database = given(name, **tables)
    database.execute(re.search(r"create macro level_of.*", queries.statement("lives/readings"))[0])
    return queries.run(database, name)


@pytest.mark.parametrize("name", [name for name in NAMES if name.startswith(("lives/", "quality/"))])
def test_no_file_deletes_from_or_updates_a_table_of_readings(name):
    assert not re.search(r"\b(delete from|update) (\w*readings|moments)\b", queries.statement(name))


def test_a_reading_is_placed_by_its_position_and_one_at_a_renewal_in_the_life_that_ends():
    lives = """select *, 1 as part, life_id + 1 as number, 'events' as origin, null::timestamp as started_on, 0 as carried_age
        from (values (0, 10, 100, 90, 'failure'), (1, 100, 150, 50, 'retire')) as lives(life_id, start_at, ends_at, age, ended_by)"""
    made = readings(*[(position, position) for position in (5, 40, 100, 120, 160)], columns="age, value")
    placed = result(
        "lives/readings",
        "select value, life_id, if(life_id is null, null, age), at_renewal from placed_readings order by value",
        lives=lives,
        **ONE_PART,
        timeline=f"select * exclude (age, at_renewal), age as position, 7 as asset, '' as component from ({made})",
    )
    assert placed == [
        (5, None, None, False),
        (40, 0, 30, False),
        (100, 0, 90, True),
        (120, 1, 20, False),
        (160, None, None, False),
    ]


@pytest.mark.parametrize("count", [1, 8, 9, 200])
def test_readings_find_their_lives_however_many_and_uneven_those_are(count):
    rng = np.random.default_rng(count)
    starts = np.cumsum(rng.lognormal(0, 3, count))
    at = np.r_[starts, np.nextafter(starts, 0), rng.uniform(0, 2 * starts[-1], 300)]
    lives = {
        "life_id": range(count),
        "number": range(count),
        "start_at": starts,
        "part": 1,
        "origin": "events",
    }
    lives |= {
        "started_on": pd.NaT,
        "ends_at": np.inf,
        "age": np.inf,
        "carried_age": 0,
        "ended_by": "suspension",
    }
    made = {
        "line": range(len(at)),
        "position": at,
        "asset": 7,
        "component": "",
        "indicator": "x",
        "date": pd.NaT,
    }
    placed = result(
        "lives/readings",
        "select coalesce(life_id, -1) from placed_readings order by line",
        lives=lives,
        **ONE_PART,
        timeline=made | dict.fromkeys(["load_id", "sheet_id", "value", "scale_end", "verdict"], 0),
    )
    assert [life for (life,) in placed] == (np.searchsorted(starts, at, "right") - 1).tolist()


@pytest.mark.parametrize(("days_apart", "ages"), [(7, 3), (1 / 24, 6)])
def test_spots_read_in_turn_are_one_visit_but_a_sensor_is_not(days_apart, ages):
    at = [visit * days_apart + minutes / 1440 for visit in range(3) for minutes in (0, 10)]
    made = pd.DataFrame({"life_id": 0, "indicator": "x", "age": at, "date": pd.to_datetime(at, unit="D")})
    found = result(
        "lives/visits",
        "select count(*), count(distinct age), count(*) filter (is_alone) from visited_readings",
        lives=LIVES,
        placed_readings=made,
    )
    assert found == [(6, ages, 6 if ages == 6 else 0)]


@pytest.mark.parametrize(
    ("settings", "direction"),
    [
        (NOTHING, 1),
        (
            "select 0 as group_id, 'x' as name, null::text as direction, 2 as threshold, null::double as start, false as by_asset",
            -1,
        ),
    ],
)
def test_the_direction_is_stated_or_else_one_bad_gauge_cannot_turn_it(settings, direction):
    made = [(life, age, 10 + 2 * age + age % 2) for life in range(5) for age in range(5)]
    made += [(5, age, value) for age, value in enumerate([10, 12, 14, -9999, -9999])]
    database = with_levels(
        "lives/indicators",
        lives=LIVES,
        visited_readings=readings(*made),
        indicator_settings=settings,
        condition_settings=NOTHING,
    )
    assert database.execute("select new_level, worn_level, direction from indicators").fetchall() == [
        (10, 18, direction)
    ]


@pytest.mark.parametrize(
    ("values", "placed"), [([2], [(1, 0, 2)]), ([95], [(0, 90, 95)]), ([95, 2], [(0, 90, 95), (1, 0, 2)])]
)
@pytest.mark.parametrize("has_conditions", [False, True])
def test_a_value_at_a_renewal_that_reads_as_new_is_the_new_parts(values, placed, has_conditions):
    if has_conditions:  # it may only have been read under a light load
        placed = [(0, 90, value) for value in sorted(values)]
    made = [(0, 70, 80, False), *[(0, 90, value, True) for value in values]]
    database = with_levels(
        "lives/new_parts",
        heirs=NO_HEIRS,
        refit_readings="select 0 as life_id, '' as indicator, 0 as value, true as is_incoming where false",
        condition_settings={"group_id": [0 if has_conditions else 1], "name": "load"},
        lives=LIVES,
        visited_readings=readings(*made, columns="life_id, age, value, at_renewal"),
        indicators=[
            {
                "group_id": 0,
                "indicator": "x",
                "direction": 1,
                "new_level": 0,
                "worn_level": 90,
                "noise": 2,
                "by_asset": False,
            }
        ],
    )
    assert database.execute("select life_id, age, value from life_readings order by all").fetchall() == [
        (0, 70, 80),
        *placed,
    ]


def test_each_moment_gives_one_reading_and_struck_values_count_only_alone():
    made = [(0, age, value, None, None) for age in (1, 2, 3) for value in (age, 10 * age)]  # a survey
    made += [(1, 1, 4, None, None), (1, 1, 8, None, None), (1, 2, 20, -1, None), (1, 3, 5, None, "confirmed")]
    made += [(1, 4, 6, None, None), (1, 4, 600, None, "struck"), (1, 5, 700, None, "struck")]
    database = with_levels(
        "lives/surveys",
        lives=LIVES,
        life_readings=readings(*made, columns="life_id, age, value, scale_end, verdict"),
        indicators=[{"group_id": 0, "indicator": "x", "direction": 1}],
    )
    database.execute("create table whole_work as select 1 as life_id, 3.5::double as age, 'service' as event")
    queries.set_variables(database, has_services=True)
    query = f"select life_id, age, value, worst, scale_end, verdict, since_service from ({queries.statement('lives/paths')})"
    assert database.execute(query).fetchall() == [
        *[(0, age, 10 * age, None, 0, 0, None) for age in (1, 2, 3)],
        (1, 1, 6, 8, 0, 0, None),
        (1, 2, 20, None, -1, 0, None),
        (1, 3, 5, None, 0, 1, None),
        (1, 4, 6, None, 0, 0, 0.5),
        (1, 5, 700, None, 0, -1, 1.5),
    ]


def test_doubts_are_gathered_by_fault_and_point_to_their_first_row():
    origins = [(3 << 43) + (2 << 32) + line for line in (7, 8, 9, 10)]
    about = {"life_id": 0, "indicator": "x", "age": [1.0, 2, 3, 4]}
    found = result(
        "quality/doubts",
        "select problem, asset_id, detail, records, origin from doubt_findings",
        sorted_readings=about | {"value": [5.0, -999, -999, 70], "date": pd.Timestamp(0), "origin": origins},
        whereabouts="select 1 as life_id, 1 as made_in, false as is_copy, (0, current_date) as after, after as until",
        judged_readings=about
        | {
            "reason": [None, "placeholder", "placeholder", "struck_out"],
            "explanation": "a code",
            "remedy": "look",
        }
        | {"chance_sound": 0, "believed": 6},
        lives=[{"life_id": 0, "asset_class": "pump", "asset_id": "A", "component": ""}],
    )
    assert found == [
        ("placeholder", "A", "x reads -999 at age 2, a code. If it goes on, look.", 2, (3, 2, 8))
    ]
