"""The files in out/, the user's database, and what goes wrong after the commit."""

import codecs
import errno
import io
import json
import os
import shutil
import sys
from datetime import date, datetime
from pathlib import Path

import pandas as pd
import pytest
import sqlalchemy as sa
import vobject
from fleet import Fleet
from plant import SETTINGS, plant, register
from postgres import PASSWORD, postgres_server
from sqlalchemy.dialects import oracle

from pipelines.cli.console import use_utf8
from pipelines.cli.sql import answer
from pipelines.cli.status import show_status
from pipelines.database import queries, schema
from pipelines.errors import UsageError, WearlineError
from pipelines.publish import export
from pipelines.publish.calendar import write_calendar
from pipelines.publish.dashboards import chosen_tables
from pipelines.publish.results import open_results
from pipelines.publish.work_orders import altered_texts, write_work_orders
from pipelines.settings.delivery import DashboardSettings
from pipelines.settings.planning import WorkOrderSettings
from pipelines.store import atomic


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    root = tmp_path_factory.mktemp("delivery") / "site"
    return plant(root, '[dashboards]\nurl = "sqlite:///bi.db"').run("2024-04-01", files=True)


@pytest.fixture
def site(published, tmp_path):
    return Fleet(shutil.copytree(published.root, tmp_path / "site"), None)


def test_the_dashboards_tables_are_the_published_ones(published):
    files = {path.stem: path for path in (published.root / "out/tables").iterdir()}
    assert {"recommendations", "work_schedule", "runs"} <= set(files) and "readings" not in files
    for name, path in files.items():
        assert published.rows(f"from '{path}'") == published.rows(f"from {name}")
    copied = pd.read_sql_table("wearline_recommendations", f"sqlite:///{published.root}/bi.db")
    assert copied.asset_id.tolist() == published.table("recommendations").asset_id.tolist()
    with pytest.raises(UsageError, match="Did you mean 'due_soon'"):
        chosen_tables(DashboardSettings(tables="duesoon"))


def test_excel_gets_a_mark_and_the_maintenance_system_does_not(published, sample):
    out = published.root / "out"
    orders = (out / "work_orders.csv").read_bytes()
    assert (
        orders.startswith(b"job_id,")
        and (out / "excel/work_orders.csv").read_bytes() == codecs.BOM_UTF8 + orders
    )
    assert (out / "recommendations.csv").read_bytes().startswith(codecs.BOM_UTF8)
    assert pd.read_csv(out / "recommendations.csv").asset_id[0] == "Żuraw"
    assert (sample.root / "out/recommendations.csv").read_bytes().startswith(b"asset_id,")


def schedule_of(*assets):
    """A published database that has only these jobs."""
    database = queries.connect()
    database.execute("attach ':memory:' as wearline; create schema wearline.internal")
    database.execute("attach ':memory:' as published; use published")
    database.execute(schema.describe("work_schedule").definition)
    database.execute(
        "create table wearline.internal.past_events as select *, scheduled_date as day, '' as detail, "
        "scheduled_date as ended_on from work_schedule"
    )
    for asset in assets:
        database.execute(
            "insert into work_schedule (job_id, asset_id, action, scheduled_date, site) "
            "values ('W1', $1, 'replace', '2024-04-03', $1)",
            [asset],
        )
    return database


def test_an_id_like_a_formula_is_altered_with_a_warning_or_kept_on_request(tmp_path):
    database = schedule_of("=G1-P01", "G1-P02")
    for escapes, written in (True, "'=G1-P01"), (False, "=G1-P01"):
        settings = WorkOrderSettings(columns={"ASSET": "asset_id"}, escape_formulas=escapes)
        write_work_orders(database, settings, tmp_path)
        assert (tmp_path / "work_orders.csv").read_text().split() == ["ASSET", written, "G1-P02"]
        assert (tmp_path / "excel/work_orders.csv").read_text().split()[1] == "'=G1-P01"
        warnings = [finding["detail"] for finding in altered_texts(database, settings)]
        assert ["asset_id of 1 job, such as =G1-P01" in warning for warning in warnings] == [True] * escapes


@pytest.mark.parametrize("text", [r"PLANT\North", r"a\n\\N;b,\\", "Ż" * 80 + r"\N", "%2C\\, x"])
def test_text_is_the_same_in_the_calendar(tmp_path, text):
    write_calendar(schedule_of(text), datetime(2024, 4, 1), tmp_path / "a.ics")
    event = vobject.readOne((tmp_path / "a.ics").read_text(encoding="utf-8")).vevent
    assert (event.summary.value, event.location.value) == (f"Replace {text}", text)


