"""Which reading would change a part's decision."""

from collections.abc import Iterator

import numpy as np

from decisions.monitoring import Inspections
from fitting.degradation.paths import Paths
from fitting.degradation.wear import WearModel
from fitting.numerics.arrays import Array
from pipelines.fit.wear import Monitoring
from pipelines.queries import Row
from pipelines.wording import figure

TRIALS = 400


def what_if(part: Row, monitoring: Monitoring) -> list[str]:
    """Try other last readings, and readings at the next inspection, under the rules of the nightly run."""
    model = monitoring.fit.model
    if (
        not (model and monitoring.policy and monitoring.policy.name == part["policy"])
        or part["action"] == "review"
    ):
        return []
    # The report has the readings as logged, with neither their conditions nor the services between them.
    if model.signals.indices or model.signals.corrections or model.signals.restored:
        return []
    return [sentence for name in model.indicators for sentence in _sentences(part, monitoring, model, name)]


def _sentences(part: Row, monitoring: Monitoring, model: WearModel, name: str) -> Iterator[str]:
    normalisation, threshold = model.indicators[name].normalisation, model.indicators[name].threshold
    levels = normalisation.level(np.linspace(0, 1.05 * threshold.level + 2 * threshold.sd, TRIALS))
    worse, better = ("more", "less") if normalisation.span > 0 else ("less", "more")
    run = next((run for run in part["indicators"] if run["indicator"] == name), None)
    read_at, inspect = run["ages"][-1] if run else 0, part["action"] == "inspect"

    def beyond(edge: int, replaced: Array) -> str:
        if not replaced[edge]:
            return "measure again, since that is far from its trend"
        return (
            "replace" if replaced[edge:].all() else "replace, or if it is far from its trend to measure again"
        )

    if run and read_at > 0 and run["status"] != "wild_reading":
        edge, replaced = _outcomes(part, monitoring, name, read_at, levels)
        instead = f"instead of {figure(run['values'][-1])}"
        if inspect and edge < TRIALS:
            yield f"Had {name} last read {figure(levels[edge])} or {worse} {instead}, the advice would be to {beyond(edge, replaced)}."
        elif not inspect and 0 < edge < TRIALS:
            yield f"Had {name} last read {figure(levels[edge - 1])} or {better} {instead}, it could run on to another inspection."
    if inspect and part["due_age"] > read_at:
        edge, replaced = _outcomes(part, monitoring, name, part["due_age"], levels)
        if edge < TRIALS:
            yield f"At the next inspection, if {name} reads {figure(levels[edge])} or {worse}, the advice will be to {beyond(edge, replaced)}."


def _outcomes(part: Row, monitoring: Monitoring, name: str, age: float, levels: Array) -> tuple[int, Array]:
    """Which level follows the last that lets the part run on, and which levels replace it."""
    model, policy, costs = monitoring.fit.model, monitoring.policy, monitoring.costs
    assert model and policy and costs
    runs, life = {run["indicator"]: run for run in part["indicators"]}, np.arange(TRIALS)
    readings, ages = {}, {age}
    for each in model.indicators:
        seen, values = (
            np.array(runs[each][key] if each in runs else [], float) for key in ("ages", "values")
        )
        paths = Paths(life.repeat(len(seen)), np.tile(seen, TRIALS), np.tile(values, TRIALS), TRIALS)
        readings[each] = (
            paths.rows(paths.age != age).with_readings(life, np.full(TRIALS, age), levels)
            if each == name
            else paths
        )
        ages |= set(seen)
    known, last = np.full(TRIALS, part["start_known"]), np.full(TRIALS, max(ages))
    made = Inspections(readings, known, life, last, np.full(TRIALS, sum(each > 0 for each in ages)))
    decision = policy.decide_at(model, made, costs)[0]
    replaced = decision.action == "replace"
    runs_on = ~replaced & ~(decision.due_age <= last)
    return int(np.flatnonzero(runs_on).max()) + 1 if runs_on.any() else int(replaced.argmax()), replaced
