"""Start the real command, wait for it, and ask a Prefect server what it has recorded."""

import os
import subprocess
import sys
import time
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

import certifi
import httpx
from forking import Forked

WEARLINE, FAULTY = Path(sys.executable).with_name("wearline"), Path(__file__).with_name("faulty_run.py")
STARTUP = Path(__file__).with_name("startup")
# Dask would profile and time itself a hundred times a second.
IDLE_DASK = {
    "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
    "DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL": "1s",
    "DASK_DISTRIBUTED__ADMIN__SYSTEM_MONITOR__INTERVAL": "10s",
    "DASK_DISTRIBUTED__WORKER__MEMORY__MONITOR_INTERVAL": "10s",
}


def environment(home, url=None):
    clean = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    ours = {"PREFECT_HOME": str(home), "NO_PROXY": "127.0.0.1", "SSL_CERT_FILE": str(_one_certificate(home))}
    ours["PYTHONPATH"] = os.pathsep.join(filter(None, [str(STARTUP), os.environ.get("PYTHONPATH")]))
    return clean | ours | IDLE_DASK | ({"PREFECT_API_URL": url} if url else {})


def _one_certificate(folder):
    """Each of Prefect's many clients loads all that are trusted, though nothing here speaks TLS."""
    first, end, _ = certifi.contents().partition("-----END CERTIFICATE-----")
    (path := folder / "trusted.pem").write_text(first + end)
    return path


def start(env, *arguments, cwd=None):
    """In a session of its own, so that every process it starts can be found."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.Popen(
        [*map(str, [WEARLINE, *arguments])], env=env, cwd=cwd, text=True, start_new_session=True, **pipes
    )


def finish(process):
    """The exit code and the output, once the process and all that it started have gone."""
    if isinstance(process, Forked):
        until(lambda: process.poll() is not None, 240, pause=0.05)
        output = process.log.read_text()
    else:
        output = process.communicate(timeout=240)[0]
    until(lambda: not _alive_in(process.pid))
    return process.returncode, output


def until(condition, seconds=120, pause=0.2):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(pause)
    return found


@cache
def _client():
    """One for all calls, since making one costs more than most of them."""
    return httpx.Client(trust_env=False, timeout=30, limits=httpx.Limits(max_keepalive_connections=0))


def post(address, content):
    """A server that is busy with its SQLite file answers 503."""
    answer = until(lambda: (got := _client().post(address, json=content)).status_code != 503 and got)
    return answer.raise_for_status().json()


def listed(url, what, **wanted):
    return post(f"{url}/{what}/filter", {what: wanted} if wanted else {})


def of_runs_since(moment, url, what):
    """Those of the flow runs that have started since. Prefect would count a run that is yet to start."""
    started = {"after_": moment.isoformat(), "before_": datetime.now(UTC).isoformat()}
    return post(f"{url}/{what}/filter", {"flow_runs": {"start_time": started}})


def _alive_in(group):
    rows = subprocess.run(
        ["ps", "-A", "-o", "pgid=,stat="], capture_output=True, text=True, check=True
    ).stdout
    return [
        row
        for row in map(str.split, rows.splitlines())
        if row[0] == str(group) and not row[1].startswith("Z")
    ]
