"""`wearline fit`."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from fitting.lifetime.choice import analyse
from fitting.lifetime.search import SITE
from fitting.lifetime.weibull import Weibull
from pipelines.cli.fit_output import fits_as_json, show_class
from pipelines.cli.fitted_class import FitOptions, FittedClass
from pipelines.cli.life_table import read_life_table
from pipelines.cli.probability_plot import write_plot
from pipelines.errors import UsageError
from pipelines.fit import class_laws, law_tables
from pipelines.fit.samples import as_lives, as_sample, lives_by_mode
from pipelines.fit.weibull_tables import class_rows, mode_rows
from pipelines.lives.attributes import CovariateColumns, covariate_names, key_of
from pipelines.text.terminal import say


def fit_file(
    file: Path,
    columns: Mapping[str, str | list[str]],
    decimal: str | None,
    costs: tuple[float | None, float | None],
    as_json: bool,
    options: FitOptions | None = None,
) -> None:
    if any(cost is not None for cost in costs) and not all(cost and 0 < cost < np.inf for cost in costs):
        raise UsageError("Give both --preventive-cost and --corrective-cost, above zero.")
    (options := options or FitOptions()).check()
    rows = read_life_table(file, columns, decimal, options.covariates)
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
        sample = replace(as_sample(own), covariates=CovariateColumns.of(own_cells).read(own_cells))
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
        effects = fitted.law.reported_effects
        for finding in law_tables.covariate_findings(named, effects, fitted.sample.covariates):
            say(f"{fitted.name}: {finding['detail']} {finding['effect']}", "yellow", error=True)
    if options.plot:
        write_plot(options.plot, [fitted.panel() for fitted in classes])
    if as_json:
        print(fits_as_json(fits.drop(columns="scope"), classes))
        return
    for fitted in classes:
        show_class(fitted, fits[fits.asset_class == fitted.name], costs)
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
