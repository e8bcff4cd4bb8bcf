"""Put what a policy proposes through the safeguards, and bring the published facts into line with the outcome."""

from dataclasses import replace

import numpy as np
import pandas as pd

from decisions.safeguards import Decision, Evidence, Rule, Watch, rates_today, safeguard
from fitting.degradation.limits import Breach
from pipelines.analysis.advice import Advice
from pipelines.analysis.overruled import Overruling, reasons_for


def safeguarded(proposed: Advice, watch: Watch | None, breach: Breach) -> Advice:
    parts = proposed.parts
    evidence = replace(
        proposed.evidence or Evidence(parts.age_today),
        watch=watch,
        limit=breach.state,
        unplaced=parts.lives.unplaced.to_numpy(bool),
        unit_changed=parts.lives.unit_changed.to_numpy(bool),
    )
    decision = safeguard(Decision.of(proposed.action, proposed.due_age, len(parts)), evidence, proposed.terms)
    advice = replace(
        proposed,
        action=decision.action,
        due_age=np.maximum(decision.due_age, parts.age),
        reason=reasons_for(Overruling(proposed, decision, evidence, breach)),
        extra=proposed.extra | {"beyond_experience": decision.met(Rule.BEYOND_EXPERIENCE)},
    )
    if decision.applied.any():
        _name_breaches(advice, decision, breach)
        _respace(advice, proposed, decision, watch)
    return advice


def _name_breaches(advice: Advice, decision: Decision, breach: Breach) -> None:
    if (breached := decision.rule == Rule.STATED_LIMIT).any():
        facts = advice.extra
        names = np.asarray(facts.get("indicator"), object)
        facts["indicator"] = pd.array(np.where(breached, breach.indicator, names), "str")
        facts["level"] = np.where(breached, breach.level, facts.get("level", np.nan))
        facts["threshold"] = np.where(breached, breach.threshold, facts.get("threshold", np.nan))


def _respace(advice: Advice, proposed: Advice, decision: Decision, watch: Watch | None) -> None:
    """The schedule repeats work at `interval`, and K_C is today's for an inspection that was missed."""
    facts = advice.extra
    unplanned = np.isin(decision.action, ("review", "run_to_failure")) & (decision.action != proposed.action)
    facts["interval"] = np.where(unplanned, np.nan, facts.get("interval", np.nan))
    if watch is None:
        return
    moved = (decision.action == "inspect") & (decision.applied > 0) & (decision.due_age > watch.read_at)
    facts["interval"] = np.where(moved, decision.due_age - watch.read_at, facts["interval"])
    facts["inspected_at"] = np.where(moved, watch.read_at, facts.get("inspected_at", np.nan))
    overdue = decision.met(Rule.OVERDUE) & (watch.inspections > 0)
    if overdue.any() and advice.terms and watch.wear is not None:
        planned_wait = np.fmin(proposed.due_age, decision.due_age) - watch.read_at
        replacing, postponing = rates_today(watch, advice.parts.age_today, planned_wait, advice.terms)
        today = {
            "replace_cost_rate": replacing,
            "postpone_cost_rate": postponing,
            "k_c": replacing / postponing,
        }
        facts |= {name: np.where(overdue, value, facts[name]) for name, value in today.items()}
