"""Databases give what the same rows give as files."""

import io
import shutil
import sqlite3
import threading
from contextlib import closing
from pathlib import PureWindowsPath

import pandas as pd
import pytest
import sqlalchemy
from fleet import Fleet
from logbook import Logbook
from postgres import PASSWORD, postgres_server
from prefect_server import until
from taking import LIVES, LOG, PUMPS, entry, rows_read, take

from pipelines.cli.check import check_inbox
from pipelines.cli.forget import forget_load
from pipelines.cli.status import show_status
from pipelines.database.queries import packaged
from pipelines.errors import UsageError
from pipelines.ingest.sources import database, remote
from pipelines.ingest.sources.engines import sqlite_uri
from pipelines.settings.fleet import load_settings

SAMPLE = packaged("sample_data")


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(remote, "FIRST_WAIT", 0)


@pytest.fixture(scope="module")
def postgres():
    with postgres_server() as url:
        yield url


@pytest.fixture(params=["sqlite", "postgres"])
def engine(request, tmp_path, monkeypatch):
    url = request.getfixturevalue("postgres") if request.param == "postgres" else f"sqlite:///{tmp_path}/p.db"
    monkeypatch.setenv("PLANT", url)
    return sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool)


def records_of(logbook):
    """Without where they came from."""
    content = "columns(lambda name: name not in ('load_id', 'line', 'row_hash', 'file', 'source'))"
    return logbook.table(f"(select {content} from current_records order by all)")


@pytest.fixture(scope="module")
def sample_records(tmp_path_factory):
    root = shutil.copytree(SAMPLE, tmp_path_factory.mktemp("files") / "sample")
    return records_of(Logbook(root, None).night())


def test_the_sample_fleet_gives_the_records_of_its_files(engine, sample_records, tmp_path):
    text = (SAMPLE / "fleet.toml").read_text()
    for name, day in ("assets", "installed_on"), ("events", "date"), ("readings", "date"):
        table = pd.read_csv(SAMPLE / f"inbox/{name}.csv", parse_dates=[day])
        table.to_sql(name, engine, if_exists="replace", index=False)
        text += entry(name=name, url_env="PLANT", query=f"select * from {name};")
    fleet = Logbook(tmp_path, text).night()
    # The advice follows from the records, and the later stages know nothing of sources.
    pd.testing.assert_frame_equal(records_of(fleet), sample_records)
    assert not take(fleet).read


FIRST_ORDERS = {
    1: ("P1", "2025-01-01", "install", "2025-01-01"),
    2: ("P1", "2025-03-01", "failure", "2025-03-01"),
    3: ("P1", "soon", "failure", "2025-03-02"),
    4: ("P2", "2025-02-01", "install", "2025-06-10"),
    5: ("P3", "2025-02-01", "install", "2205-06-10"),  # must not carry the cursor off
}
LATER_ORDERS = FIRST_ORDERS | {
    2: ("P1", "2025-04-01", "failure", "2025-06-12"),  # corrected
    3: ("P1", "2025-05-01", "failure", "2025-06-12"),  # mended
    6: ("P2", "2025-03-01", "failure", "2025-06-08"),  # committed late, within the overlap
    7: ("P4", "2024-01-01", "install", None),
}


def table_of(orders):
    columns = ["record_id", "asset_id", "date", "event", "changed"]
    return pd.DataFrame([(key, *row) for key, row in orders.items()], columns=columns)


def what_is_read(fleet):
    take(fleet)
    fleet.read()
    asked = LIVES, "select problem from data_quality order by all", "select reason from rejected_rows"
    return [fleet.rows(query) for query in asked]


@pytest.fixture(scope="module")
def from_files(tmp_path_factory):
    files = Fleet(tmp_path_factory.mktemp("orders"), PUMPS)
    return [
        what_is_read(files.drop("orders.csv", table_of(orders))) for orders in (FIRST_ORDERS, LATER_ORDERS)
    ]


def test_new_corrected_and_late_rows_count_as_in_files(engine, from_files, tmp_path):
    query = "select * from orders where asset_id not like '%:x' -- all of them"
    fleet = Fleet(
        tmp_path / "a",
        PUMPS + entry(name="orders", url_env="PLANT", query=query, cursor="changed", overlap=3),
    )

    def night(orders):
        table = table_of(orders)
        table.assign(changed=pd.to_datetime(table.changed)).to_sql(
            "orders", engine, if_exists="replace", index=False
        )
        return what_is_read(fleet)

    assert night(FIRST_ORDERS) == from_files[0]
    assert not take(fleet).read
    assert night(LATER_ORDERS) == from_files[1]
    assert Logbook(fleet.root, None).night().rows("select rows, superseded from loads order by load_id") == [
        (5, 2),
        (6, 0),
    ]
    forget_load(fleet.root, "orders", undo=False)
    assert fleet.read().one("select age from lives where status = 'failure'") == 59


