"""`wearline forget`."""

from pathlib import Path

from pipelines.errors import UsageError
from pipelines.settings.fleet import load_settings
from pipelines.settings.section import nearest
from pipelines.text.terminal import say, show_table
from pipelines.workspace import locked


def forget_load(root: Path, which: str | None, undo: bool) -> None:
    """Withdraw a load by its number, or a file's newest by the file's name. Its rows stay in the store."""
    load_settings(root)
    with locked(root) as store:
        old = store.open()
        if which is None:
            rows = [
                [
                    load.id,
                    load.name,
                    load.run_id,
                    sum(table.rows for table in load.tables),
                    "forgotten" * load.forgotten,
                ]
                for load in old.loads
            ]
            show_table(["load", "file", "run", "rows", ""], rows)
            return
        new = old.model_copy(deep=True)
        named = [
            load
            for load in new.loads
            if which.removeprefix("inbox/") == load.name or which == str(root / "inbox" / load.name)
        ]
        if not (matches := named or [load for load in new.loads if str(load.id) == which]):
            hint = nearest(which, (load.name for load in new.loads))
            raise UsageError(f"There is no load '{which}'.{hint} List them with `wearline forget {root}`.")
        load = next((match for match in reversed(matches) if match.forgotten == undo), None)
        if load is None:
            say(f"{which} is {'not' if undo else 'already'} forgotten.")
            return
        if load.packed and any(
            table.trimmed for earlier in new.loads if earlier.id < load.id for table in earlier.tables
        ):
            raise UsageError(
                f"Load {load.id} has been packed, and may hold the only copy of earlier loads' rows. Send corrected records instead."
            )
        load.forgotten = not undo
        store.commit(old, new)
    what = "counts again" if undo else "is withdrawn, and is not loaded again unless the file changes"
    say(f"Load {load.id} ({load.name}) {what}. Update the results with `wearline run {root}`.")
