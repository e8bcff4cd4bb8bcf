"""Shared folders, on this machine and on real servers, give every file or say why not."""

import errno
import os
import shutil
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path

import pytest
from fleet import Fleet
from postgres import PASSWORD
from servers import ftp_server, open_folder, sftp_server, silent_server, smb_server, vsftpd_server
from taking import LIVES, LOG, PUMPS, entry, take

from pipelines.ingest.sources import remote
from pipelines.ingest.sources.ftp import listed_time


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(remote, "FIRST_WAIT", 0)


@pytest.fixture
def share():
    with open_folder() as folder:
        yield folder


def put(path, modified=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(LOG.replace("P1", path.stem))
    if modified:
        os.utime(path, (modified.timestamp(),) * 2)


def reading(root, url, **settings):
    return Fleet(root, PUMPS + entry(name="share", url=url, **settings))


def names(intake):
    return [load.name.removeprefix("share/") for load in intake.manifest.loads]


def over_ftp(port, password=PASSWORD):
    return f"ftp://plant:{password}@127.0.0.1:{port}/"


def test_a_folder_over_ftp(share, tmp_path, monkeypatch):
    (half := tmp_path / "half").write_text(LOG[:42])
    (year := share / "2026").mkdir()
    sent = []

    def opened(_, name, mode):
        """A file called `cut` is only ever half sent."""
        sent.append(name.rpartition("/")[2])
        return (half if "cut" in sent[-1] else Path(name)).open(mode)

    mapping = entry(files="log*", event_words={"kaputt": "failure"})
    fleet = Fleet(tmp_path / "site", PUMPS + entry(name="share", url_env="SHARE", files="*.csv") + mapping)
    for name in "log.csv", "notes.txt", "~$log.csv":
        (year / name).write_text(LOG.replace("failure", "kaputt"))
    with ftp_server(share, files={"open": opened}) as port:
        monkeypatch.setenv("SHARE", over_ftp(port))
        (load,) = take(fleet).manifest.loads
        assert (load.name, load.tables[0].rows) == ("share/2026/log.csv", 2)
        assert not take(fleet).read and sent == ["log.csv"]
        for name in "b.csv", "cut.csv":
            (year / name).write_text(LOG.replace("P1", name))
        intake = take(fleet)
        assert "42 of its" in intake.refused["share"] and len(intake.manifest.loads) == 1
        (year / "cut.csv").unlink()
        assert take(fleet).read == [2] and sent.count("log.csv") == 1
        shutil.rmtree(year)
        assert len(fleet.run().rows(LIVES)) == 4
    assert fleet.one("select file, loaded from loads where load_id = 1") == ("share/2026/log.csv", 2)


@pytest.mark.parametrize("server", ["path", "file", "inbox", "ftp", "ftp without MLSD", "vsftpd", "sftp"])
def test_links_are_followed_and_files_come_oldest_first(share, tmp_path, server):
    top = share / "top"
    put(top / "new [1] file.csv", datetime(2025, 1, 1, 12, 0, 9))
    put(share / "far" / "old.csv", datetime(2024, 12, 31))
    put(share / "single.csv", datetime(2025, 1, 1, 12, 0, 5))
    links = {"linked": "../far", "link.csv": "../single.csv", "gone.csv": "../none", "again": "."}
    for name, target in links.items():
        (top / name).symlink_to(target)
    (share / "far" / "back").symlink_to("../top")
    with ExitStack() as stack:
        url, options = {"path": str(top), "file": top.as_uri()}.get(server), {}
        if server.startswith("ftp"):
            url = (
                over_ftp(stack.enter_context(ftp_server(share, lacks=["MLSD"] * ("MLSD" in server)))) + "top"
            )
        elif server == "vsftpd":
            url = stack.enter_context(vsftpd_server(share)) + "top"
        elif server == "sftp":
            root, options = stack.enter_context(sftp_server())
            url = f"{root}{top}"
        fleet = reading(tmp_path, url, options=options) if url else Fleet(tmp_path, PUMPS)
        if not url:
            (tmp_path / "inbox").rmdir()
            (tmp_path / "inbox").symlink_to(top)
        intake = take(fleet)
        assert not intake.refused
        assert names(intake) == ["linked/old.csv", "link.csv", "new [1] file.csv"]
        # With MLSD, this server hides a dangling link.
        assert [name.removeprefix("share/") for name in intake.skipped] == ["gone.csv"] * (server != "ftp")
        assert not take(fleet).read
        (share / "single.csv").write_text(LOG.replace("P1", "SINGLE"))  # as long as before
        assert names(take(fleet))[3:] == ["link.csv"]


def test_a_circle_of_links_that_the_server_hides_is_walked_once(share, tmp_path):
    put(share / "log.csv")
    for name in "here", "there":
        (share / name).symlink_to(".")
    with ftp_server(share, lacks=["MLST"]) as port:
        intake = take(reading(tmp_path, over_ftp(port), timeout=30))
    assert names(intake) == ["log.csv"] and list(intake.skipped) == ["share/here/", "share/there/"]


def test_files_below_too_many_subfolders_are_refused(tmp_path):
    fleet = Fleet(tmp_path, PUMPS)
    for depth in 20, 21:
        put(tmp_path / "inbox" / ("a/" * depth) / f"at{depth}.csv")
    intake = take(fleet)
    assert names(intake) == ["a/" * 20 + "at20.csv"] and "20 subfolders" in intake.refused["a/" * 21]


def test_a_folder_that_cannot_be_listed_is_refused_and_the_rest_is_read(share, tmp_path):
    for name, mode in {"open": 0o755, "closed": 0o700, "blind": 0o711}.items():
        put(share / name / f"{name}.csv")
        (share / name).chmod(mode)
    with vsftpd_server(share) as url:
        intake = take(reading(tmp_path / "a", url))
        assert names(intake) == ["open/open.csv"] and set(intake.refused) == {"share/closed/", "share/blind/"}
        assert not take(reading(tmp_path / "b", url, files="open/*")).refused
        for top in "closed", "blind", "typo":
            assert "could not be read" in take(reading(tmp_path / top, url + top)).refused["share"]


@pytest.mark.parametrize("lacks", [(), ("MDTM",)])
def test_a_listing_in_dos_style_is_read_and_an_unknown_one_refused(share, tmp_path, lacks):
    put(share / "a new.csv", datetime(2025, 1, 1, 13))
    put(share / "year 2024" / "old.csv", datetime(2024, 12, 31, 9))
    style = ["{time:%m-%d-%y  %I:%M%p} {size:>20} {name}\r\n"]

    def listing(_, folder, entries, ignore_err=True):
        for path in (Path(folder, name) for name in entries):
            size = "<DIR>         " if path.is_dir() else path.stat().st_size
            yield (
                style[0]
                .format(time=datetime.fromtimestamp(path.stat().st_mtime), size=size, name=path.name)
                .encode()
            )

    with ftp_server(share, lacks=["MLSD", "MLST", *lacks], files={"format_list": listing}) as port:
        assert names(take(fleet := reading(tmp_path, over_ftp(port)))) == ["year 2024/old.csv", "a new.csv"]
        style[0] = "{name};1 {size}\r\n"
        assert "a form that is not known" in take(fleet).refused["share"]


@pytest.mark.parametrize(
    ("text", "moment"),
    [
        ("Dec 31 23:10", (2024, 12, 31, 23, 10)),
        ("Jan  5 08:00", (2025, 1, 5, 8, 0)),
        ("Feb 29 08:00", (2024, 2, 29, 8, 0)),
        ("Mar  1  2019", (2019, 3, 1)),
        ("03-01-2024  12:05AM", (2024, 3, 1, 0, 5)),
    ],
)
def test_a_listed_time_without_a_year_is_the_last_such(text, moment):
    assert (
        listed_time(text, datetime(2025, 1, 5, tzinfo=UTC)) == datetime(*moment, tzinfo=UTC).timestamp() * 1e6
    )


def test_a_password_is_decoded_and_never_shown(share, tmp_path):
    put(share / "log.csv")
    with ftp_server(share, "p@ss/w%rd") as port:
        assert names(take(reading(tmp_path / "a", over_ftp(port, "p%40ss%2Fw%25rd")))) == ["log.csv"]
        reason = take(reading(tmp_path / "b", over_ftp(port, "hush%40hush"))).refused["share"]
    assert "1 attempt (530" in reason and "hush" not in reason


def test_a_server_without_tls_is_refused_where_tls_is_asked_for(share, tmp_path):
    put(share / "log.csv")
    with ftp_server(share) as port:
        intake = take(reading(tmp_path, over_ftp(port), options={"tls": True}))
    assert "AUTH" in intake.refused["share"] and not names(intake)


@pytest.mark.parametrize("fault", [PermissionError(errno.EACCES, "denied"), OSError(errno.EBUSY, "busy")])
@pytest.mark.parametrize(("held_for", "loaded"), [(2, ["free.csv", "held.csv"]), (3, ["free.csv"])])
def test_a_file_that_is_held_open_is_tried_again_alone(share, tmp_path, monkeypatch, fault, held_for, loaded):
    put(share / "free.csv")
    put(share / "held.csv")
    copy, tried = shutil.copyfile, []

    def copy_unless_held(file, target):
        tried.append(Path(file).name)
        if tried[-1] == "held.csv" and tried.count("held.csv") <= held_for:
            raise fault
        copy(file, target)

    monkeypatch.setattr(shutil, "copyfile", copy_unless_held)
    intake = take(reading(tmp_path, str(share)))
    assert names(intake) == loaded and tried == ["free.csv", *["held.csv"] * 3]
    assert ["has it open" in reason for reason in intake.refused.values()] == [True] * (held_for == 3)


def test_on_smb_a_file_is_read_beside_a_reader_and_after_a_writer(share, tmp_path, monkeypatch):
    put(share / "read.csv")
    put(share / "year" / "written.csv")
    with smb_server(share, "p@ss") as port:
        import smbclient

        login = {
            "username": "root",
            "password": "p@ss",
            "port": port,
            "share_access": "r",
            "connection_cache": {},
        }
        fleet = reading(tmp_path, f"smb://root:p%40ss@127.0.0.1:{port}/plant")
        with smbclient.open_file("//127.0.0.1/plant/read.csv", **login):
            writer = smbclient.open_file("//127.0.0.1/plant/year/written.csv", "a", **login)
            intake = take(fleet)
            assert names(intake) == ["read.csv"] and list(intake.refused) == ["share/year/written.csv"]
            monkeypatch.setattr(remote.Deadline, "pause_after", lambda *_: writer.close())
            assert names(take(fleet)) == ["read.csv", "year/written.csv"]
        smbclient.reset_connection_cache(connection_cache=login["connection_cache"])
        smbclient.reset_connection_cache()


@pytest.mark.parametrize("protocol", ["ftp", "sftp"])
def test_a_server_that_never_answers_is_given_up(tmp_path, protocol):
    pytest.importorskip("paramiko")
    with silent_server() as port:
        intake = take(
            reading(tmp_path, f"{protocol}://me:hush@127.0.0.1:{port}/", timeout=0.1).drop("log.csv", LOG)
        )
    assert "`timeout` of 0.1 seconds" in intake.refused["share"] and names(intake) == ["log.csv"]
