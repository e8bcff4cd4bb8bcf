"""Bring the inbox's new and changed files into the store. The inbox itself is only ever read."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import pyarrow.parquet as pq

from pipelines.context import RunContext
from pipelines.errors import RefusedError
from pipelines.ingest.mapping.records import read_records
from pipelines.ingest.parsing import limits
from pipelines.ingest.parsing.files import SUFFIXES, split_file
from pipelines.runner import Runner
from pipelines.settings.fleet import Settings, fingerprint
from pipelines.store.manifest import Load, Manifest, Seen

# Raise it when a change to the readers should make stored cells be read again.
READER_VERSION = 3
_UNFINISHED = ".part", ".partial", ".tmp", ".crdownload", ".filepart", "~", "#"


@dataclass
class Intake:
    manifest: Manifest
    read: list[int] = field(default_factory=list)  # loads that were read tonight
    refused: dict[str, str] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)


def take_in(context: RunContext, stored: Manifest, runner: Runner) -> Intake:
    intake = Intake(
        stored.model_copy(deep=True, update={"run_id": context.run_id, "inbox": {}, "waiting": {}})
    )
    manifest = intake.manifest
    for name, path in _listing(context, intake):
        try:
            _notice(context, intake, stored, name, path)
        except RefusedError as error:
            intake.refused[name] = str(error)
        except OSError as error:
            intake.refused[name] = f"it cannot be opened: {error.strerror}."
    fresh = [
        load
        for load in manifest.loads
        if not load.cells and not load.forgotten and load.run_id == context.run_id
    ]
    due = fresh + [load for load in manifest.live_loads if _outdated(context, manifest, load)]
    for load, done in zip(
        due,
        runner.parallel_map(read_load, [(context, load, _original(context, manifest, load)) for load in due]),
        strict=True,
    ):
        place = next(at for at, each in enumerate(manifest.loads) if each.id == load.id)
        if isinstance(done, Load):
            manifest.loads[place] = done
            intake.read.append(load.id)
            continue
        intake.refused[load.name] = done
        if not load.cells:
            del manifest.loads[place], manifest.inbox[load.name]
    _report_refusals(intake)
    return intake


def read_load(context: RunContext, load: Load, original: Path | None) -> Load | str:
    """Split a file into cells if need be, and read those as records. Returns the reason if it is refused."""
    store, settings, load = context.store, context.settings, load.model_copy()
    if original and load.split_with != _split_with(settings, load):
        load.cells, load.split_with = (
            store.new_file("cells", context.run_id, load.id),
            _split_with(settings, load),
        )
        load.packed = False
        try:
            load.form = split_file(original, settings.source(load.name), store.folder / load.cells)
            if _stamp(original)[0] != load.size or (
                original.stat().st_mtime != load.modified and not load.records
            ):
                raise RefusedError("it is still being written. The next run loads it.")
        except RefusedError as error:
            return str(error)
    cells, load.shares_records = store.folder / load.cells, False
    if load.packed:
        own = pq.read_table(cells, columns=["sheet", "line", "cells"], filters=[("load_id", "=", load.id)])
        pq.write_table(own, cells := context.scratch / f"cells{load.id}.parquet")
    load.records = store.new_file("records", context.run_id, load.id)
    load.tables = read_records(load, cells, settings, store.folder / load.records)
    load.read_with = _read_with(settings, load)
    return load


def is_data_file(path: Path) -> bool:
    """Not hidden, not a spreadsheet's lock file, and not a download in progress."""
    name = path.name.lower()
    return (
        not name.startswith((".", "~$"))
        and not name.endswith(_UNFINISHED)
        and name not in ("thumbs.db", "desktop.ini")
    )


def _listing(context: RunContext, intake: Intake) -> Iterator[tuple[str, Path]]:
    """Oldest first, since a later file corrects an earlier one."""
    inbox = context.root / "inbox"
    paths = [
        path
        for path in inbox.rglob("*")
        if path.is_file() and all(map(is_data_file, map(Path, path.relative_to(inbox).parts)))
    ]
    for path in sorted(paths, key=lambda path: (path.stat().st_mtime_ns, path)):
        name = path.relative_to(inbox).as_posix().encode(errors="replace").decode()
        source = context.settings.source(name)
        if source.kind == "ignore" and source.sheet is None:
            continue
        if path.suffix.lower() not in SUFFIXES and not source.files:
            intake.skipped[name] = "not a known type of table"
        elif not path.stat().st_size:
            intake.skipped[name] = "empty"
        else:
            yield name, path


