"""Eight weeks beside a maintenance system, in SQLite, that takes Wearline's jobs and closes, delays or cancels them."""

import sqlite3
from collections import Counter
from contextlib import closing
from datetime import date, timedelta

import numpy as np
from planner import by_asset, day, fans, night, to_raise

SOURCE = """
[schedule]
crew_hours = 12
horizon_days = 21
[[sources]]
name = "orders"
url = "sqlite:///{path}"
query = "select * from workorder"
cursor = "rowstamp"
columns.job_id = "reference"
"""


class System:
    """It knows nothing of Wearline but the file that it imports, and checks nothing in that."""

    def __init__(self, database, seed):
        self.database, self.rng, self.stamp, self.happened = (
            database,
            np.random.default_rng(seed),
            0,
            Counter(),
        )
        database.execute(
            "create table workorder (wonum text, assetnum text, worktype text, status text, schedstart text, "
            "actfinish text, reference text, rowstamp integer)"
        )
        self.add("F0", "service", "CLOSE", None, day(-9), None)

    def add(self, *row):
        self.stamp += 1
        texts = [value and str(value) for value in row]
        self.database.execute(
            "insert into workorder values (?, ?, ?, ?, ?, ?, ?, ?)", [f"WO{self.stamp}", *texts, self.stamp]
        )

    def change(self, what, number, **cells):
        self.stamp += 1
        self.happened[what] += 1
        columns = "".join(f"{name} = :{name}, " for name in cells)
        cells = {name: value and str(value) for name, value in cells.items()}
        self.database.execute(
            f"update workorder set {columns}rowstamp = {self.stamp} where wonum = '{number}'", cells
        )

    def orders(self, *states):
        found = self.database.execute("select status, wonum, assetnum, schedstart, reference from workorder")
        return [row[1:] for row in found if row[0] in states]

    def take(self, jobs):
        """Every other order loses the job's id."""
        for job in jobs:
            reference = job["job_id"] if self.stamp % 2 else None
            self.add(job["asset_id"], job["action"], "APPR", job["scheduled_date"], None, reference)

    def work_until(self, end):
        for number, _, planned, _ in self.orders("APPR", "WMATL"):
            planned, luck = date.fromisoformat(planned), self.rng.random()
            if luck < 0.12:
                self.change("cancelled", number, status="CAN")
            elif luck < 0.3:
                self.change("delayed", number, status="WMATL", schedstart=planned + timedelta(9))
            elif planned < end and luck < 0.4:
                self.happened["left open"] += 1
            elif planned < end:
                self.change("closed", number, status="COMP", actfinish=max(planned, end - timedelta(7)))


def test_no_job_is_raised_twice_and_none_is_lost(tmp_path):
    due = {f"F{number}": 2 * number - 6 for number in range(30)}
    fleet = fans(tmp_path / "site", due, SOURCE.format(path=(tmp_path / "system.db").as_posix()))
    first_ids, raised = {}, Counter()
    with closing(sqlite3.connect(tmp_path / "system.db", isolation_level=None)) as database:
        system = System(database, seed=1)
        for today in range(0, 56, 7):
            night(fleet, today, plan=True)
            jobs, waiting = to_raise(fleet), [asset for _, asset, _, _ in system.orders("APPR", "WMATL")]
            done = {asset for _, asset, _, _ in system.orders("COMP")}
            asked = [job["asset_id"] for job in jobs]
            # Each fan that is due has been replaced, has one order, or is asked for now: exactly one of the three.
            owed = {asset for asset, days in due.items() if days <= today + 21}
            assert sorted([*done, *waiting, *asked]) == sorted(owed), today
            assert {asset for asset, order in by_asset(fleet, "order_id").items() if order} == set(waiting)
            assert all(first_ids.setdefault(job["asset_id"], job["job_id"]) == job["job_id"] for job in jobs)
            said_done = fleet.rows("select asset_id from changes where detail like 'Done%'")
            assert {asset for (asset,) in said_done} <= done == set(by_asset(fleet, "verdict", "outcomes"))
            assert fleet.rows("from rejected_rows") == [] and not fleet.summary.refusals
            raised.update(asked)
            cancelled = Counter(asset for _, asset, _, _ in system.orders("CAN"))
            assert raised == Counter(owed) + cancelled
            system.take(jobs)
            system.work_until(day(today + 7))
    assert min(system.happened[what] for what in ("closed", "delayed", "cancelled", "left open")) >= 2
    assert {"as_advised", "replaced_late"} <= set(by_asset(fleet, "verdict", "outcomes").values())
