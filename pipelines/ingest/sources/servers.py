"""A folder on a server, through fsspec."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import fsspec
import pandas as pd

from pipelines.ingest.sources.ftp import FtpShare
from pipelines.ingest.sources.remote import SILENCE
from pipelines.ingest.sources.shares import Entry, Share

# What the various file systems call the time of a file's last change.
_TIMES = "mtime", "modify", "LastModified", "last_modified", "updated"
_SSH = dict.fromkeys(("timeout", "banner_timeout", "auth_timeout"), SILENCE)
# For the protocols whose URLs hold a user and a password. Unless told to share, SMB opens no file that is being read.
_OPTIONS: dict[str, dict[str, Any]] = {
    "ftp": {"timeout": SILENCE},
    "sftp": _SSH,
    "ssh": _SSH,
    "smb": {"timeout": SILENCE, "share_access": "r"},
}
# SMB's access denied, sharing violation, lock conflict and delete pending, which its client raises as plain OSErrors.
_NOT_NOW = 0xC0000022, 0xC0000043, 0xC0000054, 0xC0000056


def open_share(url: str, options: dict[str, Any]) -> tuple[Share, str]:
    """The server, and the path of the folder on it."""
    protocol = url.partition("://")[0]
    if protocol in _OPTIONS:
        # fsspec would send %40 as it stands.
        parts = urlsplit(url)
        login = {"username": parts.username, "password": parts.password}
        options = _OPTIONS[protocol] | {key: unquote(text) for key, text in login.items() if text} | options
        url = url.replace(parts.netloc, parts.netloc.rpartition("@")[2], 1)
    system, top = fsspec.core.url_to_fs(url, skip_instance_cache=True, **options)
    if protocol == "ftp":
        return FtpShare(system), top
    return SftpShare(system) if protocol in ("sftp", "ssh") else ServerShare(system), top


class ServerShare:
    def __init__(self, system: Any) -> None:
        self._system = system

    def entries(self, folder: str) -> list[Entry]:
        with _denials():
            try:
                listed = self._system.ls(folder, detail=True)
            except OSError:  # it may be only that one link leads nowhere
                listed = [{"name": path, "type": "link"} for path in self._system.ls(folder, detail=False)]
        entries = [self._entry(about) for about in listed]
        # An object store may list a folder within itself.
        return [
            each for each in entries if each.kind == "file" or each.path.rstrip("/") != folder.rstrip("/")
        ]

    def real_path(self, folder: str) -> str:
        return folder

    def copy(self, file: str, target: Path) -> None:
        with _denials():
            self._system.get_file(file, str(target))

    def close(self) -> None:
        pass

    def _entry(self, about: dict[str, Any]) -> Entry:
        path = about["name"]
        if about["type"] == "link" or about.get("islink"):
            try:
                with _denials():
                    about = self._system.info(path)
            except (FileNotFoundError, PermissionError):
                return Entry(path, "dangling")
        if about["type"] == "directory":
            return Entry(path, "folder")
        size = None if about.get("size") is None else int(about["size"])
        return Entry(path, "file", size, _time(about), about.get("ETag"))


class SftpShare(ServerShare):
    def __init__(self, system: Any) -> None:
        super().__init__(system)
        system.ftp.get_channel().settimeout(SILENCE)

    def real_path(self, folder: str) -> str:
        return self._system.ftp.normalize(folder)

    def close(self) -> None:
        self._system.client.close()


@contextmanager
def _denials() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if getattr(error, "ntstatus", None) in _NOT_NOW:
            raise PermissionError(str(error)) from None
        if error.errno == errno.ENOENT:
            raise FileNotFoundError(str(error)) from None
        raise


def _time(about: dict[str, Any]) -> int:
    moment = next((about[key] for key in _TIMES if about.get(key)), 0)
    if isinstance(moment, str | datetime):
        moment = pd.to_datetime(moment, errors="coerce", utc=True)
        moment = 0 if pd.isna(moment) else moment.timestamp()
    return int(moment * 1e6)
