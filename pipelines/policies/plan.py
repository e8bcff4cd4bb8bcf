"""What the four policies of the other papers share: a group's plan, and its published tables."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from decisions.age_replacement import LifeRecord
from fitting.numerics.profile_likelihood import Estimate, mean_of
from pipelines.analysis.groups import Group
from pipelines.night import Night

LEAST_FAILURES = 5
MOST_ROWS = 6000  # of one group's history that an estimate uses


@dataclass
class Plan:
    parameters: dict[str, Estimate] = field(default_factory=dict)
    model: Any = None
    best: Any = None
    missing: str | None = None  # why there is no plan, and what to do about it
    idle: str | None = None  # why no planned work pays
    schedule: list[dict[str, Any]] = field(default_factory=list)
    record: LifeRecord = field(
        default_factory=LifeRecord
    )  # of the lives or cycles that it was estimated from

    def value(self, name: str) -> float:
        return self.parameters[name].value

    def ask_for_unknowns(self, group: Group, *, harmless: tuple[str, ...] = ()) -> bool:
        """Note which parameters the logs leave open. Returns whether there are any."""
        shared = (
            type(group.settings).model_fields.keys()
            - type(getattr(group.settings, group.settings.policy)).model_fields.keys()
        )
        unknown = [
            name for name, each in self.parameters.items() if not each.identified and name not in harmless
        ]
        settings = ", ".join(
            f"`{name}`" if name in shared else f"`{group.settings.policy}.{name}`" for name in unknown
        )
        self.missing = (
            f"the logs of {group.label} cannot tell {settings}; set {'it' if len(unknown) == 1 else 'them'} in fleet.toml"
            if unknown
            else None
        )
        return bool(unknown)


def too_few(group: Group, failures: int, what: str, given: dict[str, Any]) -> Plan | None:
    """A plan that asks for the life law, if there are too few failures to estimate it."""
    wanted = [f"`{group.settings.policy}.{name}`" for name, value in given.items() if value is None]
    if failures >= LEAST_FAILURES or not wanted:
        return None
    return Plan(
        missing=f"{group.label} has {failures} {what} on record, and an estimate needs {LEAST_FAILURES}; set {' and '.join(wanted)} in fleet.toml"
    )


def logged_mean(rows: pd.DataFrame, events: list[str], column: str, given: float | None) -> Estimate:
    return mean_of(rows.loc[rows.event.isin(events), column].to_numpy(float), given)


def ended_lives(lives: pd.DataFrame) -> pd.DataFrame:
    """The work that ended each life, in the form of `work_done`."""
    return lives[lives.ended_by.isin(["failure", "replacement"])].rename(columns={"ended_by": "event"})


def publish_plan(night: Night, group: Group, plan: Plan) -> None:
    about = group.names | {"policy": group.settings.policy}
    parameters = [about | {"parameter": name} | vars(each) for name, each in plan.parameters.items()]
    for row in parameters:
        row["value"] = row["value"] if row["identified"] else np.nan
    night.put("policy_parameters", group.id, [pd.DataFrame(parameters)])
    night.put(
        "policy_schedules",
        group.id,
        [pd.DataFrame([about | {"step": step} | row for step, row in enumerate(plan.schedule, 1)])],
    )
    if group.settings.policy != "series_system" or plan.missing:
        figures = (
            {
                name: value
                for name, value in vars(plan.best).items()
                if name not in ("intervals", "times", "first_interval")
            }
            if plan.best
            else {}
        )
        status = "missing_parameters" if plan.missing else "no_planned_work" if plan.idle else "ok"
        night.put(
            "policy_optima",
            group.id,
            [pd.DataFrame([about | figures | {"status": status, "note": plan.missing or plan.idle}])],
        )
