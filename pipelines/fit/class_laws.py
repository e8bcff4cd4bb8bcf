"""Choose one class's law from its rows, and publish the candidates. The night and `wearline fit` share this."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from decisions.age_replacement import ClassLife, LifeRecord
from fitting.forecast import Forecast
from fitting.lifetime.aft import Sample
from fitting.lifetime.class_law import ClassLaw, choose_law
from fitting.lifetime.covariates import Covariates, Design, Effects
from fitting.lifetime.lives import Lives
from fitting.lifetime.model import LifeFits, LifeModel
from fitting.lifetime.search import ERA, NEWER, OLDER
from fitting.lifetime.tabulated import Tabulated
from fitting.lifetime.weibull import Weibull
from fitting.lifetime.weibull_fits import WeibullFits
from fitting.numerics.arrays import Array, Real
from pipelines.lives.attributes import CovariateColumns
from pipelines.lives.fleet import LifeTables
from pipelines.wording import figure

_WHY_UNUSED = {
    "missing": "no life has a value for it. Check its spelling against the headers of the assets or lives files",
    "constant": "it is the same for every life",
    "collinear": "it says nothing that the covariates before it do not",
}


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

    @property
    def method(self) -> str:
        """Empty where no fit can be trusted."""
        return self.chosen.method

    @property
    def in_use(self) -> ClassLife | None:
        law = self.chosen.law
        return ClassLife(law, self.chosen.wears_out, self.record, self.earliest) if law else None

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


def as_lives(rows: pd.DataFrame, group: Real, groups: int) -> Lives:
    age, failed, count, entry, upper = (
        rows[name].to_numpy() for name in ("watched_age", "failed", "count", "entry_age", "age_upper")
    )
    return Lives.of(
        age, failed, count=count, entry=entry, upper=upper, group=np.asarray(group), groups=groups
    )


def as_sample(rows: pd.DataFrame) -> Sample:
    """All in one group, and as yet without covariates."""
    mode = rows.failure_mode.where(rows.failed).to_numpy(object, na_value="")
    return Sample(as_lives(rows, 0, 1), ~rows.start_known.to_numpy(bool), mode, {})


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
    if chosen.effects:  # a part that ages twice as fast shows what others will do at twice its age
        paced = age / chosen.factors(sample.covariates, len(sample))[0][known]
        record = replace(record, trusted_age=LifeRecord.of(paced, failed, planned[known], count).trusted_age)
    if chosen.unknown_starts and chosen.law:  # parts of unknown start are of all ages
        record = replace(record, trusted_age=max(record.trusted_age, float(chosen.law.mean())))
    failures = int(count @ failed + (chosen.unknown_starts or 0))
    # With no failure the scale is only a lower bound, which is no reason to replace parts younger than others have got.
    earliest = record.trusted_age if chosen.method == "weibayes" and not failures else 0.0
    return LifeLaw(plain, chosen, failures, record, earliest=earliest)


def model_rows(law: LifeLaw, plain_method: str) -> list[dict[str, Any]]:
    """For `life_models`: the plain fit, and each rival that was tried."""
    chosen, plain = law.chosen, law.fit
    rows: list[dict[str, Any]] = [
        {"method": plain_method, "status": "poor_fit" if chosen.goodness.is_poor else plain.status[0]}
        | {"parameters": as_json(plain.law(0).parameters()), "log_likelihood": plain.log_likelihood[0]}
        | vars(chosen.goodness)
    ]
    rows += [
        {"method": method, "status": rival.status, "parameters": as_json(rival.parameters)}
        | {"log_likelihood": rival.log_likelihood}
        | vars(rival.goodness)
        for method, rival in chosen.rivals.items()
    ]
    for row in rows:
        left_out = (chosen.unknown_starts or 0) * (row is rows[0])
        row |= {"used": row["method"] == chosen.method, "failures": int(law.failures - left_out)}
        if row["used"] and chosen.law:
            row |= figures_of(law) | {"zero_age_share": -np.expm1(-chosen.at_birth)}
            row |= {"changed_on": law.changed_on and pd.Timestamp(law.changed_on)}
    return rows


def figures_of(law: LifeLaw) -> dict[str, float]:
    """At the estimates, so that they can be checked against the parameters."""
    fitted = fitted_law(law)
    b10, median = (float(fitted.quantile(share)) for share in (0.1, 0.5))
    return {"b10": b10, "median_life": median, "mean_life": float(fitted.mean())}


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


def as_json(parameters: Mapping[str, Real]) -> str:
    return json.dumps(
        {name: float(f"{value:.7g}") for name, value in parameters.items() if np.isfinite(value)}
    )


def rival_weibulls(law: LifeLaw) -> list[dict[str, Any]]:
    """The rows that rivals add to `weibull_fits`."""
    fits = {method: rival.as_weibull() for method, rival in law.chosen.rivals.items()}
    return [
        {name: column[0] for name, column in vars(fit).items()}
        | {"method": method, "used": method == law.method, "failures": law.failures}
        for method, fit in fits.items()
        if fit
    ]


def effect_rows(law: LifeLaw) -> list[dict[str, Any]]:
    """For `covariate_effects`: those in use, or failing that the Weibull regression's."""
    effects = law.chosen.effects or law.chosen.weibull_effects
    method = law.method if law.chosen.effects else "aft"
    about = {"method": method, "used": law.chosen.effects is not None}
    if effects is None:
        return []
    levels = {OLDER: f"before {law.changed_on}", NEWER: f"from {law.changed_on}"} if law.changed_on else {}
    return [
        row
        | about
        | ({"level": levels.get(str(row["level"]), row["level"])} if row["covariate"] == ERA else {})
        for row in effects.rows()
    ]


def covariate_findings(
    named: list[str], effects: Effects | None, covariates: Covariates
) -> list[dict[str, Any]]:
    """For `data_quality`: each covariate that could not be used, or that some lives lack."""
    design = effects.design if effects else Design()
    findings: list[dict[str, Any]] = []
    for name in dict.fromkeys(
        [*named, *(term.covariate for term in design.columns if term.covariate != ERA)]
    ):
        terms = [term for term in design.terms if term.covariate == name]
        if not any(term.has_column for term in terms):
            why = next((_WHY_UNUSED[term.status] for term in terms if term.status in _WHY_UNUSED), None)
            detail = f"The covariate '{name}' cannot be used: {why or 'too few failures are on record'}."
            findings.append({"problem": "covariate_unused", "detail": detail, "effect": "It is left out."})
        elif lacking := int(design.unknown(name, covariates[name]).sum()):
            detail = f"Some lives have no value of the covariate '{name}', or one that is unreadable or too rare to fit."
            effect = "They are taken to be typical of their class in that respect."
            findings.append(
                {"problem": "covariate_missing", "detail": detail, "effect": effect, "records": lacking}
            )
    return findings


def change_ratio(law: LifeLaw) -> float | None:
    """How many times as long the newer parts last."""
    if law.changed_on is None or law.chosen.effects is None:
        return None
    by_era = {row["level"]: row["life_ratio"] for row in law.chosen.effects.rows() if row["covariate"] == ERA}
    return by_era[NEWER] / by_era[OLDER]


def change_findings(law: LifeLaw) -> list[dict[str, Any]]:
    if (ratio := change_ratio(law)) is None:
        return []
    detail = f"Parts fitted since about {law.changed_on} last {figure(float(f'{ratio:.2g}'))} times as long as earlier ones. Has the design, supplier or duty changed?"
    return [
        {
            "problem": "life_changed",
            "detail": detail,
            "effect": "Each part is forecast by when it was fitted.",
        }
    ]
