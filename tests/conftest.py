import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import shutil

import pytest
from filelock import FileLock
from fleet import Fleet
from hypothesis import settings

from pipelines.queries import packaged

settings.register_profile("quick", derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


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
    return Fleet(shutil.copytree(sample.root, tmp_path / "copy"), None)
