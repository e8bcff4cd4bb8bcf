"""Time the loading of the same readings from a CSV file and from a PostgreSQL server on loopback."""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

QUERY = '[[sources]]\nname = "readings"\nurl_env = "PLANT"\nquery = "select * from readings"\n'
READINGS = """create table readings as
select 'M' || n % 100000 as asset_id, timestamp '2020-01-01' + n * interval '1 minute' as date,
    'wear' as indicator, round((100 * random())::numeric, 3)::{} as value
from generate_series(1, {}) as n"""


def load(root: Path) -> None:
    """The ingest stage alone, since the later ones cannot tell the two apart."""
    from pipelines.ingest.stage import ingest
    from pipelines.run.runner import IN_PROCESS
    from pipelines.workspace import opened

    start, before = time.perf_counter(), time.process_time()
    with opened(root) as context:
        (loaded,) = ingest(context, IN_PROCESS).manifest.loads
    print(
        f"{root.name}: {loaded.tables[0].rows:,} rows in {time.perf_counter() - start:.1f} s "
        f"({time.process_time() - before:.1f} s of processor time), "
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GB"
    )


def compare(count: int, value_type: str) -> None:
    import psycopg

    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    from postgres import postgres_server

    with postgres_server() as url, tempfile.TemporaryDirectory() as folder:
        roots = {Path(folder, "CSV"): "", Path(folder, "PostgreSQL"): QUERY}
        for root, settings in roots.items():
            (root / "inbox").mkdir(parents=True)
            (root / "fleet.toml").write_text(settings)
        with psycopg.connect(url.replace("+psycopg", "")) as plant:
            plant.execute(READINGS.format(value_type, count))
            export = "copy readings to stdout (format csv, header)"
            with plant.cursor().copy(export) as rows, Path(folder, "CSV/inbox/r.csv").open("wb") as file:
                file.writelines(rows)
        for root in roots:
            subprocess.run(
                [sys.executable, __file__, "--load", root], env=os.environ | {"PLANT": url}, check=True
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--readings", type=int, default=2_000_000)
    parser.add_argument("--value-type", choices=["float8", "numeric"], default="float8")
    parser.add_argument("--load", type=Path, help=argparse.SUPPRESS)
    asked = parser.parse_args()
    load(asked.load) if asked.load else compare(asked.readings, asked.value_type)
