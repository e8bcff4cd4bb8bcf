"""Connect to the user's Prefect server, or else to a local one."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from pipelines.errors import WearlineError
from pipelines.orchestration.server import Server, local_server, quiet_prefect


@contextmanager
def prefect_connection(home: str | None = None, port: int = 0) -> Iterator[Callable[[], str]]:
    """Yields a function that finishes connecting and returns the API's address. Until then, other work can go on."""
    quiet_prefect()
    with ExitStack() as stack:
        # A profile may yet name a server, but finding out takes as long as starting our own.
        server = None if os.environ.get("PREFECT_API_URL") else stack.enter_context(local_server(home, port))
        yield lambda: _connect(stack, server)


def _connect(stack: ExitStack, server: Server | None) -> str:
    from prefect import settings

    _keep_off_the_terminal()
    if url := settings.get_current_settings().api.url:
        stack.close()
        _check(url)
        return url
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


def _check(url: str) -> None:
    from prefect import get_client

    with get_client(sync_client=True) as client:
        if fault := client.api_healthcheck():
            raise WearlineError(
                f"The Prefect server at {url} does not answer ({fault}). Start it, or unset PREFECT_API_URL."
            )


def _drain() -> None:
    """Send what is queued while the server is still there to take it."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    for worker in APILogWorker, EventsWorker:
        worker.drain_all(timeout=5)
