"""Read the next block of a large file, and write the last, while this one is worked on. Arrow lets other threads run."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

import pyarrow as pa
import pyarrow.parquet as pq

T = TypeVar("T")


def read_ahead(items: Iterator[T]) -> Iterator[T]:
    """The same items, none of which may be None."""
    with ThreadPoolExecutor(1) as thread:
        item = next(items, None)
        while item is not None:
            following = thread.submit(next, items, None)
            yield item
            item = following.result()


@contextmanager
def write_behind(
    writer: pq.ParquetWriter, row_group_size: int | None = None
) -> Iterator[Callable[[pa.Table], None]]:
    """Gives a function that writes a table. A fault in writing is raised by its next call, or at the end."""
    under_way: list[Future[None]] = []

    def wait() -> None:
        if under_way:
            under_way.pop().result()

    def write(table: pa.Table) -> None:
        wait()
        under_way.append(thread.submit(writer.write_table, table, row_group_size))

    with ThreadPoolExecutor(1) as thread:
        yield write
        wait()
