"""One class as `wearline fit` has fitted it, with the figures that were asked for and their bounds."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fitting.lifetime.aft import Sample
from fitting.lifetime.bounds import BoundedLaw, ByDeltaMethod, ByEdge
from fitting.lifetime.goodness import observed_shares
from fitting.lifetime.model import LifetimeModel
from fitting.lifetime.weibull import Weibull
from fitting.lifetime.weibull_likelihood import SHAPE_LIMITS
from fitting.lifetime.weibull_mle import plausible_laws
from pipelines.cli.probability_plot import Panel, check_plot_name
from pipelines.errors import UsageError
from pipelines.fit import class_laws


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
    law: LifetimeModel
    plain_method: str
    options: FitOptions

    @cached_property
    def bounded(self) -> BoundedLaw | None:
        law = self.law
        if not law.method:
            return None
        fitted = class_laws.fitted_law(law)
        if rival := law.rivals.get(law.method):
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
        chosen, sample = self.law, self.sample
        lives = sample.at_pace(chosen.factors(sample.covariates, len(sample))[0]).lives
        guide = self.bounded.law if self.bounded else self.law.plain.law(0)
        age, share = observed_shares(lives, guide)
        title = f"{self.name}: {self.law.method or 'no fit can be trusted'}"
        title += ", with ages as for the typical part" * bool(chosen.effects)
        return Panel(title, age, 1 - np.exp(-chosen.at_birth) * (1 - share), self.bounded)


def _records(names: list[str], *columns: np.ndarray) -> list[dict[str, Any]]:
    return [dict(zip(names, row, strict=True)) for row in np.transpose(columns).tolist()]
