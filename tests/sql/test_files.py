"""SQL files by themselves: given these rows, expect those."""

import json
import re
from datetime import date

import pandas as pd
import pytest
from sql_files import NAMES, declared, given

from pipelines.database import queries


def rows(database, name, query=None):
    return (
        queries.run(database, name).execute(query).fetchall()
        if query
        else queries.run(database, name).fetchall()
    )


# DuckDB shows its syntax tree for a query alone, so other statements are put as the queries that they hold.
AS_QUERY = {
    r"create (?:or replace )?(?:temp )?(?:table|view) (?P<made>[\w.]+) as\b(.*)": r"\2",
    r"create (?:or replace )?(?:temp )?table (?P<made>[\w.]+) \(.*": "select 1",
    r"create (?:or replace )?(?:temp )?macro \w+\(.*?\) as\b(.*)": r"select \1",
    r"create type \w+ as enum (.*)": r"\1",
    r"set variable \w+ =(.*)": r"select \1",
    r"insert into ([\w.]+)(?: by name)?(.*)": r"from \1, (\2\n)",
    r"update ([\w.]+)(?: as \w+)?\s+set\b(.*)": r"from \1, (select \2\n)",
    r"delete from ([\w.]+)(?: as \w+)?\s+using\b(.*)": r"from \1, \2",
    r"delete (from .*)": r"\1",
    r"(?:drop|create schema) .*": "select 1",
    r"(.*)": r"\1",
}


def nodes(tree):
    if isinstance(tree, dict):
        yield tree
    for branch in tree.values() if isinstance(tree, dict) else tree if isinstance(tree, list) else ():
        yield from nodes(branch)


def parsed_reads(database, text):
    """The tables that DuckDB's parser finds in these statements, less those that they make."""
    read, made = set(), set()
    for statement in database.extract_statements(text):
        bare = re.sub(r"^(\s|--.*)*|;\s*$", "", statement.query)
        match, form = next(
            (m, form) for each, form in AS_QUERY.items() if (m := re.fullmatch(each, bare, re.S))
        )
        made.add(match.groupdict().get("made"))
        tree = json.loads(
            database.execute("select json_serialize_sql(?)", [match.expand(form)]).fetchone()[0]
        )
        assert not tree["error"], (bare, tree)
        found = list(nodes(tree))
        tables = (node for node in found if node.get("type") == "BASE_TABLE")
        named = {
            ".".join(filter(None, (each["catalog_name"], each["schema_name"], each["table_name"])))
            for each in tables
        }
        read |= (
            named
            - made
            - {entry["key"] for node in found for entry in node.get("cte_map", {}).get("map", ())}
        )
    return read


def test_each_file_says_what_duckdb_finds_that_it_reads():
    database = queries.connect()
    nested = "create table a as with b as (from c) from b join d.e using (f); delete from a using g where h in (from i)"
    assert parsed_reads(database, nested) == {"c", "d.e", "g", "i"}
    found = {name: parsed_reads(database, queries.statement(name)) for name in NAMES}
    assert {name: declared(name) ^ found[name] for name in NAMES if declared(name) != found[name]} == {}, (
        "Run `make tables`."
    )


def test_no_file_deletes_from_or_updates_a_table_that_it_did_not_make():
    altered = {
        name: re.findall(r"(?m)^\s*(?:delete from|update) ([\w.]+)", queries.statement(name))
        for name in NAMES
    }
    assert "observations" in altered["lives/observations"]
    assert [name for name in NAMES if declared(name) & set(altered[name])] == []


def test_of_two_stored_decisions_the_later_stands_and_none_from_the_future():
    days = [date(2024, 1, day) for day in (1, 5, 9, 9, 2)]
    stored = {"key": [1, 1, 1, 2, 3], "as_of": days, "run_id": [4, 2, 1, 1, 3]}
    database = given("records/standing_decisions", {"as_of": date(2024, 1, 6)}, decisions=stored)
    standing = rows(
        database, "records/standing_decisions", "select key, as_of from standing_decisions order by key"
    )
    assert standing == [(1, date(2024, 1, 5)), (3, date(2024, 1, 2))]


@pytest.mark.parametrize(
    ("earlier", "is_issued"),
    [
        ({}, False),
        ({"action": "replace"}, True),
        ({"life_number": 0}, True),
        ({"due_date": pd.Timestamp("2024-02-02")}, True),
        ({"due_now": True}, True),
        ({"job_id": "W0"}, True),
        ({"has_failed": True}, True),
        ({"due_age": 99.0}, False),  # the date is the same
    ],
)
def test_a_recommendation_is_issued_only_if_it_has_changed(earlier, is_issued):
    said = {
        "action": "inspect",
        "policy": "kc",
        "due_now": False,
        "due_date": pd.Timestamp("2024-02-01"),
        "due_age": 50.0,
        "age": 20.0,
        "has_failed": False,
    }
    rest = dict.fromkeys(["k_c", "rul_p05", "rul_p50", "rul_p95", "risk_before_due", "reason"], 0)
    database = given(
        "records/issued",
        {"run_id": 2, "as_of": date(2024, 1, 2)},
        advice=[said | rest | {"life_id": 0}],
        lives=[
            {
                "life_id": 0,
                "asset_id": "A",
                "component": "seal",
                "asset_class": "pump",
                "number": 1,
                "start_at": 0,
            }
        ],
        jobs=[{"life_id": 0, "job_id": "W1", "turn": "0"}],
        history=[
            said
            | {"job_id": "W1", "asset_id": "A", "component": "seal", "life_number": 1, "run_id": 1}
            | earlier
        ],
    )
    assert rows(database, "records/issued", "select count(*) from issued") == [(is_issued,)]


def test_a_repair_belongs_to_the_life_that_was_running():
    lives = {
        "life_id": [0, 1],
        "part": 1,
        "number": [1, 2],
        "origin": "events",
        "start_at": [0, 100],
        "ends_at": [100, 150],
        "carried_age": [0, 500],
    }
    events = {"part": 1, "position": [40, 100, 130, 170], "event": ["repair", "failure", "service", "repair"]}
    events |= dict.fromkeys(["date", "failure_mode", "cost", "downtime"], 0)
    heirs = {"life_id": [0], "heir_id": 7, "until_age": 50}
    database = given("lives/work_done", lives=lives, part_events=events, heirs=heirs)
    done = rows(database, "lives/work_done", "select life_id, age, event from work_done order by all")
    assert done == [(0, 40, "repair"), (1, 530, "service")]
    assert database.execute("select life_id, age from whole_work order by all").fetchall() == [
        (1, 530),
        (7, 40),
    ]


def test_due_soon_is_work_due_now_or_within_30_days_of_the_last_published_run():
    said = {
        "asset_id": list("ABCD"),
        "due_date": pd.to_datetime([None, "2024-01-31", "2024-02-01", None]),
        "due_now": [True, False, False, False],
    }
    said |= dict.fromkeys(
        ["component", "asset_class", "site", "action", "risk_before_due", "cost_of_delay", "reason"], 0
    )
    runs = "from (values (1, date '2024-06-01'), (2, date '2024-01-01'), (null, date '2025-01-01')) as runs(run_id, as_of)"
    assert [
        row[0] for row in rows(given("views/due_soon", recommendations=said, runs=runs), "views/due_soon")
    ] == ["A", "B"]
