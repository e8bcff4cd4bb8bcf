"""Which reading would change a part's decision."""

from dataclasses import replace

import numpy as np

from decisions.policy import next_step
from fitting.arrays import Array
from fitting.paths import Paths
from pipelines.analysis.wear import Monitored
from pipelines.report.data import Row
from pipelines.wording import figure

TRIALS = 400


def what_if(part: Row, monitored: Monitored) -> list[str]:
    """Try other last readings, and readings at the next inspection. Each is taken as confirmed."""
    if (
        not (monitored.fit.model and monitored.policy)
        or part["policy"] not in ("kc", "lookahead", "periodic")
        or part["action"] == "review"
    ):
        return []
    sentences = []
    for name, model in monitored.fit.model.indicators.items():
        levels = model.gauge.level(
            np.linspace(0, 1.05 * model.threshold.level + 2 * model.threshold.spread, TRIALS)
        )
        worse, better = ("more", "less") if model.gauge.span > 0 else ("less", "more")
        run = next((run for run in part["indicators"] if run["indicator"] == name), None)
        if (
            run
            and run["ages"][-1] > 0
            and (edge := _first_to_replace(part, monitored, name, run["ages"][-1], levels)) is not None
        ):
            if part["action"] == "inspect":
                sentences.append(
                    f"Had {name} last read {figure(levels[edge])} or {worse} instead of {figure(run['values'][-1])}, the advice would be to replace."
                )
            elif edge:
                sentences.append(
                    f"Had {name} last read {figure(levels[edge - 1])} or {better} instead of {figure(run['values'][-1])}, it could run on to another inspection."
                )
        later = part["action"] == "inspect" and part["due_age"] > (run["ages"][-1] if run else 0)
        if later and (edge := _first_to_replace(part, monitored, name, part["due_age"], levels)) is not None:
            sentences.append(
                f"At the next inspection, a {name} of {figure(levels[edge])} or {worse} means replace."
            )
    return sentences


def _first_to_replace(part: Row, monitored: Monitored, name: str, age: float, levels: Array) -> int | None:
    model, policy, terms = monitored.fit.model, monitored.policy, monitored.terms
    assert model and policy and terms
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
    tracked = model.track(readings, np.full(TRIALS, part["start_known"]))
    own, indicator = tracked[name], model.indicators[name]
    wild = own.wild & ~own.paths.is_last
    tracked[name] = replace(
        own, wild=wild, state=indicator.wieners[indicator.lead].track(own.paths, own.fit, ~wild)
    )
    last = np.full(TRIALS, max(ages))
    step = next_step(
        policy,
        model.condition(readings, tracked, life, last),
        last,
        np.full(TRIALS, sum(each > 0 for each in ages)),
        terms,
    )
    # The last level that still postpones: a very low reading can also confuse the forecast.
    edge = int(np.flatnonzero(~step.replace).max(initial=-1)) + 1
    return edge if edge < TRIALS else None