def test_a_source_that_is_down_loads_nothing_and_the_rest_publishes(postgres, tmp_path, capsys):
    wrong = postgres.replace(PASSWORD, "not-" + PASSWORD)
    fleet = Fleet(tmp_path, PUMPS + entry(name="orders", url=wrong, query="select 1")).drop("log.csv", LOG)
    assert "3 attempts" in fleet.run(files=True).summary.refusals["orders"] and len(fleet.rows(LIVES)) == 2
    assert (show_status(tmp_path), check_inbox(tmp_path)) == (1, 3)
    assert "orders was refused" in (tmp_path / "out/report.html").read_text()
    written = [
        path.read_bytes() for path in tmp_path.rglob("*.*") if path.is_file() and path.name != "fleet.toml"
    ]
    assert (
        PASSWORD.encode()
        not in b"".join(written) + (capsys.readouterr().out + repr(load_settings(tmp_path))).encode()
    )


@pytest.mark.parametrize(("cuts", "rows"), [(2, [100]), (3, [])])
def test_a_connection_cut_midway_gives_all_or_nothing(postgres, tmp_path, monkeypatch, cuts, rows):
    query = "select 'P' || n as asset_id, n as meter, 'failure' as event from generate_series(1, 100) as n"
    texts, calls = database._texts, []

    def cut_in_second_batch(values):
        if values[0] == "P11" and len(calls) < cuts:
            calls.append(1)
            with sqlalchemy.create_engine(postgres, poolclass=sqlalchemy.NullPool).connect() as other:
                other.exec_driver_sql(
                    "select pg_terminate_backend(pid, 5000) from pg_stat_activity where application_name = 'night'"
                )
        return texts(values)

    monkeypatch.setattr(database, "BATCH_CELLS", 30)
    monkeypatch.setattr(database, "_texts", cut_in_second_batch)
    intake = take(Fleet(tmp_path, entry(name="log", url=postgres + "?application_name=night", query=query)))
    assert [load.tables[0].rows for load in intake.manifest.loads] == rows and bool(intake.refused) != bool(
        rows
    )


def test_a_query_cannot_write(engine, tmp_path):
    pd.DataFrame({"n": [1]}).to_sql("kept", engine, if_exists="replace")
    assert take(
        Fleet(tmp_path, entry(name="a", url_env="PLANT", query="delete from kept returning n"))
    ).refused
    assert len(pd.read_sql("kept", engine)) == 1


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"url_env": "WEARLINE_UNSET"}, "WEARLINE_UNSET is not set"),
        ({"url": "sqlite:///typo.db"}, "unable to open"),
        ({"url": "sqlite:///p.db", "cursor": "Dates"}, "Did you mean 'date'"),
        ({"url": "sqlite:///p.db", "cursor": "date"}, "holds '01/02/2026'"),
        ({"url": "sqlite:///p.db", "query": "select * from typo"}, "1 attempt (no such table"),
        ({"url": "sqlite+pysqlcipher:///p.db?cipher=x"}, "Install"),
        ({"url": "nonsense://u:hush@127.0.0.1/d"}, "kind of database"),
        ({"url": "u:hush"}, "cannot be understood"),
        ({"url": "typo", "query": ""}, "not found"),
    ],
)
def test_a_mistake_in_a_source_is_named(tmp_path, settings, words):
    with closing(sqlite3.connect(tmp_path / "p.db")) as plant:
        plant.execute("create table log as select '01/02/2026' as date")
    reason = take(Fleet(tmp_path, entry(**{"name": "a", "query": "select * from log"} | settings))).refused[
        "a"
    ]
    assert words in reason and "hush" not in reason and not (tmp_path / "typo.db").exists()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (entry(url="x://u:hush@h", query="q"), "needs a `name`"),
        (entry(name="a", url_env="x://u:hush@h"), "not the URL"),
        (entry(name="a", url=["x://u:hush@h"]), "url"),
        (entry(name="a", url="x://u:hush@h") * 2, "two entries"),
        (entry(name="a", url="x", query="q", cursor="c", snapshot=True), "snapshot"),
    ],
)
def test_bad_settings_never_quote_a_password(tmp_path, text, words):
    with pytest.raises(UsageError, match=words) as raised:
        load_settings(Fleet(tmp_path, text).root)
    assert "hush" not in str(raised.value)