def test_a_calendar_with_no_jobs_has_a_component_and_no_event(tmp_path):
    write_calendar(schedule_of(), datetime(2024, 4, 1), tmp_path / "a.ics")
    calendar = vobject.readOne((tmp_path / "a.ics").read_text(), validate=True)
    assert [component.name for component in calendar.components()] == ["VTIMEZONE"]


def test_on_oracle_text_can_be_compared_and_fits_its_column():
    results, dialect = queries.connect(), oracle.dialect()
    results.execute(
        "create table notes as select 'P1' as asset_id, repeat('ż', 3000) as detail, ['a'] as inputs"
    )
    table = export._table(results, "notes", DashboardSettings(), dialect)
    kinds = [column.type.compile(dialect) for column in table.columns]
    assert kinds == ["VARCHAR2(4000 CHAR)", "VARCHAR2(4000 CHAR)", "CLOB", "INTEGER"]
    with sa.create_engine("sqlite://").begin() as connection:
        table.create(connection)
        export._fill(connection, table, results, "notes", 1)
        assert connection.execute(table.select()).one() == ("P1", "ż" * 1998 + "...", '["a"]', 1)


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def address(request, tmp_path_factory):
    if request.param == "sqlite":
        yield f"sqlite:///{tmp_path_factory.mktemp('bi')}/bi.db"
    else:
        with postgres_server() as url:
            yield url


@pytest.fixture
def database(address, monkeypatch):
    monkeypatch.setenv("BI", address)
    with sa.create_engine(
        address, poolclass=sa.NullPool, isolation_level="AUTOCOMMIT"
    ).connect() as connection:
        yield connection


def copy_out(fleet, run_id, **settings):
    with open_results(fleet.root / "wearline.duckdb") as results:
        export.export_tables(results, DashboardSettings(url_env="BI", **settings), run_id, fleet.root)


def test_the_export_replaces_rows_in_one_transaction_and_keeps_the_users_views(sample, database, monkeypatch):
    copy_out(sample, 1)
    database.exec_driver_sql(
        "create view mine as select asset_id, due_date, wearline_run_id from wearline_recommendations"
    )
    database.exec_driver_sql(
        "alter table wearline_runs drop column looks_back"
    )  # as an older release made it
    copy_out(sample, 2)
    expected = sorted(
        (asset, str(due), 2) for asset, due in sample.rows("select asset_id, due_date from recommendations")
    )

    def seen():
        return sorted(
            (asset, str(due), run) for asset, due, run in database.exec_driver_sql("select * from mine")
        )

    assert seen() == expected
    inputs, looks_back = database.exec_driver_sql("select inputs, looks_back from wearline_runs").one()
    assert json.loads(inputs) == sample.one("select inputs from runs") and looks_back == 0

    def fill_all_but_last(connection, table, results, name, run_id, fill=export._fill):
        if name == "due_soon":
            connection.exec_driver_sql("select no_such_column")
        fill(connection, table, results, name, run_id)

    monkeypatch.setattr(export, "_fill", fill_all_but_last)
    with pytest.raises(WearlineError, match="no_such_column"):
        copy_out(sample, 3, tables=["recommendations", "due_soon"])
    assert seen() == expected and not sa.inspect(database).has_table("wearline_due_soon")


def test_the_export_leaves_alone_a_table_that_it_did_not_make(published, database):
    database.exec_driver_sql("create table own_changes as select 7 as mine")
    with pytest.raises(WearlineError, match="own_changes that Wearline did not make"):
        copy_out(published, 1, prefix="own_")
    assert database.exec_driver_sql("select * from own_changes").all() == [(7,)]
    assert not sa.inspect(database).has_table("own_recommendations")


def test_a_wrong_address_is_not_repeated(published, address, monkeypatch):
    for wrong in address.replace(PASSWORD, "hunter2").replace("bi.db", "hunter2/bi.db"), "hunter2":
        monkeypatch.setenv("BI", wrong)
        with pytest.raises(WearlineError) as failed:
            copy_out(published, 1)
        assert "hunter2" not in str(failed.value)


def test_a_fault_after_the_swap_fails_nothing_and_shows_in_status(site, monkeypatch, capsys):
    """And out/ is on another file system."""
    replace, out = Path.replace, site.root / "out"

    def replace_within_one_system(path, target):
        if path.is_relative_to(out) != target.is_relative_to(out):
            raise OSError(errno.EXDEV, "Invalid cross-device link")
        if target.name == "plan.xlsx":
            raise OSError(errno.EIO, "Input/output error")
        return replace(path, target)

    site.set(SETTINGS + '[dashboards]\nurl_env = "NOT_SET"\ntables = "recommendations"')
    monkeypatch.setattr(Path, "replace", replace_within_one_system)
    site.drop("more.csv", register({"C": 3})).run("2024-04-01", files=True)
    assert site.summary.undelivered == [
        "out/plan.xlsx was not replaced: Input/output error.",
        "Your database was not updated: The environment variable NOT_SET is not set.",
    ]
    assert [path.name for path in (out / "tables").iterdir()] == ["recommendations.parquet"]
    assert len(pd.read_csv(out / "recommendations.csv")) == 4 and not list(out.rglob(".*"))
    assert show_status(site.root) == 1 and "out/plan.xlsx was not replaced" in capsys.readouterr().out


