"""The kinds of source. Each is a module with a `collect` function, imported only when a workspace uses it."""

from collections.abc import Callable
from importlib import import_module

from pipelines.ingest.sources.base import Collect
from pipelines.settings.sources import Source

# The first that suits an entry reads it.
SOURCES: dict[str, Callable[[Source], bool]] = {
    "database": lambda source: bool(source.query),
    "folder": lambda source: bool(source.name),
    "inbox": lambda source: True,
}


def collector(source: Source) -> Collect:
    name = next(name for name, suits in SOURCES.items() if suits(source))
    return import_module(f"pipelines.ingest.sources.{name}").collect
