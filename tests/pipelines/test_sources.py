"""Databases and shared folders give what the same rows give as files."""

import json
import shutil
import sqlite3
import threading
from contextlib import closing

import pandas as pd
import pytest
import sqlalchemy
from fleet import COSTS, Fleet
from postgres import PASSWORD, postgres_server

from pipelines.cli.check import check_inbox
from pipelines.cli.forget import forget_load
from pipelines.cli.status import show_status
from pipelines.errors import UsageError
from pipelines.ingest.sources import database, remote
from pipelines.ingest.stage import ingest
from pipelines.runner import IN_PROCESS
from pipelines.settings.fleet import load_settings
from pipelines.workspace import opened

PUMPS = 'as_of = 2026-06-01\ndefault_class = "pump"\n' + COSTS
LOG = "asset_id,date,event\nP1,2025-01-01,install\nP1,2025-03-01,failure\n"
LIVES = "select asset_id, age, status from lives order by all"


def entry(**settings):
    return "\n[[sources]]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in settings.items())


def take(fleet):
    """One night of the ingest stage alone."""
    with opened(fleet.root) as context:
        stored, intake = context.store.read(), ingest(context, IN_PROCESS)
        context.store.commit(stored, intake.manifest)
    return intake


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


def test_the_sample_fleet_gives_the_advice_of_its_files(engine, sample, tmp_path):
    text = (sample.root / "fleet.toml").read_text()
    for name, day in ("assets", "installed_on"), ("events", "date"), ("readings", "date"):
        table = pd.read_csv(sample.root / f"inbox/{name}.csv", parse_dates=[day])
        table.to_sql(name, engine, if_exists="replace", index=False)
        text += entry(name=name, url_env="PLANT", query=f"select * from {name};")
    fleet = Fleet(tmp_path, text).run()
    pd.testing.assert_frame_equal(fleet.table("recommendations"), sample.table("recommendations"))
    assert not take(fleet).read


def test_new_corrected_and_late_rows_count_as_in_files(engine, tmp_path):
    query = "select * from orders where asset_id not like '%:x' -- all of them"
    fleet = Fleet(
        tmp_path / "a",
        PUMPS + entry(name="orders", url_env="PLANT", query=query, cursor="changed", overlap=3),
    )
    files, rows = Fleet(tmp_path / "b", PUMPS), {}

    def night(changes):
        rows.update(changes)
        table = pd.DataFrame([(key, *row) for key, row in rows.items()])
        table.columns = ["record_id", "asset_id", "date", "event", "changed"]
        table.assign(changed=pd.to_datetime(table.changed)).to_sql(
            "orders", engine, if_exists="replace", index=False
        )
        files.drop("orders.csv", table)
        for query in (
            LIVES,
            "select problem from data_quality order by all",
            "select reason from rejected_rows",
        ):
            assert (fleet.run() if query == LIVES else fleet).rows(query) == (
                files.run() if query == LIVES else files
            ).rows(query)

    night(
        {
            1: ("P1", "2025-01-01", "install", "2025-01-01"),
            2: ("P1", "2025-03-01", "failure", "2025-03-01"),
            3: ("P1", "soon", "failure", "2025-03-02"),
            4: ("P2", "2025-02-01", "install", "2025-06-10"),
            5: ("P3", "2025-02-01", "install", "2205-06-10"),  # must not carry the cursor off
        }
    )
    assert not take(fleet).read
    night(
        {
            2: ("P1", "2025-04-01", "failure", "2025-06-12"),  # corrected
            3: ("P1", "2025-05-01", "failure", "2025-06-12"),  # mended
            6: ("P2", "2025-03-01", "failure", "2025-06-08"),  # committed late, within the overlap
            7: ("P4", "2024-01-01", "install", None),
        }
    )
    assert fleet.rows("select rows, superseded from loads order by load_id") == [(5, 2), (6, 0)]
    forget_load(fleet.root, "orders", undo=False)
    assert fleet.run().one("select age from lives where status = 'failure'") == 59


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


@pytest.fixture
def ftp(tmp_path):
    """A folder, its URL, and the files that were sent. `cut` names a file that is only ever half sent."""
    pytest.importorskip("pyftpdlib")
    from pyftpdlib import authorizers, filesystems, handlers, ioloop, servers

    (share := tmp_path / "share" / "2026").mkdir(parents=True)
    (half := tmp_path / "half").write_text(LOG[:42])
    sent, done = [], threading.Event()

    class Files(filesystems.AbstractedFS):
        def open(self, name, mode):
            sent.append(name.rpartition("/")[2])
            return super().open(str(half) if "cut" in sent[-1] else name, mode)

    class Handler(handlers.FTPHandler):
        authorizer, abstracted_fs = authorizers.DummyAuthorizer(), Files

    Handler.authorizer.add_user("plant", PASSWORD, str(share.parent))
    server = servers.FTPServer(("127.0.0.1", 0), Handler, ioloop.IOLoop())

    def serve():
        while not done.is_set():
            server.ioloop.loop(0.02, blocking=False)
        server.close_all()

    (thread := threading.Thread(target=serve)).start()
    yield share, f"ftp://plant:{PASSWORD}@127.0.0.1:{server.address[1]}/", sent
    done.set()
    thread.join()


def test_a_folder_over_ftp(ftp, tmp_path, monkeypatch):
    share, url, sent = ftp
    monkeypatch.setenv("SHARE", url)
    mapping = entry(files="log*", event_words={}).replace("{}", '{ kaputt = "failure" }')
    fleet = Fleet(tmp_path / "site", PUMPS + entry(name="share", url_env="SHARE", files="*.csv") + mapping)
    for name in "log.csv", "notes.txt", "~$log.csv":
        (share / name).write_text(LOG.replace("failure", "kaputt"))
    assert fleet.run().one("select file, loaded from loads") == ("share/2026/log.csv", 2)
    assert not take(fleet).read and sent == ["log.csv"]
    for name in "b.csv", "cut.csv":
        (share / name).write_text(LOG.replace("P1", name))
    intake = take(fleet)
    assert "42 of its" in intake.refused["share"] and len(intake.manifest.loads) == 1
    (share / "cut.csv").unlink()
    assert take(fleet).read == [2] and sent.count("log.csv") == 1
    shutil.rmtree(share)
    assert len(fleet.run().rows(LIVES)) == 4
