"""Assets that are repaired and stay in place: how often each will fail, from its class and its own record.

    rate(t) = z exp(coefficients . x) (t / unit)^(k - 1) / unit        z ~ Gamma(a, a), one for each asset

k is the shape, and z the asset's frailty. An asset with n failures, where one of frailty 1 would expect L,
has the frailty Gamma(a + n, a + L). It then lasts while L grows by D with the chance (1 + D / (a + L))^-(a + n).
An asset of unknown age is given the rate at the age `unit`, which is the class's usual one.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from fitting.lifetime.covariates import Covariates, Design, Effects
from fitting.numerics.arrays import Array
from fitting.numerics.regression import Maximum, maximise
from fitting.repairable.drift import Drift, Memory
from fitting.repairable.outlook import RepairOutlook

LEAST_EVENTS = 5  # tuned: in a class, or else in all those that it can borrow from
# All tuned. Means and standard deviations of normal priors on log k and log a, for a class that stands alone;
ALONE = (0.0, 0.7), (0.5, 1.5)
# and how far a class may differ from the rest in those, in its log rate and in each coefficient.
AMONG_OTHERS, RATE_SPREAD, COEFFICIENT_SPREAD = (0.3, 1.0), 1.5, 0.5


@dataclass(frozen=True)
class RepairRecords:
    """One element a life, watched from `entry` to `age`. Failures that ended a life count among its events."""

    entry: Array
    age: Array
    age_known: Array
    events: Array
    log_ages: Array  # the sum of the logs of the ages at those events
    last_event: Array  # the age at the last, or `entry`
    covariates: Covariates

    def __len__(self) -> int:
        return len(self.age)

    def design(self, names: list[str]) -> Design:
        return Design.of({name: self.covariates[name] for name in names}, self.events, np.ones(len(self)))

    @property
    def usual_age(self) -> float:
        span = self.age - self.entry
        return float(np.average((self.age + self.entry) / 2, weights=span)) if span.any() else 1.0


@dataclass(frozen=True)
class RecurrentFit:
    design: Design
    unit: float
    maximum: Maximum  # of log k, log a, the log rate at `unit`, and the coefficients
    events: float
    borrowed: bool = False  # it has too few events of its own, and rests on other classes

    @property
    def shape(self) -> float:
        return float(np.exp(self.maximum.values[0]))

    @property
    def frailty_shape(self) -> float:
        return float(np.exp(self.maximum.values[1]))

    @property
    def worsens(self) -> bool:
        """A shape above 1 at 90 % one-sided confidence, as for a life law."""
        return bool(self.maximum.values[0] > 1.28 * self.maximum.errors[0])

    @property
    def parameters(self) -> dict[str, float]:
        """The typical asset expects (age / scale)^shape failures by any age."""
        scale = self.unit * np.exp(min((np.log(self.shape) - self.maximum.values[2]) / self.shape, 600))
        return {"shape": self.shape, "scale": float(scale), "frailty_variance": 1 / self.frailty_shape}

    @property
    def effects(self) -> Effects:
        """On the log of life: a rate that is r times as high is a clock that runs r^(1 / k) times as fast."""
        values, covariance = self.maximum.values[3:], self.maximum.covariance[3:, 3:]
        return Effects(self.design, -values / self.shape, covariance / self.shape**2)

    def of_new(self, assets: int) -> RepairOutlook:
        """Typical ones, with no record yet."""
        shape, none = np.full(assets, self.shape), np.zeros(assets)
        return self._steady(shape, np.exp(self.maximum.values[2]) / shape, none, none, none)

    def outlook(self, records: RepairRecords) -> RepairOutlook:
        """As if no asset's frailty ever changed."""
        shape = np.where(records.age_known, self.shape, 1.0)
        log_rate = self.design.matrix(records.covariates, len(records)) @ self.maximum.values[2:]
        level = np.exp(np.clip(log_rate, -50, 50)) / shape
        entry, now = (level * (age / self.unit) ** shape for age in (records.entry, records.age))
        return self._steady(shape, level, records.events, now - entry, records.age - records.last_event)

    def _steady(
        self, shape: Array, level: Array, events: Array, usual: Array, silence: Array
    ) -> RepairOutlook:
        memory = Memory(events, usual, np.zeros(len(shape)))
        return RepairOutlook(
            shape, level, self.unit, Drift(self.frailty_shape), memory, events, usual, silence
        )


