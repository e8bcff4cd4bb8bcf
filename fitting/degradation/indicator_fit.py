"""Fit one indicator's wear models on a class's history."""

from dataclasses import dataclass, field, replace

import numpy as np

from fitting.arrays import Array
from fitting.curve_fit import fit_curve, with_life_prior
from fitting.first_passage import first_passage
from fitting.gauge import Gauge, rough_gauge
from fitting.history import FOLDS, History, Indicator
from fitting.indicator import IndicatorModel, Threshold, Tracked
from fitting.lives import Lives
from fitting.paths import Paths
from fitting.selection import LEAST_WEIGHT, Score, select
from fitting.trends import TRENDS
from fitting.weibull import Weibull
from fitting.weibull_fits import WeibullFits
from fitting.weibull_mle import fit_mle
from fitting.wiener_fit import Stationary, fit_stationary, fit_wiener

READINGS_TO_FIT = 32
# Of failed lives, and of the others, the trends are fitted on this many, or on this many readings if that is more.
TREND_LIVES, TREND_READINGS = 70, 700
LIVES_TO_COMPARE = 4
NOISELESS = 0.002
# A replaced part's life is completed from its readings only if this much of it was seen.
SEEN_ENOUGH = 0.6


@dataclass(frozen=True)
class IndicatorFit:
    status: str
    stationary: Stationary
    readings: int
    model: IndicatorModel | None = None
    scores: dict[str, Score] = field(default_factory=dict)

    @property
    def usable(self) -> bool:
        return self.status in ("ok", "nearly_noiseless", "threshold_contradicted")


def fit_trends(history: History, name: str, given: Indicator) -> IndicatorFit:
    """Fit the Wiener trends on the readings alone. The threshold is still to be settled."""
    paths = history.readings[name].without_spikes()
    stationary = fit_stationary(paths)
    known = history.start_known[paths.life]
    anchored = len(np.unique(paths.life[known])) >= min(3, len(paths.order))
    paths = paths.rows(known) if anchored else paths
    gauge, status = rough_gauge(paths, given, anchored)
    if gauge is None:
        return IndicatorFit(status, stationary, len(paths.age))
    paths = _until_step_back(gauge.common(paths))
    if not anchored:
        first = paths.starts[paths.life]
        speed = max(stationary.drift * gauge.life / gauge.span, 1e-3)
        head_start = np.maximum(paths.level[first] / speed - paths.age[first], 0)
        paths = replace(paths, age=paths.age + head_start * ~history.start_known[paths.life])
    # Without known starts there is no telling where on a curve a part stands.
    trends = [given.model] if given.model in TRENDS else list(TRENDS) if anchored else ["linear"]
    paths, weight = _enough_lives(paths.thinned(READINGS_TO_FIT), history)
    fitted = {
        trend: fit_wiener(trend, paths, weight, history.fold, given.start is not None) for trend in trends
    }
    evidence = np.array([held_out for _, held_out in fitted.values()])
    model = IndicatorModel(
        gauge,
        Threshold(1.0),
        trends[evidence.argmax()],
        {trend: wiener for trend, (wiener, _) in fitted.items()},
        _plausible(trends, evidence),
        early=1.1,
        late=1.1,
        freedom=len(paths.order) + 2.0,
    )
    scores = {
        trend: Score(reading_fit=total / len(paths.age))
        for trend, total in zip(trends, evidence, strict=True)
    }
    new = model.wieners[model.lead].new
    quiet = max(new.diffusion[0], new.noise[0]) < NOISELESS**2
    return IndicatorFit("nearly_noiseless" if quiet else "ok", stationary, len(paths.age), model, scores)


def _enough_lives(paths: Paths, history: History) -> tuple[Paths, Array]:
    """An even share of the lives by age, and what each then stands for. A trend has few parameters."""
    keep, weight = np.zeros(paths.lives, bool), history.weight.copy()
    for sort in history.failed, ~history.failed:
        lives = np.flatnonzero(sort & (paths.sizes > 0))
        if len(lives):
            count = min(max(TREND_LIVES, int(TREND_READINGS / paths.sizes[lives].mean())), len(lives))
            lives = lives[np.argsort(history.age[lives], kind="stable")]
            keep[lives[((np.arange(count) + 0.5) * len(lives) / count).astype(int)]] = True
            weight[lives] *= len(lives) / count
    return paths.rows(keep[paths.life]), weight


def fit_blend(
    fit: IndicatorFit, history: History, name: str, given: Indicator, wore_out: Array
) -> tuple[IndicatorFit, Array]:
    """Add the models that need whole lives, and weigh all of them. Also returns those lives, or NaN."""
    assert fit.model is not None
    model, fold = fit.model, history.fold
    tracked = model.track(history.readings[name], history.start_known, fold)
    age = history.age / model.gauge.life
    life, seen = _whole_lives(model, tracked, history, age, wore_out)
    life[~history.start_known] = np.nan
    whole = np.where(seen & (tracked.paths.sizes > 0), life, np.nan)
    count = int(np.count_nonzero(whole > 0))
    if count < LIVES_TO_COMPARE or (len(model.wieners) < len(TRENDS) and given.model == "auto"):
        return fit, life * model.gauge.life

    clean = _until_step_back(tracked.paths.rows(~tracked.wild & history.start_known[tracked.paths.life]))
    training = clean.rows(clean.age <= whole[clean.life]).thinned(READINGS_TO_FIT)
    if model.threshold.source == "given":
        ends = np.flatnonzero(whole > 0)
        training = training.rows(training.age < whole[training.life])
        training = training.with_readings(ends, whole[ends], np.full(len(ends), model.threshold.level))
    curve = fit_curve(training, np.where(whole > 0, whole, 1), whole[whole > 0], fold, given.cells)
    weight = history.weight * history.start_known * ((history.entry == 0) | (clean.sizes > 0))
    exact = wore_out | (life < age)
    curve = with_life_prior(curve, clean, np.where(exact, np.fmin(life, age), age), exact, weight, fold)
    by_age = age_only(history, life * model.gauge.life)
    law = (
        Weibull(by_age.shape, by_age.scale / model.gauge.life)
        if np.isfinite(by_age.shape_lower).all()
        else None
    )
    model = replace(model, curve=curve, age_only=law)
    names = [*model.wieners, "curve", *(["age_only"] if law else [])]
    model, scores = select(model, names, tracked, whole, given.model)
    merged = {
        key: replace(score, reading_fit=fit.scores.get(key, score).reading_fit)
        for key, score in scores.items()
    }
    return replace(fit, model=model, scores=merged or fit.scores), life * model.gauge.life


