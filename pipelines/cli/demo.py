"""`wearline demo`."""

import shutil
from pathlib import Path

from pipelines.database.queries import packaged
from pipelines.errors import UsageError
from pipelines.text.terminal import say


def make_demo(folder: Path) -> None:
    sample, settings = packaged("sample_data"), folder / "fleet.toml"
    first_line = (sample / "fleet.toml").read_bytes().splitlines()[0]
    if not (settings.is_file() and settings.read_bytes().startswith(first_line)):
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise UsageError(f"{folder} is in use. Give the demo a new or empty folder.")
        shutil.copytree(sample, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
    say(f"The sample fleet in {folder} is simulated.", error=True)
