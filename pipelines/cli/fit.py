"""`wearline fit`."""

from pathlib import Path

import numpy as np
import pandas as pd

from decisions import age_replacement
from decisions.age_replacement import ClassLife
from decisions.costs import Costs
from fitting.lifetime.choice import analyse
from pipelines.cli.life_table import read_life_table
from pipelines.errors import UsageError
from pipelines.fit.life_models import as_lives, fit_rows, life_records, lives_by_mode
from pipelines.terminal import say, show_table
from pipelines.wording import counted, figure

SHOWN = [
    "method",
    "shape",
    "shape_lower",
    "shape_upper",
    "scale",
    "scale_lower",
    "scale_upper",
    "location",
    "distance",
    "status",
]


def fit_file(
    file: Path,
    columns: dict[str, str],
    decimal: str | None,
    costs: tuple[float | None, float | None],
    as_json: bool,
) -> None:
    if any(cost is not None for cost in costs) and not all(cost and 0 < cost < np.inf for cost in costs):
        raise UsageError("Give both --preventive-cost and --corrective-cost, above zero.")
    rows = read_life_table(file, columns, decimal)
    group, classes = pd.factorize(rows.asset_class, sort=True)
    rows = rows.assign(group=group).sort_values("group")
    lives = as_lives(rows, rows.group, len(classes))
    analysis = analyse(lives)
    fits = fit_rows(
        analysis, lives, pd.DataFrame({"scope": "class", "asset_class": classes, "failure_mode": None})
    )
    if modes := lives_by_mode(rows):
        labels = modes[1].assign(scope="class", asset_class=classes[modes[1].group]).drop(columns="group")
        fits = pd.concat([fits, fit_rows(analyse(modes[0]), modes[0], labels)])
    if as_json:
        print(fits.drop(columns="scope").to_json(orient="records", indent=2, double_precision=15))
        return
    chosen, records = analysis.chosen, life_records(rows, len(classes))
    for at, name in enumerate(classes):
        own = fits[(fits.asset_class == name) & (fits.failure_mode.isna() | (fits.method == "mle"))]
        say(
            f"\n{name}: {counted(lives.failures[at], 'failure')}, {counted(own.suspensions.iloc[0], 'suspension')}",
            "bold",
        )
        named = own.assign(method=own.method + (" of " + own.failure_mode.astype("str")).fillna(""))
        show_table([column.replace("_", " ") for column in SHOWN], named[SHOWN].to_numpy().tolist())
        if not analysis.used[at]:
            say(f"No fit can be trusted: {chosen.status[at].replace('_', ' ')}.")
            continue
        law, wears = chosen.law(at), chosen.wears_out()[at]
        say(
            f"Use {analysis.used[at]}. Mean life {figure(law.mean())}, median {figure(law.quantile(0.5))}, B10 {figure(law.quantile(0.1))}. Bounds are 95 %."
        )
        say("The failure rate rises with age." if wears else "The failure rate shows no clear rise with age.")
        say(_advice(ClassLife(law, bool(wears), records[at]), costs))


def _advice(life: ClassLife, given: tuple[float | None, float | None]) -> str:
    """What the nightly run would advise for a new part. Without wear-out the costs decide nothing."""
    if life.wears_out and not all(given):
        return "Give --preventive-cost and --corrective-cost for the best age to replace at."
    costs = Costs(given[0] or 1.0, given[1] or 1.0)
    decision = life.for_new_part(costs)
    age = decision.due_age[0]
    if decision.action[0] == "review":
        return (
            f"Review at age {figure(age)}: too few parts have run that long to tell what happens beyond it."
        )
    if decision.action[0] == "replace":
        planned, unplanned = (age_replacement.cost_rate(life.law, at, costs) for at in (age, np.inf))
        return f"Replace at age {figure(age)}: that costs {figure(planned)} per unit of age, against {figure(unplanned)} running to failure."
    return "At these costs, run to failure." if life.wears_out else "Replacing early would not pay."
