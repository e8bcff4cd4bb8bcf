"""Plan the series systems. A system is the parts that share a `system_id`, or else one asset's."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from decisions.parts import SystemShares
from decisions.policies.series_system import Components, SeriesSystemPolicy, longest_interval, optimise
from fitting.lifetime.weibull import Weibull
from pipelines.fit.plans.plan import Plan
from pipelines.lives.fleet import LifeTables
from pipelines.lives.groups import Group
from pipelines.run.context import RunContext
from pipelines.run.handles import NO_ROWS, Rows

NO_TARGET = "it has no target; set `series_system.availability_target` in fleet.toml"
_PRICES = "corrective_time", "preventive_time", "preventive_cost", "corrective_cost"
_SOLVED = ["interval", "feasible", "availability", "system_cost", "one_part_interval"]
_SHARES = [
    "life_id",
    "system",
    "status",
    "note",
    "interval",
    "availability",
    "target",
    "law_shape",
    "law_scale",
]


@dataclass(frozen=True)
class SystemMember:
    group: Group
    plan: Plan

    @classmethod
    def of(cls, group: Group, plan: Plan | None) -> "SystemMember | None":
        in_series = group.settings.policy == SeriesSystemPolicy.name
        return cls(group, plan or Plan(missing="a fit failed")) if in_series else None


def solve_systems(context: RunContext, tables: LifeTables, members: list[SystemMember]) -> tuple[Rows, Rows]:
    """Each part's share of its system's plan, and the systems' rows of `policy_optima`."""
    frames = [_parts(tables, member.group, member.plan) for member in members]
    if not any(map(len, frames)):
        return NO_ROWS, NO_ROWS
    parts = pd.concat(frames, ignore_index=True)
    parts["system"] = parts.system_id.fillna(parts.asset_id)
    own_targets = {name: system.availability_target for name, system in context.settings.systems.items()}
    by_system = parts.groupby("system")
    parts["target"] = parts.system.map(own_targets).astype(float).fillna(by_system.target.transform("max"))
    parts["note"] = by_system.note.transform("first").astype("str")
    parts.loc[parts.target.isna() & parts.note.isna(), "note"] = NO_TARGET
    ready = parts[parts.note.isna()]
    parts = parts.join(_solved(ready)) if len(ready) else parts.reindex(columns=[*parts.columns, *_SOLVED])
    parts["status"] = np.select(
        [parts.note.notna(), parts.feasible.eq(False)], ["missing_parameters", "target_out_of_reach"], "ok"
    )
    systems = parts.drop_duplicates("system")[
        ["system", "status", "note", "availability", "target", "system_cost"]
    ]
    published = {"system": "system_id", "target": "availability_target", "system_cost": "cost_rate"}
    optima = systems.rename(columns=published).assign(policy=SeriesSystemPolicy.name)
    return context.write("system-parts", parts[[*_SHARES, "one_part_interval"]]), context.write(
        "systems", optima
    )


def shares_of(system_parts: Rows, life_id: np.ndarray) -> SystemShares:
    rows = system_parts.of_lives(range(life_id[0], life_id[-1] + 1)).set_index("life_id").loc[life_id]
    return SystemShares(
        system=rows.system.to_numpy(object),
        status=rows.status.to_numpy(object),
        note=rows.note.to_numpy(object),
        interval=rows.interval.to_numpy(float),
        one_part_interval=rows.one_part_interval.to_numpy(float),
        availability=rows.availability.to_numpy(float),
        target=rows.target.to_numpy(float),
        law=Weibull(rows.law_shape.to_numpy(), rows.law_scale.to_numpy()),
    )


def _solved(parts: pd.DataFrame) -> pd.DataFrame:
    system, wears = pd.factorize(parts.system)[0], parts.law_shape > 1
    law = Weibull(parts.law_shape.to_numpy(), parts.law_scale.to_numpy())
    components = Components(system, law, **{name: parts[name].to_numpy() for name in _PRICES})
    best = optimise(components, parts.groupby(system).target.first().to_numpy())
    with np.errstate(over="ignore", divide="ignore"):
        wearing = Weibull(parts.law_shape[wears], parts.law_scale[wears])
        alone: pd.Series = longest_interval(wearing, parts.corrective_time[wears], parts.target[wears])
    solved = {
        "interval": np.where(best.feasible[system] & wears, best.intervals, np.nan),
        "feasible": best.feasible[system],
        "availability": best.availability[system],
        "system_cost": np.where(best.feasible, best.cost_rate, np.nan)[system],
    }
    return pd.DataFrame(solved, parts.index).assign(one_part_interval=alone.where(np.isfinite(alone)))


def _parts(tables: LifeTables, group: Group, plan: Plan) -> pd.DataFrame:
    lives = tables.lives.read(
        group.lives, columns=["life_id", "asset_id", "system_id", "ended_by", "usage_rate"]
    )
    lives, given = lives[lives.ended_by.isna()], group.settings.series_system
    parts = lives.assign(
        target=given.availability_target or np.nan, note=plan.missing, law_shape=np.nan, law_scale=np.nan
    )
    if plan.missing:
        return parts
    # Costs are weighed by use per day, so that parts on different clocks add up.
    pace, law = lives.usage_rate.where(lives.usage_rate > 0).fillna(1.0), plan.estimates.law
    # Without clear evidence of wear, the failure rate is taken as constant.
    law = Weibull(1.0, float(law.mean())) if law.shape > 1 and not plan.estimates.wears_out else law
    return parts.assign(
        law_shape=law.shape,
        law_scale=law.scale,
        corrective_time=plan.value("corrective_time") * group.per_hour,
        preventive_time=plan.value("preventive_time") * group.per_hour
        if given.count_preventive_downtime
        else 0.0,
        preventive_cost=plan.value("preventive_cost") * pace,
        corrective_cost=plan.value("corrective_cost") * pace,
    )
