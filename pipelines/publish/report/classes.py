"""What the report shows of each class."""

import json
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from fitting.lifetime.covariates import SCORE_95
from fitting.lifetime.lives import Lives
from fitting.lifetime.weibull_regression import probability_plot
from pipelines import queries
from pipelines.publish.report.trust import trust_in
from pipelines.queries import Database, Row, fetch

MOST_POINTS, MOST_ROWS = 200, 100  # tuned: of a class's plot, and of each of its tables
MOST_INDICATORS_DRAWN = 24  # tuned
CLASS_TABLES = {
    "fits": "weibull_fits where scope = 'class'",
    "life_models": "life_models",
    "covariates": "covariate_effects where used",
    "models": "wear_models",
    "wiener": "wiener_fits where scope = 'class' and used",
    "backtest": "backtest",
    "comparison": "policy_comparison where policy is not null",
    "parameters": "policy_parameters",
    "optimum": "policy_optima",
    "health": "fleet_health",
    "terms": "class_terms",
}


def classes_of(database: Database) -> list[Row]:
    classes: dict[tuple[str, str], Row] = {
        key: {"asset_class": key[0], "component": key[1] or None, "plot": [], "cost_curve": None}
        | {name: [] for name in CLASS_TABLES}
        for key in database.execute("from shown_classes order by all").fetchall()
    }
    for name, source in CLASS_TABLES.items():
        for shown, row in _rows_of(classes, database.execute(f"from {source}")):
            if len(shown[name]) < MOST_ROWS and (not row.get("failure_mode") or row["method"] == "mle"):
                shown[name].append(row)
    for key, lives in queries.run(database, "report/class_lives").df().groupby(["asset_class", "component"]):
        classes[key]["plot"] = _plotted(lives)
    for shown, row in _rows_of(classes, database.execute("from internal.life_curves")):
        curve = json.loads(row["life_curve"])
        shown |= {"hazard": curve["hazard"], "cost_curve": curve.get("costs")}
    _add_paths(database, classes)
    problems = fetch(queries.run(database, "report/class_problems"))
    for key, shown in classes.items():
        own = {row["problem"] for row in problems if (row["asset_class"], row["component"] or "") == key}
        shown["trust"] = trust_in(shown, own)
    return list(classes.values())


def _rows_of(classes: dict[tuple[str, str], Row], cursor: Database) -> Iterator[tuple[Row, Row]]:
    """Each row that is of a class shown, with that class."""
    for row in fetch(cursor):
        if shown := classes.get((row.pop("asset_class"), row.pop("component") or "")):
            yield shown, row


def _plotted(lives: pd.DataFrame) -> list[list[float]]:
    """Each failure's age, its share failed, and that share's 95 % bounds from the variance of the cumulative hazard."""
    age, failed, count, entry, upper = (
        lives[name].to_numpy(float) for name in ("watched_age", "failed", "count", "entry_age", "age_upper")
    )
    plot = probability_plot(Lives.of(age, failed, count=count, entry=entry, upper=upper))
    steps = plot.points.count / plot.at_risk
    reach = np.exp(SCORE_95 * np.sqrt(np.cumsum(steps / plot.at_risk)) / np.cumsum(steps))
    hazard = -np.log1p(-plot.share_failed)
    points = np.c_[plot.points.age, plot.share_failed, -np.expm1(-hazard / reach), -np.expm1(-hazard * reach)]
    return points[
        np.unique(np.linspace(0, len(points) - 1, min(len(points), MOST_POINTS)).astype(int))
    ].tolist()


def _add_paths(database: Database, classes: dict[tuple[str, str], Row]) -> None:
    drawn: dict[tuple[str, str], dict[str, list[Row]]] = defaultdict(dict)
    for row in fetch(queries.run(database, "report/class_paths")):
        paths = drawn[row.pop("asset_class"), row.pop("component")]
        if row["indicator"] in paths or len(paths) < MOST_INDICATORS_DRAWN:
            paths.setdefault(row.pop("indicator"), []).append(row)
    for key, shown in classes.items():
        shown["paths"] = [{"indicator": name, "lives": lives} for name, lives in drawn[key].items()]
