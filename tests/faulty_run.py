"""`python faulty_run.py FAULT MODULE FUNCTION CALL ARGUMENTS...` runs wearline, and strikes as that call begins."""

import importlib
import os
import resource
import signal
import sys
from itertools import count

from few_rows import expect_few_rows

from pipelines import cli
from pipelines.orchestration.server import quiet_prefect

if __name__ == "__main__":
    fault, module, name, when = sys.argv[1:5]
    del sys.argv[1:5]
    quiet_prefect()
    expect_few_rows()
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
    cli.main()
