"""From a policy's proposal, through the safeguards, to dated and worded recommendations."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from decisions.policies.base import Proposal, Standing
from decisions.safeguards import Decision, Evidence, Rule, Watch, safeguard
from fitting.forecast import SCORES, Forecast
from fitting.numerics.arrays import Array
from pipelines.decide.condition_facts import ConditionFacts
from pipelines.decide.parts import PartsInService
from pipelines.decide.reasons import reasons_for
from pipelines.decide.reasons.case import Case
from pipelines.decide.risk import risk_columns

DELAY_DAYS = 7
DELAY_SHARE = 0.05  # of the expected life, where there are no dates


def advise(parts: PartsInService) -> pd.DataFrame:
    """The rows of the working table `advice`."""
    model, policy = parts.model, parts.model.policy
    proposal = policy.propose(parts, parts.costs)
    evidence = _evidence(parts, proposal)
    issued = safeguard(proposal.decision, evidence, parts.costs)
    facts, forecast = ConditionFacts.of(parts), proposal.forecast or parts.forecast
    reasons = reasons_for(Case(parts, proposal, forecast, facts, evidence, issued))
    facts = facts.as_issued(parts, proposal.decision, issued)
    due_age = np.maximum(issued.due_age, parts.age)
    columns = {
        "life_id": parts.lives.life_id.to_numpy(),
        "policy": policy.name or model.group.settings.policy,
        "has_plan": model.has_plan,
        "action": pd.array(issued.action, "str"),
        "reason": pd.array(reasons, "str"),
        "beyond_experience": issued.met(Rule.BEYOND_EXPERIENCE)
        | bool(model.monitoring and model.monitoring.beyond_experience),
        "cost_rate": facts.cost_rate
        if policy.timed_by_readings
        else np.broadcast_to(proposal.cost_rate, len(parts)),
        "indicator": pd.array(facts.indicator, "str"),
        "level": facts.level,
        "threshold": facts.threshold,
        "k_c": facts.k_c,
        "replace_cost_rate": facts.replace_cost_rate,
        "postpone_cost_rate": facts.postpone_cost_rate,
    }
    columns |= _dates(parts, issued.action, due_age) | _standing(proposal, issued, evidence.watch)
    if forecast:
        today = parts.calendar.from_today(forecast)
        columns |= _outlook(parts, forecast, today, due_age) | risk_columns(parts, today, proposal.grounds)
    return pd.DataFrame(columns | _for_spares(parts))


def _for_spares(parts: PartsInService) -> dict[str, Array]:
    columns = {"life_factor": parts.life_factor}
    if outlook := parts.repair_outlook:
        columns |= {"repair_rate": outlook.rate(parts.age_today), "repair_certainty": outlook.seen}
    return columns


def _evidence(parts: PartsInService, proposal: Proposal) -> Evidence:
    policy, watch = parts.model.policy, parts.watch
    if watch:
        watch = replace(
            watch,
            wear=watch.wear if policy.timed_by_readings else None,
            worn_out=watch.worn_out & policy.heeds_estimated_limit,
        )
    return replace(
        proposal.evidence or Evidence(parts.age_today),
        watch=watch,
        limit=parts.breach.state,
        unplaced=parts.lives.unplaced.to_numpy(bool),
        unit_changed=parts.lives.unit_changed.to_numpy(bool),
    )


def _dates(parts: PartsInService, action: Array, due_age: Array) -> dict[str, Any]:
    calendar, costs, settings = parts.calendar, parts.costs, parts.group.settings
    days = calendar.days_until(due_age)
    lead_time = np.broadcast_to(costs.lead_time if costs else 0.0, len(parts))
    ordered = (action == "replace") & bool(costs and (settings.lead_time or settings.lead_time_days))
    order_in = calendar.days_until(due_age - settings.lead_time, settings.lead_time_days)
    return {
        "unit": calendar.unit,
        "age": parts.lives.age.to_numpy(),
        "age_today": parts.age_today,
        "due_age": due_age,
        "due_date": calendar.dates(days),
        "due_now": (due_age <= parts.age) | (days == 0),
        "order_by": calendar.dates(np.where(ordered, order_in, np.nan)),
        "lead_time": lead_time,
        "failure_cost": costs.corrective_cost if costs else np.nan,
        "longest_interval": costs.longest_interval if costs else np.inf,
        "inspection_round": np.nan
        if costs is None or costs.inspection_round is None
        else costs.inspection_round,
    }


def _standing(proposal: Proposal, issued: Decision, watch: Watch | None) -> dict[str, Any]:
    """Work that a safeguard has withdrawn does not recur, and an inspection that it has moved has a new spacing."""
    standing: Standing = proposal.standing
    withdrawn = np.isin(issued.action, ("review", "run_to_failure")) & (
        issued.action != proposal.decision.action
    )
    interval, inspected_at = np.where(withdrawn, np.nan, standing.interval), standing.inspected_at
    if watch:
        moved = (issued.action == "inspect") & (issued.applied > 0) & (issued.due_age > watch.read_at)
        interval = np.where(moved, issued.due_age - watch.read_at, interval)
        inspected_at = np.where(np.isnan(inspected_at), watch.read_at, inspected_at)
    standing = replace(standing, interval=interval, inspected_at=inspected_at)
    numbers = {
        name: np.broadcast_to(value, len(interval)).astype(float)
        for name, value in vars(standing).items()
        if name != "system"
    }
    return numbers | ({} if standing.system is None else {"system": pd.array(standing.system, "str")})


def _outlook(parts: PartsInService, forecast: Forecast, today: Forecast, due_age: Array) -> dict[str, Any]:
    dated = ~np.isnan(due_age)
    horizon = np.where(dated, np.maximum(due_age - parts.age_today, 0), 0)
    risk = np.where(horizon > 0, today.risk(horizon), 0)
    columns = {f"rul_p{level:02}": forecast.quantile(level / 100) for level in (5, 50, 95)}
    columns |= {"rul_mean": forecast.mean(), "risk_before_due": np.where(dated, risk, np.nan)}
    if costs := parts.costs:
        pace = parts.calendar.use.rate
        delay = np.where(pace > 0, DELAY_DAYS * pace, DELAY_SHARE * (parts.age + columns["rul_p50"]))
        cost = max(costs.corrective_cost - costs.preventive_cost, 0) * np.maximum(
            today.risk(horizon + delay) - risk, 0
        )
        if parts.repair_outlook:  # a repair does not spare the replacement
            cost = costs.corrective_cost * parts.repair_outlook.failures(parts.age_today + horizon, delay)
        columns |= {"delay": np.where(dated, delay, np.nan), "cost_of_delay": np.where(dated, cost, np.nan)}
    quantiles = pa.FixedSizeListArray.from_arrays(forecast.log_life.astype("f4").ravel(), len(SCORES))
    return columns | {"log_life": pd.arrays.ArrowExtensionArray(quantiles.cast(pa.list_(pa.float32())))}
