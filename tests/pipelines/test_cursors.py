"""A cursor reads little, and passes no row."""

import json
import random
from datetime import date, datetime, timedelta

import pytest
import sqlalchemy as sa
from fleet import Fleet
from postgres import postgres_server
from servers import mariadb_server
from sqlalchemy.dialects import mssql
from taking import PUMPS, entry, rows_read, take

from pipelines.cli.check import check_inbox
from pipelines.ingest.sources.engines import whereabouts
from pipelines.ingest.sources.wrapping import Query
from pipelines.settings.fleet import fingerprint
from pipelines.settings.sources import Source

ORDERS = "select * from orders"
DAY = date(2024, 1, 1)


@pytest.fixture(scope="module")
def postgresql():
    with postgres_server() as url:
        yield url


@pytest.fixture(scope="module")
def mariadb():
    with mariadb_server() as url:
        yield url


class Plant:
    """A table of orders, and a workspace that reads it."""

    def __init__(self, root, url, kind, query=ORDERS, **settings):
        self.engine = sa.create_engine(url, poolclass=sa.NullPool)
        self.fleet = Fleet(
            root, PUMPS + entry(name="orders", url=url, query=query, cursor="changed", **settings)
        )
        self.run("drop table if exists orders")
        self.run(
            f"create table orders (record_id text, asset_id text, date text, event text, changed {kind})"
        )

    def run(self, statement, rows=None):
        with self.engine.begin() as connection:
            connection.execute(sa.text(statement), rows)

    def add(self, day="2024-02-01", **changed):
        rows = [{"id": key, "day": day, "changed": value} for key, value in changed.items()]
        self.run("delete from orders where record_id = :id", rows)
        self.run("insert into orders values (:id, 'P1', :day, 'failure', :changed)", rows)
        return self

    def night(self):
        """The ids that were read."""
        self.intake = take(self.fleet)
        self.problems = [finding["problem"] for finding in self.intake.findings]
        return {row[0] for row in rows_read(self.fleet, self.intake)}


@pytest.fixture
def plant(request, tmp_path):
    def make(server, kind, query=ORDERS, **settings):
        url = f"sqlite:///{tmp_path}/plant.db" if server == "sqlite" else request.getfixturevalue(server)
        return Plant(tmp_path, url, kind, query, **settings)

    return make


def compact(step):
    return f"{DAY + timedelta(step):%Y%m%d}"


