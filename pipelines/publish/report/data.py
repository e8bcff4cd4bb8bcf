"""Gather what the report shows, from the published database alone."""

import math
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np

from fitting.degradation.catalogue import TRENDS
from pipelines import queries
from pipelines.publish.report.classes import classes_of
from pipelines.queries import Database, Row, fetch

# Together these keep the page under 15 MB, however large the fleet.
LIMITS = {"most_listed": 5000, "most_detailed": 1200, "most_readings": 60, "most_classes": 150}
LIMITS |= {"most_jobs": 4000, "most_paths": 120, "most_path_points": 24}
MOST_ROWS, MOST_TOTALS, LONGEST_TEXT = 300, 20_000, 400
QUANTILES = "rul_p05", "rul_p50", "rul_p95"
APPROACH_STEPS = np.linspace(0, 1, 25)


def gather(database: Database, asset: str | None = None, limits: dict[str, int] = LIMITS) -> Row:
    as_of, ran = queries.run(database, "out/as_of").fetchall()[0]
    queries.set_variables(database, as_of=as_of, asset=asset, **limits)
    queries.run(database, "report/chosen")

    def ask(name: str, most: int | None = None) -> list[Row]:
        return fetch(
            database.execute(f"from ({queries.statement(name)})" + (f" limit {most}" if most else ""))
        )

    parts = {row["life_id"]: row for row in ask("report/parts")}
    for row in ask("report/forecasts"):
        parts[row["life_id"]] |= row | {"detailed": True, "indicators": []}
    for row in ask("report/readings"):
        part = parts[row["life_id"]]
        part["indicators"].append(row | {"approach": _approach(part, row)})
    for row in ask("report/criteria"):
        parts[row["life_id"]]["criteria"] = row
    for row in ask("report/events") + fetch(
        database.execute("from internal.ages_today semi join listed using (life_id)")
    ):
        parts[row["life_id"]] |= row
    page = {
        "as_of": as_of,
        "ran": f"{ran:%Y-%m-%dT%H:%M:%S}Z",
        "asset": asset,
        "most_paths": limits["most_paths"],
        "parts": list(parts.values()),
        "classes": classes_of(database),
    }
    if asset is None:
        page |= {
            "jobs": ask("report/jobs", limits["most_jobs"]),
            "crew_days": ask("report/crew_days", MOST_TOTALS),
            "changes": ask("report/changes", MOST_ROWS),
            "problems": ask("out/problems", MOST_ROWS),
            "spares": ask("out/spares", limits["most_jobs"]),
            "at_risk": ask("report/at_risk", MOST_ROWS),
            "totals": ask("report/totals", MOST_TOTALS),
            "year_ahead": ask("report/year_ahead", limits["most_jobs"]),
        }
    return page


def shortened(value: Any) -> Any:
    """As JSON, with five digits to a number and a limit on text."""
    if isinstance(value, float):
        return float(f"{value:.5g}") if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: shortened(item) for key, item in value.items() if item is not None}
    if isinstance(value, (list, tuple, np.ndarray)):
        return [shortened(item) for item in value]
    if isinstance(value, Decimal):
        return shortened(float(value))
    return (
        str(value) if isinstance(value, date) else value[:LONGEST_TEXT] if isinstance(value, str) else value
    )


def _approach(part: Row, run: Row) -> Row | None:
    """The part's own trend, timed to reach the threshold at each published quantile of its life.

    Each is the thousandths of the way there, at evenly spaced ages from the last reading.
    """
    leads = run["indicator"] == part["indicator"] and run["status"] != "past_threshold"
    if not leads or run["trend"] not in TRENDS or None in (run["threshold"], part["age"], part["rul_p95"]):
        return None
    read_at, reached_at = run["ages"][-1], part["age"] + np.array([[part[name]] for name in QUANTILES])
    ages = read_at + (reached_at - read_at) * APPROACH_STEPS
    shares = TRENDS[run["trend"]].share_of_rise(ages, run["exponent"])
    # With no life left the ages coincide, and the line goes straight up.
    shares = np.where(np.isfinite(shares), shares, APPROACH_STEPS)
    return dict(zip(QUANTILES, np.rint(1000 * shares).astype(int).tolist(), strict=True))
