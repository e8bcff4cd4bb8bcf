"""`wearline serve`."""

from pathlib import Path

from filelock import FileLock, Timeout

from pipelines.errors import WearlineError
from pipelines.orchestration.connection import prefect_connection
from pipelines.settings.fleet import load_settings


def serve_workspace(folder: Path) -> None:
    settings, root = load_settings(folder), folder.resolve()
    home = root / ".prefect"
    home.mkdir(exist_ok=True)
    try:
        lock = FileLock(home / "serve.lock", timeout=0).acquire()
    except Timeout:
        raise WearlineError(f"{folder} is being served already.") from None
    with lock, prefect_connection(str(home), settings.serve.port) as connect:
        url = connect()
        from pipelines.orchestration.deployment import keep_schedule

        keep_schedule(root, settings, url)
