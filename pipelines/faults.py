"""Put a failure into words."""

import errno
import sys

from pipelines.errors import WearlineError


def is_expected(error: BaseException) -> bool:
    """A user's mistake or a fault of the machine, as against a fault in Wearline."""
    duckdb = sys.modules.get("duckdb")
    of_database = duckdb is not None and isinstance(error, duckdb.IOException | duckdb.OutOfMemoryException)
    return isinstance(error, WearlineError | OSError) or of_database or is_disk_full(error)


def is_disk_full(error: BaseException) -> bool:
    said = any(words in str(error) for words in ("No space left", "File too large", "quota exceeded"))
    return said or getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def describe_fault(error: BaseException) -> str:
    if not isinstance(error, Exception):
        return "It was told to stop."
    if is_disk_full(error):
        return "The disk is full. The last results are untouched: free some space and run again."
    return str(error) if is_expected(error) else repr(error)
