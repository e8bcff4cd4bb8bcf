"""Walk a folder and its subfolders, on this machine or on a server. What cannot be listed never looks empty."""

import errno
import shutil
import stat
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Protocol

from pipelines.ingest.parsing.files import SUFFIXES, is_data_file
from pipelines.ingest.sources.base import Intake

DEEPEST = 20  # subfolders. It ends a circle of links that nothing else shows.


@dataclass(frozen=True)
class Entry:
    path: str
    kind: Literal["file", "folder", "dangling", "other"]
    size: int | None = None
    time: int = 0  # of its last change, in microseconds since 1970; 0 if the server does not tell
    version: object = None  # what else changes with its content

    @property
    def name(self) -> str:
        return self.path.rstrip("/").rpartition("/")[2]


class Share(Protocol):
    """Raises PermissionError for what this account may not read now, and anything else for a fault of the server."""

    def entries(self, folder: str) -> list[Entry]:
        """With links followed."""

    def real_path(self, folder: str) -> str: ...

    def copy(self, file: str, target: Path) -> None: ...

    def close(self) -> None: ...


class LocalShare:
    def entries(self, folder: str) -> list[Entry]:
        return [self._entry(path) for path in Path(folder).iterdir()]

    def real_path(self, folder: str) -> str:
        return Path(folder).resolve().as_posix()

    def copy(self, file: str, target: Path) -> None:
        try:
            shutil.copyfile(file, target)
        except OSError as error:
            # A mounted SMB share's words for a file that is held open.
            if error.errno in (errno.EBUSY, errno.ETXTBSY):
                raise PermissionError(file) from None
            raise

    def close(self) -> None:
        pass

    def _entry(self, path: Path) -> Entry:
        try:
            status = path.stat()
        except OSError as error:
            if path.is_symlink():
                return Entry(path.as_posix(), "dangling")
            if not isinstance(error, FileNotFoundError):
                raise
            return Entry(path.as_posix(), "other")  # it has just gone
        if stat.S_ISREG(status.st_mode):
            return Entry(path.as_posix(), "file", status.st_size, int(status.st_mtime * 1e6))
        return Entry(path.as_posix(), "folder" if stat.S_ISDIR(status.st_mode) else "other")


def files_below(
    share: Share, top: str, prefix: str, intake: Intake, may_hold: Callable[[str], bool] = lambda name: True
) -> Iterator[tuple[str, Entry]]:
    """Each file, under `prefix` and its path from the top. `may_hold` says whether a name can lead to a wanted file."""

    listings: dict[str, list[tuple]] = {}  # by the real paths of folders

    def walk(folder: str, below: str, above: list[str]) -> Iterator[tuple[str, Entry]]:
        entries = sorted(share.entries(folder), key=lambda entry: entry.path)
        listing = listings[above[-1]] = [(each.name, each.kind, each.size, each.time) for each in entries]
        # Where a server hides its links, a circle shows only in the same files coming round again.
        if any(each.time for each in entries) and any(listings[real] == listing for real in above[:-1]):
            intake.skipped[below] = (
                "it has the same files as a folder above it, so it is taken for a link to that"
            )
            return
        for entry in entries:
            name = (below + entry.name).encode(errors="replace").decode()
            if entry.kind == "file":
                yield name, entry
            elif entry.kind == "other" or not is_data_file(Path(entry.name)) or not may_hold(name):
                continue
            elif entry.kind == "dangling":
                if Path(name).suffix.lower() in SUFFIXES:
                    intake.skipped[name] = "it is a link to something that is not there, or cannot be reached"
            elif len(above) > DEEPEST:
                intake.refused[f"{name}/"] = f"it lies below more than {DEEPEST} subfolders. Move it up."
            else:
                try:
                    real = share.real_path(entry.path).rstrip("/") + "/"
                    if not any(each.startswith(real) for each in above):  # or it is a link back up
                        yield from walk(entry.path, f"{name}/", [*above, real])
                except PermissionError:
                    intake.refused[f"{name}/"] = (
                        "it cannot be listed. Give Wearline's account the right to read it."
                    )

    return walk(top, prefix, [share.real_path(top).rstrip("/") + "/"])
