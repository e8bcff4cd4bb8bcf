"""One file a policy. All have the interface in `decisions/policy.py`, and are listed here by the name that settings use.

They are imported on first use, so that reading the settings does not wait for SciPy.
"""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from decisions.policy import Policy

POLICIES = {
    "kc": "decisions.policies.kc:Kc",
    "lookahead": "decisions.policies.lookahead:Lookahead",
    "periodic": "decisions.policies.periodic:Periodic",
    "fixed_age": "decisions.policies.fixed_age:FixedAge",
    "run_to_failure": "decisions.policies.run_to_failure:RunToFailure",
    "repair_or_replace": "decisions.policies.repair_or_replace:RepairOrReplace",
    "imperfect_pm": "decisions.policies.imperfect_pm:ImperfectPmPolicy",
    "multi_state": "decisions.policies.multi_state:MultiStatePolicy",
    "inspection_times": "decisions.policies.inspection_times:InspectionTimesPolicy",
    "series_system": "decisions.policies.series_system:SeriesSystemPolicy",
}


def policy_class(name: str) -> type["Policy"]:
    return resolve_name(POLICIES[name])


def every_policy() -> list[type["Policy"]]:
    return [policy_class(name) for name in POLICIES]
