"""The published account of a wear model, in the indicator's own units."""

import numpy as np
import pandas as pd

from fitting.arrays import Array
from fitting.indicator import IndicatorModel, Tracked
from fitting.indicator_fit import IndicatorFit
from fitting.paths import Paths
from fitting.trends import TRENDS
from fitting.wiener import State
from pipelines.analysis.advice import Parts
from pipelines.analysis.groups import Group
from pipelines.analysis.wear import Monitored
from pipelines.wording import counted


def parameters(model: IndicatorModel, trend: str, state: State, at: Array) -> dict[str, object]:
    """Z(t) = start + coefficient * g(t) + diffusion * W(t). The drift is the trend's slope at age `at`."""
    gauge, threshold, bend = model.gauge, model.threshold, state.bend
    size = state.rate * gauge.span
    with np.errstate(over="ignore", divide="ignore"):
        coefficient, exponent = {
            "linear": (size / gauge.life, 1.0),
            "power": (size / gauge.life**bend, bend),
            "exponential": (size / np.expm1(bend), bend / gauge.life),
        }[trend]
    at = np.where(at > 0, at, 0.5)
    drift = size * TRENDS[trend].speed(at, bend) / gauge.life
    lever = {
        "linear": 0,
        "power": 1 + bend * np.log(at),
        "exponential": 1 + bend * (at + 1 / np.expm1(-bend)),
    }[trend]
    relative = np.maximum(state.rate_rate + lever * (2 * state.rate_bend + lever * state.bend_bend), 0)
    return {
        "trend": trend,
        "direction": "rising" if gauge.span > 0 else "falling",
        "level": gauge.level(state.level),
        "level_sd": np.sqrt(np.maximum(state.level_level, 0)) * abs(gauge.span),
        "drift": drift,
        "drift_sd": np.abs(drift) * np.sqrt(relative),
        "coefficient": coefficient,
        "exponent": exponent,
        "exponent_sd": exponent * np.sqrt(np.maximum(state.bend_bend, 0)),
        "diffusion": np.sqrt(state.diffusion * state.noise_factor / gauge.life) * abs(gauge.span),
        "measurement_noise": np.sqrt(state.noise * state.noise_factor) * abs(gauge.span),
        "threshold": gauge.level(threshold.level),
        "threshold_sd": threshold.spread * abs(gauge.span),
        "threshold_source": threshold.source,
    }


def class_rows(group: Group, monitored: Monitored) -> pd.DataFrame:
    rows = []
    for name, fit in monitored.fit.indicators.items():
        about = group.names | {
            "scope": "class",
            "indicator": name,
            "status": fit.status,
            "readings": fit.readings,
        }
        plain = fit.stationary
        stationary = {
            "trend": "stationary",
            "drift": plain.drift,
            "drift_sd": plain.drift_error,
            "diffusion": plain.sigma,
        }
        rows.append(about | stationary | {"used": False, "threshold": group.given[name].threshold})
        for trend, wiener in fit.model.wieners.items() if fit.model else ():
            assert fit.model is not None
            values = without_guess(parameters(fit.model, trend, wiener.new.take(slice(1)), np.zeros(1)), fit)
            used = fit.usable and trend == fit.model.lead
            rows.append(
                about | {key: np.asarray(value).item() for key, value in values.items()} | {"used": used}
            )
    return pd.DataFrame(rows)


def life_rows(
    parts: Parts, monitored: Monitored, readings: dict[str, Paths], followed: dict[str, Tracked]
) -> list[pd.DataFrame]:
    """`followed` has the indicators that have been tracked already."""
    frames = []
    for name, fit in monitored.fit.indicators.items():
        paths = readings[name]
        about = {
            "life_id": parts.lives.life_id.to_numpy(),
            "scope": "life",
            "indicator": name,
            "readings": paths.sizes,
        }
        if fit.model is None:
            frames.append(pd.DataFrame(about | {"status": fit.status, "used": False}))
            continue
        tracked = followed.get(name) or fit.model.track(paths, parts.lives.start_known.to_numpy())
        last, read = np.flatnonzero(paths.is_last), paths.sizes > 0
        states = np.array(fit.model.wieners[fit.model.lead].new.take(np.zeros(len(parts), int)))
        states[:, read] = tracked.state.take(last)
        state = State(*states)
        wild, past = np.zeros((2, len(parts)), bool)
        wild[read], past[read] = tracked.wild[last], fit.model.past_threshold(tracked, last) & fit.usable
        outcomes = {
            "no_readings": ~read,
            "step_back": ~np.isnan(fit.model.step_back(tracked)[0]),
            "past_threshold": past,
            "wild_reading": wild,
        }
        status = np.select(list(outcomes.values()), list(outcomes), fit.status)
        values = without_guess(parameters(fit.model, fit.model.lead, state, state.age), fit)
        frames.append(pd.DataFrame(about | values | {"status": status, "used": fit.usable}))
    return frames


def without_guess(values: dict[str, object], fit: IndicatorFit) -> dict[str, object]:
    """With no threshold the model holds only a placeholder."""
    return {key: value for key, value in values.items() if fit.usable or not key.startswith("threshold")}


def model_rows(group: Group, monitored: Monitored) -> pd.DataFrame:
    rows = []
    for name, fit in monitored.fit.indicators.items():
        for member, score in fit.scores.items():
            assert fit.model is not None
            weight = fit.model.weights.get(member, 0.0) if member != "blend" else None
            rows.append(
                group.names
                | {"indicator": name, "model": member, "weight": weight if fit.usable else 0.0}
                | vars(score)
            )
    if sudden := monitored.fit.sudden:
        about = {"model": "sudden", "lives": monitored.fit.sudden_failures}
        rows.append(group.names | about | {"shape": float(sudden.shape), "scale": float(sudden.scale)})
    return pd.DataFrame(rows)


def findings(group: Group, monitored: Monitored) -> pd.DataFrame:
    """Rows for `data_quality`."""
    rows = []
    for name, fit in monitored.fit.indicators.items():
        if fit.model and fit.model.threshold.contradicted:
            seen, given = fit.model.gauge.level(fit.model.threshold.at_failure), group.given[name].threshold
            kept = fit.model.threshold.source == "given"
            detail = f"Parts fail at a {name} of about {seen:.4g}, but the threshold is set to {given:.4g}."
            rows.append(
                (
                    "threshold_contradicted",
                    detail,
                    f"The level {'that was set' if kept else 'seen at failure'} is used.",
                )
            )
        elif not fit.usable:
            rows.append((fit.status, f"{name}: {WHY_UNUSED[fit.status]}.", "Its readings give no forecast."))
    if count := monitored.fit.unlogged_renewals:
        detail = f"In {counted(count, 'life', 'lives')} the readings go back to as-new with no renewal logged. If work such as a service renews the part, map it to `replacement` in `event_words`."
        effect = "The wear model takes those lives as replaced there. The plain Weibull fits take them as logged, and so are too long."
        rows.append(("unlogged_renewals", detail, effect))
    return pd.DataFrame(rows, columns=["problem", "detail", "effect"]).assign(**group.names)


WHY_UNUSED = {
    "no_trend": "the readings show no trend towards failure",
    "too_few_readings": "there are too few readings to show a trend",
    "no_threshold": "no threshold is set and no failure shows one",
}
