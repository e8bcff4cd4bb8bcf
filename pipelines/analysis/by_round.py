"""Advice for parts that are read against a stated limit, but have no model to forecast with."""

import numpy as np

from decisions.safeguards import Watch
from fitting.degradation.paths import Paths
from fitting.degradation.wear_fit import WearFit
from pipelines.analysis.advice import Advice, Parts
from pipelines.analysis.groups import SHORTEST_SHARE
from pipelines.analysis.weibulls import LifeLaw


def watch_without_model(parts: Parts, fit: WearFit, known: LifeLaw, readings: dict[str, Paths]) -> Watch:
    read_at, inspections = np.zeros((2, len(parts)))
    for paths in readings.values():
        np.maximum.at(read_at, paths.life, paths.age)
        inspections = np.maximum(inspections, paths.sizes)
    forecast = known.fit.law(0).forecast(read_at) if known.method else None
    return Watch(read_at, inspections, fit.experience.trusted_after(read_at, inspections > 0), forecast)


def keep_reading(advice: Advice, fit: WearFit, watch: Watch, why: str) -> None:
    """Where nothing else can be advised, the readings still guard the limit: go on at their usual spacing."""
    parts, terms = advice.parts, advice.parts.terms()
    gap = np.maximum(fit.usual_gap, SHORTEST_SHARE * fit.experience.age)
    if not fit.limits or not gap > 0:
        return
    gap = gap if terms is None or terms.inspection_round is None else terms.inspection_round
    due = watch.read_at + gap
    reasons = [
        f"Inspect {when}: {why}, so no life can be forecast; keep reading it every {every} against its limit."
        for when, every in zip(parts.whens(due), parts.amounts(gap), strict=True)
    ]
    advice.overrule(advice.action == "review", "inspect", due, reasons)
    advice.terms = terms
    advice.extra |= {"interval": gap, "inspected_at": watch.read_at}
