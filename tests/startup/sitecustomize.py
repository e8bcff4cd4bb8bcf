"""Python runs this as it starts, in each process that `prefect_server.environment` leads to.

Prefect and Dask start interpreters of their own, which would spend a third of their time walking what they import.
"""

import atexit
import gc

gc.set_threshold(200_000)
atexit.register(gc.freeze)
