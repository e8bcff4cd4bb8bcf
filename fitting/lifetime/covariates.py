"""Covariates as the columns of a regression, and what their coefficients say of each part.

A number is one column, and a text has one for each level but its reference. Columns are centred on the
failures, so a part that has 0 in all of them is typical. A missing value or an unseen level is given that 0.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fitting.numerics.arrays import Array

# By name, one element a life: floats with NaN for missing, or text with "" for missing.
Covariates = Mapping[str, Array]

MOST_LEVELS = 30  # tuned, for speed: the rarer ones count as unseen
# Tuned. With fewer failures than this a coefficient may be infinite, so it gets a normal prior with this
# standard deviation: a life is seldom changed by more than a factor of four.
FAILURES_A_COEFFICIENT, EFFECT_SPREAD = 3, 0.7
COLLINEAR = 1e-3  # tuned: the share of a column's spread that earlier columns must leave unexplained
SCORE_95 = 1.96  # derived: a quantile of the normal law


@dataclass(frozen=True)
class Term:
    covariate: str
    level: str | None  # None for a number
    status: str  # ok or few_failures, or why it has no column: reference, constant, collinear or missing
    centre: float = 0.0
    unit: float = 1.0

    @property
    def has_column(self) -> bool:
        return self.status in ("ok", "few_failures")


@dataclass(frozen=True)
class Design:
    terms: tuple[Term, ...] = ()

    @classmethod
    def of(cls, covariates: Covariates, failures: Array, count: Array) -> "Design":
        """Each life has so many `failures`, and stands for `count` parts."""
        terms = [
            term for name, values in covariates.items() for term in _terms(name, values, failures, count)
        ]
        design = cls(tuple(terms))
        matrix = design.matrix(covariates, len(count))
        products, kept = matrix.T @ matrix, [0]
        scarce = failures.sum() < FAILURES_A_COEFFICIENT * (matrix.shape[1] - 1)
        for column, at in enumerate((at for at, term in enumerate(design.terms) if term.has_column), 1):
            shared = products[kept, column]
            left = products[column, column] - shared @ np.linalg.solve(products[np.ix_(kept, kept)], shared)
            if left <= COLLINEAR**2 * products[column, column]:
                terms[at] = replace(terms[at], status="collinear")
                continue
            kept.append(column)
            terms[at] = replace(terms[at], status="few_failures") if scarce else terms[at]
        return cls(tuple(terms))

    @property
    def columns(self) -> list[Term]:
        return [term for term in self.terms if term.has_column]

    @property
    def numbers(self) -> set[str]:
        return {term.covariate for term in self.terms if term.level is None}

    @property
    def precision(self) -> Array:
        """Of each column's prior."""
        return np.array([EFFECT_SPREAD**-2 if term.status != "ok" else 1e-6 for term in self.columns])

    def cautious(self) -> "Design":
        """With the prior on every column."""
        return Design(tuple(replace(t, status="few_failures") if t.has_column else t for t in self.terms))

    def unknown(self, name: str, values: Array) -> Array:
        """The lives whose value is missing, or is a level that the fit has not seen."""
        if name in self.numbers:
            return np.isnan(values)
        return ~np.isin(values, [term.level or "" for term in self.terms if term.covariate == name])

    def matrix(self, covariates: Covariates, lives: int) -> Array:
        """One row a life. The first column is the intercept's."""
        unknown = {name: self.unknown(name, covariates[name]) for name in {t.covariate for t in self.columns}}
        columns = [np.ones(lives)]
        for term in self.columns:
            values = covariates[term.covariate]
            raw = values if term.level is None else values == term.level
            columns.append(np.where(unknown[term.covariate], 0.0, (raw - term.centre) / term.unit))
        return np.column_stack(columns)


def _terms(name: str, values: Array, failures: Array, count: Array) -> list[Term]:
    is_number = values.dtype.kind == "f"
    known = ~np.isnan(values) if is_number else values != ""
    if not known.any():
        return [Term(name, None if is_number else "", "missing")]
    values, failures, count = values[known], failures[known], count[known]
    weight = failures + 1e-9 * count
    if is_number:
        if np.ptp(values) <= 1e-12 * np.abs(values).max():
            return [Term(name, None, "constant")]
        varies = failures.any() and np.ptp(values[failures > 0]) > 0
        centre = float(np.average(values, weights=weight))
        return [Term(name, None, "ok" if varies else "few_failures", centre, float(values.std()))]
    levels, index = np.unique(values, return_inverse=True)
    common = np.sort(np.argsort(-np.bincount(index, count), kind="stable")[:MOST_LEVELS])
    levels, seen = levels[common], np.bincount(index, weight)[common]
    status = np.where(seen >= FAILURES_A_COEFFICIENT, "ok", "few_failures").astype(object)
    status[seen.argmax()] = "reference" if len(levels) > 1 else "constant"
    return [
        Term(name, str(level), *rest) for level, *rest in zip(levels, status, seen / seen.sum(), strict=True)
    ]


@dataclass(frozen=True)
class Effects:
    """The coefficients of a design's columns, on the log of life, without the intercept."""

    design: Design
    coefficients: Array
    covariance: Array

    def of(self, covariates: Covariates, lives: int) -> tuple[Array, Array]:
        """Each life's length as a multiple of the typical one's, and the standard deviation of its log."""
        matrix = self.design.matrix(covariates, lives)[:, 1:]
        variance = ((matrix @ self.covariance) * matrix).sum(axis=1)
        columns = self.design.columns
        for name in dict.fromkeys(term.covariate for term in columns):
            # A part whose value is not known may be like any of those whose value is.
            its_columns = np.array([term.covariate == name for term in columns])
            variance += self._spread(name, its_columns) * self.design.unknown(name, covariates[name])
        return np.exp(np.clip(matrix @ self.coefficients, -20, 20)), np.sqrt(np.maximum(variance, 0))

    def doubted(self, name: str, chance: float) -> "Effects":
        """The mean and variance of a covariate's effect that is real only with this chance, and otherwise 0."""
        weight = np.array([chance if term.covariate == name else 1.0 for term in self.design.columns])
        added = weight * (1 - weight) * (self.coefficients**2 + np.diag(self.covariance))
        return Effects(
            self.design,
            weight * self.coefficients,
            np.outer(weight, weight) * self.covariance + np.diag(added),
        )

    def _spread(self, name: str, its_columns: Array) -> float:
        effect = self.coefficients[its_columns]
        if name in self.design.numbers:
            return float(effect[0] ** 2)
        share = np.array([term.centre for term in self.design.columns])[its_columns]
        return float(share @ effect**2 - (share @ effect) ** 2)

    def rows(self) -> list[dict[str, Any]]:
        """One a term, in the covariate's own unit, with 95 % bounds."""
        fitted = zip(self.coefficients, np.sqrt(np.diag(self.covariance)), strict=True)
        rows: list[dict[str, Any]] = []
        for term in self.design.terms:
            absent = (0.0 if term.status == "reference" else np.nan, np.nan)
            value, error = np.divide(next(fitted), term.unit) if term.has_column else absent
            rows.append(
                {"covariate": term.covariate, "level": term.level or None, "status": term.status}
                | {"coefficient": value, "life_ratio": np.exp(min(value, 700.0))}
                | {
                    "coefficient_lower": value - SCORE_95 * error,
                    "coefficient_upper": value + SCORE_95 * error,
                }
            )
        return rows
