"""The published tables as DataFrames."""

from pathlib import Path
from typing import Self

import pandas as pd

from pipelines.database import schema
from pipelines.publish.results import open_results
from pipelines.publish.summary import Summary
from pipelines.settings.section import nearest


class Results:
    """What a run has published. Every table and view of `wearline.duckdb` is an attribute, as a DataFrame.

    Those of `run` are read from the workspace when first asked for, and then kept.

    >>> import pandas as pd
    >>> import wearline
    >>> results = wearline.analyse(lives=pd.DataFrame({"asset_class": "fan", "age": [62, 71, 79, 85, 93], "status": "F"}))
    >>> "weibull_fits" in results.tables
    True
    >>> results.weibull_fits.query("used").method.tolist()
    ['mle']
    """

    def __init__(self, database: Path, summary: Summary) -> None:
        self.summary = summary
        self._database = database
        self._frames: dict[str, pd.DataFrame] = {}

    @property
    def tables(self) -> list[str]:
        """The names of the tables and views."""
        return [*schema.TABLES, *schema.VIEWS]

    def in_memory(self) -> Self:
        """Read every table now, so that a later run changes none of them."""
        self._read(self.tables)
        return self

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in self.tables:
            raise AttributeError(f"There is no table '{name}'.{nearest(name, self.tables)}")
        if name not in self._frames:
            self._read([name])
        return self._frames[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables]

    def __repr__(self) -> str:
        return "\n".join([f"Wearline's results as of {self.summary.as_of}", *self.summary.lines])

    def _read(self, names: list[str]) -> None:
        if wanted := [name for name in names if name not in self._frames]:
            with open_results(self._database) as database:
                self._frames |= {name: database.execute(f"from {name}").df() for name in wanted}
