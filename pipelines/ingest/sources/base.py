"""What every source is asked, and what it answers."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from pipelines.database.queries import Row
from pipelines.ingest.parsing.files import SUFFIXES, is_data_file
from pipelines.run.context import RunContext
from pipelines.settings.fleet import Settings
from pipelines.settings.sources import Source
from pipelines.store.manifest import Bookmark, Manifest

DATABASE = "database"  # the form of a load that came as cells, and not as a file


@dataclass(frozen=True)
class Arrival:
    """A file, or a query's answer, that a source has tonight."""

    name: str
    stamp: tuple[int, int, int]  # differs whenever the content may
    path: Path | None  # on this machine; None if it was not fetched, because its stamp is the stored one
    form: str = ""
    bookmark: Bookmark | None = None


@dataclass
class Intake:
    manifest: Manifest
    read: list[int] = field(default_factory=list)  # loads that were read tonight
    refused: dict[str, str] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    findings: list[Row] = field(default_factory=list)  # for `data_quality`


# Gives all that a source has, oldest first, or raises. It notes single files that it passes over in the intake.
Collect = Callable[[RunContext, Source, Manifest, Intake], list[Arrival]]


def is_wanted(name: str, size: int | None, settings: Settings, intake: Intake) -> bool:
    """Whether a file may hold a table. If not, and the user might expect it to, the intake says why."""
    source = settings.source(name)
    if not all(is_data_file(Path(part)) for part in name.split("/")):
        return False
    if source.kind == "ignore" and source.sheet is None:
        return False
    if Path(name).suffix.lower() not in SUFFIXES and source.files in ((), (f"{source.name}/*",)):
        intake.skipped[name] = "not a known type of table"
    elif size == 0 and not source.snapshot:  # an empty snapshot is refused when it is read
        intake.skipped[name] = "empty"
    return name not in intake.skipped
