"""The law that a class is advised by: its plain Weibull fit, unless its lives clearly object.

`search` settles the covariates and the family. Logged modes of different shapes outrank that family, a
candidate that fails the test of fit is passed over, and the law in use carries its own uncertainty.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from fitting.lifetime.aft import AftFit, Sample, fit_aft
from fitting.lifetime.choice import HALF_CHI_SQUARED_99
from fitting.lifetime.competing_modes import fit_competing_modes
from fitting.lifetime.covariates import SCORE_95, Design, Effects
from fitting.lifetime.distribution import LifeFits
from fitting.lifetime.families import LOG_SHAPE_SPREAD, USUAL_LOG_SHAPE, WEIBULL
from fitting.lifetime.few_failures import ShapePosterior
from fitting.lifetime.goodness import Goodness, goodness
from fitting.lifetime.model import LifetimeModel
from fitting.lifetime.outlooks import outlook_by_family, outlook_of_newer
from fitting.lifetime.rival import Rival
from fitting.lifetime.search import CHANCE, ERA, SearchResult, search, thinned, with_eras
from fitting.lifetime.tabulated import Tabulated
from fitting.lifetime.weibull_fits import WeibullFits
from fitting.lifetime.weibull_pooled import evidence_of_assets

ASSET = "asset number"  # among a sample's covariates: from 0, or -1 for none
LEAST_FAILURES = 3  # as for the plain fit
FEW_FAILURES = 20  # tuned: from here on, a plain fit's uncertainty hardly moves a forecast
# Tuned. With so many failures of known age, those of unknown start are not worth their assumptions.
FAILURES_TO_SPARE = 100
KNOWN_SHAPE_SPREAD = 1e-4  # of a prior that holds a stated shape in place
OPEN_ERROR = 3.0  # tuned: a coefficient with this standard error, per standard deviation, is running off
HALF_CHI_SQUARED_99_OF_TWO = 4.605  # derived


def choose_model(
    sample: Sample, named: list[str], plain: LifeFits, method: str, *, try_rivals: bool = True
) -> LifetimeModel:
    """`plain` is the fit that `choice.analyse` has chosen, as one element, and `named` the user's covariates."""
    at_birth = _hazard_at_birth(sample)
    sample = sample.rows(sample.lives.latest > sample.lives.entry * ~sample.lives.failed)
    known = sample.rows(~sample.unknown_start)
    chosen = _plain(known, plain, method, at_birth)
    tied = plain.status[0] in ("tied_failures", "no_exposure", "shape_unbounded")
    if method == "prior" or not try_rivals or sample.failures < LEAST_FAILURES:
        return chosen
    stated = isinstance(plain, WeibullFits) and method == "weibayes"
    log_shape = (float(np.log(plain.shape[0])), KNOWN_SHAPE_SPREAD) if stated else None  # type: ignore[attr-defined]
    sample = sample if _unknown_starts_count(sample, known) else known
    if sample.failures < LEAST_FAILURES or (tied and sample is known):
        return chosen
    return _against_rivals(chosen, sample, named, plain, log_shape)


def _hazard_at_birth(sample: Sample) -> float:
    lives = sample.lives
    born = lives.count * (~sample.unknown_start & (lives.entry == 0))
    share = born @ (lives.failed & (lives.latest <= 0)) / max(born.sum(), 1e-300)
    return float(-np.log1p(-min(share, 1 - 1e-9)))


def _plain(known: Sample, fits: LifeFits, method: str, at_birth: float) -> LifetimeModel:
    if not method and fits.status[0] != "poor_fit":
        return LifetimeModel(at_birth=at_birth)
    law, wears_out, failures = fits.law(0), bool(fits.wears_out()[0]), known.failures
    fit = Goodness() if method == "prior" else goodness(thinned(known).lives, law.cumulative_hazard)
    if not method or fit.is_poor:
        return LifetimeModel(goodness=fit, at_birth=at_birth)
    hazard, rises = None, bool(law.hazard_rises)
    if 0 < failures < FEW_FAILURES and method == "weibayes":
        given = law.parameters()
        hazard = ShapePosterior.known(given["shape"], given["scale"], failures).predictive_hazard
    elif failures < FEW_FAILURES and method == "mle" and known.lives.bracketed.any():
        hazard = fit_aft(known, Design(), log_shape=(USUAL_LOG_SHAPE, LOG_SHAPE_SPREAD)).predictive_hazard
    elif failures < FEW_FAILURES and method == "mle":
        posterior = ShapePosterior.of(known.lives)
        hazard, wears_out = posterior.predictive_hazard, posterior.wears_out
    if hazard or at_birth:
        law = Tabulated.of(
            hazard or law.cumulative_hazard, float(law.quantile(0.5)), rises or wears_out, at_birth
        )
    return LifetimeModel(method, law, wears_out, goodness=fit, at_birth=at_birth)


def _unknown_starts_count(sample: Sample, known: Sample) -> bool:
    """Only where they are needed, and look like places that have been renewed for a long time."""
    first = sample.lives.rows(sample.unknown_start)
    if not first.failed.any() or known.failures >= FAILURES_TO_SPARE:
        return False
    # Such places fail for the first time no faster late in the log than early. A fleet that was new does.
    lateness = first.age[first.failed] / max(first.age.max(), 1e-300) - 0.5
    if lateness.sum() > SCORE_95 * np.sqrt(len(lateness) / 12):
        return False
    if known.failures < LEAST_FAILURES:
        return True
    alone, together = fit_aft(known, Design()), fit_aft(thinned(sample), Design())
    return alone.maximum.log_likelihood - together.log_likelihood(known) < HALF_CHI_SQUARED_99_OF_TWO


