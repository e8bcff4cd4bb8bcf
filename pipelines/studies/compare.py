"""Cost each policy on parts simulated from each group's fitted model."""

import numpy as np
import pandas as pd

from decisions import age_replacement, simulation
from decisions.terms import Terms
from fitting.weibull_choice import wears_out
from pipelines.analysis.fit import DATA_FAULTS, GroupModel, log
from pipelines.analysis.groups import groups_of
from pipelines.night import Night, Spread


def compare_all(night: Night, spread: Spread, parts: int, seed: int) -> None:
    spread(compare_policies, [(night, group.id, parts, seed) for group in groups_of(night)])


def compare_policies(night: Night, group_id: int, parts: int, seed: int) -> None:
    model: GroupModel = night.kept(f"model{group_id}")
    about = model.group.names | {"as_of": night.as_of, "unit": model.group.unit}
    try:
        found = _outcomes(model, parts, seed)
    except DATA_FAULTS as error:
        log.exception("Simulating %s failed.", model.group.label)
        found = f"the simulation failed ({error})"
    if isinstance(found, str):
        night.put(
            "policy_comparison", group_id, [pd.DataFrame([about | {"note": f"Not compared: {found}."}])]
        )
        return
    outcomes, terms = found
    rates = {name: outcome.cost_rate(terms) for name, outcome in outcomes.items()}
    current = model.group.settings.policy
    if current not in rates:
        current = "fixed_age" if outcomes["fixed_age"].settings else "run_to_failure"
    best = min(rates, key=lambda name: rates[name][0])
    # A gain within the simulation's error is no reason to change.
    best = best if rates[current][0] - rates[best][0] > 1.5 * rates[best][1] else current
    rows = [
        about
        | outcome.settings
        | {
            "policy": name,
            "cost_rate": rates[name][0],
            "cost_rate_error": rates[name][1],
            "saving": 1 - rates[name][0] / rates[current][0],
            "failure_share": outcome.failed.mean(),
            "inspections": outcome.inspections.mean(),
            "mean_life": outcome.life.mean(),
            "current": name == current,
            "recommended": name == best,
            "simulated_lives": parts,
        }
        for name, outcome in outcomes.items()
    ]
    night.put("policy_comparison", group_id, [pd.DataFrame(rows)])


def _outcomes(model: GroupModel, parts: int, seed: int) -> tuple[dict[str, simulation.Outcome], Terms] | str:
    monitored, known = model.monitored, model.law
    if model.plan:
        return f"its policy, {model.group.settings.policy}, has its own optimum in policy_optima"
    if model.group.terms(1.0) is None:
        return "its costs are not set"
    if monitored and monitored.terms and (wear := monitored.fit.model):
        return simulation.compare(wear, monitored.terms, parts, seed), monitored.terms
    if not known or not known.method:
        return "it has no life law that can be trusted"
    law = known.fit.law(0)
    terms = model.group.terms(float(law.mean()))
    assert terms is not None
    life = law.age_at_hazard(np.random.default_rng(seed).exponential(size=parts))
    age = float(age_replacement.optimise(law, terms).age[0]) if wears_out(known.fit)[0] else np.inf
    ages = {"run_to_failure": np.inf, "fixed_age": age}
    return {name: simulation.replace_at(life, each) for name, each in ages.items()}, terms
