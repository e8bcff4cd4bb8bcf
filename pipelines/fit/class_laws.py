"""Choose one class's law from its lives. The night and `wearline fit` share this."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from decisions.age_replacement import ClassLife, LifeRecord
from fitting.forecast import Forecast
from fitting.lifetime.aft import Sample
from fitting.lifetime.class_law import ClassLaw, choose_law
from fitting.lifetime.covariates import Covariates
from fitting.lifetime.lives import Lives
from fitting.lifetime.model import LifeFits, LifeModel
from fitting.lifetime.search import thinned
from fitting.lifetime.tabulated import Tabulated
from fitting.lifetime.weibull import Weibull
from fitting.lifetime.weibull_fits import WeibullFits
from fitting.numerics.arrays import Array, Real
from pipelines.lives.attributes import CovariateColumns
from pipelines.lives.fleet import LifeTables


@dataclass(frozen=True)
class LifeLaw:
    """A group's law in use, and what it rests on."""

    fit: LifeFits  # the plain fit, as one element
    chosen: ClassLaw
    failures: int
    record: LifeRecord
    columns: CovariateColumns = field(default_factory=CovariateColumns)
    undated_failures: int = 0  # left out, for want of an install date
    earliest: float = 0.0  # as `ClassLife` has it
    paced_lives: Lives | None = None  # with covariates: a sample, each aged as the typical part would be

    @property
    def method(self) -> str:
        """Empty where no fit can be trusted."""
        return self.chosen.method

    @property
    def in_use(self) -> ClassLife | None:
        law = self.chosen.law
        unproven = self.method == "mle" and not self.fit.wears_out()[0]
        return ClassLife(law, self.chosen.wears_out, self.record, self.earliest, unproven) if law else None

    @property
    def weibull(self) -> WeibullFits | None:
        """The fit in use, if it is a Weibull's."""
        if self.method in self.chosen.rivals:
            return self.chosen.rivals[self.method].as_weibull()
        return self.fit if isinstance(self.fit, WeibullFits) else None

    @property
    def shape_note(self) -> str:
        return f" (Weibull shape {fit.shape[0]:.2f})" if (fit := self.weibull) else ""

    @property
    def changed_on(self) -> date | None:
        day = self.chosen.changed_on
        return None if day is None else date(1970, 1, 1) + timedelta(day)

    def factors(self, tables: LifeTables, lives: pd.DataFrame) -> tuple[Array, Array]:
        """How many times as long as the typical part each lasts by its covariates, and the doubt about that."""
        covariates = covariates_of(tables, lives, self.columns) if self.chosen.effects else {}
        return self.chosen.factors(covariates, len(lives))

    def of_parts(self, factor: Array, doubt: Real = 0.0) -> LifeModel:
        """The law of each part, which lasts `factor` times as long as the typical one."""
        law = self.chosen.law
        assert law
        if isinstance(law, Tabulated):
            return law.scaled(factor, doubt)
        if isinstance(law, Weibull):
            return replace(law, scale=law.scale * factor).broadcast()
        return self.fit.law(np.zeros(len(factor), int))

    def forecast(self, lives: pd.DataFrame, age: Array, factor: Array, doubt: Real = 0.0) -> Forecast:
        """The remaining life of such parts."""
        outlook = self.chosen.outlook
        forecast = (outlook.scaled(factor) if outlook else self.of_parts(factor, doubt)).forecast(age)
        if self.chosen.newer_outlook is None:
            return forecast
        day, outlook = self.chosen.newer_outlook
        newer = (lives.start_known & (lives.started_on >= pd.Timestamp(day, unit="D"))).to_numpy()
        return forecast.patched(newer, outlook.scaled(factor[newer]).forecast(age[newer]))


def covariates_of(tables: LifeTables, lives: pd.DataFrame, columns: CovariateColumns) -> Covariates:
    span = range(lives.life_id.min(), lives.life_id.max() + 1)
    cells = tables.attributes_of(span, list(columns.marks)).loc[lives.life_id]
    return columns.read(cells, lives.started_on.where(lives.start_known))


def fit_class(
    sample: Sample, planned: Array, named: list[str], plain: LifeFits, method: str, *, try_rivals: bool = True
) -> LifeLaw:
    """`planned` marks the lives that ended in a planned replacement."""
    chosen, lives, known = (
        choose_law(sample, named, plain, method, try_rivals=try_rivals),
        sample.lives,
        ~sample.unknown_start,
    )
    age, failed, count = ((lives.age + lives.latest) / 2)[known], lives.failed[known], lives.count[known]
    record = LifeRecord.of(age, failed, planned[known], count)
    paced_lives = None
    if chosen.effects:  # a part that ages twice as fast shows what others will do at twice its age
        factor = chosen.factors(sample.covariates, len(sample))[0]
        paced = age / factor[known]
        paced_lives = thinned(sample.at_pace(factor).rows(known)).lives
        record = replace(record, trusted_age=LifeRecord.of(paced, failed, planned[known], count).trusted_age)
    if chosen.unknown_starts and chosen.law:  # parts of unknown start are of all ages
        record = replace(record, trusted_age=max(record.trusted_age, float(chosen.law.mean())))
    failures = int(count @ failed + (chosen.unknown_starts or 0))
    # With no failure the scale is only a lower bound, which is no reason to replace parts younger than others have got.
    earliest = record.trusted_age if chosen.method == "weibayes" and not failures else 0.0
    return LifeLaw(plain, chosen, failures, record, earliest=earliest, paced_lives=paced_lives)


def fitted_law(law: LifeLaw) -> LifeModel:
    """The typical part's law at the estimates, without their uncertainty."""
    at_birth, plain = law.chosen.at_birth, law.fit.law(0)
    if rival := law.chosen.rivals.get(law.method):
        return Tabulated.of(rival.cumulative_hazard, rival.typical_age, True, at_birth)
    return (
        Tabulated.of(plain.cumulative_hazard, float(plain.quantile(0.5)), True, at_birth)
        if at_birth
        else plain
    )
