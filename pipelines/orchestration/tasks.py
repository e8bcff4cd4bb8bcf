"""Run the stages' functions as Prefect tasks: one a stage or partition, never one an asset."""

import errno
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import duckdb
from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.task_runners import ThreadPoolTaskRunner

from pipelines.faults import is_disk_full
from pipelines.night import Night
from pipelines.orchestration.cluster import dask_runner
from pipelines.orchestration.processes import cores, worker_pool

T = TypeVar("T")
RETRY_SECONDS = [1.0, 5.0]
# Below this much stored input, starting worker processes costs more than they save.
BYTES_FOR_WORKERS = 200_000
_LASTING = errno.EROFS, errno.EACCES, errno.ENOENT
_workers: ContextVar[tuple[Any, Executor | None]] = ContextVar("workers", default=(None, None))


class Call:
    """A function with its arguments. Being opaque, it keeps Prefect from walking through them."""

    def __init__(
        self, function: Callable[..., Any], arguments: tuple[Any, ...], pool: Executor | None = None
    ) -> None:
        self.function, self.arguments, self.pool = function, arguments, pool


def _may_pass(_task: Any, _run: Any, state: Any) -> bool:
    error = state.data
    lasting = getattr(error, "errno", None) in _LASTING or is_disk_full(error)
    return isinstance(error, OSError | duckdb.IOException) and not lasting


@task(
    cache_policy=NO_CACHE,
    persist_result=False,
    retries=len(RETRY_SECONDS),
    retry_delay_seconds=RETRY_SECONDS,
    retry_condition_fn=_may_pass,
)
def _perform(call: Call) -> Any:
    return (
        call.pool.submit(call.function, *call.arguments).result()
        if call.pool
        else call.function(*call.arguments)
    )


def _named(function: Callable[..., Any]) -> Task:
    return _perform.with_options(name=function.__name__.replace("_", " "))


def step(function: Callable[..., T], *arguments: Any) -> T:
    """Run one task in the coordinator."""
    return _named(function)(Call(function, arguments))


@contextmanager
def workers_for(night: Night) -> Iterator[None]:
    """Choose where `spread` runs its tasks: on Dask, in worker processes, or for a small fleet right here."""
    folders = night.root / "inbox", night.store.folder / "records"
    size = sum(path.stat().st_size for folder in folders for path in folder.rglob("*") if path.is_file())
    cluster = night.settings.cluster
    with ExitStack() as stack:
        if cluster.dask:
            stack.callback(_workers.reset, _workers.set((stack.enter_context(dask_runner(cluster)), None)))
        elif (count := cluster.workers or (cores() if size > BYTES_FOR_WORKERS or night.study else 1)) > 1:
            runner = stack.enter_context(ThreadPoolTaskRunner[Any](count))
            stack.callback(_workers.reset, _workers.set((runner, stack.enter_context(worker_pool(count)))))
        yield


def spread(function: Callable[..., T], jobs: Sequence[tuple[Any, ...]]) -> list[T]:
    """Run many tasks at once."""
    runner, pool = _workers.get()
    if runner is None or (pool and len(jobs) == 1):
        return [step(function, *job) for job in jobs]
    named = _named(function)
    futures = [runner.submit(named, {"call": Call(function, job, pool)}) for job in jobs]
    return [future.result() for future in futures]
