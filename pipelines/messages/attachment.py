"""The workbook that goes with a digest."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from pipelines.database import queries
from pipelines.publish.results import NAME, open_results
from pipelines.publish.workbook import write_workbook


@contextmanager
def workbook_for(root: Path, as_of: date, sites: tuple[str, ...]) -> Iterator[Path]:
    """Made afresh: the one in out/ has every site, and is last night's if someone has it open."""
    with tempfile.TemporaryDirectory(prefix="wearline-", ignore_cleanup_errors=True) as folder:
        path = Path(folder) / "plan.xlsx"
        with open_results(root / NAME) as results:
            queries.set_variables(results, as_of=as_of, sites=list(sites) or None)
            if sites:
                queries.run(results, "out/of_sites")
            write_workbook(results, as_of, path)
        yield path
