"""Put a failure into words."""

import errno
import logging
import re
import sys
from dataclasses import dataclass
from urllib.parse import unquote

from pipelines.errors import WearlineError

FIT_FAILED, INTERNAL_ERROR = "fit_failed", "internal_error"
_DISK_FULL = "No space left", "File too large", "quota exceeded", "not enough space on the disk"


def is_expected(error: BaseException) -> bool:
    """A user's mistake or a fault of the machine, as against a fault in Wearline."""
    duckdb = sys.modules.get("duckdb")
    of_database = duckdb is not None and isinstance(error, duckdb.IOException | duckdb.OutOfMemoryException)
    return isinstance(error, WearlineError | OSError) or of_database or is_disk_full(error)


def is_disk_full(error: BaseException) -> bool:
    said = any(words in str(error) for words in _DISK_FULL)
    return said or getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def describe_fault(error: BaseException) -> str:
    if not isinstance(error, Exception):
        return "It was told to stop."
    if is_disk_full(error):
        return "The disk is full. The last results are untouched: free some space and run again."
    return str(error) if is_expected(error) else repr(error)


def without_secrets(text: str, address: str) -> str:
    """Another library's words about an address. Any part of it may be a secret, so each is taken out."""
    rest = address.partition("://")[2] or address
    values = re.sub(r"[?&]\w+=", "&", rest)  # the options' names are common words
    parts = {rest, *re.split(r"[:/@?&=;,#]", values), *re.findall(r"^[^/:]*:(.*)@", rest)}
    for part in sorted(parts | set(map(unquote, parts)), key=len, reverse=True):
        if part:
            text = re.sub(rf"(?<![A-Za-z0-9]){re.escape(part)}(?![A-Za-z0-9])", "***", text)
    return text


@dataclass(frozen=True)
class Fault:
    """Work for one class that went wrong in Wearline. The other classes still publish, and the run says so."""

    problem: str  # FIT_FAILED or INTERNAL_ERROR
    text: str

    @classmethod
    def contain(cls, error: Exception, problem: str, label: str, failed: str) -> "Fault":
        """Log the error, to be called where it is caught. A fault of the machine is raised again: it must stop the run."""
        if is_expected(error) or isinstance(error, MemoryError):
            raise error
        logging.getLogger("wearline").error("%s: %s.", label, failed, exc_info=error)
        return cls(problem, f"{failed}, through a fault in Wearline ({type(error).__name__}: {error})")

    def finding(self, label: str, effect: str) -> dict[str, str]:
        """Its row in `data_quality`."""
        return {"problem": self.problem, "detail": f"{label}: {self.text}.", "effect": effect}
