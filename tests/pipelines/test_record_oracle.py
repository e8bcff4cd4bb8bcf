"""A log is changed at random and delivered in every way. What counts must be what a few lines of Python say."""

import json
import random
import sqlite3
from collections import Counter
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, timezone
from itertools import count

import pandas as pd
import pytest
from logbook import Logbook

from pipelines.store import compaction

WAYS = "new_rows", "overlap", "whole", "snapshot", "cursor"
START = datetime(2025, 10, 1, 12, tzinfo=UTC)
ASSETS, DELIVERIES = ("P1", "P2", "P3"), 5


@dataclass(frozen=True)
class Row:
    key: int  # which record it truly is
    record_id: str
    asset_id: str
    day: int | None  # None while its order is open, which gets the row rejected
    amount: int  # the cost, or the value
    changed: int

    @property
    def has_id(self):
        return self.record_id.startswith("W")


def oracle(way, deliveries):
    """The rows that count, and those that stay rejected."""
    known = {}
    for rows in deliveries[-1:] if way == "snapshot" else deliveries:
        for row in rows:
            # With no id, only an export of the same period can show that a row corrects another.
            is_known = row.has_id or way not in ("new_rows", "cursor")
            known[row.key if is_known else row] = row
    return [row for row in known.values() if row.day is not None], [
        row for row in known.values() if row.day is None
    ]


class Log:
    """The user's own system. It avoids only what no reader could tell, such as a deletion that looks like a correction."""

    def __init__(self, rng, share_with_ids):
        self.rng, self.share_with_ids = rng, share_with_ids
        self.rows, self.keys, self.amounts, self.now, self.strays = {}, count(), count(100), 0, 0
        for day in range(16):
            self.add(rng.choice(ASSETS), day)

    def add(self, asset_id, day):
        key, rng = next(self.keys), self.rng
        if rng.random() < self.share_with_ids:
            row = Row(
                key, f"W{key}", asset_id, day if rng.random() < 0.85 else None, rng.randint(1, 2), self.now
            )
        else:
            row = Row(key, rng.choice(["", "0", "TBA"]), asset_id, day, rng.randint(3, 4), self.now)
        self.rows[key] = row

    def correct(self, row, first_day):
        changes = {"amount": next(self.amounts), "changed": self.now}
        if row.has_id:
            fields = {"asset_id": self.rng.choice(ASSETS), "day": self.rng.randint(first_day, 20)}
            both = not self.strays and self.rng.random() < 0.5  # an id that does so twice is no id
            self.strays += both
            names = list(fields) if both else ["day" if row.day is None else self.rng.choice(list(fields))]
            changes |= {name: fields[name] for name in names}
        self.rows[row.key] = replace(row, **changes)

    def change(self, first_day):
        self.now += 1
        occasions = {(row.asset_id, row.day): row for row in self.since(first_day)}
        self.add(self.rng.choice(ASSETS), 20 + self.now)
        for row in self.rng.sample(list(occasions.values()), 4):
            what = self.rng.choice(["late", "correct", "correct", "delete"])
            if what == "late":  # another order or spot, on an occasion that is on record
                self.add(row.asset_id, first_day if row.day is None else row.day)
            elif what == "correct":
                self.correct(row, first_day)
            elif row.day is not None:
                del self.rows[row.key]

    def since(self, first_day):
        return [row for row in self.rows.values() if row.day is None or row.day >= first_day]


def exported(rows, kind, rng):
    """In any order, and with any offset."""
    zone = timezone(timedelta(hours=rng.randint(-6, 6)))
    table = [
        {
            "record_id": row.record_id,
            "asset_id": row.asset_id,
            "date": "" if row.day is None else (START + timedelta(row.day)).astimezone(zone).isoformat(),
            **(
                {"event": "repair", "cost": row.amount}
                if kind == "events"
                else {"indicator": "wall", "value": row.amount}
            ),
            "note": f"note {row.key}",
            "changed": row.changed,
        }
        for row in rng.sample(rows, len(rows))
    ]
    return pd.DataFrame(table)


def check(root, way, seed):
    rng = random.Random(f"{way} {seed}")
    kind, packs, one_name = rng.choice(["events", "readings"]), rng.random() < 0.4, rng.random() < 0.5
    source = {"files": "log*", "snapshot": way == "snapshot"}
    if way == "cursor":
        source = {
            "name": "log",
            "url": "sqlite:///plant.db",
            "query": "select * from log",
            "cursor": "changed",
        }
        source["overlap"] = rng.randint(0, 2)
    entry = "".join(f"{key} = {json.dumps(value)}\n" for key, value in source.items())
    zone = rng.choice(["", 'timezone = "Europe/Brussels"'])
    book = Logbook(root, f'default_class = "pump"\n{zone}\n[[sources]]\n{entry}')
    log, deliveries, fixed_offset = Log(rng, [0, 0.6, 1][seed % 3]), [], rng.random()
    for number in range(DELIVERIES):
        first_day = number * (way == "overlap")
        if number:
            log.change(first_day)
        rows = log.since(first_day)
        deliveries.append(
            [row for row in rows if row.changed == log.now] if way in ("new_rows", "cursor") else rows
        )
        # Only rows that are spelled alike are packed away.
        table = exported(
            rows if way == "cursor" else deliveries[-1], kind, random.Random(fixed_offset) if packs else rng
        )
        if way == "cursor":
            with closing(sqlite3.connect(root / "plant.db")) as plant:
                table.to_sql("log", plant, if_exists="replace", index=False)
        else:
            book.drop("log.csv" if one_name else f"log{number}.csv", table)
        if packs and number >= DELIVERIES - 2:
            book.night(pack=True)
        elif way == "cursor" or one_name or rng.random() < 0.5:
            book.take()
    book.night()

    counted, rejected = oracle(way, deliveries)
    found = book.rows(
        f"select asset_id, date::date - date '{START:%F}', coalesce(cost, value) from current_records"
    )
    assert Counter(found) == Counter((row.asset_id, row.day, row.amount) for row in counted)
    assert book.one("select count(*) from rejected_rows") == len(rejected)
    fates = book.rows(
        "select rows, loaded, duplicate, superseded, rejected, ignored from loads order by load_id"
    )
    assert all(rows == sum(each) and min(each) >= 0 for rows, *each in fates)
    assert sum(row[1] for row in fates) == len(counted)
    assert way == "cursor" or [row[0] for row in fates] == [len(rows) for rows in deliveries]
    if len({row.key for row in counted}) < len(counted):
        assert "same_moment" in book.problems()


@pytest.fixture(autouse=True)
def _packing_starts_early(monkeypatch):
    monkeypatch.setattr(compaction, "WHOLE_FOR_RUNS", 0)
    monkeypatch.setattr(compaction, "LOADS_TO_PACK", 1)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("way", WAYS)
def test_what_counts_is_what_the_oracle_says_and_loads_accounts_for_every_row(tmp_path, way, seed):
    check(tmp_path, way, seed)
