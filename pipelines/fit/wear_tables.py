"""The published account of a wear model, in the indicator's own units."""

import pandas as pd

from fitting.degradation.indicator import IndicatorModel
from pipelines.fit.wear import Monitoring
from pipelines.lives.groups import Group
from pipelines.wording import counted


def indicator_columns(model: IndicatorModel, usable: bool) -> dict[str, object]:
    """What all of an indicator's rows share. An unusable model's threshold is only a placeholder."""
    normalisation, threshold = model.normalisation, model.threshold
    columns: dict[str, object] = {"direction": "rising" if normalisation.span > 0 else "falling"}
    if usable:
        columns |= {
            "threshold": normalisation.level(threshold.level),
            "threshold_sd": threshold.sd * abs(normalisation.span),
            "threshold_source": threshold.source,
        }
    return columns


def class_rows(group: Group, monitoring: Monitoring) -> pd.DataFrame:
    rows = []
    for name, fit in monitoring.fit.indicators.items():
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
        if model := fit.model:
            about |= indicator_columns(model, fit.usable)
            for trend, wiener in model.wieners.items():
                used = fit.usable and trend == model.lead
                rows.append(about | wiener.parameters(model.normalisation) | {"trend": trend, "used": used})
    return pd.DataFrame(rows)


def model_rows(group: Group, monitoring: Monitoring) -> pd.DataFrame:
    rows = []
    for name, fit in monitoring.fit.indicators.items():
        for member, score in fit.scores.items():
            assert fit.model is not None
            weight = fit.model.weights.get(member, 0.0) if member != "blend" else None
            rows.append(
                group.names
                | {"indicator": name, "model": member, "weight": weight if fit.usable else 0.0}
                | vars(score)
            )
    if sudden := monitoring.fit.sudden:
        about = {"model": "sudden", "lives": monitoring.fit.sudden_failures}
        rows.append(group.names | about | {"shape": float(sudden.shape), "scale": float(sudden.scale)})
    return pd.DataFrame(rows)


def findings(group: Group, monitoring: Monitoring) -> pd.DataFrame:
    """Rows for `data_quality`."""
    rows = []
    for name, fit in monitoring.fit.indicators.items():
        if fit.model and fit.model.threshold.contradicted:
            seen, given = (
                fit.model.normalisation.level(fit.model.threshold.at_failure),
                group.given[name].threshold,
            )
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
    if count := monitoring.fit.unlogged_renewals:
        detail = f"In {counted(count, 'life', 'lives')} the readings go back to as-new with no renewal logged. If work such as a service renews the part, map it to `replacement` in `event_words`."
        effect = "The wear model takes those lives as replaced there. The plain Weibull fits take them as logged, and so are too long."
        rows.append(("unlogged_renewals", detail, effect))
    return pd.DataFrame(rows, columns=["problem", "detail", "effect"]).assign(**group.names)


WHY_UNUSED = {
    "no_trend": "the readings show no trend towards failure",
    "too_few_readings": "there are too few readings to show a trend",
    "no_threshold": "no threshold is set and no failure shows one",
}
