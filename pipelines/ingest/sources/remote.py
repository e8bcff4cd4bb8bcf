"""What databases and shared folders have in common: an address to keep secret, a time limit, and faults that may pass."""

import os
import re
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Thread
from typing import TypeVar
from urllib.parse import unquote, unquote_plus

from pipelines.errors import RefusedError
from pipelines.settings.sources import Source
from pipelines.text.wording import counted

T = TypeVar("T")
FIRST_WAIT = 2.0  # seconds, doubled after each try (tuned: long enough for a restart of a pooler)
SILENCE = 30  # seconds without an answer, to a new connection or from a file server
SECRET_KEY = "(?i)pass|pwd|secret|token|key|sig|credential|connection_string"
NOTHING_NEW = "Nothing new was loaded from it, and its earlier rows still count."


class Deadline:
    """When a source's `timeout` runs out, for all its tries together."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._end = seconds, time.monotonic() + seconds

    @property
    def seconds_left(self) -> float:
        return self._end - time.monotonic()

    def check(self) -> None:
        if self.seconds_left <= 0:
            raise RefusedError(
                f"it was not read within its `timeout` of {self._seconds:g} seconds. {NOTHING_NEW} Check the "
                "server, or raise that setting."
            ) from None

    def pause_after(self, tries: int) -> None:
        time.sleep(max(0, min(FIRST_WAIT * 2 ** (tries - 1), self.seconds_left)))
        self.check()

    def run(self, attempt: Callable[["Deadline"], T]) -> T:
        """Not every driver can be interrupted. One that hangs is left behind, on a thread that holds up no exit."""
        outcome: Future[T] = Future()

        def work() -> None:
            try:
                outcome.set_result(attempt(self))
            except BaseException as error:
                outcome.set_exception(error)

        Thread(target=work, daemon=True).start()
        while not wait([outcome], min(self.seconds_left, 1)).done:  # Windows takes Ctrl-C only between waits
            self.check()
        return outcome.result()


def address(source: Source) -> str:
    if not (url := source.url or os.environ.get(source.url_env or "", "").strip()):
        raise RefusedError(
            f"the environment variable {source.url_env} is not set. Set it to the source's URL."
        )
    return url


def retried(source: Source, attempt: Callable[[Deadline], T], may_pass: Callable[[Exception], bool]) -> T:
    """Each try starts afresh, so that a source that is cut off gives all or nothing."""
    deadline, tries = Deadline(source.timeout), 0
    while True:
        tries += 1
        try:
            return deadline.run(attempt)
        except RefusedError:
            raise
        except ImportError as error:
            missing = f"the package '{error.name}'" if error.name else f"a package ({told(error, source)})"
            raise RefusedError(f"it needs {missing}. Install that beside Wearline.") from None
        except Exception as error:  # drivers have no common kind of error
            deadline.check()
            if not may_pass(error) or tries > source.retries:
                raise RefusedError(
                    f"it could not be read in {counted(tries, 'attempt')} ({told(error, source)}). {NOTHING_NEW} "
                    "Check the server, and its [[sources]] entry."
                ) from None
        deadline.pause_after(tries)


def told(error: Exception, source: Source) -> str:
    """The first line of a driver's message, without any password."""
    url = address(source)
    secrets = re.findall(r"://[^:/@]*:(.+)@", url)
    secrets += [part for secret in secrets for part in re.split("[@/?#:]", secret) if len(part) > 2]
    pairs = [
        *re.findall(r"(\w+)=([^&;]+)", f"{url}&{unquote_plus(url).replace('=', '=;', 1)}"),
        *source.options.items(),
    ]
    secrets += [str(value) for key, value in pairs if re.search(SECRET_KEY, key)]
    text = str(getattr(error, "orig", None) or error).strip() or type(error).__name__
    for secret in sorted({*secrets, *map(unquote, secrets)} - {""}, key=len, reverse=True):
        text = text.replace(secret, "***")
    missing = "not found: " * isinstance(error, FileNotFoundError)
    return missing + " ".join(text.splitlines()[0].split())[:300]
