"""Run Python scripts in processes of their own, forked from one that has done the slow imports.

Importing Prefect and the stages takes longer than a small night. A test of how a command starts uses `start` instead.
"""

import gc
import json
import os
import runpy
import signal
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from itertools import count
from pathlib import Path

SLOW_TO_IMPORT = "prefect.main", "prefect_dask", "pipelines.orchestration.flow", "pipelines.cli"


class Parent:
    """It is asked with one line of JSON, and answers with one number."""

    def __init__(self, process, folder):
        self._process, self._logs = process, (folder / f"{number}.log" for number in count())

    def ask(self, **request):
        print(json.dumps(request), file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline())

    def fork(self, env, *command, cwd="."):
        """As `python COMMAND`, in a session of its own."""
        log = next(self._logs)
        pid = self.ask(command=list(map(str, command)), env=env, cwd=str(cwd), log=str(log))
        return Forked(self, pid, log)


@dataclass
class Forked:
    """As much of `Popen` as the tests need."""

    parent: Parent
    pid: int
    log: Path
    returncode: int | None = None

    def poll(self):
        if self.returncode is None:
            self.returncode = self.parent.ask(ended=self.pid)
        return self.returncode


@contextmanager
def warm_parent(env, folder):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-P", __file__], env=env, text=True, **pipes) as process:
        yield Parent(process, folder)


def _fork_on_request():
    """Returns only in a child, with what that is to run."""
    running = set()
    for request in map(json.loads, sys.stdin):
        if "ended" in request:
            pid, status = os.waitpid(request["ended"], os.WNOHANG)
            running.discard(pid)
            answer = os.waitstatus_to_exitcode(status) if pid else None
        elif answer := os.fork():
            running.add(answer)
        else:
            return request
        print(json.dumps(answer), flush=True)
    for pid in running:  # left by a test that failed
        os.kill(pid, signal.SIGKILL)
    os._exit(0)


def _become(command, env, cwd, log):
    os.setsid()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND), 1)
    os.dup2(1, 2)
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    # Prefect has read the parent's environment.
    import_module("pipelines.orchestration.server").quiet_prefect()
    import_module("prefect.context").refresh_global_settings_context()
    sys.argv = command
    sys.path.insert(0, str(Path(command[0]).parent))
    runpy.run_path(command[0], run_name="__main__")


if __name__ == "__main__":
    import_module("pipelines.orchestration.server").quiet_prefect()
    for module in SLOW_TO_IMPORT:
        import_module(module)
    gc.freeze()
    _become(**_fork_on_request())
