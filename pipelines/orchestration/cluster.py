"""Run the tasks on Dask. Workers read and write the workspace's scratch folder, so they must share it."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from pipelines.errors import UsageError, WearlineError
from pipelines.orchestration.processes import cores
from pipelines.settings.operation import ClusterSettings

WAIT_SECONDS = 60


@contextmanager
def dask_runner(settings: ClusterSettings) -> Iterator[Any]:
    try:
        from distributed import Client, LocalCluster
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise UsageError("`cluster.dask` needs Wearline's dask extra: pip install '.[dask]'.") from None
    with ExitStack() as stack:
        address = settings.dask
        if address == "local":
            # With threads only, or with a default address, Dask looks for a public interface.
            loopback = {
                "host": "127.0.0.1",
                "dashboard_address": "127.0.0.1:0",
                "worker_dashboard_address": "127.0.0.1:0",
            }
            cluster = LocalCluster(
                n_workers=settings.workers or cores(),
                threads_per_worker=1,
                processes=True,
                silence_logs=logging.CRITICAL,
                **loopback,
            )
            address = stack.enter_context(cluster).scheduler_address
        try:
            with Client(address, timeout=10, set_as_default=False) as client:
                client.wait_for_workers(1, WAIT_SECONDS)
        except (OSError, TimeoutError):
            raise WearlineError(
                f"The Dask scheduler at {address} does not answer, or has no workers."
            ) from None
        yield stack.enter_context(DaskTaskRunner(address=address))
