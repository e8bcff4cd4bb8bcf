"""Connect to the user's Prefect server, or else to a local one."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from pipelines.errors import WearlineError
from pipelines.orchestration.server import Server, local_server, quiet_prefect

# What a call into Prefect's internals raises once they have changed.
_CHANGED = ImportError, AttributeError, TypeError


@contextmanager
def prefect_connection(history: Path | None = None, port: int = 0) -> Iterator[Callable[[], str]]:
    """Yields a function that finishes connecting and returns the API's address. Until then, other work can go on."""
    quiet_prefect()
    with ExitStack() as stack:
        # A profile may yet name a server, but finding out takes as long as starting our own.
        server = (
            None if os.environ.get("PREFECT_API_URL") else stack.enter_context(local_server(history, port))
        )
        yield lambda: _connect(stack, server)


def _connect(stack: ExitStack, server: Server | None) -> str:
    from prefect import settings

    with suppress(*_CHANGED):  # Prefect's log then shows beside ours
        _keep_off_the_terminal()
    if url := settings.get_current_settings().api.url:
        stack.close()
        _check()
        return _shown(url)
    assert server is not None
    os.environ["NO_PROXY"] = ",".join(filter(None, [os.environ.get("NO_PROXY"), "127.0.0.1"]))
    ours: dict[Any, Any] = {
        settings.PREFECT_API_URL: server.url,
        settings.PREFECT_API_AUTH_STRING: server.password,
    }
    ours |= {settings.PREFECT_LOGGING_TO_API_ENABLED: False} if server.password else {}
    stack.enter_context(settings.temporary_settings(ours))
    stack.callback(_drain)
    server.wait()
    return server.url


def _keep_off_the_terminal() -> None:
    """Prefect's log still reaches its server; the terminal gets our progress and our messages."""
    import logging

    from prefect.logging.configuration import setup_logging
    from prefect.logging.handlers import PrefectConsoleHandler

    setup_logging()
    if "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL" not in os.environ:
        loggers = [logging.getLogger(name) for name in (None, *logging.root.manager.loggerDict)]
        for handler in {handler for logger in loggers for handler in logger.handlers}:
            if isinstance(handler, PrefectConsoleHandler):
                handler.addFilter(lambda record: record.name == "wearline")


def _check() -> None:
    from prefect import get_client

    with server_faults(), get_client(sync_client=True) as client:
        if fault := client.api_healthcheck():
            raise fault
        client.read_flows(limit=1)  # the health check needs no password


@contextmanager
def server_faults() -> Iterator[None]:
    """Around calls that only talk to Prefect's server."""
    try:
        yield
    except Exception as error:
        raise server_fault(error) from None


def server_fault(error: BaseException) -> WearlineError:
    from prefect.settings import get_current_settings

    server = f"The Prefect server at {_shown(get_current_settings().api.url)}"
    cause: BaseException | None = error
    while cause and not hasattr(cause, "response"):
        cause = cause.__cause__
    status = getattr(getattr(cause, "response", None), "status_code", None)
    if status in (401, 403):
        return WearlineError(
            f"{server} wants a password, or refuses this one. Set PREFECT_API_AUTH_STRING or PREFECT_API_KEY."
        )
    if status:
        return WearlineError(
            f"{server} failed with HTTP status {status}. See its log, or unset PREFECT_API_URL."
        )
    said = _shown(" ".join(str(error).split())) or type(error).__name__
    return WearlineError(f"{server} does not answer ({said}). Start it, or unset PREFECT_API_URL.")


def _shown(text: object) -> str:
    """Without the name and password that an address may hold."""
    return re.sub(r"://[^/\s]*@", "://", str(text))


def _drain() -> None:
    """Send what is queued while the server is still there to take it. Prefect tries by itself at exit, too."""
    with suppress(*_CHANGED):
        from prefect.events.worker import EventsWorker
        from prefect.logging.handlers import APILogWorker

        for worker in APILogWorker, EventsWorker:
            worker.drain_all(timeout=5)
