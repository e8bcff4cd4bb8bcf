"""Which of a query's earlier loads tonight's reading goes on from."""

from pipelines.store.manifest import Load


def last_sound(loads: list[Load], asked: set[str]) -> Load | None:
    """The newest load up to which no row was refused. `asked` has the fingerprints of tonight's question."""
    sound, is_broken = None, False
    for load in loads:
        if not load.bookmark or load.bookmark.asked not in asked:
            sound, is_broken = None, False
        elif is_refused(load):
            is_broken = True
        elif not is_broken or _goes_back_to(load, sound):
            sound, is_broken = load, False
    return sound


def is_refused(load: Load) -> bool:
    return any(table.refusal for table in load.tables)


def _goes_back_to(load: Load, sound: Load | None) -> bool:
    after = load.bookmark.after if load.bookmark else None
    return after is not None and after <= (sound.id if sound else 0)
