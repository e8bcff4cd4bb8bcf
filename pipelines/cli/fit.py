"""`wearline fit`."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from decisions import age_replacement
from decisions.age_replacement import ClassLife
from decisions.costs import Costs
from fitting.lifetime.aft import Sample
from fitting.lifetime.bounds import BoundedLaw, ByDeltaMethod, ByEdge
from fitting.lifetime.choice import analyse
from fitting.lifetime.goodness import observed_shares
from fitting.lifetime.search import SITE
from fitting.lifetime.weibull import Weibull
from fitting.lifetime.weibull_likelihood import SHAPE_LIMITS
from fitting.lifetime.weibull_mle import plausible_laws
from pipelines.cli.life_table import read_life_table
from pipelines.cli.probability_plot import Panel, check_plot_name, write_plot
from pipelines.errors import UsageError
from pipelines.fit import class_laws
from pipelines.fit.class_laws import LifeLaw, as_lives
from pipelines.fit.life_models import class_rows, lives_by_mode, mode_rows
from pipelines.lives.attributes import CovariateColumns, covariate_names, key_of
from pipelines.terminal import say, show_table
from pipelines.wording import counted, figure, percent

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


@dataclass(frozen=True)
class FitOptions:
    covariates: Sequence[str] = ()
    shape: float | None = None
    b_lives: Sequence[float] = ()  # in per cent; B10 is always given
    ages: Sequence[float] = ()
    plot: Path | None = None

    def check(self) -> None:
        if self.shape is not None and not SHAPE_LIMITS[0] <= self.shape <= SHAPE_LIMITS[1]:
            raise UsageError("Give a --shape from {:g} to {:g}.".format(*SHAPE_LIMITS))
        if not all(0 < share < 100 for share in self.b_lives):
            raise UsageError("Give each --b-life in per cent, above 0 and below 100.")
        if not all(0 < age < np.inf for age in self.ages):
            raise UsageError("Give each --at as an age above zero.")
        if self.plot:
            check_plot_name(self.plot)


@dataclass(frozen=True)
class FittedClass:
    name: str
    sample: Sample
    law: LifeLaw
    plain_method: str
    options: FitOptions

    @cached_property
    def bounded(self) -> BoundedLaw | None:
        law = self.law
        if not law.method:
            return None
        fitted = class_laws.fitted_law(law)
        if rival := law.chosen.rivals.get(law.method):
            return ByDeltaMethod(fitted, list(rival.fits.values()))
        fit = law.weibull
        assert fit
        if law.method == "weibayes":
            return ByEdge(fitted, Weibull(fit.shape, np.r_[fit.scale_lower, fit.scale_upper]))
        return ByEdge(fitted, plausible_laws(self.sample.lives, fit.location[0]))

    @cached_property
    def figures(self) -> dict[str, list[dict[str, Any]]]:
        """Of the law in use."""
        assert self.bounded
        shares, ages = np.unique([10.0, *self.options.b_lives]), np.unique(self.options.ages)
        lives, lasts = self.bounded.b_life(shares / 100), self.bounded.reliability(ages)
        return {
            "b_lives": _records(["percent", "age", "lower", "upper"], shares, *lives),
            "reliability": _records(["age", "reliability", "lower", "upper"], ages, *lasts),
        }

    def panel(self) -> Panel:
        chosen, sample = self.law.chosen, self.sample
        lives = sample.at_pace(chosen.factors(sample.covariates, len(sample))[0]).lives
        guide = self.bounded.law if self.bounded else self.law.fit.law(0)
        age, share = observed_shares(lives, guide)
        title = f"{self.name}: {self.law.method or 'no fit can be trusted'}"
        title += ", with ages as for the typical part" * bool(chosen.effects)
        return Panel(title, age, 1 - np.exp(-chosen.at_birth) * (1 - share), self.bounded)


def _records(names: list[str], *columns: np.ndarray) -> list[dict[str, Any]]:
    return [dict(zip(names, row, strict=True)) for row in np.transpose(columns).tolist()]


def fit_file(
    file: Path,
    columns: dict[str, str],
    decimal: str | None,
    costs: tuple[float | None, float | None],
    as_json: bool,
    options: FitOptions | None = None,
) -> None:
    if any(cost is not None for cost in costs) and not all(cost and 0 < cost < np.inf for cost in costs):
        raise UsageError("Give both --preventive-cost and --corrective-cost, above zero.")
    (options := options or FitOptions()).check()
    rows = read_life_table(file, columns, decimal)
    group, names = pd.factorize(rows.asset_class, sort=True)
    rows = (
        rows.assign(group=group, start_known=True).sort_values("group", kind="stable").reset_index(drop=True)
    )
    named = covariate_names(options.covariates)
    cells, lives = _cells(file, rows, named), as_lives(rows, rows.group, len(names))
    prior = (
        Weibull(np.full(len(names), options.shape), np.full(len(names), np.nan)) if options.shape else None
    )
    analysis, classes = analyse(lives, prior), []
    for number, (_, own) in enumerate(rows.groupby("group")):
        own_cells = cells.loc[own.index]
        sample = replace(class_laws.as_sample(own), covariates=CovariateColumns.of(own_cells).read(own_cells))
        planned, method = own.ended_by.eq("replacement").to_numpy(), analysis.used[number]
        law = class_laws.fit_class(sample, planned, named, analysis.fit_of(number), method)
        law = (
            replace(law, record=replace(law.record, trusted_age=np.inf)) if law.method == "weibayes" else law
        )
        classes.append(FittedClass(names[number], sample, law, method or "mle", options))
    labels = pd.DataFrame({"scope": "class", "asset_class": names, "failure_mode": None})
    fits = class_rows(analysis, lives, labels, [fitted.law for fitted in classes])
    if modes := lives_by_mode(rows):
        labels = modes[1].assign(scope="class", asset_class=names[modes[1].group]).drop(columns="group")
        fits = pd.concat([fits, mode_rows(analyse(modes[0]), modes[0], labels)])
    for fitted in classes:
        effects = fitted.law.chosen.effects or fitted.law.chosen.weibull_effects
        for finding in class_laws.covariate_findings(named, effects, fitted.sample.covariates):
            say(f"{fitted.name}: {finding['detail']} {finding['effect']}", "yellow", error=True)
    if options.plot:
        write_plot(options.plot, [fitted.panel() for fitted in classes])
    if as_json:
        print(_as_json(fits.drop(columns="scope"), classes))
        return
    for fitted in classes:
        _show(fitted, fits[fits.asset_class == fitted.name], costs)
    if options.plot:
        say(f"\nWrote {options.plot}.")


def _cells(file: Path, rows: pd.DataFrame, named: list[str]) -> pd.DataFrame:
    """The named columns, and the site."""
    others = [dict(pairs) if isinstance(pairs, list | dict) else {} for pairs in rows.attributes]
    spare_columns = pd.DataFrame(others, rows.index, dtype="str")
    headers = {key_of(header): header for header in spare_columns}
    if unknown := [name for name in named if key_of(name) not in headers]:
        spare = f"Its spare columns are {', '.join(spare_columns)}." if headers else "It has none to spare."
        raise UsageError(f"{file} has no column '{unknown[0]}' that could be a covariate. {spare}")
    return pd.DataFrame(
        {name: spare_columns[headers[key_of(name)]] for name in [*named, SITE] if key_of(name) in headers},
        rows.index,
    )


def _as_json(fits: pd.DataFrame, classes: list[FittedClass]) -> str:
    """The Weibull fits, then the other families with no shape or scale. The law in use also has its figures."""
    rows = {(row["asset_class"], row["failure_mode"], row["method"]): row for row in _plain_rows(fits)}
    for fitted in classes:
        suspensions = rows[fitted.name, None, "mle"]["suspensions"]
        for model in class_laws.model_rows(fitted.law, fitted.plain_method):
            blank = dict.fromkeys(fits) | {"asset_class": fitted.name, "suspensions": suspensions}
            blank |= {name: value for name, value in model.items() if name in blank}
            row = rows.setdefault((fitted.name, None, model["method"]), blank)
            row |= {"parameters": json.loads(model["parameters"]), "p_value": model["p_value"]}
            if model["used"]:
                row |= {name: model[name] for name in ("mean_life", "median_life", "zero_age_share")}
                row |= fitted.figures | {"covariate_effects": class_laws.effect_rows(fitted.law)}
    return pd.DataFrame(rows.values()).to_json(orient="records", indent=2, double_precision=15)


def _plain_rows(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def _show(fitted: FittedClass, fits: pd.DataFrame, costs: tuple[float | None, float | None]) -> None:
    law, own = fitted.law, fits[fits.failure_mode.isna() | (fits.method == "mle")]
    say(
        f"\n{fitted.name}: {counted(law.failures, 'failure')}, {counted(own.suspensions.iloc[0], 'suspension')}",
        "bold",
    )
    named = own.assign(method=own.method + (" of " + own.failure_mode.astype("str")).fillna(""))
    show_table([column.replace("_", " ") for column in SHOWN], named[SHOWN].to_numpy().tolist())
    if law.chosen.rivals:
        names = ["method", "log_likelihood", "distance", "p_value", "status"]
        models = class_laws.model_rows(law, fitted.plain_method)
        say("")
        show_table(
            [name.replace("_", " ") for name in names], [[row[name] for name in names] for row in models]
        )
    if effects := class_laws.effect_rows(law):
        say("")
        show_table(
            [name.replace("_", " ") for name in EFFECTS], [[row[name] for name in EFFECTS] for row in effects]
        )
    if (life := law.in_use) is None:
        say(
            f"No fit can be trusted: {'poor fit' if law.fit.trusted[0] else law.fit.status[0].replace('_', ' ')}."
        )
        return
    figures = class_laws.figures_of(law)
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
        parameters = law.chosen.rivals[law.method].parameters.items()
        listed = ", ".join(f"{name.replace('_', ' ')} {figure(value)}" for name, value in parameters)
        lines.append(f"It has {listed}.")
    if law.chosen.effects:
        lines.append(
            "These figures are for the typical part: one with the mean covariates of those that failed."
        )
    if fitted.options.shape and fitted.plain_method != "weibayes":
        lines.append("The failures refute the stated shape, so it is not used.")
    if law.method == "weibayes" and not law.failures:
        lines.append("With no failure, these figures are lower bounds at 63 % confidence.")
    if law.chosen.at_birth:
        lines.append(
            f"They count the {percent(-np.expm1(-law.chosen.at_birth))} of parts that fail at age 0."
        )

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
