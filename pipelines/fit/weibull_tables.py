"""Weibull fits as rows of `weibull_fits`."""

from typing import Any

import numpy as np
import pandas as pd

from fitting.lifetime.choice import LifeAnalysis
from fitting.lifetime.goodness import with_test_of_fit
from fitting.lifetime.lives import Lives
from fitting.lifetime.model import LifetimeModel
from fitting.lifetime.weibull_fits import WeibullFits


def _tested(analysis: LifeAnalysis, lives: Lives) -> LifeAnalysis:
    methods = {
        name: with_test_of_fit(fits, lives) if isinstance(fits, WeibullFits) and name != "prior" else fits
        for name, fits in analysis.methods.items()
    }
    stands = [bool(name) and methods[name].trusted[at] for at, name in enumerate(analysis.used)]
    return LifeAnalysis(methods, np.where(stands, analysis.used, ""))


def mode_rows(analysis: LifeAnalysis, lives: Lives, labels: pd.DataFrame) -> pd.DataFrame:
    return fit_rows(_tested(analysis, lives), lives, labels)


def class_rows(
    classes: LifeAnalysis, lives: Lives, labels: pd.DataFrame, laws: list[LifetimeModel]
) -> pd.DataFrame:
    """The plain fits, marked by the test of fit and by which law is in use, and then the rival Weibull fits."""
    methods = _tested(classes, lives).methods
    for at, law in enumerate(laws):
        # A large class's law is chosen on a sample of its lives, and that verdict is the one that counts.
        if method := classes.used[at]:
            status = "poor_fit" if law.goodness.is_poor else law.plain.status[0]
            methods[method] = methods[method].fill(np.arange(len(laws)) == at, status=status)
    plain = fit_rows(LifeAnalysis(methods, np.array([law.method for law in laws], object)), lives, labels)
    suspensions = lives.total(~lives.failed)
    rivals = [
        {**labels.iloc[at], "suspensions": suspensions[at]} | row
        for at, law in enumerate(laws)
        for row in _rival_weibulls(law)
    ]
    return (
        pd.concat([plain, pd.DataFrame(rivals).astype(labels.dtypes)], ignore_index=True) if rivals else plain
    )


def fit_rows(analysis: LifeAnalysis, lives: Lives, labels: pd.DataFrame) -> pd.DataFrame:
    """A row for each group and method."""
    counts = labels.reset_index(drop=True).assign(
        failures=lives.failures, suspensions=lives.total(~lives.failed)
    )
    methods = {name: fits for name, fits in analysis.methods.items() if isinstance(fits, WeibullFits)}
    method = np.repeat(np.array(list(methods), object), lives.groups)
    columns = {
        name: np.concatenate([getattr(fits, name) for fits in methods.values()])
        for name in vars(methods["mle"])
    }
    columns |= {"method": method, "used": np.tile(analysis.used, len(methods)) == method}
    group, status = np.tile(np.arange(lives.groups), len(methods)), columns["status"]
    located = np.repeat([name.endswith("3p") for name in methods], lives.groups)
    keep = ~(located & counts.scope.eq("asset").to_numpy()[group] & (status == "few_failures")) & (
        status != "no_prior"
    )
    kept = pd.DataFrame({name: column[keep] for name, column in columns.items()})
    return pd.concat([counts.take(group[keep]).reset_index(drop=True), kept], axis=1)


def _rival_weibulls(law: LifetimeModel) -> list[dict[str, Any]]:
    """The rows that rivals add to `weibull_fits`."""
    fits = {method: rival.as_weibull() for method, rival in law.rivals.items()}
    return [
        {name: column[0] for name, column in vars(fit).items()}
        | {"method": method, "used": method == law.method, "failures": law.failures}
        for method, fit in fits.items()
        if fit
    ]
