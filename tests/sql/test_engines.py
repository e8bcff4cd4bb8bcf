"""Engines that are lent again show nothing of an earlier borrower."""

from collections import defaultdict
from contextlib import suppress

import duckdb
import pytest

from pipelines.database import engines
from pipelines.database.queries import literal


def one(database, query):
    return database.execute(query).fetchall()[0][0]


def test_the_next_borrower_finds_nothing_and_the_file_is_written_and_free(tmp_path):
    with engines.borrowed() as database:
        threads = one(database, "select current_setting('threads')")
        database.execute("create table plain as select 1; create temp macro m() as 1; set variable v = 1")
        database.execute(f"set threads = {threads + 1}; attach {literal(tmp_path / 'a.duckdb')} as a")
        database.execute("create table a.kept as select 7")
    with duckdb.connect(tmp_path / "a.duckdb") as file:
        assert one(file, "from kept") == 7
    with engines.borrowed() as database:
        assert one(database, "select count(*) from duckdb_tables()") == 0
        assert one(database, "select (getvariable('v'), current_setting('threads'))") == (None, threads)
        with pytest.raises(duckdb.CatalogException):
            database.execute("select m()")


def test_two_at_once_share_nothing():
    with engines.borrowed() as first, engines.borrowed() as second:
        first.execute("attach ':memory:' as own; create table own.t as select 1")
        assert one(second, "select count(*) from duckdb_tables()") == 0


@pytest.mark.parametrize("why", [None, "failed", "spilled", "large"])
def test_an_engine_is_lent_again_unless_it_has_failed_spilled_or_grown(tmp_path, monkeypatch, why):
    monkeypatch.setattr(engines, "_IDLE", defaultdict(list))
    monkeypatch.setattr(engines, "MOST_KEPT_BYTES", 1_000_000)
    with suppress(KeyError), engines.borrowed(tmp_path / "spill") as database:
        database.execute(f"create table t as from range({10**6 if why == 'large' else 1})")
        if why == "spilled":
            (tmp_path / "spill").mkdir()
        if why == "failed":
            raise KeyError
    assert any(engines._IDLE.values()) == (why is None)


@pytest.mark.parametrize("threads", [1, 2])
def test_work_done_beside_sees_the_same_tables_and_its_fault_is_raised(threads):
    with engines.borrowed() as database:
        database.execute(f"set threads = {threads}; create table ours as from range(5)")
        with engines.beside(database, lambda other: other.execute("create table theirs as from ours")):
            database.execute("create table more as from ours")
        assert database.execute("select count(*) from theirs, more").fetchall() == [(25,)]
        with (
            pytest.raises(duckdb.CatalogException),
            engines.beside(database, lambda other: other.sql("from none")),
        ):
            pass
