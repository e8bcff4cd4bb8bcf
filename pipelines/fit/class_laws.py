"""Choose one class's law from its lives. The night and `wearline fit` share this."""

from dataclasses import replace

from fitting.lifetime.aft import Sample
from fitting.lifetime.distribution import LifeDistribution, LifeFits
from fitting.lifetime.experience import LifeRecord
from fitting.lifetime.fixed_interval import fit_fixed_interval
from fitting.lifetime.model import LifetimeModel
from fitting.lifetime.search import thinned_lives
from fitting.lifetime.selection import choose_model
from fitting.lifetime.tabulated import Tabulated
from fitting.numerics.arrays import Array


def fit_class(
    sample: Sample,
    planned: Array,
    named: list[str],
    plain: LifeFits,
    method: str,
    *,
    try_rivals: bool = True,
    may_hide_wear: bool = True,
    began: Array | None = None,
    last_day: Array | None = None,
) -> LifetimeModel:
    """`planned` marks the lives that ended in a planned replacement, and `began` orders them in time.

    Where a life has a `last_day`, `began` is its first. A fixed interval hides no wear that readings or a prior show.
    """
    chosen, lives, known = (
        choose_model(sample, named, plain, method, try_rivals=try_rivals),
        sample.lives,
        ~sample.unknown_start,
    )
    age, failed, count = ((lives.age + lives.latest) / 2)[known], lives.failed[known], lives.count[known]
    record = LifeRecord.of(age, failed, planned[known], count, None if began is None else began[known])
    factor, paced_lives = chosen.factors(sample.covariates, len(sample))[0], None
    if chosen.effects:  # a part that ages twice as fast shows what others will do at twice its age
        paced = age / factor[known]
        paced_lives = thinned_lives(lives.at_pace(factor).rows(known))
        record = replace(record, trusted_age=LifeRecord.of(paced, failed, planned[known], count).trusted_age)
    if chosen.unknown_starts and chosen.in_use:  # parts of unknown start are of all ages
        record = replace(record, trusted_age=max(record.trusted_age, float(chosen.law.mean())))
    failures = int(count @ failed + (chosen.unknown_starts or 0))
    chosen = replace(chosen, plain=plain, failures=failures, record=record, paced_lives=paced_lives)
    if not (may_hide_wear and record.keeps_interval) or (chosen.in_use and record.is_seen_out(chosen.law)):
        return chosen
    days = None if began is None or last_day is None else (began[known], last_day[known])
    interval = fit_fixed_interval(lives.rows(known), planned[known], factor[known], days)
    return replace(chosen, fixed_interval=interval)


def fitted_law(law: LifetimeModel) -> LifeDistribution:
    """The typical part's law at the estimates, without their uncertainty."""
    at_birth, plain = law.at_birth, law.plain.law(0)
    if rival := law.rivals.get(law.method):
        return Tabulated.of(rival.cumulative_hazard, rival.typical_age, True, at_birth)
    return (
        Tabulated.of(plain.cumulative_hazard, float(plain.quantile(0.5)), True, at_birth)
        if at_birth
        else plain
    )
