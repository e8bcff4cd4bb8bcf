"""A workspace for tests, run through the real stages but without Prefect."""

import os
from datetime import date
from itertools import count

import pandas as pd

from pipelines.analysis.decide import decide_all
from pipelines.analysis.fit import fit_all
from pipelines.ingest.stage import load_files, make_lives
from pipelines.night import in_turn
from pipelines.publish.results import open_results
from pipelines.publish.stage import build_results, commit
from pipelines.summary import summarise
from pipelines.workspace import opened

COSTS = "[defaults]\npreventive_cost = 500\ncorrective_cost = 2500\ninspection_cost = 50\n"
_clock = count(1_700_000_000, 60)


class Fleet:
    def __init__(self, root, settings=COSTS):
        self.root = root
        (root / "inbox").mkdir(parents=True, exist_ok=True)
        if settings is not None:
            self.set(settings)

    def set(self, settings):
        (self.root / "fleet.toml").write_text(settings, encoding="utf-8")
        return self

    def drop(self, name, content):
        """Each file is newer than the one before."""
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False)
        if isinstance(content, str):
            content = ("\n".join(line.strip(" ") for line in content.strip().split("\n")) + "\n").encode()
        path = self.root / "inbox" / name
        path.write_bytes(content)
        os.utime(path, (moment := next(_clock), moment))
        return self

    def run(self, as_of=None):
        with opened(self.root, as_of and date.fromisoformat(as_of)) as night:
            load_files(night, in_turn)
            night = make_lives(night)
            fit_all(night, in_turn)
            decide_all(night, in_turn)
            build_results(night)
            self.summary = summarise(night, commit(night))
        return self

    def rows(self, query):
        with open_results(self.root / "wearline.duckdb") as database:
            return database.execute(query).fetchall()

    def one(self, query):
        (row,) = self.rows(query)
        return row[0] if len(row) == 1 else row

    def table(self, name):
        with open_results(self.root / "wearline.duckdb") as database:
            return database.execute(f"from {name}").df()
