"""Cost each policy on parts simulated from each group's fitted model."""

import numpy as np
import pandas as pd

from decisions import age_replacement, simulation
from decisions.terms import Terms
from pipelines.analysis.fit import GroupModel, report_fault
from pipelines.analysis.groups import groups_of
from pipelines.faults import INTERNAL_ERROR, Fault
from pipelines.night import Night, Spread
from pipelines.wording import figure

UNPROVEN = "No saving is claimed: by the model, most parts outlive the ages that any have been followed to."


def compare_all(night: Night, spread: Spread, parts: int, seed: int) -> None:
    spread(compare_policies, [(night, group.id, parts, seed) for group in groups_of(night)])


def compare_policies(night: Night, group_id: int, parts: int, seed: int) -> None:
    model: GroupModel = night.kept(f"model{group_id}")
    about = model.group.names | {"as_of": night.as_of, "unit": model.group.unit}
    try:
        found = _outcomes(model, parts, seed)
    except Exception as error:
        fault = Fault.contain(error, INTERNAL_ERROR, model.group.label, "the simulation failed")
        report_fault(night, model.group, fault, "simulate", "Its policies are not compared.")
        found = fault.text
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
    unproven = bool(model.monitored and model.monitored.beyond_experience)
    best = current if unproven else best
    rows = [
        about
        | outcome.settings
        | {
            "policy": name,
            "cost_rate": rates[name][0],
            "cost_rate_error": rates[name][1],
            "saving": np.nan if unproven else 1 - rates[name][0] / rates[current][0],
            "note": UNPROVEN if unproven else None,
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
    decision = age_replacement.for_new_part(law, known.wears_out, known.record, terms)
    if known.record.replaced_on_sight:
        return "its parts seem to be replaced on signs that nobody logs, so their lives are unknown"
    if decision.action[0] == "review":
        return f"the logs cannot tell what happens beyond an age of {figure(decision.due_age[0])} {model.group.unit}"
    age = float(np.nan_to_num(decision.due_age[0], nan=np.inf, posinf=np.inf))
    ages = {"run_to_failure": np.inf, "fixed_age": age}
    return {name: simulation.replace_at(life, each) for name, each in ages.items()}, terms
