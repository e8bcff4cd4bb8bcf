"""A folder on an FTP server. fsspec connects, but its listing hides a denied folder, and misreads those without MLSD."""

import ftplib
import posixpath
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from pipelines.errors import RefusedError
from pipelines.ingest.sources.shares import Entry

# The two styles of LIST: "-rw-r--r-- 1 ftp ftp 1024 Mar 01 14:00 log.csv", and "03-01-26 02:00PM 1024 log.csv".
_UNIX = re.compile(
    r"(?P<type>[-dlbcps])\S{9,}\s.*?\s(?P<size>\d+)\s+"
    r"(?P<time>[^\W\d]\S+\s+\d\d?\s+(\d\d?:\d\d|\d{4})|\d{4}-\d\d-\d\d \d\d:\d\d) (?P<name>.+)"
)
_DOS = re.compile(
    r"(?P<time>\d+-\d\d-\d+\s+\d\d?:\d\d( ?[AP]M)?)\s+(<(?P<type>DIR|JUNCTION|SYMLINKD?)>\s+|(?P<size>[\d,]+) )(?P<name>.+)"
)
_LISTED_TIMES = (
    "%b %d %Y",
    "%Y-%m-%d %H:%M",
    *(f"%m-%d-{year} {clock}" for year in ("%y", "%Y") for clock in ("%I:%M%p", "%I:%M %p", "%H:%M")),
)
_UNKNOWN_COMMAND = "500", "502"
_DENIED = "450", "550"


class FtpShare:
    def __init__(self, system: Any) -> None:
        self._system = system  # which closes the connection once it is dropped
        self._ftp: ftplib.FTP = system.ftp

    def entries(self, folder: str) -> list[Entry]:
        with _denials():
            self._ftp.cwd(folder)  # LIST would take a path for a pattern, and answer a wrong one with nothing
            try:
                return self._by_mlsd(folder)
            except ftplib.error_perm:
                return self._by_list(folder)

    def real_path(self, folder: str) -> str:
        with _denials():
            self._ftp.cwd(folder)
        # A server that hides links may still give each folder a number of its own.
        with suppress(ftplib.error_perm):
            if unique := re.search(r"(?i)\bunique=([^;]+)", self._ftp.sendcmd("MLST")):
                return unique[1]
        return self._ftp.pwd()

    def copy(self, file: str, target: Path) -> None:
        with _denials(), target.open("wb") as copy:
            self._ftp.retrbinary(f"RETR {file}", copy.write, 2**16)

    def close(self) -> None:
        self._ftp.close()

    def _by_mlsd(self, folder: str) -> list[Entry]:
        entries = []
        for name, facts in list(self._ftp.mlsd()):
            path, kind = posixpath.join(folder, posixpath.basename(name)), facts.get("type", "").lower()
            if kind in ("cdir", "pdir") or name in (".", ".."):
                continue
            if kind == "file":
                size = int(facts["size"]) if "size" in facts else None
                entries.append(
                    Entry(path, "file", size, _stamp(facts.get("modify", "")) or self._modified(path))
                )
            else:
                entries.append(Entry(path, "folder") if kind == "dir" else self._followed(path))
        return entries

    def _by_list(self, folder: str) -> list[Entry]:
        lines: list[str] = []
        # vsftpd ends the listing of a folder that it cannot open as a success.
        if "failed to open" in (reply := self._ftp.retrlines("LIST", lines.append)):
            raise PermissionError(reply)
        entries = []
        for line in lines:
            if not line.strip() or re.fullmatch(r"total\s+\d+", line):
                continue
            if not (listed := _UNIX.fullmatch(line) or _DOS.fullmatch(line)):
                raise RefusedError(
                    f"its server lists files in a form that is not known ('{line[:100]}'). Turn on MLSD, or "
                    "listings in the style of Unix."
                )
            kind, name = listed["type"] or "-", listed["name"]
            path = posixpath.join(folder, name.partition(" -> ")[0] if kind == "l" else name)
            if kind == "-":
                time = self._modified(path) or listed_time(listed["time"], datetime.now(UTC))
                entries.append(Entry(path, "file", int(listed["size"].replace(",", "")), time))
            elif name not in (".", "..") and kind not in "bcps":
                entries.append(Entry(path, "folder") if kind in ("d", "DIR") else self._followed(path))
        return entries

    def _followed(self, link: str) -> Entry:
        with suppress(ftplib.error_perm):
            self._ftp.cwd(link)
            return Entry(link, "folder")
        try:
            self._ftp.voidcmd("TYPE I")
            size = self._ftp.size(link)
        except ftplib.error_perm as error:
            if not str(error).startswith(_UNKNOWN_COMMAND):
                return Entry(link, "dangling")
            size = None
        return Entry(link, "file", size, self._modified(link))

    def _modified(self, file: str) -> int:
        with suppress(ftplib.error_perm):
            return _stamp(self._ftp.sendcmd(f"MDTM {file}")[4:])
        return 0


def listed_time(text: str, now: datetime) -> int:
    """LIST leaves out the year of a recent file. Returns 0 for a time that cannot be read."""
    text = " ".join(text.split())
    readings = [(text, pattern) for pattern in _LISTED_TIMES]
    readings += [(f"{now.year - back} {text}", "%Y %b %d %H:%M") for back in (-1, 0, 1)]
    for spelled, pattern in readings:
        with suppress(ValueError):
            moment = datetime.strptime(spelled, pattern).replace(tzinfo=UTC)
            if moment < now + timedelta(1):  # the server's clock may be ahead by its zone
                return int(moment.timestamp() * 1e6)
    return 0


def _stamp(text: str) -> int:
    with suppress(ValueError):
        moment = datetime.strptime(text[:14], "%Y%m%d%H%M%S").replace(tzinfo=UTC)
        return int((moment.timestamp() + float(f"0{text[14:].strip()}")) * 1e6)
    return 0


@contextmanager
def _denials() -> Iterator[None]:
    try:
        yield
    except ftplib.Error as error:
        if str(error).startswith(_DENIED):
            raise PermissionError(str(error)) from None
        raise
