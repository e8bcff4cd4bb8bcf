"""Gather what the report shows, from the published database alone."""

import math
from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np

from decisions import age_replacement
from decisions.costs import Costs
from fitting.degradation.catalogue import TRENDS
from fitting.lifetime.lives import Lives
from fitting.lifetime.weibull import Weibull
from fitting.lifetime.weibull_regression import probability_plot
from pipelines import queries
from pipelines.queries import Database, Row, fetch

# Together these keep the page under 15 MB, however large the fleet.
LIMITS = {"most_listed": 5000, "most_detailed": 1200, "most_readings": 60, "most_classes": 150}
MOST_ROWS, MOST_POINTS, LONGEST_TEXT = 300, 200, 400
QUANTILES = "rul_p05", "rul_p50", "rul_p95"
APPROACH_STEPS = np.linspace(0, 1, 25)
CLASS_TABLES = {
    "fits": "weibull_fits where scope = 'class'",
    "models": "wear_models",
    "wiener": "wiener_fits where scope = 'class' and used",
    "backtest": "backtest",
    "comparison": "policy_comparison where policy is not null",
    "parameters": "policy_parameters",
    "optimum": "policy_optima",
    "health": "fleet_health",
    "terms": "class_terms",
}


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
    page = {
        "as_of": as_of,
        "ran": f"{ran:%Y-%m-%dT%H:%M:%S}Z",
        "asset": asset,
        "parts": list(parts.values()),
        "classes": _classes(database),
    }
    if asset is None:
        page |= {name: ask(f"out/{name}", MOST_ROWS) for name in ("this_week", "changes", "problems")}
        page |= {
            "schedule": ask("out/schedule", 2000),
            "spares": ask("out/spares", 2400),
            "at_risk": ask("report/at_risk", 50),
        }
        page["totals"] = ask("report/totals")[0]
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


def _classes(database: Database) -> list[Row]:
    classes: dict[tuple[str, str], Row] = {
        key: {"asset_class": key[0], "component": key[1] or None} | {name: [] for name in CLASS_TABLES}
        for key in database.execute("from shown_classes order by all").fetchall()
    }
    for name, source in CLASS_TABLES.items():
        for row in fetch(database.execute(f"from {source}")):
            if shown := classes.get((row.pop("asset_class"), row.pop("component") or "")):
                shown[name] += [row] * (
                    len(shown[name]) < 40 and (not row.get("failure_mode") or row["method"] == "mle")
                )
    lives = queries.run(database, "report/class_lives").df()
    plots: dict[Any, list[Any]] = defaultdict(list)
    for key, rows in lives.groupby(["asset_class", "component"]):
        age, failed, count, entry, upper = (
            rows[name].to_numpy(float)
            for name in ("watched_age", "failed", "count", "entry_age", "age_upper")
        )
        plot = probability_plot(Lives.of(age, failed, count=count, entry=entry, upper=upper))
        picked = np.unique(
            np.linspace(0, len(plot.share_failed) - 1, min(len(plot.share_failed), MOST_POINTS)).astype(int)
        )
        plots[key] = np.c_[plot.points.age, plot.share_failed][picked].tolist()
    best_ages = (
        {
            (row["asset_class"], row["component"] or ""): row["replacement_age"]
            for row in fetch(database.execute("from internal.replacement_ages"))
        }
        if _has_ages(database)
        else {}
    )
    for key, shown in classes.items():
        shown |= {"plot": plots[key], "cost_curve": _cost_curve(shown, best_ages.get(key))}
    return list(classes.values())


def _has_ages(database: Database) -> bool:
    """A database that an earlier release published has none, and `explain` may be given one."""
    return bool(database.execute("from duckdb_tables() where table_name = 'replacement_ages'").fetchall())


def _cost_curve(shown: Row, best_age: float | None) -> Row | None:
    fit, prices = (
        next((fit for fit in shown["fits"] if fit["used"] and not fit["failure_mode"]), None),
        shown["terms"][0],
    )
    if not fit or prices["preventive_cost"] is None:
        return None
    law, costs = (
        Weibull(fit["shape"], fit["scale"], fit["location"]),
        Costs(prices["preventive_cost"], prices["corrective_cost"]),
    )
    ages = np.linspace(0.02, 1, 80) * law.quantile(0.99)
    return {
        "points": np.c_[ages, age_replacement.cost_rate(law, ages, costs)].tolist(),
        "idle": float(age_replacement.cost_rate(law, np.inf, costs)),
        "best": best_age and [best_age, float(age_replacement.cost_rate(law, best_age, costs))],
    }
