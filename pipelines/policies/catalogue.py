"""The policies that plan from a group's own estimates, by name."""

import pandas as pd

from pipelines.analysis.advice import Advice
from pipelines.policies import imperfect_pm, inspection_times, multi_state, series_system
from pipelines.policies.plan import Plan

PLANNED = {
    "imperfect_pm": imperfect_pm,
    "multi_state": multi_state,
    "inspection_times": inspection_times,
    "series_system": series_system,
}


def advise_by_plan(base: Advice, plan: Plan, records: pd.DataFrame, readings: pd.DataFrame) -> Advice:
    """`base` is the default advice, whose forecast and K_C are kept. `records` are what the policy needs of each part."""
    parts, policy = base.parts, base.parts.group.settings.policy
    if plan.missing:
        return Advice.of(
            parts,
            policy,
            "review",
            float("nan"),
            f"Review: {plan.missing}.",
            forecast=base.forecast,
            extra=base.extra,
        )
    return PLANNED[policy].advise(base, plan, records, readings)
