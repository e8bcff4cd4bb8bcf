"""Run two public logs over ten whole nights, from files and from PostgreSQL, and compare every table with one load's."""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

from pipelines.database import schema

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from deliveries import FLEETS, from_files, from_postgres, in_one_load
from fleet import Fleet
from postgres import postgres_server

# These tell how and when the rows came, which is what differs.
OF_THE_NIGHTS = {"loads", "runs", "changes", "recommendation_history"}
PROVENANCE = {"file", "line", "load_id", "run_id", "revision"}
DOUBTS = "problem = 'same_moment'"  # only rows of different loads can seem to correct each other


def tables_of(fleet: Fleet) -> dict[str, Counter[str]]:
    tables = {}
    for name in set(schema.TABLES) - OF_THE_NIGHTS:
        columns = [column for column, *_ in schema.describe(name).columns if column not in PROVENANCE]
        listed = ", ".join(f'"{column}"' for column in columns)
        only = f"where not {DOUBTS}" if name == "data_quality" else ""
        tables[name] = Counter(map(repr, fleet.rows(f"select {listed} from {name} {only}")))
    return tables


def compare(name: str, folder: Path, url: str) -> bool:
    whole, agree = tables_of(in_one_load(Fleet(folder / "one"), name).run(spares=True)), True
    ways = {
        "files": from_files(Fleet(folder / "files"), name),
        "PostgreSQL": from_postgres(Fleet(folder / "database"), name, url),
    }
    for way, nights in ways.items():
        *_, fleet = (each.run(spares=True) for each in nights)
        tables = tables_of(fleet)
        differ = [table for table in sorted(whole) if tables[table] != whole[table]]
        rows = sum(table.total() for table in whole.values())
        print(
            f"{name} from {way}: {len(whole) - len(differ)} of {len(whole)} tables agree, of {rows:,} rows",
            flush=True,
        )
        for table in differ:
            for side, odd in ("one load", whole[table] - tables[table]), (way, tables[table] - whole[table]):
                print(f"  {table}: {odd.total():,} only in {side}, such as {min(odd, default='')[:400]}")
        agree &= not differ
    return agree


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=list(FLEETS))
    only = parser.parse_args().only
    with postgres_server() as server, tempfile.TemporaryDirectory() as scratch:
        agree = [compare(name, Path(scratch, name), server) for name in ([only] if only else FLEETS)]
    sys.exit(not all(agree))
