"""`wearline confirm` and `wearline strike`. A verdict goes into answers/ as a small log, and so lasts as any record does."""

import csv
import io
import math
from datetime import datetime, time
from pathlib import Path
from time import time_ns

from pipelines.database.queries import Database, Row, fetch
from pipelines.errors import UsageError
from pipelines.ingest.sources.answers import FOLDER
from pipelines.publish.results import NAME, open_results, require_current
from pipelines.settings.fleet import load_settings
from pipelines.settings.section import nearest
from pipelines.store.atomic import write_text
from pipelines.text.terminal import say

COLUMNS = "asset_id", "component", "indicator", "date", "meter", "value", "value_verdict"
DONE = {"confirm": "is confirmed", "strike": "is struck out", "withdraw": "is left to the model again"}


def give_verdict(
    root: Path, verdict: str, asset: str, moments: list[str], indicator: str | None, component: str | None
) -> None:
    load_settings(root)
    with open_results(root / NAME) as database:
        require_current(database, root)
        assets = [
            name
            for (name,) in database.execute(
                "select distinct asset_id from lives where asset_id is not null"
            ).fetchall()
        ]
        if asset not in assets:
            raise UsageError(f"There is no asset '{asset}'.{nearest(asset, assets)}")
        named = {"asset_id": asset, "indicator": indicator, "component": component}
        rows = [_meant(database, named | _moment(moment), verdict) for moment in moments]
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS, lineterminator="\n")
    writer.writeheader()
    writer.writerows(row | {"value_verdict": verdict} | _unambiguous(row) for row in rows)
    (folder := root / FOLDER).mkdir(parents=True, exist_ok=True)
    write_text(folder / f"{verdict}-{time_ns()}.csv", text.getvalue())
    for row, moment in zip(rows, moments, strict=True):
        say(f"The {row['indicator']} of {asset} at {moment} {DONE[verdict]}.")
    say(f"Update the results with `wearline run {root}`.")


def _moment(text: str) -> Row:
    """A date, with or without its time, or in a log without dates a meter."""
    try:
        if math.isfinite(meter := float(text)):
            return {"meter": meter}
    except ValueError:
        pass
    try:
        return {"date": datetime.fromisoformat(text).replace(tzinfo=None)}
    except ValueError:
        raise UsageError(f"'{text}' is neither a date such as 2026-03-14 nor a meter value.") from None


def _meant(database: Database, named: Row, verdict: str) -> Row:
    """Where just one value is in doubt then, it is the one meant, and the verdict holds only while the log shows it."""
    when, indicator = named.get("date"), named["indicator"]
    found = [
        row
        for row in fetch(database.execute("from doubted_values where asset_id = ?", [named["asset_id"]]))
        if when and row["date"] and (row["date"] == when or datetime.combine(row["date"], time()) == when)
        and (indicator is None or row["indicator"].lower() == indicator.lower())
        and named["component"] in (None, row["component"])
    ]  # fmt: skip
    if len(found) == 1:
        pinned = {} if verdict == "withdraw" else {"value": found[0]["logged"]}
        return named | {"indicator": found[0]["indicator"], "component": found[0]["component"]} | pinned
    if indicator is None:
        doubted = " and ".join(sorted({row["indicator"] for row in found}))
        raise UsageError(
            f"{f'Several values of {doubted} are' if found else 'No value is'} in doubt at that moment. "
            "Name the one that you mean, as in `--indicator meter` or `--indicator wear`."
        )
    return named


def _unambiguous(row: Row) -> Row:
    """1.234 could be read as a thousand and more, and 1.234e+00 cannot."""
    return {name: f"{row[name]:.16e}" for name in ("meter", "value") if row.get(name) is not None}
