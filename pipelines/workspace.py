"""Take a workspace's lock, begin a run, and clean up after it."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from filelock import FileLock, Timeout

from pipelines.errors import WearlineError
from pipelines.faults import describe_fault
from pipelines.night import Night
from pipelines.publish import ledger
from pipelines.settings.fleet import Settings, load_settings
from pipelines.store.store import Store
from pipelines.studies.request import Study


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


def new_night(
    root: Path, store: Store, work: Path, settings: Settings, run_id: int, as_of: date | None
) -> Night:
    started = datetime.now(UTC)
    today = started.astimezone(ZoneInfo(settings.timezone) if settings.timezone else None).date()
    stated = as_of or settings.as_of
    day = stated if isinstance(stated, date) else today
    return Night(root, store, work, settings, run_id, started, today, day, stated == "latest")


@contextmanager
def opened(root: Path, as_of: date | None = None, study: Study | None = None) -> Iterator[Night]:
    """Begin a run. However it ends, the store is left as last committed."""
    root = root.resolve()
    settings = load_settings(root)
    with locked(root) as store:
        work = store.folder / ".work"
        shutil.rmtree(work, ignore_errors=True)
        manifest = store.open()
        night = new_night(root, store, work, settings, manifest.run_id + 1, as_of)
        looks_back = bool(as_of and str(as_of) < manifest.jobs_as_of and as_of < night.today)
        night = replace(night, study=study, looks_back=looks_back)
        try:
            work.mkdir(exist_ok=True)
            night.keep("night", night)
            yield night
        except BaseException as error:
            shutil.rmtree(work, ignore_errors=True)
            store.tidy(store.read())
            ledger.record_failure(night, describe_fault(error))
            raise
        shutil.rmtree(work, ignore_errors=True)
