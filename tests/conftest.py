# ruff: noqa: E402
import gc
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(50_000)  # collecting at the usual pace takes a quarter of the time of the imports

import shutil

import fleet
import logbook
import pytest
from few_rows import expect_few_rows
from filelock import FileLock
from fleet import Fleet
from hypothesis import settings
from support import learning_roughly

from pipelines.database.queries import packaged
from pipelines.fit import reuse

LATE = {"decisions": 1, "fitting": 2, "sql": 3}  # the folders of brief tests

settings.register_profile("quick", derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="Skip every test that runs a whole night.")


def pytest_configure(config):
    config.addinivalue_line("markers", "whole_run: runs a night other than through `Fleet`")
    fleet.SKIP_RUNS = config.getoption("--quick")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker makes what a file's tests share, and the longest begin first so that none is left to the end."""
    for item in items:
        if not item.get_closest_marker("whole_run") and not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(f"{item.path.parent.name}-{item.path.stem}"))
    items.sort(key=_turn)


def _turn(item):
    """The browser's group makes the sample, so no worker has to wait for that."""
    groups = {mark.args[0] for mark in item.iter_markers("xdist_group")}
    return (
        "server" not in groups,
        "browser" not in groups,
        not item.get_closest_marker("whole_run"),
        LATE.get(item.path.parent.name, 0),
    )


def pytest_collection_finish():
    gc.freeze()  # or every collection would walk all that has been imported


def pytest_runtest_setup(item):
    if fleet.SKIP_RUNS and item.get_closest_marker("whole_run"):
        pytest.skip("it runs a whole night")


@pytest.fixture(scope="session", autouse=True)
def _for_few_rows():
    """Real runs that meet no fault use DuckDB as it comes, and the local Dask run is compared with one made here.

    The sample's second run has several threads.
    """
    expect_few_rows()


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
def rough_tuning():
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
