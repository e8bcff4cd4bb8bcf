"""Keep a command's output file off the user's logs and the workspace's own files."""

from pathlib import Path

from pipelines.errors import UsageError

KEPT = "inbox", "answers", "store", ".prefect", "fleet.toml", "wearline.duckdb", "wearline.duckdb.wal"


def check_output(output: Path, folder: Path) -> None:
    """It may be reached through a link, in another case, or belong to another workspace."""
    target = output.resolve()
    places = {target, *target.parents, output.parent.resolve() / output.name}
    roots = [folder, *(place for place in places if (place / "fleet.toml").is_file())]
    kept = [root / name for root in roots for name in KEPT]
    kept += [path for path in (folder / "inbox").rglob("*") if path.is_symlink()]
    if any(_same(place, path) for place in places for path in kept):
        raise UsageError(f"{output} belongs to the workspace. Write somewhere else.")
    if not target.parent.is_dir() or target.is_dir():
        raise UsageError(f"{output} cannot be written. Give a file in a folder that exists.")


def _same(one: Path, other: Path) -> bool:
    return one.samefile(other) if one.exists() and other.exists() else one == other.resolve()
