"""What databases and shared folders have in common: an address to keep secret, and faults that may pass."""

import os
import re
import time
from collections.abc import Callable
from typing import TypeVar
from urllib.parse import unquote, unquote_plus

from pipelines.errors import RefusedError
from pipelines.settings.sources import Source
from pipelines.wording import counted

T = TypeVar("T")
FIRST_WAIT = 2.0  # seconds, doubled after each try (tuned: long enough for a restart of a pooler)
TIMEOUT = 30  # seconds without an answer to a new connection
_SECRET = "(?i)pass|pwd|secret|token|key|sig|credential|connection_string"


def address(source: Source) -> str:
    if not (url := source.url or os.environ.get(source.url_env or "", "").strip()):
        raise RefusedError(
            f"the environment variable {source.url_env} is not set. Set it to the source's URL."
        )
    return url


def retried(source: Source, attempt: Callable[[], T], may_pass: Callable[[Exception], bool]) -> T:
    """Each try starts afresh, so that a source that is cut off gives all or nothing."""
    url, tries = address(source), 0
    while True:
        tries += 1
        try:
            return attempt()
        except RefusedError:
            raise
        except ImportError as error:
            missing = (
                f"the package '{error.name}'" if error.name else f"a package ({_told(error, url, source)})"
            )
            raise RefusedError(f"it needs {missing}. Install that beside Wearline.") from None
        except Exception as error:  # drivers have no common kind of error
            if not may_pass(error) or tries > source.retries:
                attempts = counted(tries, "attempt")
                raise RefusedError(
                    f"it could not be read in {attempts} ({_told(error, url, source)}). Nothing new was loaded "
                    "from it, and its earlier rows still count. Check the server, and its [[sources]] entry."
                ) from None
        time.sleep(FIRST_WAIT * 2 ** (tries - 1))


def _told(error: Exception, url: str, source: Source) -> str:
    """The first line of a driver's message, without any password."""
    secrets = re.findall(r"://[^:/@]*:(.+)@", url)
    secrets += [part for secret in secrets for part in re.split("[@/?#:]", secret) if len(part) > 2]
    pairs = [
        *re.findall(r"(\w+)=([^&;]+)", f"{url}&{unquote_plus(url).replace('=', '=;', 1)}"),
        *source.options.items(),
    ]
    secrets += [str(value) for key, value in pairs if re.search(_SECRET, key)]
    text = str(getattr(error, "orig", None) or error).strip() or type(error).__name__
    for secret in sorted({*secrets, *map(unquote, secrets)} - {""}, key=len, reverse=True):
        text = text.replace(secret, "***")
    missing = "not found: " * isinstance(error, FileNotFoundError)
    return missing + " ".join(text.splitlines()[0].split())[:300]
