"""The SQL files that turn records into lives, each by itself: given these rows, expect those."""

import re
from datetime import date, datetime, timedelta

import pytest
from sql_files import declared

from pipelines.database import queries

START = datetime(2024, 1, 1)
DAY_0 = (START - datetime(1970, 1, 1)).days
ORIGIN = "load_id int = 1, sheet_id int = 0, line int = 2"
OBSERVED = f"""{ORIGIN}, component text = '', event text, indicator text, value double, scale_end int, date timestamp,
    until timestamp, meter double, failure_mode text, cost double, downtime double"""
METERS = "asset int = 1, date timestamp, meter double, origin int = 0, place int, verdict text"
REACH = """asset int = 1, mend_within_days double = 3, origin_at double = 0, origin_date timestamp, origin_known bool = true,
    active_at double, watched_from double = 0, watched_until double = 100, now double = 100, records_from_given bool = false"""
# The columns that the files read of each table. A row that leaves one out has its default, or else null.
TABLES = {
    "assets": """asset int = 1, asset_id text = 'A', asset_class text = 'pump', installed_on timestamp, site text,
        system_id text, in_register bool = true""",
    "changing_use": "asset int, season double[], dating_rate double",
    "class_settings": "asset_class text = 'pump', clock text, records_from timestamp, mend_within_days double, full_pace double",
    "classes": """asset_class text = 'pump', clock text = 'meter', records_from timestamp, records_from_given bool = false,
        mend_within_days double = 3, full_pace double""",
    "current_records": f"{OBSERVED}, kind text = 'events', asset_id text = 'A', value_unit text",
    "converted_records": f"{OBSERVED}, piece int = 0, kind text = 'events', asset_id text = 'A'",
    "restated_events": f"{ORIGIN}, piece int, asset_id text",
    "departures": "asset int, left_by text",
    "declared_components": "asset_class text = 'pump', component text, indicator text",
    "doubted_meters": """asset int = 1, asset_id text = 'A', date timestamp, logged double, believed double, counts bool = false, reason text,
        explanation text = 'why', origin int = 0, place int, problem text""",
    "declared_classes": "asset_class text",
    "groups": "asset_class text",
    "log_ends": "asset_class text = 'pump', logs_stale bool, ends_early bool, records_until timestamp, log_until timestamp",
    "second_orders": "asset_class text = 'pump', component text = '', origin int",
    "estimated": f"{ORIGIN}, asset int = 1, date timestamp, position double",
    "findings": "problem text, asset_class text, asset_id text, component text, detail text, effect text, records int, origin text",
    "homed": f"{OBSERVED}, asset int = 1, clock text = 'meter'",
    "lives": """life_id int, asset_id text = 'A', asset_class text = 'pump', component text = '', origin text = 'events',
        start_known bool = true, why_start_unknown text, entry_age double = 0, ended_by text, from_load int, from_sheet int,
        from_line int, age double, carried_age double = 0, group_id int, overhauled bool""",
    "logged_meters": f"{METERS}, new_meter bool = false",
    "meter_points": "asset int = 1, day double, position double",
    "meter_verdicts": "place int, believed double, chance_sound double, reason text, doubted_more double, doubted_less double",
    "meters": f"""{METERS}, position double, chance_sound double = 1, reason text, doubted_more double = 0,
        doubted_less double = 0""",
    "named_attributes": "name text",
    "observations": f"{OBSERVED}, asset int = 1",
    "parking": "asset int, spells double[][], parked_on date",
    "part_events": "part int = 1, event text, position double",
    "parts": "part int = 1, asset int = 1, component text = ''",
    "reach": REACH,
    "records": f"{ORIGIN}, kind text = 'assets', asset_id text = 'A', attributes map(text,text), asset_status text",
    "renewals": """part int = 1, number int, ends_at double, starts_at double, ends_on timestamp, starts_on timestamp,
        failed bool = false, installed bool = false, retired bool = false, start_known bool = true, failure_mode text,
        cost double, downtime double""",
    "sheets": "load_id int = 1, sheet_id int = 0",
    "timeline": f"{OBSERVED}, asset int = 1, position double",
    "value_verdicts": f"{ORIGIN}, piece int = 0, asset_id text = 'A', date timestamp, meter double, of_meter bool, verdict text",
    "usage": "asset int = 1, rate double, first_day double, last_day double, first_position double, last_position double",
}
ONE_ROW = "assets", "class_settings", "classes", "parts", "reach", "sheets"


def day(number):
    return START + timedelta(number)


def after(name, as_of=100, macros=(), **rows):
    """Run a file on these rows. Of the other tables that it reads, some have one row of defaults, and the rest none."""
    assert set(rows) <= declared(name)
    database = queries.connect()
    queries.set_variables(database, as_of=day(as_of).date(), today=date(2030, 1, 1), as_of_given=True)
    for source in {"lives/observations", *macros} - {name}:
        database.execute("".join(re.findall(r"(?ms)^create macro .*?;$", queries.statement(source))))
    for table in declared(name):
        database.execute(f"create table {table} ({TABLES[table].replace(' = ', ' default ')})")
        for row in rows.get(table, [{}] * (table in ONE_ROW)):
            given = f"({', '.join(row)}) values ({', '.join('?' * len(row))})" if row else "default values"
            database.execute(f"insert into {table} {given}", list(row.values()))
    queries.run(database, name)
    return lambda query=None: (database.execute(query) if query else database).fetchall()


