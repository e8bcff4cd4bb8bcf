"""What `wearline fit` prints: tables and sentences, or JSON."""

import json
from typing import Any

import numpy as np
import pandas as pd

from decisions import age_replacement
from decisions.costs import Costs
from decisions.policies.best_age import for_new_part
from decisions.safeguards import Rule
from fitting.lifetime.model import LifetimeModel
from pipelines.cli.fitted_class import FittedClass
from pipelines.fit import law_tables
from pipelines.text.terminal import say, show_table
from pipelines.text.wording import counted, figure, percent

SHOWN = ["method", "shape", "shape_lower", "shape_upper", "scale", "scale_lower", "scale_upper"]
SHOWN += ["location", "distance", "status"]
EFFECTS = [
    "covariate",
    "level",
    "coefficient",
    "coefficient_lower",
    "coefficient_upper",
    "life_ratio",
    "status",
]


def fits_as_json(fits: pd.DataFrame, classes: list[FittedClass]) -> str:
    """The Weibull fits, then the other families with no shape or scale. The law in use also has its figures."""
    rows = {(row["asset_class"], row["failure_mode"], row["method"]): row for row in _plain_rows(fits)}
    for fitted in classes:
        suspensions = rows[fitted.name, None, "mle"]["suspensions"]
        for model in law_tables.model_rows(fitted.law, fitted.plain_method):
            blank = dict.fromkeys(fits) | {"asset_class": fitted.name, "suspensions": suspensions}
            blank |= {name: value for name, value in model.items() if name in blank}
            row = rows.setdefault((fitted.name, None, model["method"]), blank)
            row |= {"parameters": json.loads(model["parameters"]), "p_value": model["p_value"]}
            if model["used"]:
                row |= {name: model[name] for name in ("mean_life", "median_life", "zero_age_share")}
                row |= fitted.figures | {"covariate_effects": law_tables.effect_rows(fitted.law)}
    return pd.DataFrame(rows.values()).to_json(orient="records", indent=2, double_precision=15)


def _plain_rows(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def show_class(fitted: FittedClass, fits: pd.DataFrame, costs: tuple[float | None, float | None]) -> None:
    law, own = fitted.law, fits[fits.failure_mode.isna() | (fits.method == "mle")]
    say(
        f"\n{fitted.name}: {counted(law.failures, 'failure')}, {counted(own.suspensions.iloc[0], 'suspension')}",
        "bold",
    )
    named = own.assign(method=own.method + (" of " + own.failure_mode.astype("str")).fillna(""))
    show_table([column.replace("_", " ") for column in SHOWN], named[SHOWN].to_numpy().tolist())
    if law.rivals:
        names = ["method", "log_likelihood", "distance", "p_value", "status"]
        models = law_tables.model_rows(law, fitted.plain_method)
        say("")
        show_table(
            [name.replace("_", " ") for name in names], [[row[name] for name in names] for row in models]
        )
    if effects := law_tables.effect_rows(law):
        say("")
        show_table(
            [name.replace("_", " ") for name in EFFECTS], [[row[name] for name in EFFECTS] for row in effects]
        )
    if (life := law.in_use) is None:
        say(
            f"No fit can be trusted: {'poor fit' if law.plain.trusted[0] else law.plain.status[0].replace('_', ' ')}."
        )
        return
    figures = law_tables.figures_of(law)
    say(
        f"Use {law.method}. Mean life {figure(figures['mean_life'])}, median {figure(figures['median_life'])}, B10 {figure(figures['b10'])}. Bounds are 95 %."
    )
    for line in _notes(fitted):
        say(line)
    say(
        "The failure rate rises with age."
        if life.wears_out
        else "The failure rate shows no clear rise with age."
    )
    say(_advice(life, costs))


def _notes(fitted: FittedClass) -> list[str]:
    law, lines = fitted.law, []
    if law.weibull is None:
        parameters = law.rivals[law.method].parameters.items()
        listed = ", ".join(f"{name.replace('_', ' ')} {figure(value)}" for name, value in parameters)
        lines.append(f"It has {listed}.")
    if law.effects:
        lines.append(
            "These figures are for the typical part: one with the mean covariates of those that failed."
        )
    if fitted.options.shape and fitted.plain_method != "weibayes":
        lines.append("The failures refute the stated shape, so it is not used.")
    if law.method == "weibayes" and not law.failures:
        lines.append("With no failure, these figures are lower bounds at 63 % confidence.")
    if law.at_birth:
        lines.append(f"They count the {percent(-np.expm1(-law.at_birth))} of parts that fail at age 0.")

    def bounds(row: dict[str, Any], show: Any) -> str:
        return (
            f"{show(row['lower'])} to {show(row['upper'])}"
            if np.isfinite(row["upper"])
            else f"at least {show(row['lower'])}"
        )

    lines += [
        f"B{row['percent']:g} life {figure(row['age'])} ({bounds(row, figure)})."
        for row in fitted.figures["b_lives"]
    ]
    share = "{:.4g}".format
    return lines + [
        f"Reliability at age {figure(row['age'])}: {share(row['reliability'])} ({bounds(row, share)})."
        for row in fitted.figures["reliability"]
    ]


def _advice(life: LifetimeModel, given: tuple[float | None, float | None]) -> str:
    """What the nightly run would advise for a new part. Without wear-out the costs decide nothing."""
    if life.wears_out and not all(given):
        return "Give --preventive-cost and --corrective-cost for the best age to replace at."
    costs = Costs(given[0] or 1.0, given[1] or 1.0)
    decision = for_new_part(life, costs)
    age = decision.due_age[0]
    if decision.met(Rule.THIN_EVIDENCE)[0]:
        return (
            "Review: so few failures cannot show whether it wears out, and replacing early would save little."
        )
    if decision.action[0] == "review":
        return (
            f"Review at age {figure(age)}: too few parts have run that long to tell what happens beyond it."
        )
    if decision.action[0] == "replace":
        planned, unplanned = (age_replacement.cost_rate(life.law, at, costs) for at in (age, np.inf))
        return f"Replace at age {figure(age)}: that costs {figure(planned)} per unit of age, against {figure(unplanned)} running to failure."
    return "At these costs, run to failure." if life.wears_out else "Replacing early would not pay."
