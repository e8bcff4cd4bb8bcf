"""Keep the store small and its files few, however many nights it has seen."""

from pathlib import Path

from pipelines.database import queries
from pipelines.database.queries import Database, create
from pipelines.settings.fleet import Settings, fingerprint
from pipelines.store.manifest import Load, Manifest
from pipelines.store.records import records_of
from pipelines.store.store import Store

MOST_FILES = 12  # of a table that runs append to
# A load stays whole, and can be forgotten, for this many runs. Then it is packed, once enough others are too.
WHOLE_FOR_RUNS, LOADS_TO_PACK = 30, 10


def compact(database: Database, store: Store, manifest: Manifest, settings: Settings) -> None:
    """The manifest then names the new files. The old ones go once it is committed."""
    for table in "decisions", "history":
        _merge(database, store, manifest, table)
    old = [
        load
        for load in manifest.loads
        if load.run_id <= manifest.run_id - WHOLE_FOR_RUNS and (load.packed or not load.forgotten)
    ]
    if sum(not (load.packed and load.shares_records) for load in old) >= LOADS_TO_PACK:
        _pack(database, store, old, settings, manifest.run_id)


def _merge(database: Database, store: Store, manifest: Manifest, table: str) -> None:
    paths = sorted(store.paths(manifest, table), key=lambda path: path.stat().st_size)
    if len(paths) <= MOST_FILES:
        return
    # The largest file is left alone until the rest are worth rewriting it for.
    sizes = [path.stat().st_size for path in paths]
    kept: list[Path] = [paths.pop()] if sum(sizes[:-1]) < sizes[-1] / 2 else []
    query = f"from {queries.parquet(paths)}"
    if (
        table == "decisions"
        and not database.execute("select max(as_of) > getvariable('as_of') from decisions").fetchall()[0][0]
    ):
        query += " semi join inspections using (key)"  # the others' inputs have changed
    store.replace_table(database, manifest, table, query)
    manifest.tables[table] += [path.relative_to(store.folder).as_posix() for path in kept]


def _pack(database: Database, store: Store, loads: list[Load], settings: Settings, run_id: int) -> None:
    sheets = []
    for load in loads:
        for number, table in enumerate(load.tables):
            # Lives and spans are judged by the table as a whole, so they keep every row.
            trims = table.kind in ("assets", "events", "readings") and not load.forgotten
            family = fingerprint(settings.source(load.name, table.sheet), table.header, table.spelling)
            sheets.append((load.id, number, table.sheet, table.header_line, trims, family))
    create(
        database,
        "old_sheets",
        "load_id int, sheet_id int, sheet text, header_line bigint, trims bool, family text",
        sheets,
    )
    files = {load.cells: "*" if load.packed else f"{load.id} as load_id, *" for load in loads}
    selects = (
        f"select {columns} from {queries.parquet([store.folder / name])}" for name, columns in files.items()
    )
    database.execute(f"create view old_cells as {' union all by name '.join(selects)}")
    left = {
        (load_id, sheet_id): rows
        for load_id, sheet_id, rows in queries.run(database, "store/pack_cells").fetchall()
    }
    cells, records = (store.new_file(table, run_id, "packed") for table in ("cells", "records"))
    queries.export(
        database,
        "select * exclude (sheet_id) from packed_cells order by load_id, sheet_id, line",
        store.folder / cells,
    )
    kept = f"from ({records_of(store, loads)}) semi join packed_cells using (load_id, sheet_id, line) order by load_id"
    queries.export(database, kept, store.folder / records)
    shown = """select load_id, sheet_id, list(again_in order by again_in), bool_or(from_start)
        from exported_again group by load_id, sheet_id"""
    again = {row[:2]: row[2:] for row in database.execute(shown).fetchall()}
    for load in loads:
        load.cells, load.records, load.packed, load.shares_records = cells, records, True, True
        for number, table in enumerate(load.tables):
            rows = min(left.get((load.id, number), table.rows), table.rows)
            table.rows, table.trimmed = rows, table.trimmed + table.rows - rows
            table.again_in, table.again_from_start = again.get((load.id, number), ([], False))