def each(columns, *rows):
    return [dict(zip(columns.split(), row, strict=True)) for row in rows]


def test_observations_are_the_records_from_installation_to_the_as_of_date_in_one_spelling():
    records = each(
        "date meter component",
        *[(day(0), None, "seal"), (day(20), 200, "SEAL."), (day(30), None, "seal"), (day(101), 900, "seal")],
        *[(None, 150, None), (None, 800, None)],
    )
    found = after(
        "lives/observations",
        assets=[{"installed_on": day(10)}],
        current_records=records,
        converted_records=records,
    )
    assert found("select date, meter, component from observations order by all") == [
        (day(20), 200, "seal"), (day(30), None, "seal"), (None, 150, ""),
    ]  # fmt: skip
    assert found("select clock, records_from from classes") == [("meter", day(20))]


@pytest.mark.parametrize(
    ("first", "order"), [(0, [500, 600, 0, 7, 107]), (9000, [500, 600, 9000, 9007, 9107])]
)
def test_on_the_day_of_a_meter_change_the_old_meter_comes_first(first, order):
    read = [(day(10), first + 7, "meter"), (day(10), first, "meter_change"), (day(10), 600, "failure")]
    read += [
        (day(0), 500, None),
        (day(0), 500, None),
        (day(20), first + 107, None),
        (day(25), None, "failure"),
    ]
    found = after("lives/logged_meters", observations=each("date meter event", *read))
    assert found("select meter, new_meter from logged_meters order by place") == [
        (meter, meter == first) for meter in order
    ]


def test_a_meter_change_with_no_value_makes_the_next_reading_the_first():
    read = each(
        "date meter event",
        (day(0), 500, None),
        (day(5), None, "meter_change"),
        (day(9), 40, None),
        (day(19), 90, None),
    )
    assert after("lives/logged_meters", observations=read)(
        "select meter from logged_meters where new_meter"
    ) == [(40,)]


def test_the_model_sees_the_meters_that_are_not_struck_out():
    logged = each(
        "date meter place verdict",
        (day(2), 9, 1, "confirmed"),
        (day(1), 7, None, "struck"),
        (day(0), 5, 0, None),
    )
    found = after("lives/meter_log", logged_meters=logged, classes=[{"full_pace": 24}])
    assert found() == [(1, DAY_0, 5, False, False, 0, 24), (1, DAY_0 + 2, 9, False, True, 0, 24)]


def test_a_meter_keeps_its_logged_value_beside_the_believed_one():
    logged = each("meter place", (5, 0), (0, 1), (900, 2), (7, None))
    verdicts = each(
        "place believed chance_sound reason", (1, None, 0.01, "dropout"), (2, 15, 0.02, "replaced")
    )
    found = after("lives/meters", logged_meters=logged, meter_verdicts=verdicts)
    assert found("select meter, position, chance_sound, reason from meters order by place") == [
        (5, 5, 1, None), (0, None, 0.01, "dropout"), (900, 15, 0.02, "replaced"), (7, None, 0, "struck_out"),
    ]  # fmt: skip


def test_a_stray_meter_is_named_by_what_the_meter_showed_before_it():
    meters = each(
        "place date meter position reason",
        *[(0, day(0), 500, 500, None), (1, day(1), 10, 510, "replaced")],
        *[(2, day(2), 200, None, "stray"), (3, day(3), 3, None, "stray")],
    )
    found = after(
        "lives/doubted_meters", meters=meters, estimated=each("date position", (day(2), 520), (day(3), 530))
    )
    assert found("select logged, believed, problem from doubted_meters order by place") == [
        (10, 510, "meter_swapped"), (200, 520, "meter_jump"), (3, 530, "meter_backwards"),
    ]  # fmt: skip


def test_doubted_meters_in_a_row_are_one_finding_with_a_remedy():
    doubted = [
        {"place": at, "date": day(at), "logged": 0, "reason": "dropout", "problem": "meter_backwards"}
        for at in (1, 2, 5)
    ]
    found = after("quality/meters", doubted_meters=doubted, estimated=[{"position": None}, {"position": 3}])
    assert found("select problem, records from findings order by all") == [
        ("meter_backwards", 1),
        ("meter_backwards", 2),
        ("unplaced_record", 1),
    ]
    ((detail, effect),) = found("select detail, effect from findings where records = 2")
    assert (
        detail.startswith("The meter reads 0 on 2024-01-02") and "wearline confirm DIR A 2024-01-02" in effect
    )