# The server, the column's type, its value at each step, one that stands for "never", and an absurd one.
FORMS = {
    "sequence": ("postgresql", "bigint", lambda step: 500 + step, 0, 9_999_999),
    "day as a number": ("sqlite", "integer", lambda step: int(compact(step)), 0, 20620203),
    "moment as a number": (
        "postgresql",
        "numeric(15)",
        lambda step: int(compact(step) + "093000"),
        0,
        10**14,
    ),
    "SAP": ("postgresql", "char(8)", compact, "00000000", "99991231"),
    "ROWSTAMP": ("mariadb", "varchar(40)", lambda step: str(994 + step), "", "88888888"),
    "padded": ("postgresql", "text", lambda step: f"{994 + step:08}", None, "n/a"),
    "rowversion": ("mariadb", "binary(8)", lambda step: (250 + step).to_bytes(8), None, b"\xff" * 8),
    "zero date": ("mariadb", "datetime", lambda step: DAY + timedelta(step), "0000-00-00", "2205-01-01"),
    "year 1900": ("postgresql", "timestamp", lambda step: DAY + timedelta(step), "1900-01-01", "9999-12-31"),
    "text": ("sqlite", "text", lambda step: f"{DAY + timedelta(step)} 14:00", "", "TBA"),
    "seconds": ("sqlite", "real", lambda step: 1.7e9 + 3600.5 * step, None, 1.7e12),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_only_what_is_new_though_one_value_is_absurd(plant, form):
    server, kind, at, never, absurd = FORMS[form]
    orders = plant(server, kind).add(**{f"W{step}": at(step) for step in range(5)}, ODD=absurd)
    assert len(orders.night()) == 6 and not orders.intake.refused
    orders.add(W5=at(5), W6=at(6), W0=at(7), NEW=never)
    assert orders.night() - {"ODD"} == {"W4", "W5", "W6", "W0", "NEW"}
    assert not orders.night() and not orders.night()
    assert orders.add(W8=at(8)).night() - {"ODD"} == {"W0", "W8", "NEW"}
    assert not orders.problems and not orders.intake.refused


@pytest.mark.parametrize("seed", range(4))
def test_no_new_row_is_passed_whatever_its_cursor_holds(plant, seed):
    draw, now = random.Random(seed), 1000
    orders, written, read = plant("sqlite", "integer"), set(), set()
    for night in range(6):
        values = {}
        for row in range(draw.choice([1, 3, 150])):
            now += draw.choice([1, 1, 2, 40, 5000])
            values[f"W{night}_{row}"] = draw.choices(
                [now, now * 10, now + 30, now // 2, -1, None], [90, 3, 3, 2, 1, 1]
            )[0]
        written |= set(values)
        read |= orders.add(**values).night()
        assert read == written


def test_a_new_run_of_numbers_is_believed_once_it_is_long(plant):
    orders = plant("sqlite", "integer").add(A=1, B=2, C=3)
    orders.night()
    orders.add(**{f"W{step}": 5_000_000 + step for step in range(120)}).night()
    assert orders.add(D=5_000_120).night() == {"W119", "D"}


def test_rows_behind_the_cursor_are_read_and_reported(plant):
    orders = plant("sqlite", "text").add(A="2024-01-01", B="2024-03-01")
    orders.night()
    assert orders.add(LATE="2024-02-01").night() == {"A", "B", "LATE"}
    assert orders.problems == ["rows_behind_cursor"]
    assert orders.add(C="2024-03-02").night() == {"B", "C"} and not orders.problems


def test_a_cursor_belongs_to_one_database(plant, tmp_path):
    copy = plant("sqlite", "text").add(A="2024-01-01", B="2024-03-01")
    copy.night()
    live = Plant(tmp_path, f"sqlite:///{tmp_path}/live.db", "text").add(OLD="2024-01-01", B="2024-03-01")
    assert live.night() == {"OLD", "B"} and not live.problems


@pytest.mark.parametrize(
    ("url", "is_same"),
    [
        ("postgresql+psycopg2://me:new@db.test/plant?connect_timeout=5&sslpassword=x", True),
        ("postgresql://me:old@db.test/copy", False),
        ("postgresql://me:old@db.test:5433/plant", False),
        ("postgresql://you:old@db.test/plant", False),
        ("postgresql://me:old@db.test/plant?options=-csearch_path%3Dtest", False),
    ],
)
def test_a_new_password_is_no_new_database(url, is_same):
    def place(url):
        return whereabouts(Source(name="a", url=url, query="q"))

    assert (place(url) == place("postgresql://me:old@db.test/plant")) == is_same
    assert "hush" not in place("mssql+pyodbc:///?odbc_connect=Server%3Da%3BPWD%3D{x%3Bhush}%3BUID%3Dme")


def test_refused_rows_are_asked_for_again_and_their_warning_stands(plant):
    orders = plant("sqlite", "integer").add(A=1, B=2, C=3)
    orders.night()
    orders.add("03/04/2024", D=4).night()
    for night in {}, {"E": 5}, {}:
        (orders.add(**night) if night else orders).night()
        assert "03/04/2024" in orders.intake.refused["orders"]
    assert orders.add("2024-04-03", D=4).night() == {"C", "D", "E"} and not orders.intake.refused
    assert orders.add(F=6).night() == {"E", "F"} and not orders.intake.refused


@pytest.mark.parametrize(
    ("kind", "values", "form", "reached", "read"),
    [
        ("text", ["2024-01-01", "2024-01-02", "2024-01-03", "2024-01-04"], "text", "2024-01-03", {"C", "D"}),
        ("integer", [1, 2, 3, 4], "number", "3", {"C", "D"}),
        ("integer", [20240101, 20240102, 20240103, 20240104], "number", "20240103", {"C", "D"}),
        ("integer", [1, 2, 30000, 4], "number", "30000", {"A", "B", "C", "D"}),
    ],
)
def test_the_bookmark_of_an_earlier_release_holds_unless_it_was_carried_off(
    plant, kind, values, form, reached, read
):
    orders = plant("sqlite", kind).add(**dict(zip("ABC", values, strict=False)))
    orders.night()
    manifest = json.loads((path := orders.fleet.root / "store/manifest.json").read_text())
    old = {"asked": fingerprint(ORDERS, "changed"), "form": form, "reached": reached, "excerpt": False}
    manifest["loads"][0]["bookmark"] = old
    path.write_text(json.dumps(manifest))
    assert orders.add(D=values[3]).night() == read
    # A day moves on at once. A number waits until a third value shows what step is usual, or stays below the gap.
    moved_to = {"2024-01-03": "2024-01-04", "20240103": "2024-01-04", "3": "3", "30000": "4"}
    assert orders.intake.manifest.loads[-1].bookmark.reached == moved_to[reached]


QUERIES = [
    "select * from orders; -- every order",
    "/* all */ select * from orders where asset_id <> ';--)' and asset_id not like '%:x' order by changed /* ) */ ;",
    "with done as (select * from orders), kept as (select * from done) select * from kept order by record_id",
    "select orders.*, other.event as note, orders.date as note from orders join orders other using (record_id)",
    "with o as (select * from orders) select o.*, 1 as x, 2 as x from o -- twice",
]


@pytest.mark.parametrize("server", ["sqlite", "postgresql", "mariadb"])
@pytest.mark.parametrize("query", QUERIES)
def test_the_second_night_filters_any_query_and_keeps_its_header(plant, server, query):
    orders = plant(server, "integer", query).add(A=1, B=2, C=3)
    orders.night()
    assert orders.add(D=4).night() == {"C", "D"} and not orders.problems
    first, second = (load.tables[0].header for load in orders.intake.manifest.loads)
    assert first == second


def test_check_tries_the_second_night_and_a_query_that_cannot_be_filtered_is_read_whole(plant, capsys):
    orders = plant("mariadb", "integer", "select *, 1 as x, 2 as x from orders limit 99 # all").add(
        A=1, B=2, C=3
    )
    assert check_inbox(orders.fleet.root) == 0 and "will not filter" in capsys.readouterr().out
    orders.night()
    assert orders.add(D=4).night() == set("ABCD") and orders.problems == ["cursor_unused"]


@pytest.mark.parametrize(
    ("query", "sent"),
    [
        (
            ";WITH [a(] AS (SELECT TOP 5 * FROM t ORDER BY x) SELECT * FROM [a(] ORDER BY [order] DESC -- last",
            "WITH [a(] AS (SELECT TOP 5 * FROM t ORDER BY x) SELECT * FROM (SELECT * FROM [a(])",
        ),
        ("SELECT TOP (9) x FROM t ORDER BY x;", "SELECT * FROM (SELECT TOP (9) x FROM t ORDER BY x)"),
        (
            "SELECT rank() OVER (ORDER BY x) r FROM t",
            "SELECT * FROM (SELECT rank() OVER (ORDER BY x) r FROM t)",
        ),
    ],
)
def test_sql_server_gets_no_with_and_no_bare_order_in_brackets(query, sent):
    statement = Query.of(query, "mssql").select("*", sa.column("x").is_(None))
    assert (
        " ".join(str(statement.compile(dialect=mssql.dialect())).split())
        == f"{sent} wearline_rows WHERE x IS NULL"
    )


def test_a_change_of_the_sessions_zone_moves_doubles_and_hides_nothing(postgresql, tmp_path, monkeypatch):
    pytest.importorskip("psycopg2")
    query = "select 'P1' as asset_id, changed as date, 'wear' as indicator, length(record_id) as value, changed from orders"
    url = postgresql.replace("psycopg", "psycopg2")
    orders = Plant(tmp_path, url, "timestamptz", query).add(A="2024-06-01 10:00Z", BB="2024-06-09 16:00Z")
    monkeypatch.setenv("PGTZ", "Asia/Tokyo")
    orders.night()
    monkeypatch.setenv("PGTZ", "America/Los_Angeles")
    assert not orders.night()
    orders.add(CCC="2024-06-09 17:00Z").night()
    assert not orders.problems
    assert orders.fleet.read().rows("select date, value from readings order by date") == [
        (datetime(2024, 6, 1, 10), 1),
        (datetime(2024, 6, 9, 16), 2),
        (datetime(2024, 6, 9, 17), 3),
    ]
