"""Worker processes for a large fleet. They import no Prefect, and leave when their parent does."""

import gc
import importlib
import multiprocessing
import os
import signal
import sys
import threading
import types
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager

MOST_WORKERS = 8
MOST_ON_WINDOWS = 61  # a limit of Python's


def cores() -> int:
    return min(
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1,
        MOST_WORKERS,
    )


def ignore_stops() -> None:
    """For a helper process that leaves with its parent. Each system has only some of these signals."""
    for name in "SIGINT", "SIGTERM", "SIGBREAK", "SIGHUP":
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)


@contextmanager
def worker_pool(size: int) -> Iterator[ProcessPoolExecutor]:
    # glibc would hand NumPy's temporaries back to the system, and fault them in again at every step.
    os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**25))
    os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**28))
    size = min(size, MOST_ON_WINDOWS) if sys.platform == "win32" else size
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(size, multiprocessing.get_context("spawn"), _start_worker)
    try:
        with _main_hidden():
            for _ in range(size):
                pool.submit(int)  # so that they import while the coordinator waits for Prefect
        yield pool
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _main_hidden() -> Iterator[None]:
    """A spawned process runs its parent's script again, which may be a user's that starts the run."""
    main, sys.modules["__main__"] = sys.modules["__main__"], types.ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


def _start_worker() -> None:
    _follow_parent()
    gc.disable()  # collecting during the imports, and walking them ever after, is wasted
    importlib.import_module("pipelines.plan.stage")
    gc.freeze()
    gc.enable()


def _follow_parent() -> None:
    def leave() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=leave, daemon=True).start()
