"""The workspace's inbox as a source. It is only ever read."""

from pathlib import Path

from pipelines.ingest.sources.base import Arrival, Intake, is_wanted
from pipelines.ingest.sources.shares import LocalShare, files_below
from pipelines.run.context import RunContext
from pipelines.settings.sources import Source
from pipelines.store.manifest import Manifest


def collect(context: RunContext, source: Source, stored: Manifest, intake: Intake) -> list[Arrival]:
    inbox, arrivals = context.root / "inbox", []
    taken = [each for each in context.settings.sources if each.name]
    for name, entry in files_below(LocalShare(), str(inbox), "", intake) if inbox.exists() else ():
        status = (path := Path(entry.path)).stat()
        if any(each.covers(name) for each in taken):
            intake.refused[f"inbox/{name}"] = "a database or folder in fleet.toml has that name. Rename one."
        elif is_wanted(name, status.st_size, context.settings, intake):
            arrivals.append(Arrival(name, (status.st_size, status.st_mtime_ns, status.st_ctime_ns), path))
    return sorted(arrivals, key=lambda arrival: arrival.stamp[1])
