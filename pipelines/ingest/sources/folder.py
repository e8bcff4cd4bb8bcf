"""A shared folder as a source, through fsspec. New and changed files are copied, and then read as the inbox's are."""

import ftplib
import zlib
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

import fsspec
import pandas as pd

from pipelines.context import RunContext
from pipelines.ingest.parsing import limits
from pipelines.ingest.parsing.files import is_data_file
from pipelines.ingest.sources.base import Arrival, Intake, is_wanted
from pipelines.ingest.sources.remote import address, retried
from pipelines.settings.sources import Source
from pipelines.store.manifest import Manifest

# What the various file systems call the time of a file's last change.
_TIMES = "mtime", "modify", "LastModified", "last_modified", "updated"
_DEEPEST = 20  # a link to a parent folder would have no end


def collect(context: RunContext, source: Source, stored: Manifest, intake: Intake) -> list[Arrival]:
    return retried(
        source,
        lambda: _copy(context, source, stored, intake),
        lambda error: not isinstance(error, ValueError | TypeError | ftplib.error_perm),
    )


def _copy(context: RunContext, source: Source, stored: Manifest, intake: Intake) -> list[Arrival]:
    url = address(source)
    url = url if "://" in url else str(context.root / Path(url).expanduser())
    system, top = fsspec.core.url_to_fs(url, skip_instance_cache=True, **source.options)
    (scratch := context.scratch / f"folder {source.name}").mkdir(exist_ok=True)
    arrivals = []
    for number, (below, about) in enumerate(
        sorted(_files(system, top), key=lambda each: (_time(each[1]), each[0]))
    ):
        name = f"{source.name}/{below}".encode(errors="replace").decode()
        size = None if about.get("size") is None else int(about["size"])
        if not source.covers(name) or not is_wanted(name, size, context.settings, intake):
            continue
        if (size or 0) > limits.FILE_BYTES:
            intake.refused[name] = f"its size in bytes is over the limit of {limits.FILE_BYTES:,}. Split it."
            continue
        # A file is fetched again to be split in another way, and every night if it bears no time.
        own = context.settings.source(name)
        version = zlib.crc32(repr((about.get("ETag"), own.encoding, own.delimiter)).encode())
        stamp = size or 0, _time(about) or int(context.started.timestamp() * 1e6), version
        if name in stored.inbox and stored.inbox[name].stamp == stamp:
            arrivals.append(Arrival(name, stamp, None))
            continue
        try:
            system.get_file(about["name"], str(copy := scratch / str(number)))
        except (PermissionError, ftplib.error_perm):
            intake.refused[name] = "it cannot be opened. Give Wearline's account the right to read it."
            continue
        if size is not None and copy.stat().st_size != size:
            raise OSError(f"{below} came with {copy.stat().st_size:,} of its {size:,} bytes")
        arrivals.append(Arrival(name, stamp, copy))
    return arrivals


def _files(system: Any, folder: str, below: str = "") -> Iterator[tuple[str, dict[str, Any]]]:
    """fsspec's own search passes over a folder that it cannot list, which would look like an empty one."""
    for about in system.ls(folder, detail=True):
        name = about["name"].rstrip("/").rpartition("/")[2]
        if about["type"] != "directory":
            yield (
                below + name,
                system.info(about["name"]) | {"name": about["name"]} if about.get("islink") else about,
            )
        elif (
            about["name"].rstrip("/") != folder.rstrip("/")
            and is_data_file(Path(name))
            and below.count("/") < _DEEPEST
        ):
            yield from _files(system, about["name"], f"{below}{name}/")


def _time(about: dict[str, Any]) -> int:
    """In microseconds since 1970, or 0 if the file system does not tell."""
    moment = next((about[key] for key in _TIMES if about.get(key)), 0)
    if isinstance(moment, str | datetime):
        moment = pd.to_datetime(moment, errors="coerce", utc=True)
        moment = 0 if pd.isna(moment) else moment.timestamp()
    return int(moment * 1e6)
