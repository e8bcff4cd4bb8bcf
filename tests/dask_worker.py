"""`python dask_worker.py SCHEDULER` is one Dask worker on loopback, with no nanny to start it again."""

import asyncio
import sys

from distributed import Worker


async def work(scheduler):
    async with Worker(scheduler, nthreads=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as worker:
        await worker.finished()


if __name__ == "__main__":
    asyncio.run(work(sys.argv[1]))
