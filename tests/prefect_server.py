"""One real Prefect server on loopback, standing for the user's own."""

import os
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import httpx

FAULTY = Path(__file__).with_name("faulty_run.py")


def environment(home, url=None):
    clean = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    return (
        clean
        | {"PREFECT_HOME": str(home), "NO_PROXY": "127.0.0.1"}
        | ({"PREFECT_API_URL": url} if url else {})
    )


def start(env, *arguments, fault=(), cwd=None):
    """In a session of its own, so that every process it starts can be found."""
    program = [sys.executable, FAULTY, *fault] if fault else [Path(sys.executable).with_name("wearline")]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.Popen(
        [*map(str, [*program, *arguments])], env=env, cwd=cwd, text=True, start_new_session=True, **pipes
    )


def finish(process):
    """The exit code and the output, once the process and all that it started have gone."""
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


def _alive_in(group):
    rows = subprocess.run(
        ["ps", "-A", "-o", "pgid=,stat="], capture_output=True, text=True, check=True
    ).stdout
    return [
        row
        for row in map(str.split, rows.splitlines())
        if row[0] == str(group) and not row[1].startswith("Z")
    ]
