"""Find what a class's lives prove beyond one Weibull law: another family, an effect of site or of overhaul, a change over time.

Each has a price in log-likelihood, which plain Weibull lives seldom pay by chance.
The search takes the step that gains most beyond its price, and goes on until none does. So two sites are
not mistaken for two populations, nor early failures for a worse new design.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from fitting.lifetime.aft import AftFit, Sample, fit_aft
from fitting.lifetime.covariates import Design
from fitting.lifetime.families import FAMILIES, WEIBULL, Family
from fitting.lifetime.lives import Lives
from fitting.numerics.arrays import Array

SITE, FITTED, ERA = "site", "fitted on", "fitted since"  # FITTED is in days, and ERA is made from it
ORIGIN, NEW, OVERHAULED = (
    "part origin",
    "new",
    "overhauled",
)  # a covariate of classes with overhauls, and its levels
OLDER, NEWER = "older", "newer"
CHANCE = 0.005  # tuned: all the tests together then leave 19 plain classes in 20 alone, with room to spare
CHANGE_EVIDENCE = 5.6  # tuned by simulation: with the search over dates, chance gives it once in 50 classes
FAILURES_TO_SEARCH = 10  # tuned
LEAST_EXPECTED = 3  # tuned: failures that each side of a change would have had without it
# Tuned, for speed. A larger class is searched on an even sample of its lives.
MOST_FAILURES, MOST_SUSPENSIONS = 800, 1600


@dataclass(frozen=True)
class SearchResult:
    best: AftFit
    weibull: AftFit  # with the same covariates
    families: dict[str, AftFit] = field(default_factory=dict)  # the others, likewise
    changed_on: float | None = None
    price: float = 0.0
    suspected: "SearchResult | None" = None  # the likeliest change, where it falls short of proof
    change_margin: float = np.inf  # by how much the change was proven

    @property
    def score(self) -> float:
        return self.best.maximum.log_likelihood - self.price - self.best.family.evidence


def eras(fitted_on: Array, changed_on: float) -> Array:
    """A part with no date has been in place since before the logs."""
    return np.where(fitted_on >= changed_on, NEWER, OLDER)


def with_eras(sample: Sample, changed_on: float | None) -> Sample:
    if changed_on is None:
        return sample
    return replace(sample, covariates={**sample.covariates, ERA: eras(sample.covariates[FITTED], changed_on)})


def thinned(sample: Sample) -> Sample:
    rows, few = _evenly_by_age(sample.lives)
    return sample if few is sample.lives else replace(sample.rows(rows), lives=few)


def thinned_lives(lives: Lives) -> Lives:
    return _evenly_by_age(lives)[1]


def _evenly_by_age(lives: Lives) -> tuple[Array, Lives]:
    """The rows kept, and their lives. The failures keep their weights, so that these prove no more than they hold."""
    failures, suspensions = int(lives.failed.sum()), int((~lives.failed).sum())
    if failures <= MOST_FAILURES and suspensions <= MOST_SUSPENSIONS:
        return np.arange(len(lives.age)), lives
    share = min(MOST_FAILURES / max(failures, 1), 1)
    kept, counts = [], []
    for failed, most in (True, MOST_FAILURES), (False, MOST_SUSPENSIONS):
        rows = np.flatnonzero(lives.failed == failed)
        if len(rows) <= most:
            kept.append(rows)
            counts.append(share * lives.count[rows])
            continue
        rows = rows[np.argsort(lives.age[rows], kind="stable")]
        reached = np.cumsum(lives.count[rows])
        kept.append(rows[np.searchsorted(reached, (np.arange(most) + 0.5) * reached[-1] / most)])
        counts.append(np.full(most, share * reached[-1] / most))
    rows = np.concatenate(kept)
    return rows, replace(lives.rows(rows), count=np.concatenate(counts))


def search(sample: Sample, weibull: AftFit, log_shape: tuple[float, float] | None = None) -> SearchResult:
    """`weibull` has the covariates that the user has named. A known `log_shape` rules out other families."""
    if sample.failures < FAILURES_TO_SEARCH:
        return SearchResult(weibull, weibull)
    # Lives of unknown start tell the mean life, and would choose a family only by its far tail.
    mostly_unknown = 2 * sample.lives.count @ (sample.lives.failed & sample.unknown_start) > sample.failures
    families = [] if log_shape or mostly_unknown else FAMILIES

    def fitted(
        design: Design, near: AftFit, tried: list[Family], day: float | None, price: float
    ) -> SearchResult:
        by_era = with_eras(sample, day)
        plain = fit_aft(by_era, design, near=near, log_shape=log_shape)
        others = {family.name: fit_aft(by_era, design, family, plain) for family in tried}
        sound = [plain, *(fit for fit in others.values() if fit.maximum.converged)]
        best = max(sound, key=lambda fit: fit.maximum.log_likelihood - fit.family.evidence)
        return SearchResult(best, plain, others, day, price if plain.maximum.converged else np.inf)

    so_far = fitted(weibull.design, weibull, families, None, 0.0)
    margin = np.inf
    while True:
        # A step is tried with the family in use, and with the Weibull, which it may make good again.
        family, steps = [so_far.best.family] * (so_far.best.family is not WEIBULL), []
        named = list(dict.fromkeys(term.covariate for term in so_far.best.design.terms))
        for name in (name for name in (SITE, ORIGIN) if name in sample.covariates and name not in named):
            design = with_eras(sample, so_far.changed_on).design([*named, name])
            if (added := len(design.columns) - len(so_far.best.design.columns)) > 0:
                price = so_far.price + special.chdtri(added, CHANCE) / 2
                steps.append(fitted(design, so_far.weibull, family, so_far.changed_on, price))
        if so_far.changed_on is None and (day := _likeliest_change(sample, so_far.weibull)) is not None:
            design = with_eras(sample, day).design([*named, ERA])
            steps.append(fitted(design, so_far.weibull, family, day, so_far.price + CHANGE_EVIDENCE))
        step = max(steps, key=lambda candidate: candidate.score, default=so_far)
        if step.score <= so_far.score:
            unproven = (candidate for candidate in steps if candidate.changed_on != so_far.changed_on)
            return replace(so_far, suspected=next(unproven, None), change_margin=margin)
        margin = step.score - so_far.score if step.changed_on != so_far.changed_on else margin
        so_far = fitted(step.best.design, step.weibull, families, step.changed_on, step.price)


def _likeliest_change(sample: Sample, fit: AftFit) -> float | None:
    """The day from which parts' failures differ most from those expected, if they differ enough to try it."""
    if FITTED not in sample.covariates:
        return None
    sample = sample.rows(~sample.unknown_start & ~np.isnan(sample.covariates[FITTED]))
    if sample.failures < FAILURES_TO_SEARCH:
        return None
    lives = sample.at_pace(fit.effects.of(sample.covariates, len(sample))[0]).lives
    hazard = fit.cumulative_hazard((lives.age + lives.latest) / 2) - fit.cumulative_hazard(lives.entry)
    days, day = np.unique(sample.covariates[FITTED], return_inverse=True)
    seen, expected = (
        np.cumsum(np.bincount(day, lives.count * failures)) for failures in (lives.failed, hazard)
    )
    expected *= seen[-1] / expected[-1]
    at = np.flatnonzero(np.minimum(expected, expected[-1] - expected) >= LEAST_EXPECTED)
    if not len(at):
        return None
    gain = special.rel_entr(seen[at], expected[at])
    gain += special.rel_entr(np.maximum(seen[-1] - seen[at], 0), expected[-1] - expected[at])
    return float(days[at[gain.argmax()] + 1]) if gain.max() > CHANGE_EVIDENCE / 3 else None