def _notice(context: RunContext, intake: Intake, stored: Manifest, name: str, path: Path) -> None:
    manifest, stamp = intake.manifest, _stamp(path)
    if (seen := stored.inbox.get(name)) and seen.stamp == stamp:
        manifest.inbox[name] = seen
        return
    limits.check(stamp[0], limits.FILE_BYTES, "its size in bytes")
    modified = path.stat().st_mtime
    earlier = next((load for load in reversed(manifest.loads) if load.name == name), None)
    start, whole = _hashes(path, earlier.size if earlier else 0)
    manifest.inbox[name] = Seen(stamp=stamp, sha256=whole)
    source = context.settings.source(name)
    copies = (
        load
        for load in manifest.loads
        if load.sha256 == whole and context.settings.source(load.name) == source
    )
    if earlier.sha256 == whole if earlier else not source.snapshot and any(copies):
        return
    with path.open("rb") as file:
        file.seek(max(stamp[0] - 2, 0))
        ends_line = file.read().rstrip(b"\0").endswith((b"\n", b"\r"))
    like = next(
        (
            load
            for load in reversed(manifest.loads)
            if load.name == name or (source.snapshot and source.covers(load.name))
        ),
        None,
    )
    if like and like.ends_line and not ends_line and stored.waiting.get(name) != whole:
        del manifest.inbox[name]
        manifest.waiting[name] = whole
        intake.skipped[name] = "it stops in mid-line, unlike its last version, so it waits for the next run"
        return
    number = max((load.id for load in manifest.loads), default=0) + 1
    if earlier and earlier.sha256 == start:
        # The file has grown, or was half copied before: its last line may have been cut.
        earlier.continued_by = number
    manifest.loads.append(
        Load(
            id=number,
            run_id=context.run_id,
            name=name,
            size=stamp[0],
            sha256=whole,
            modified=modified,
            arrived=context.started.timestamp(),
            ends_line=ends_line,
        )
    )


def _report_refusals(intake: Intake) -> None:
    manifest = intake.manifest
    known = {load.id for load in manifest.loads}
    for load in manifest.loads:
        load.continued_by = load.continued_by if load.continued_by in known else None
    present = {seen.sha256 for seen in manifest.inbox.values()}
    for load in manifest.live_loads:
        for table in load.tables:
            where = f"{load.name} [{table.sheet}]" if table.sheet else load.name
            if not table.refusal or load.sha256 not in present:
                continue
            # A cover sheet beside real tables is no fault.
            aside = table.unrecognised and any(other.kind for other in load.tables)
            (intake.skipped if aside else intake.refused)[where] = table.refusal


def _original(context: RunContext, manifest: Manifest, load: Load) -> Path | None:
    seen = manifest.inbox.get(load.name)
    return context.root / "inbox" / load.name if seen and seen.sha256 == load.sha256 else None


def _outdated(context: RunContext, manifest: Manifest, load: Load) -> bool:
    resplit = load.split_with != _split_with(context.settings, load) and _original(context, manifest, load)
    return bool(resplit) or load.read_with != _read_with(context.settings, load)


def _split_with(settings: Settings, load: Load) -> str:
    source = settings.source(load.name)
    return fingerprint(source.encoding, source.delimiter)


def _read_with(settings: Settings, load: Load) -> str:
    sources = [source for source in settings.sources if source.covers(load.name)]
    # Only a table that could be one column an indicator depends on the indicators' names.
    wide = any(table.refusal or "indicator " in "".join(table.columns) for table in load.tables)
    names = settings.indicator_names() if wide else None
    return fingerprint(READER_VERSION, settings.timezone, bool(settings.default_class), names, *sources)


def _stamp(path: Path) -> tuple[int, int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _hashes(path: Path, start: int) -> tuple[str, str]:
    """Of the first `start` bytes, and of them all."""
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(min(2**20, start - file.tell())):
            digest.update(block)
        first = digest.hexdigest()
        while block := file.read(2**20):
            digest.update(block)
    return first, digest.hexdigest()
