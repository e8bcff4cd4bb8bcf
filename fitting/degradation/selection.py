"""Weigh degradation models by how they forecast lives that they were not fitted on.

The blend with the least loss at the landmarks is calibrated, and then corrected by analogues where that lowers
the loss further. Ages are normalised.
"""

from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np

from fitting.degradation.analogues import Analogues, predictability
from fitting.degradation.calibration import calibrate
from fitting.degradation.catalogue import ONSET, THREE_STAGE
from fitting.degradation.indicator import IndicatorModel
from fitting.degradation.model import Tracked
from fitting.degradation.models.curve import Curve
from fitting.forecast import Forecast, blend
from fitting.history import PartHistory
from fitting.numerics.arrays import Array
from fitting.scoring.censoring import as_watched, ipc_weights
from fitting.scoring.landmarks import Landmarks
from fitting.scoring.outcomes import central

# All tuned.
LIVES_TO_COMPARE = 4
LEAST_WEIGHT = 0.12  # a model with less is not worth its time each night
_WEIGHT_STEPS = 4  # blends are tried in quarters
_RESAMPLES = 200
_KNEE_WEIGHT, _KNEE_WEIGHT_IF_SHORT = 0.25, 0.5  # the three-stage model's least; and with a short history
_EVIDENCE_TEMPERATURE = 4  # softens weights from readings alone, since a young fleet's trend is extrapolated
_WORTH_A_FOREST = 0.2  # of `predictability`
_LEAST_GAIN = 0.01  # the share of the held-out loss that analogues must remove


def select(
    model: IndicatorModel, tracked: Tracked, *, whole_life: Array, history: PartHistory, wanted: str
) -> IndicatorModel:
    """Weigh the members on the lives whose length is known. If `wanted` is one, it takes all the weight.

    `tracked` must use each life's held-out fit.
    """
    age = np.where(history.start_known, history.age / model.normalisation.life, 0)
    whole_life, age = _outcomes(whole_life, age, history)
    landmarks = Landmarks.of(tracked.paths, whole_life, age, history.weight)
    if not landmarks.lives:
        return model
    members, forecasts = {}, {}
    for name, member in model.members.items():
        members[name], forecasts[name] = member.calibrated(
            tracked, landmarks.rows, model.threshold, landmarks.loss
        )
    weights = {wanted: 1.0} if wanted in members else _chosen_weights(forecasts, landmarks)
    if THREE_STAGE in members and wanted not in members and ONSET not in weights:
        weights = _with_knee(weights, _KNEE_WEIGHT_IF_SHORT if model.short_history else _KNEE_WEIGHT)
    blended = blend([forecasts[name] for name in weights], list(weights.values()))
    calibration = calibrate(blended, landmarks)
    blended = calibration.apply(blended)
    model = replace(model, members=members, weights=weights, calibration=calibration)
    correctable = wanted not in members and not model.short_history and _strays_from_one_curve(model)
    if correctable and predictability(tracked, landmarks, blended) > _WORTH_A_FOREST:
        weight = ipc_weights(
            np.where(whole_life > 0, whole_life, age),
            whole_life > 0,
            history.weight,
            history.entry / model.normalisation.life,
        )
        analogues = Analogues.learn(tracked, model.blended, life=whole_life, weight=weight)
        analogues = _weighed(analogues, tracked, blended, landmarks)
        corrected = analogues.forecast(tracked, landmarks.rows, blended)
        if landmarks.loss(corrected) < (1 - _LEAST_GAIN) * landmarks.loss(blended):
            model = replace(model, analogues=analogues)
    return model


