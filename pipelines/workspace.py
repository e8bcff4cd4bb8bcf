"""Take a workspace's lock, begin a run, and clean up after it."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from filelock import FileLock, Timeout

from pipelines.context import RunContext
from pipelines.errors import WearlineError
from pipelines.faults import describe_fault
from pipelines.publish import ledger
from pipelines.settings.fleet import Settings, load_settings
from pipelines.settings.study import Study
from pipelines.store.store import Store


@contextmanager
def locked(root: Path) -> Iterator[Store]:
    """The workspace's store, for one process at a time. The system frees the lock if that process dies."""
    store = Store(root / "store")
    store.folder.mkdir(exist_ok=True)
    lock = FileLock(store.folder / ".lock", timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise WearlineError(f"Another run is at work in {root}. This one has changed nothing.") from None
    try:
        yield store
    finally:
        lock.release()


def new_context(
    root: Path, store: Store, scratch: Path, settings: Settings, run_id: int, as_of: date | None
) -> RunContext:
    started = datetime.now(UTC)
    today = started.astimezone(ZoneInfo(settings.timezone) if settings.timezone else None).date()
    stated = as_of or settings.as_of
    day = stated if isinstance(stated, date) else today
    return RunContext(root, store, scratch, settings, run_id, started, today, day, stated == "latest")


@contextmanager
def opened(
    root: Path, as_of: date | None = None, study: Study | None = None, settings: Settings | None = None
) -> Iterator[RunContext]:
    """Begin a run. However it ends, the store is left as last committed."""
    root = root.resolve()
    settings = settings or load_settings(root)
    with locked(root) as store:
        scratch = store.folder / ".work"
        shutil.rmtree(scratch, ignore_errors=True)
        manifest = store.open()
        context = new_context(root, store, scratch, settings, manifest.run_id + 1, as_of)
        looks_back = bool(as_of and str(as_of) < manifest.jobs_as_of and as_of < context.today)
        context = replace(context, study=study, looks_back=looks_back)
        try:
            scratch.mkdir(exist_ok=True)
            yield context
        except BaseException as error:
            shutil.rmtree(scratch, ignore_errors=True)
            store.tidy(store.read())
            ledger.record_failure(context, describe_fault(error))
            raise
        shutil.rmtree(scratch, ignore_errors=True)
