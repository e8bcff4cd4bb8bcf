"""Throw-away database and file servers on loopback. Tests that need one skip where it is not installed."""

import getpass
import os
import shutil
import socket
import subprocess
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from postgres import PASSWORD
from receivers import free_port


def installed(program):
    if not (path := shutil.which(program, path=f"{os.environ['PATH']}:/usr/sbin")):
        pytest.skip(f"{program} is not installed")
    return path


@contextmanager
def open_folder():
    """One that a server can enter after it has given up being root."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        yield Path(folder)


@contextmanager
def listening(port, *command):
    with tempfile.TemporaryFile() as log:
        pipes = {"stdin": subprocess.PIPE, "stdout": log, "stderr": log}
        with subprocess.Popen(list(map(str, command)), start_new_session=True, **pipes) as server:
            try:
                while True:
                    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                        break
                    assert server.poll() is None, log.seek(0) or log.read()
                    time.sleep(0.02)
                yield
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(server.pid, 9)


@contextmanager
def mariadb_server():
    """Yields its SQLAlchemy URL."""
    pytest.importorskip("pymysql")
    program, port = installed("mariadbd"), free_port()
    with open_folder() as folder:
        (folder / "plant").mkdir()
        options = f"--datadir={folder} --socket={folder}/socket --user={getpass.getuser()} --port={port}"
        options += (
            " --bind-address=127.0.0.1 --skip-grant-tables --skip-innodb --default-storage-engine=MyISAM"
        )
        with listening(port, program, "--no-defaults", *options.split(), "--sql-mode="):
            yield f"mysql+pymysql://wearline@127.0.0.1:{port}/plant?ssl_disabled=true"  # or each connection loads certificates


@contextmanager
def ftp_server(folder, password=PASSWORD, *, lacks=(), files=None):
    """Yields its port. It does not know the commands in `lacks`, and `files` overrides methods of its file system."""
    pytest.importorskip("pyftpdlib")
    from pyftpdlib import authorizers, filesystems, handlers, ioloop, servers

    class Handler(handlers.FTPHandler):
        authorizer, auth_failed_timeout, use_sendfile = authorizers.DummyAuthorizer(), 0, False
        abstracted_fs = type("Files", (filesystems.AbstractedFS,), files or {})

    Handler.proto_cmds = {name: about for name, about in Handler.proto_cmds.items() if name not in lacks}
    Handler.authorizer.add_user("plant", password, str(folder))
    server, done = servers.FTPServer(("127.0.0.1", 0), Handler, ioloop.IOLoop()), threading.Event()

    def serve():
        while not done.is_set():
            server.ioloop.loop(0.02, blocking=False)
        server.close_all()

    (thread := threading.Thread(target=serve)).start()
    try:
        yield server.address[1]
    finally:
        done.set()
        thread.join()


@contextmanager
def vsftpd_server(folder):
    """Yields the folder's URL. This server has no MLSD, and reads without root's rights."""
    program, port = installed("vsftpd"), free_port()
    if os.geteuid():
        pytest.skip("vsftpd shuts itself into a folder only as root")
    with open_folder() as own:
        (own / "empty").mkdir()
        (own / "conf").write_text(
            f"listen=YES\nlisten_address=127.0.0.1\nlisten_port={port}\nanonymous_enable=YES\nno_anon_password=YES\n"
            f"anon_root={folder}\nftp_username=daemon\nsecure_chroot_dir={own}/empty\n"
            "seccomp_sandbox=NO\nisolate=NO\nisolate_network=NO\n"
        )
        with listening(port, program, own / "conf"):
            yield f"ftp://127.0.0.1:{port}/"


@contextmanager
def sftp_server():
    """Yields the URL of the machine's root, and the options with which to log in."""
    pytest.importorskip("paramiko")
    program, port = installed("sshd"), free_port()
    if not os.geteuid() and not Path("/run/sshd").is_dir():
        pytest.skip("as root, sshd needs the folder /run/sshd")
    with open_folder() as own:
        subprocess.run(
            [installed("ssh-keygen"), "-q", "-t", "ed25519", "-N", "", "-f", own / "key"], check=True
        )
        (own / "conf").write_text(
            f"ListenAddress 127.0.0.1:{port}\nHostKey {own}/key\nAuthorizedKeysFile {own}/key.pub\nPidFile none\n"
            "StrictModes no\nPasswordAuthentication no\nSubsystem sftp internal-sftp\nForceCommand internal-sftp -R\nDisableForwarding yes\n"
        )
        with listening(port, program, "-D", "-e", "-f", own / "conf"):
            login = {"key_filename": str(own / "key"), "look_for_keys": False, "allow_agent": False}
            yield f"sftp://{getpass.getuser()}@127.0.0.1:{port}", login


@contextmanager
def smb_server(folder, password):
    """Yields its port. It shares the folder as `plant`, with the user root."""
    pytest.importorskip("smbclient")
    program, port = installed("smbd"), free_port()
    if os.geteuid():
        pytest.skip("Samba needs root")
    with open_folder() as own:
        folders = (
            "private dir",
            "lock directory",
            "state directory",
            "cache directory",
            "pid directory",
            "ncalrpc dir",
        )
        (own / "conf").write_text(
            f"[global]\ninterfaces = 127.0.0.1\nbind interfaces only = yes\nsmb ports = {port}\nlog file = {own}/log\n"
            "disable netbios = yes\nload printers = no\n"
            + "".join(f"{name} = {own}\n" for name in folders)
            + f"[plant]\npath = {folder}\nread only = no\n"
        )
        enrol = [installed("pdbedit"), "-s", own / "conf", "-a", "-t", "-u", "root"]
        subprocess.run(enrol, input=f"{password}\n" * 2, text=True, check=True, capture_output=True)
        with listening(port, program, "--foreground", "--no-process-group", "-s", own / "conf"):
            yield port


@contextmanager
def silent_server():
    """Yields the port of one that takes connections and never answers."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield server.getsockname()[1]