def fit_recurrent(records: RepairRecords, design: Design, others: RecurrentFit | None = None) -> RecurrentFit:
    """`others` is the fit of all the like classes together, towards which this one is drawn."""
    unit, events = others.unit if others else records.usual_age, float(records.events.sum())
    watched = records.age > records.entry
    entry, age = (np.log(np.maximum(ages[watched] / unit, 1e-300)) for ages in (records.entry, records.age))
    count, known = records.events[watched], records.age_known[watched]
    log_ages, failed = records.log_ages[watched] - count * np.log(unit), count > 0

    def rows(own: Array, log_rate: Array) -> Array:
        shape, weight = np.where(known, np.exp(own[0]), 1.0), np.exp(own[1])
        expected = np.exp(log_rate) * (np.exp(shape * age) - np.exp(shape * entry)) / shape
        terms = count * (log_rate - np.log(unit)) + (shape - 1) * log_ages
        terms -= (weight + count) * np.log1p(expected / weight)
        terms[:, failed] += (
            special.gammaln(weight + count[failed]) - special.gammaln(weight) - count[failed] * own[1]
        )
        return terms

    mean, precision = _prior(records, design, unit, others)
    if not known.any():  # nothing tells the shape, and every asset has a constant rate
        mean[0], precision[0] = 0.0, 1e8
    matrix = design.matrix(records.covariates, len(records))[watched]
    maximum = maximise(rows, matrix, np.ones(len(count)), mean, mean, precision)
    return RecurrentFit(design, unit, maximum, events, borrowed=events < LEAST_EVENTS)


def _prior(
    records: RepairRecords, design: Design, unit: float, others: RecurrentFit | None
) -> tuple[Array, Array]:
    if others is None:
        rate = np.log(records.events.sum() * unit / (records.age - records.entry).sum())
        mean, spread = np.transpose([*ALONE, (rate, 100.0)])
        return np.r_[mean, np.zeros(len(design.columns))], np.r_[spread**-2.0, design.precision]
    lent = {
        (term.covariate, term.level): (term, value)
        for term, value in zip(others.design.columns, others.maximum.values[3:], strict=True)
    }
    slopes, rate = np.zeros(len(design.columns)), others.maximum.values[2]
    precision = design.precision
    for at, term in enumerate(design.columns):
        # A level's coefficient counts from a reference that may differ, so only those of numbers are lent.
        if term.level is None and (term.covariate, None) in lent:
            theirs, value = lent[term.covariate, None]
            slopes[at], precision[at] = value * term.unit / theirs.unit, COEFFICIENT_SPREAD**-2
            rate += value * (term.centre - theirs.centre) / theirs.unit
    spread = np.array([*AMONG_OTHERS, RATE_SPREAD])
    return np.r_[others.maximum.values[:2], rate, slopes], np.r_[spread**-2.0, precision]


def fit_together(classes: list[RepairRecords], names: list[str]) -> RecurrentFit:
    """One shape, frailty and set of coefficients for several classes, each with a rate of its own."""
    columns = {
        name: np.concatenate([getattr(records, name) for records in classes])
        for name in vars(classes[0])
        if name != "covariates"
    }
    covariates = {name: np.concatenate([records.covariates[name] for records in classes]) for name in names}
    covariates[""] = np.repeat(np.arange(len(classes)).astype(str), [len(records) for records in classes])
    records = RepairRecords(**columns, covariates=covariates)
    return replace(fit_recurrent(records, records.design([*names, ""])), borrowed=False)
