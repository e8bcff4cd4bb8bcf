"""A shared folder as a source. New and changed files are copied, and then read as the inbox's are."""

import ftplib
import re
import zlib
from contextlib import closing
from pathlib import Path

from pipelines.ingest.parsing import limits
from pipelines.ingest.sources.base import Arrival, Intake, is_wanted
from pipelines.ingest.sources.remote import Deadline, address, retried
from pipelines.ingest.sources.servers import open_share
from pipelines.ingest.sources.shares import Entry, LocalShare, Share, files_below
from pipelines.run.context import RunContext
from pipelines.settings.sources import Source
from pipelines.store.manifest import Manifest

Wanted = list[tuple[Entry, Arrival]]


def collect(context: RunContext, source: Source, stored: Manifest, intake: Intake) -> list[Arrival]:
    def attempt(deadline: Deadline) -> tuple[list[Arrival], Intake]:
        notes = Intake(stored)  # of this try alone
        share, top = _opened(context, source)
        with closing(share):
            wanted = _wanted(context, source, share, top, notes)
            notes.refused |= _copy(share, wanted, source.retries, deadline)
        return [arrival for _, arrival in wanted if arrival.name not in notes.refused], notes

    arrivals, notes = retried(
        source, attempt, lambda error: not isinstance(error, ValueError | TypeError | ftplib.error_perm)
    )
    intake.refused |= notes.refused
    intake.skipped |= notes.skipped
    return arrivals


def _opened(context: RunContext, source: Source) -> tuple[Share, str]:
    url = address(source)
    url = re.sub("^(file|local)://(/(?=[A-Za-z]:))?", "", url)
    if "://" in url:
        return open_share(url, source.options)
    return LocalShare(), str(context.root / Path(url).expanduser())


def _wanted(context: RunContext, source: Source, share: Share, top: str, notes: Intake) -> Wanted:
    """The files that may hold a table, oldest first. Those that are to be copied have a path."""
    (scratch := context.scratch / f"folder {source.name}").mkdir(exist_ok=True)
    files = files_below(share, top, f"{source.name}/", notes, lambda name: _may_hold(source, name))
    wanted, seen = [], notes.manifest.inbox
    for number, (name, entry) in enumerate(sorted(files, key=lambda file: (file[1].time, file[0]))):
        if not source.covers(name) or not is_wanted(name, entry.size, context.settings, notes):
            continue
        if (entry.size or 0) > limits.FILE_BYTES:
            notes.refused[name] = f"its size in bytes is over the limit of {limits.FILE_BYTES:,}. Split it."
            continue
        # A file is fetched again to be split in another way, and every night if it bears no time.
        own = context.settings.source(name)
        version = zlib.crc32(repr((entry.version, own.encoding, own.delimiter)).encode())
        stamp = entry.size or 0, entry.time or int(context.started.timestamp() * 1e6), version
        is_known = name in seen and seen[name].stamp == stamp
        wanted.append((entry, Arrival(name, stamp, None if is_known else scratch / str(number))))
    return wanted


def _may_hold(source: Source, folder: str) -> bool:
    """Whether `files` could match it, or something below it."""
    starts = [re.split(r"[*?[]", pattern.lower())[0] for pattern in source.files]
    return any(start.startswith(folder.lower()) or folder.lower().startswith(start) for start in starts)


def _copy(share: Share, wanted: Wanted, retries: int, deadline: Deadline) -> dict[str, str]:
    """Returns why each file was not copied. Windows denies a file that is held open as it does a forbidden one."""
    waiting = [(entry, arrival.name, arrival.path) for entry, arrival in wanted if arrival.path]
    for tries in range(retries + 1):
        if tries and waiting:
            deadline.pause_after(tries)
        denied = []
        for entry, name, path in waiting:
            deadline.check()
            try:
                share.copy(entry.path, path)
            except PermissionError:
                denied.append((entry, name, path))
                continue
            if entry.size is not None and (size := path.stat().st_size) != entry.size:
                raise OSError(f"{name} came with {size:,} of its {entry.size:,} bytes")
        waiting = denied
    reason = "it cannot be opened. Close it if a program has it open, or give Wearline's account the right to read it."
    return {name: reason for _, name, _ in waiting}