def test_the_usage_rate_is_that_of_the_last_90_days_or_else_of_the_class():
    assets = each("asset installed_on", (1, day(-100)), (2, None))
    meters = each(
        "asset date position", (1, day(0), 100), (1, day(50), None), (1, day(100), 1100), (2, day(100), 7)
    )
    found = after("lives/usage", assets=assets, meters=meters)
    assert found("select day, position from meter_points where asset = 1 order by day") == [
        (DAY_0 - 100, 0),
        (DAY_0, 100),
        (DAY_0 + 100, 1100),
    ]
    assert found("select asset, rate from usage order by asset") == [(1, 10), (2, 10)]
    seasons = queries.statement("lives/seasons")
    assert found(f"{seasons} from changing_use") == []


def test_a_component_is_on_every_asset_and_takes_the_readings_that_name_none():
    seen = each(
        "asset component event indicator",
        (1, "seal", "failure", None),
        (2, "", None, "leak"),
        (2, "odometer", "meter_change", None),
    )
    found = after("lives/parts", assets=each("asset", (1,), (2,)), observations=seen)
    assert found("select asset, component from parts order by part") == [(1, "seal"), (2, "seal")]
    assert found("select component from homed where indicator = 'leak'") == [("seal",)]


def test_a_record_is_placed_by_its_believed_meter_or_else_by_its_date():
    homed = each(
        "line date meter",
        (1, day(0), 100),
        (2, day(5), 0),
        (3, day(10), 9200),
        (4, day(12), None),
        (5, None, 130),
    )
    found = after(
        "lives/timeline",
        macros=["lives/usage", "lives/parking"],
        homed=homed,
        observations=homed,
        meters=each(
            "date meter position doubted_more",
            (day(0), 100, 100, 0),
            (day(5), 0, None, 0),
            (day(10), 9200, 200, 9000),
        ),
        meter_points=each("day position", (DAY_0, 100), (DAY_0 + 10, 200)),
        usage=[{"rate": 10}],
    )
    assert found("select position from timeline order by line") == [(100,), (150,), (200,), (220,), (130,)]
    assert found("select now, now_date, usage_rate, doubted_use from reach") == [(220, day(12), 10, 9000)]


def test_a_failure_and_the_replacement_that_mends_it_are_one_renewal():
    events = [
        (0, "install"),
        (10, "failure"),
        (12, "replacement"),
        (20, "repair"),
        (25, "meter_change"),
        (30, "replacement"),
        (40, "retire"),
    ]
    timeline = [{"position": at, "date": day(at), "event": event} for at, event in events]
    found = after("lives/renewals", timeline=timeline)
    assert found("select number, ends_at, starts_at, failed, retired from renewals order by number") == [
        (1, 0, 0, False, False), (2, 10, 12, True, False), (3, 30, 30, False, False), (4, 40, 40, False, True),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("reach", "first"),
    [
        ({}, (True, 0)),
        ({"origin_known": False}, (False, 0)),
        ({"watched_from": 25, "records_from_given": True}, (True, 25)),
    ],
)
def test_lives_run_between_renewals_and_count_from_where_the_records_begin(reach, first):
    renewals = each("number ends_at starts_at failed", (1, 40, 42, True), (2, 70, 70, False))
    found = after("lives/logged_lives", renewals=renewals, reach=[reach])
    assert found("select age, ended_by, start_known, entry_age from logged_lives order by number") == [
        (40, "failure", *first), (28, "replacement", True, 0), (30, None, True, 0),
    ]  # fmt: skip


def test_a_lifes_own_attribute_outranks_the_last_register_that_fills_it():
    records = each(
        "kind line attributes",
        ("assets", 2, {"Make": "old", "duty": "wet", "colour": "red"}),
        ("assets", 3, {"make ": "new", "duty": ""}),
        ("lives", 4, {"make": "own"}),
    )
    lives = each("life_id from_load from_sheet from_line", (0, None, None, None), (1, 1, 0, 4))
    found = after(
        "lives/attributes", records=records, lives=lives, named_attributes=each("name", ("make",), ("duty",))
    )
    assert found("from attributes order by all") == [
        (0, "duty", "wet"),
        (0, "make", "new"),
        (1, "duty", "wet"),
        (1, "make", "own"),
    ]


def test_lives_that_do_not_add_up_are_counted_by_their_problem():
    unseen = {"start_known": False, "why_start_unknown": "first_seen", "entry_age": 5}
    found = after(
        "quality/lives",
        lives=[unseen, unseen, {"entry_age": 5}, {}],
        second_orders=each("origin", (1,), (2,), (3,)),
        log_ends=[{"logs_stale": True, "ends_early": False, "records_until": day(10)}],
        declared_classes=each("asset_class", ("pump",), ("pupm",)),
        groups=[{"asset_class": "pump"}],
    )
    assert found("select problem, asset_class, records from findings order by problem") == [
        ("records_begin_late", "pump", 1), ("second_work_order", "pump", 3), ("stale_logs", "pump", None),
        ("unknown_start", "pump", 2), ("unused_settings", "pupm", None),
    ]  # fmt: skip
    assert "90 days before" in found("select detail from findings where problem = 'stale_logs'")[0][0]
