"""A workspace for tests, run through the real stages but without Prefect."""

import os
import shutil
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from datetime import date
from functools import cached_property
from itertools import count

import duckdb
import numpy as np
import pandas as pd
import pytest

from pipelines.database import queries, schema
from pipelines.decide.stage import decide
from pipelines.fit.stage import fit_models
from pipelines.flows import run_night
from pipelines.ingest.stage import ingest
from pipelines.lives.stage import build_lives
from pipelines.plan.stage import plan_item, plan_spares
from pipelines.publish.database import Tonight, publishing
from pipelines.run.runner import IN_PROCESS, Runner
from pipelines.workspace import opened

COSTS = "[defaults]\npreventive_cost = 500\ncorrective_cost = 2500\ninspection_cost = 50\n"
# One model where a blend of several would be fitted, for a test that is not about the forecast.
LINEAR = 'indicators.wear.model = "linear"\n'
SKIP_RUNS = False  # under --quick
READ = "lives", "readings", "data_quality", "rejected_rows"
ADVISED = "recommendations", "life_models", "weibull_fits", "wiener_fits", "wear_models", "trend_tests", *READ
SIMULATED = {"spares_forecast": plan_spares, "purchases": plan_item}
NOT_FOR_PLANNERS = (
    "pipelines.publish.stage.write_report",
    "pipelines.publish.stage.write_tables",
    "pipelines.database.schema.comment_on_tables",
)
_clock = count(1_700_000_000, 60)


class Without(Runner):
    """Leaves out the tasks of the plan stage that simulate thousands of years. No other table depends on theirs."""

    def __init__(self, *functions):
        self.functions = functions

    def parallel_map(self, function, jobs):
        return [] if function in self.functions else super().parallel_map(function, jobs)


class Reader:
    """One for all queries, since starting DuckDB or attaching a file takes longer than most of them."""

    _attached = None

    @cached_property
    def _database(self):
        return duckdb.connect(config=queries.OFFLINE | {"enable_external_file_cache": False})

    def of(self, path):
        status = path.stat()
        if (version := (path, status.st_ino, status.st_mtime_ns)) != self._attached:
            self.let_go()
            self._database.execute(f"attach {queries.literal(path)} as wearline (read_only); use wearline")
            self._attached = version
        return self._database

    def let_go(self):
        if self._attached:
            self._database.execute("use memory; detach wearline")
            self._attached = None


READER = Reader()


class Fleet:
    def __init__(self, root, settings=COSTS):
        self.root, self._read, self._lacks = root, None, {}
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

    def copy(self, root):
        """The workspace as it stands, to branch from or to look back on."""
        twin = copy(self)
        twin.root = shutil.copytree(self.root, root)
        twin._read = self._read and twin.root / self._read.name
        return twin

    def _opened(self, as_of, study=None, rebuild=False):
        if SKIP_RUNS:
            pytest.skip("it reads a whole workspace")
        READER.let_go()
        return opened(self.root, as_of and date.fromisoformat(as_of), study, rebuild=rebuild)

    def run(
        self,
        as_of=None,
        study=None,
        faults=False,
        files=False,
        spares=False,
        purchases=True,
        plan=False,
        rebuild=False,
    ):
        """A whole night. With `files` it leaves nothing out, and writes out/.

        Otherwise it forecasts `spares` only if asked, and may skip `purchases`. With `plan` it sends messages and
        writes out/, but never the report or the dashboards' tables.
        """
        wanted = {"spares_forecast": files or spares, "purchases": files or purchases}
        self._read = None
        self._lacks = {table: task for table, task in SIMULATED.items() if not wanted[table]}
        with self._opened(as_of, study, rebuild) as context, pytest.MonkeyPatch.context() as patch:
            for writer in NOT_FOR_PLANNERS * plan:
                patch.setattr(writer, lambda *_: None)
            context = replace(context, planner_files=files or plan, tests_accuracy=files)
            self.summary = run_night(context, Without(*self._lacks.values()))
        assert bool(self.summary.faults) == faults, self.summary.faults
        return self

    @contextmanager
    def lives(self, as_of=None):
        """The first two stages alone. Nothing is stored."""
        with self._opened(as_of) as context:
            lives = build_lives(context, IN_PROCESS, ingest(context, IN_PROCESS).manifest)
            yield context.on(lives.as_of), lives

    def read(self, as_of=None):
        """Read the logs and fit nothing. Until the next run, queries see just the tables that say what was read."""
        with self._opened(as_of) as context:
            intake = ingest(context, IN_PROCESS)
            lives = build_lives(context, IN_PROCESS, intake.manifest)
            self._show(context.on(lives.as_of), Tonight(intake, lives), READ)
        return self

    def advise(self, as_of=None, also=(), faults=False):
        """Fit and decide, but plan and store nothing. Until the next run, queries see `ADVISED` and `also`.

        The plan stage amends the advice for a breakdown or a lead time, so a test of those needs `run`.
        """
        with self._opened(as_of) as context:
            intake = ingest(context, IN_PROCESS)
            lives = build_lives(context, IN_PROCESS, intake.manifest)
            context = replace(context.on(lives.as_of), tests_accuracy=False)
            fitted = fit_models(context, IN_PROCESS, intake.manifest, lives)
            decided = decide(context, IN_PROCESS, intake.manifest, lives, fitted)
            self._show(context, Tonight(intake, lives, fitted.tables, decided), [*ADVISED, *also])
        found = self.rows(queries.statement("summary/faults"))
        assert bool(found) == faults, found
        assert not intake.refused, intake.refused
        return self

    def _show(self, context, tonight, tables):
        self._read = self.root / "read.duckdb"
        self._read.unlink(missing_ok=True)
        with publishing(context, tonight, self._read) as database:
            for name in sorted(tables, key=schema.TABLES.index):  # one may read what an earlier one makes
                schema.create(database, name)

    def _results(self, query):
        assert not any(table in query for table in self._lacks), "Run the fleet with `spares` or `purchases`."
        return READER.of(self._read or self.root / "wearline.duckdb")

    def rows(self, query):
        return self._results(query).execute(query).fetchall()

    def one(self, query):
        (row,) = self.rows(query)
        return row[0] if len(row) == 1 else row

    def table(self, name):
        return self._results(name).execute(f"from {name}").df()


def wear_logs(count, seed, prefix="A", lives=1):
    """Events and readings, by meter, of parts that wear by about 1 a unit and fail at 100."""
    rng, events, readings = np.random.default_rng(seed), [], []
    for asset in (f"{prefix}{number}" for number in range(count)):
        start = 0
        for _ in range(lives):
            wear = rng.lognormal(0, 0.15) * np.arange(1, 400) + 0.4 * rng.standard_normal(399).cumsum()
            life = int(np.argmax(wear >= 100)) + 1
            readings += [(asset, start + age, "wear", round(wear[age - 1], 2)) for age in range(12, life, 12)]
            events.append((asset, start := start + life, "failure"))
    events = pd.DataFrame(events, columns=["asset_id", "meter", "event"])
    return events, pd.DataFrame(readings, columns=["asset_id", "meter", "indicator", "value"])


def dated(log, start="2020-01-01"):
    """The same log with days in place of the meter."""
    return log.assign(meter=pd.Timestamp(start) + pd.to_timedelta(log.meter, "D")).rename(
        columns={"meter": "date"}
    )