def age_only(history: History, life: Array) -> WeibullFits:
    """The Weibull law of completed lives: the class's own, then one for each held-out fold."""
    fits = np.arange(FOLDS + 1)[:, None]
    group, row = np.nonzero((history.fold != fits) & history.start_known)
    count = history.weight / history.weight.min()
    age = np.where(np.isnan(life), history.age, life)
    entry = np.minimum(history.entry, age)
    return fit_mle(
        Lives.of(
            age[row], ~np.isnan(life[row]), count=count[row], entry=entry[row], group=group, groups=len(fits)
        )
    )


def _whole_lives(
    model: IndicatorModel, tracked: Tracked, history: History, age: Array, wore_out: Array
) -> tuple[Array, Array]:
    """Each life's length by this indicator, and whether most of it was seen.

    A part replaced because it was worn would soon have failed. Counting it as a plain suspension
    makes parts look long-lived, so its life is drawn from the forecast at its last reading.
    """
    paths, state, threshold = tracked.paths, tracked.state, model.threshold
    life = np.where(wore_out, age, np.nan)
    rows = np.flatnonzero(paths.is_last & (history.ended & ~wore_out)[paths.life])
    cut = paths.life[rows]
    left = first_passage(TRENDS[model.lead], state.take(rows), threshold.level, threshold.spread)
    left = left.survived(age[cut] - paths.age[rows])
    score = np.clip(np.random.default_rng(0).standard_normal((len(rows), 1)), -2.5, 2.5)
    life[cut] = age[cut] + np.exp(left.log_life_at(score))[:, 0]
    seen = wore_out.copy()
    seen[cut] = paths.age[rows] >= SEEN_ENOUGH * (age[cut] + left.quantile(0.5))
    if threshold.source == "given":
        # Reaching a stated limit ends the useful life, whether or not a failure was logged.
        over = (state.level >= threshold.level) & ~tracked.wild & (paths.position > 0)
        over &= ~wore_out[paths.life] | threshold.contradicted
        crossed, first = np.unique(paths.life[over], return_index=True)
        rows = np.flatnonzero(over)[first]
        before, after = state.level[rows - 1], state.level[rows]
        share = np.clip((threshold.level - before) / np.maximum(after - before, 1e-12), 0, 1)
        life[crossed] = paths.age[rows - 1] + share * (paths.age[rows] - paths.age[rows - 1])
        seen[crossed] = True
    return life, seen


def _stepped_back(paths: Paths) -> Array:
    """Whether each reading is as good as new, after two that showed real wear."""
    level, position = paths.level, paths.position
    earlier = np.minimum(np.roll(level, 1), np.roll(level, 2))
    return (position >= 2) & (earlier - level > 0.3) & (level < 0.35 * earlier)


def renewed_at(gauge: Gauge, readings: Paths) -> Array:
    """For each life, the age of its last reading before a step back that the next one confirms, or infinity."""
    paths = gauge.common(readings)
    level, age = paths.level, np.full(paths.lives, np.inf)
    confirmed = ~paths.is_last & (np.roll(level, -1) < (level + np.roll(level, 1)) / 2)
    rows = np.flatnonzero(_stepped_back(paths) & confirmed)
    np.minimum.at(age, paths.life[rows], readings.age[rows - 1])
    return age


def _until_step_back(paths: Paths) -> Paths:
    """Drop what follows a step back: it is probably another part's life."""
    count = np.cumsum(_stepped_back(paths))
    return paths.rows(count == count[paths.starts[paths.life]]) if len(count) else paths


def _plausible(trends: list[str], evidence: Array) -> dict[str, float]:
    """Weights from the fit to held-out readings, softened since a young fleet's trend is extrapolated."""
    share = np.exp((evidence - evidence.max()) / 4)
    share[share < LEAST_WEIGHT * share.sum()] = 0
    return {trend: float(part / share.sum()) for trend, part in zip(trends, share, strict=True) if part}


def with_threshold(fit: IndicatorFit, threshold: Threshold | None) -> IndicatorFit:
    assert fit.model is not None
    if threshold is None:
        return replace(fit, status="no_threshold")
    status = "threshold_contradicted" if threshold.contradicted else fit.status
    return replace(fit, status=status, model=replace(fit.model, threshold=threshold))


def stated_threshold(gauge: Gauge, given: Indicator) -> float | None:
    return None if given.threshold is None else max(gauge.wear(given.threshold), 1e-6)