def _outcomes(whole_life: Array, age: Array, history: PartHistory) -> tuple[Array, Array]:
    """The lives to be forecast, NaN where censored, and how far each is known to have run.

    Parts are replaced because they are near their end. Where that is how most lives end, the few ends that were seen
    are no fair sample, so the completed lives count too. They choose a model, but never vouch for it.
    """
    observed = whole_life <= age * (1 + 1e-9)
    if observed.sum() >= max(LIVES_TO_COMPARE, np.count_nonzero(whole_life > 0) / 2):
        return np.where(observed, whole_life, np.nan), age
    watched = as_watched(whole_life, age, history)
    return watched if np.count_nonzero(watched[0] > 0) >= LIVES_TO_COMPARE else (whole_life, age)


def _strays_from_one_curve(model: IndicatorModel) -> bool:
    """A curve that needs no tempering describes its class, which is then spared the time of a forest."""
    curve = model.members.get("curve")
    return isinstance(curve, Curve) and curve.tempering < 1


def _weighed(analogues: Analogues, tracked: Tracked, blended: Forecast, landmarks: Landmarks) -> Analogues:
    """With its calibration and its weight against the blend."""
    calibration = calibrate(analogues.forecast(tracked, landmarks.rows, blended), landmarks)
    analogues = replace(analogues, calibration=calibration)
    alone = analogues.forecast(tracked, landmarks.rows, blended)
    weights = _best_weights({"blend": blended, "analogues": alone}, landmarks)
    return replace(analogues, weight=weights.get("analogues", 0.0))


def weights_from_readings(evidence: dict[str, float]) -> dict[str, float]:
    """Until lives have ended, weigh models by their log-likelihood of held-out readings."""
    log_likelihood = np.array(list(evidence.values()))
    share = np.exp((log_likelihood - log_likelihood.max()) / _EVIDENCE_TEMPERATURE)
    share[share < LEAST_WEIGHT * share.sum()] = 0
    return _as_weights(list(evidence), share)


def _chosen_weights(forecasts: dict[str, Forecast], landmarks: Landmarks) -> dict[str, float]:
    """One blend cannot serve both a flat stage and a rise, so the two-stage model stands against it alone."""
    weights = _best_weights({name: each for name, each in forecasts.items() if name != ONSET}, landmarks)
    if ONSET not in forecasts:
        return weights
    blended = blend([forecasts[name] for name in weights], list(weights.values()))
    return (
        {ONSET: 1.0}
        if landmarks.relative_loss(forecasts[ONSET]) < landmarks.relative_loss(blended)
        else weights
    )


def _with_knee(weights: dict[str, float], least: float) -> dict[str, float]:
    """The three-stage model has already won on every held-out reading, and the lives that have ended are but a few."""
    chosen = weights.get(THREE_STAGE, 0.0)
    if chosen >= least:
        return weights
    return {name: weight * (1 - least) / (1 - chosen) for name, weight in weights.items()} | {
        THREE_STAGE: least
    }


def _best_weights(forecasts: dict[str, Forecast], landmarks: Landmarks) -> dict[str, float]:
    """The best blend, averaged over a Bayesian bootstrap of the lives so that a lucky winner does not take all."""
    picks = combinations_with_replacement(range(len(forecasts)), _WEIGHT_STEPS)
    blends = np.array([np.bincount(pick, minlength=len(forecasts)) for pick in picks]) / _WEIGHT_STEPS
    log_quantiles = np.log([central(forecast) for forecast in forecasts.values()])
    loss = landmarks.losses(np.exp(np.tensordot(blends, log_quantiles, 1)))  # (blends, landmarks)
    by_life = np.add.reduceat(loss, np.flatnonzero(np.diff(landmarks.life, prepend=-1)), axis=1)
    resampled = by_life @ np.random.default_rng(0).exponential(size=(by_life.shape[1], _RESAMPLES))
    share = blends[resampled.argmin(axis=0)].mean(axis=0)
    # Among many models that do equally well, none may reach the least weight.
    share[share < min(LEAST_WEIGHT, share.max())] = 0
    return _as_weights(list(forecasts), share)


def _as_weights(names: list[str], share: Array) -> dict[str, float]:
    return {name: float(part / share.sum()) for name, part in zip(names, share, strict=True) if part}
