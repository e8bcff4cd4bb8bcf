"""`python faulty_run.py FAULT MODULE FUNCTION CALL ARGUMENTS...` runs wearline, and strikes as that call begins.

With WITHOUT_PREFECT set, the command runs its stages directly, which takes a third of the time.
"""

import importlib
import os
import resource
import signal
import sys
from itertools import count

from pipelines import cli
from pipelines.orchestration.server import quiet_prefect


def run_directly(folder, as_of, study, **_):
    from pipelines.flows import run_night
    from pipelines.run.runner import IN_PROCESS
    from pipelines.workspace import opened

    with opened(folder, as_of, study) as context:
        return run_night(context, IN_PROCESS)


if __name__ == "__main__":
    fault, module, name, when = sys.argv[1:5]
    del sys.argv[1:5]
    quiet_prefect()
    owner = importlib.import_module(module)
    original, calls = getattr(owner, name), count(1)

    def struck(*arguments, **options):
        if next(calls) == int(when):
            if fault == "FULL":
                # A module imported from here on would leave a cut .pyc, and break every later process.
                sys.dont_write_bytecode, os.environ["PYTHONDONTWRITEBYTECODE"] = True, "1"
                resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, resource.RLIM_INFINITY))
            elif fault == "BLIP":
                raise OSError(5, "Input/output error")
            else:
                os.kill(os.getpid(), getattr(signal, fault))
        return original(*arguments, **options)

    setattr(owner, name, struck)
    if os.environ.get("WITHOUT_PREFECT"):
        importlib.import_module("pipelines.cli.run").run_workspace = run_directly
    cli.main()
