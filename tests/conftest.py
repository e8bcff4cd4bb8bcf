# ruff: noqa: E402
import gc
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(50_000)  # collecting at the usual pace takes a quarter of the time of the imports

import shutil

import duckdb
import fleet
import logbook
import pytest
from filelock import FileLock
from fleet import Fleet
from hypothesis import settings
from support import learning_roughly

from pipelines.database import queries
from pipelines.database.queries import packaged
from pipelines.fit import reuse

# These keep a query from reading or joining more than it needs.
NEEDED_OPTIMIZERS = {"filter_pushdown", "unused_columns", "deliminator", "empty_result_pullup", "top_n"}

settings.register_profile("quick", derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="Skip every test that runs a whole night.")


def pytest_configure(config):
    config.addinivalue_line("markers", "whole_run: runs a night other than through `Fleet`")
    fleet.SKIP_RUNS = config.getoption("--quick")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A module's fixtures are made by one worker, and the longest tests begin first so that none is left to the end."""
    for item in items:
        definitions = item._fixtureinfo.name2fixturedefs.values()
        shares = any(fixture.scope == "module" for fixtures in definitions for fixture in fixtures)
        if shares and not item.get_closest_marker("whole_run"):
            item.add_marker(pytest.mark.xdist_group(item.path.stem))
    items.sort(key=_turn)


def _turn(item):
    """The browser's group makes the sample. Its other users come late, so that no worker idles until it is made."""
    groups = {mark.args[0] for mark in item.iter_markers("xdist_group")}
    is_brief = item.path.parent.name in ("decisions", "sql")
    needs_sample = "sample" in item.fixturenames and not groups
    return (
        "server" not in groups,
        "browser" not in groups,
        not item.get_closest_marker("whole_run"),
        is_brief,
        needs_sample,
    )


def pytest_collection_finish():
    gc.freeze()  # or every collection would walk all that has been imported


def pytest_runtest_setup(item):
    if fleet.SKIP_RUNS and item.get_closest_marker("whole_run"):
        pytest.skip("it runs a whole night")


@pytest.fixture(scope="session", autouse=True)
def _for_few_rows():
    """On a few rows, DuckDB's threads, compression and finer optimisers cost more than they save.

    The real runs still use the last two, and their results are compared with those of runs made here.
    The sample's second run has several threads.
    """
    optimizers = {name for (name,) in duckdb.execute("from duckdb_optimizers()").fetchall()}
    queries.OFFLINE.update(
        threads=1,
        async_threads=0,
        force_compression="uncompressed",
        disabled_optimizers=",".join(optimizers - NEEDED_OPTIMIZERS),
    )


@pytest.fixture(scope="session", autouse=True)
def _without_power_cuts():
    """Only a power cut tells a file on the disk from one in the system's cache. The real runs still force theirs."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", os.fstat)  # which still needs an open file
        yield


@pytest.fixture(autouse=True)
def _returning_engines():
    with logbook.LOANS:
        yield


@pytest.fixture
def rough_lookahead():
    with learning_roughly():
        yield


@pytest.fixture
def kept_models(monkeypatch):
    """A few lives' wear model outlasts the night, as a large class's does. For a test of what is planned from it."""
    monkeypatch.setattr(reuse, "LEAST_READINGS", 0)
    monkeypatch.setattr(reuse, "MOST_GROWTH", 0.5)


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """The sample fleet after one run, made once for all workers. Do not change it."""
    base = tmp_path_factory.getbasetemp()
    root = (base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base) / "sample"
    with FileLock(f"{root}.lock"):
        if not (root / "wearline.duckdb").exists():
            shutil.copytree(packaged("sample_data"), root, dirs_exist_ok=True)
            Fleet(root, None).run(files=True)
    return Fleet(root, None)


@pytest.fixture
def sample_copy(sample, tmp_path):
    return sample.copy(tmp_path / "copy")