@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="the mock needs /proc")
def test_a_run_keeps_to_windows_rules_for_open_files(site, monkeypatch):
    """There, a file that is open can be neither opened for writing, nor replaced, nor deleted."""
    broken = []

    def guard(name, count):
        original = getattr(os, name)

        def guarded(*arguments, **options):
            held = {os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()}
            paths = {str(path) for path in arguments[:count]}
            if options.get("dir_fd") is not None:
                paths = {os.path.realpath(f"/proc/self/fd/{options['dir_fd']}/{arguments[0]}")}
            writes = name != "open" or arguments[1] & os.O_RDWR
            if writes and (shared := {path for path in paths & held if not path.endswith(".lock")}):
                broken.append((name, shared))
            return original(*arguments, **options)

        monkeypatch.setattr(os, name, guarded)

    for name, count in {"open": 1, "unlink": 1, "replace": 2, "rename": 2}.items():
        guard(name, count)
    monkeypatch.setattr(atomic, "WINDOWS", True)
    site.drop("more.csv", register({"C": 3})).run("2024-04-02", files=True)
    assert (broken, site.summary.undelivered, show_status(site.root)) == ([], [], 0)
    with open_results(site.root / "wearline.duckdb"):
        atomic.flush(site.root / "wearline.duckdb")
    assert broken, "the mock sees nothing"


def test_windows_waits_for_a_scanner_to_let_go(tmp_path, monkeypatch):
    replace, refusals = Path.replace, [PermissionError(errno.EACCES, "in use")] * 2

    def replace_at_last(path, target):
        if refusals:
            raise refusals.pop()
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", replace_at_last)
    monkeypatch.setattr(atomic, "WINDOWS", True)
    atomic.write_text(tmp_path / "file", "new")
    assert (tmp_path / "file").read_text() == "new"


def test_sql_writes_nothing_over_the_workspace(site, tmp_path):
    (tmp_path / "link").symlink_to(site.root / "inbox")
    (outer := tmp_path / "export.csv").write_text("kept")
    (site.root / "inbox/linked.csv").symlink_to(outer)
    other = Fleet(tmp_path / "other").root
    inside = (
        "inbox/north.csv",
        "inbox/new.csv",
        "out/../inbox/north.csv",
        "store/x.csv",
        "wearline.duckdb.wal",
    )
    for output in (
        *(site.root / name for name in inside),
        tmp_path / "link/north.csv",
        outer,
        other / "inbox/a.csv",
    ):
        with pytest.raises(UsageError, match="belongs to the workspace"):
            answer(site.root, "select 1", "csv", output)
    os.link(site.root / "inbox/north.csv", tmp_path / "twin.csv")
    answer(site.root, "select 1", None, tmp_path / "twin.csv")
    assert "asset_id" in (site.root / "inbox/north.csv").read_text()


def test_sql_pivots_and_prints_strict_json(published, tmp_path, capsys):
    pivot = "pivot (select site from work_schedule) on site"
    query = "select 'nan'::double as a, ['-inf'::double] as b, 'NaN \"Infinity\"' as c"
    for text, expected in {
        f"{pivot};": {"North": 2, "Łódź": 1},
        query: {"a": None, "b": [None], "c": 'NaN "Infinity"'},
    }.items():
        answer(published.root, text, "json", None)
        answer(published.root, text, None, tmp_path / "a.json")
        assert (
            json.loads(capsys.readouterr().out)
            == json.loads((tmp_path / "a.json").read_bytes())
            == [expected]
        )
    for text in (
        f"copy ({pivot}) to '{tmp_path}/b.csv'",
        f"create temp table t as {pivot}",
        f"{pivot}; select 1",
    ):
        with pytest.raises(UsageError, match="only reads"):
            answer(published.root, text, "csv", None)


def test_pipes_carry_utf8_whatever_the_code_page(published, monkeypatch):
    query = "select site, due_date from work_schedule where site = 'Łódź'"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(query.encode("utf-8-sig")), "cp1252"))
    monkeypatch.setattr(sys, "stdout", pipe := io.TextIOWrapper(io.BytesIO(), "cp1252", newline="\r\n"))
    use_utf8()
    answer(published.root, "-", "csv", None)
    pipe.flush()
    assert pipe.buffer.getvalue().decode() == f"site,due_date\nŁódź,{date(2024, 4, 3)}\n"
