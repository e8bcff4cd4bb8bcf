"""Where Prefect runs. It takes settings, and through them code, from the working directory."""

import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, chdir, contextmanager, nullcontext
from pathlib import Path


@contextmanager
def in_empty_folder() -> Iterator[None]:
    with tempfile.TemporaryDirectory(prefix="wearline-", ignore_cleanup_errors=True) as folder, chdir(folder):
        yield


def outside(root: Path) -> AbstractContextManager[None]:
    """A workspace is data, and may be a copy of someone else's."""
    return in_empty_folder() if Path.cwd().is_relative_to(root) else nullcontext()