def test_a_slow_query_is_given_up_and_stopped_on_the_server(postgres, tmp_path):
    slow = "select pg_sleep(60) as asset_id"
    source = entry(name="a", url=postgres + "?application_name=slow", query=slow, timeout=0.2)
    intake = take(Fleet(tmp_path, PUMPS + source).drop("log.csv", LOG))
    assert "`timeout` of 0.2 seconds" in intake.refused["a"] and len(intake.read) == 1
    engine = sqlalchemy.create_engine(postgres, poolclass=sqlalchemy.NullPool)
    until(
        lambda: pd.read_sql("select pid from pg_stat_activity where application_name = 'slow'", engine).empty,
        30,
    )


def test_an_endless_query_in_sqlite_is_given_up(tmp_path):
    sqlite3.connect(tmp_path / "p.db").close()
    endless = "with recursive n(i) as (select 1 union all select i + 1 from n) select max(i) from n"
    before = set(threading.enumerate())
    assert (
        "timeout"
        in take(Fleet(tmp_path, entry(name="a", url="sqlite:///p.db", query=endless, timeout=0.05))).refused[
            "a"
        ]
    )
    until(lambda: set(threading.enumerate()) <= before, 30)


def test_sqlite_opens_a_path_on_a_server(tmp_path):
    assert sqlite_uri(PureWindowsPath(r"\\files\plant\a #1.db")) == "file:////files/plant/a%20%231.db?mode=ro"
    assert sqlite_uri(PureWindowsPath(r"C:\plant.db")) == "file:///C:/plant.db?mode=ro"
    # Here two slashes lead to the root, so SQLite itself can show that it takes the form.
    sqlite3.connect(tmp_path / "p.db").close()
    with closing(sqlite3.connect(sqlite_uri(PureWindowsPath(f"/{tmp_path}/p.db")), uri=True)) as opened:
        assert opened.execute("select count(*) from sqlite_master").fetchone() == (0,)


def test_bytes_reach_the_cells_as_distinct_text(engine, tmp_path):
    keys = [b"\xff\x80", b"\xff\x81", b"\x00\x01", b"\x00\x02", b"W1"]
    table = pd.DataFrame({"record_id": keys, "asset_id": "P1", "meter": range(5), "event": "failure"})
    table.to_sql(
        "keyed", engine, if_exists="replace", index=False, dtype={"record_id": sqlalchemy.LargeBinary}
    )
    fleet = Fleet(tmp_path, PUMPS + entry(name="a", url_env="PLANT", query="select * from keyed"))
    ids = [row[0] for row in rows_read(fleet, take(fleet))]
    assert len(set(ids)) == 5 and ids[-1] == "W1" and all(map(str.isprintable, ids))


def test_a_query_that_is_a_snapshot_and_comes_back_empty_is_reported(tmp_path):
    fleet = Fleet(
        tmp_path, PUMPS + entry(name="a", url="sqlite:///p.db", query="select * from log", snapshot=True)
    )
    log = pd.read_csv(io.StringIO(LOG))
    for rows, refusals in (2, 0), (0, 1), (0, 1), (2, 0), (0, 1):
        log[:rows].to_sql("log", f"sqlite:///{tmp_path}/p.db", if_exists="replace", index=False)
        assert ["came back empty" in reason for reason in take(fleet).refused.values()] == [True] * refusals
    assert len(fleet.read().rows(LIVES)) == 2


@pytest.mark.parametrize("empty", [b"", b"\n", b"asset_id,date,event\n"])
def test_a_file_that_is_a_snapshot_and_comes_back_empty_is_reported_until_rows_follow(tmp_path, empty):
    fleet = Fleet(tmp_path, PUMPS + entry(files="log*", snapshot=True))
    take(fleet.drop("log1.csv", LOG))
    for _ in range(2):
        assert "came back empty" in take(fleet.drop("log2.csv", empty)).refused["log2.csv"]
    assert len(fleet.read().rows(LIVES)) == 2
    assert not take(fleet.drop("log3.csv", LOG.replace("P1", "P2"))).refused