def _regression(sample: Sample, design: Design, log_shape: tuple[float, float] | None) -> AftFit:
    # Lives of unknown start tell the mean life, but next to nothing of the shape.
    if sample.unknown_start.any():
        log_shape = log_shape or (0.0, LOG_SHAPE_SPREAD)
    fit = fit_aft(sample, design, log_shape=log_shape)
    if design.columns and not (fit.maximum.converged and fit.maximum.errors[2:].max() < OPEN_ERROR):
        return fit_aft(sample, design.cautious(), log_shape=log_shape or (USUAL_LOG_SHAPE, LOG_SHAPE_SPREAD))
    return fit


def _against_rivals(
    chosen: LifetimeModel,
    sample: Sample,
    named: list[str],
    plain: LifeFits,
    log_shape: tuple[float, float] | None,
) -> LifetimeModel:
    few = thinned(sample)
    searched = search(few, _regression(few, few.design(named), log_shape), log_shape)
    sample, few = with_eras(sample, searched.changed_on), with_eras(few, searched.changed_on)
    names = list(dict.fromkeys(term.covariate for term in searched.best.design.terms))
    unknown_starts = bool(sample.unknown_start.any())

    def typical(fit: AftFit) -> Sample:
        return few.at_pace(fit.effects.of(few.covariates, len(few))[0]).rows(~few.unknown_start)

    def rival(method: str, fit: AftFit) -> Rival:
        tested = goodness(typical(fit).lives, fit.cumulative_hazard)
        return Rival(method, {"": fit}, tested, fit.log_likelihood(sample))

    weibull = (
        _regression(sample, sample.design(names), log_shape) if names or unknown_starts else searched.weibull
    )
    rivals = {name: rival(name, fit) for name, fit in searched.families.items()}
    first = "aft" if weibull.design.columns else "unknown_starts" if unknown_starts else ""
    rivals |= {first: rival(first, weibull)} if first else {}
    best = weibull if searched.best.family is WEIBULL else searched.best
    order = [first] if best is weibull else [best.family.name, first]
    if chosen.method and not named and not unknown_starts and order[0]:
        beyond = rivals[order[0]].log_likelihood - searched.price - best.family.evidence
        if beyond <= _plain_score(sample, plain, chosen.method):
            order, best = [""], fit_aft(few, Design(), log_shape=log_shape)
    if not log_shape and (modes := fit_competing_modes(paced := typical(best))):
        competing = Rival("competing_modes", modes.modes, Goodness(), np.nan)
        rivals[competing.method] = replace(
            competing, goodness=goodness(paced.lives, competing.cumulative_hazard)
        )
        if modes.p_value < CHANCE and 2 * paced.failures >= few.failures:
            order.insert(0, competing.method)
    # Where the preferred ones fit poorly, any that fits is better than none.
    order += sorted(searched.families, key=lambda name: -rivals[name].log_likelihood)
    chosen = replace(chosen, rivals=rivals, weibull_effects=weibull.effects if names else None)
    for method in order:
        if not method and chosen.method:
            plainly = searched.best is searched.weibull and not names
            return _with_outlooks(chosen, searched) if plainly else chosen
        if method and rivals[method].status == "ok":
            effects = rivals[method].fits.get("", best).effects
            # Most classes never change, so a change that is only just proven is as likely to be chance.
            effects = effects.doubted(ERA, special.expit(searched.change_margin))
            counted = float(sample.lives.count @ (sample.lives.failed & sample.unknown_start))
            changed = any(term.covariate == ERA for term in effects.design.columns)
            chosen = replace(
                chosen, changed_on=searched.changed_on if changed else None, unknown_starts=counted or None
            )
            return _by_rival(chosen, rivals[method], effects if effects.design.columns else None)
    return chosen


def _plain_score(sample: Sample, plain: LifeFits, method: str) -> float:
    """The plain fit's log-likelihood, with what a failure-free age and unlike assets add beyond their price.

    A few bad assets also look like a second population, or like a change for the worse. Pooling names them.
    """
    score = plain.log_likelihood[0] - HALF_CHI_SQUARED_99 * (method == "mle_3p")
    if ASSET not in sample.covariates:
        return score
    return score + max(evidence_of_assets(sample.lives, sample.covariates[ASSET], plain.law(0)), 0)


def _with_outlooks(chosen: LifetimeModel, searched: SearchResult) -> LifetimeModel:
    if chosen.method != "mle":
        return chosen
    outlook = outlook_by_family(searched, chosen.wears_out, chosen.at_birth)
    newer = outlook_of_newer(searched, outlook or chosen.law, chosen.wears_out, chosen.at_birth)
    return replace(chosen, outlook=outlook, newer_outlook=newer)


def _by_rival(chosen: LifetimeModel, rival: Rival, effects: Effects | None) -> LifetimeModel:
    wears_out = any(fit.wears_out for fit in rival.fits.values())
    rises = wears_out or any(fit.shapes[0] > 0 for fit in rival.fits.values())
    law = Tabulated.of(
        rival.predictive_hazard, rival.typical_age, rises, chosen.at_birth, blurred=bool(effects)
    )
    law = replace(law, may_recover=any(fit.family is not WEIBULL for fit in rival.fits.values()))
    return replace(chosen, method=rival.method, chosen=law, wears_out=wears_out, effects=effects)
