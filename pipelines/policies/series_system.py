"""`policy = "series_system"` in the nightly run: each group's parameters, then all systems together."""

from dataclasses import replace

import numpy as np
import pandas as pd

from decisions.age_replacement import LifeRecord
from decisions.series_system import Components, longest_interval, optimise
from fitting.lifetime.lives import Lives
from fitting.lifetime.weibull import Weibull
from fitting.numerics.profile_likelihood import Estimate, Parameter, estimate, mean_of
from pipelines.analysis.advice import Advice
from pipelines.analysis.groups import Group
from pipelines.night import Night
from pipelines.policies.plan import MOST_ROWS, Plan, ended_lives, logged_mean, too_few
from pipelines.wording import figure


def plan(night: Night, group: Group) -> Plan:
    settings, given = group.settings, group.settings.series_system
    lives = night.rows("lives", group.first_life, group.end_life)
    lives = lives[lives.start_known & ~lives.before_records & (lives.watched_age > 0)].nsmallest(
        MOST_ROWS, "life_key"
    )
    repairs = night.rows("work_done", group.first_life, group.end_life).query("event == 'repair' and age > 0")
    repairs = repairs[repairs.life_id.isin(lives.life_id)]
    law = {"shape": given.shape, "scale": given.scale}
    failures = int(lives["count"][lives.ended_by.eq("failure")].sum()) + len(repairs)
    if short := too_few(group, failures, "failures and repairs", law):
        return short
    found = Plan(_fit_law(lives, repairs, law))
    if given.scale is None:
        failed, planned = (lives.ended_by.eq(end).to_numpy() for end in ("failure", "replacement"))
        record = LifeRecord.of(lives.watched_age.to_numpy(), failed, planned, lives["count"].to_numpy())
        found.record = replace(
            record, replaced_on_sight=record.replaced_on_sight and not (len(repairs) or group.indicators)
        )
    work = pd.concat([ended_lives(lives), repairs])
    counted = given.count_preventive_downtime
    found.parameters |= {
        "corrective_time": logged_mean(work, ["failure", "repair"], "downtime", settings.corrective_time),
        "preventive_time": logged_mean(work, ["replacement"], "downtime", settings.preventive_time),
        "preventive_cost": logged_mean(work, ["replacement"], "cost", settings.preventive_cost),
        "corrective_cost": logged_mean(work, ["failure", "repair"], "cost", settings.corrective_cost),
    }
    if not night.settings.systems or given.availability_target:
        found.parameters["availability_target"] = mean_of(np.zeros(0), given.availability_target)
    found.ask_for_unknowns(group, harmless=() if counted else ("preventive_time",))
    return found


def _fit_law(
    lives: pd.DataFrame, repairs: pd.DataFrame, given: dict[str, float | None]
) -> dict[str, Estimate]:
    """The paper's mean hazard supposes that a repair leaves the part's age as it was."""
    age = (lives.watched_age + lives.age_upper.fillna(lives.watched_age)) / 2
    whole = Lives.of(
        age.to_numpy(),
        lives.ended_by.eq("failure").to_numpy(),
        count=lives["count"].to_numpy(),
        entry=lives.entry_age.to_numpy(),
    )
    mended = repairs.age.to_numpy()

    def log_likelihood(values: dict[str, float]) -> float:
        law = Weibull(values["shape"], values["scale"])
        exposure = whole.count @ (law.cumulative_hazard(whole.age) - law.cumulative_hazard(whole.entry))
        return (
            whole.count[whole.failed] @ np.log(law.hazard(whole.age[whole.failed]))
            + np.log(law.hazard(mended)).sum()
            - exposure
        )

    usual = float(age.mean()) if len(age) else 1.0
    return estimate(
        log_likelihood,
        {
            "shape": Parameter(1.5, 0.1, 50, given["shape"]),
            "scale": Parameter(usual, usual / 1e3, usual * 1e3, given["scale"]),
        },
    )


def solve_systems(night: Night, plans: list[tuple[Group, Plan]]) -> None:
    """A system is the parts that share a `system_id`, or else one asset's."""
    parts = pd.concat([_parts(night, group, found) for group, found in plans], ignore_index=True)
    if parts.empty:
        return
    parts["system"] = parts.system_id.fillna(parts.asset_id)
    own = parts.system.map(
        {name: each.availability_target for name, each in night.settings.systems.items()}
    ).astype(float)
    by_system = parts.groupby("system")
    parts["target"] = own.fillna(by_system.target.transform("max"))
    parts["note"] = by_system.note.transform("first").astype("str")
    parts.loc[parts.target.isna() & parts.note.isna(), "note"] = (
        "it has no target; set `series_system.availability_target` in fleet.toml"
    )
    ready = parts[parts.note.isna()]
    if len(ready):
        system = pd.factorize(ready.system)[0]
        columns = {
            name: ready[name].to_numpy()
            for name in ("corrective_time", "preventive_time", "preventive_cost", "corrective_cost")
        }
        components = Components(
            system, Weibull(ready.law_shape.to_numpy(), ready.law_scale.to_numpy()), **columns
        )
        best = optimise(components, ready.groupby(system).target.first().to_numpy())
        wears = ready.law_shape > 1
        with np.errstate(over="ignore", divide="ignore"):
            alone: pd.Series = longest_interval(
                Weibull(ready.law_shape[wears], ready.law_scale[wears]),
                ready.corrective_time[wears],
                ready.target[wears],
            )
        solved = {
            "interval": np.where(best.feasible[system] & wears, best.intervals, np.nan),
            "feasible": best.feasible[system],
        }
        solved |= {
            "availability": best.availability[system],
            "system_cost": np.where(best.feasible, best.cost_rate, np.nan)[system],
        }
        parts = parts.join(pd.DataFrame(solved, ready.index).assign(alone=alone.where(np.isfinite(alone))))
    parts = parts.reindex(
        columns=[*parts.columns.union(["interval", "feasible", "availability", "system_cost", "alone"])]
    )
    parts["status"] = np.select(
        [parts.note.notna(), parts.feasible.eq(False)], ["missing_parameters", "target_out_of_reach"], "ok"
    )
    kept = [
        "life_id",
        "system",
        "status",
        "note",
        "interval",
        "availability",
        "target",
        "law_shape",
        "law_scale",
        "alone",
    ]
    night.put("system_parts", 0, [parts[kept]])
    systems = parts.drop_duplicates("system")[
        ["system", "status", "note", "availability", "target", "system_cost"]
    ]
    renamed = {"system": "system_id", "target": "availability_target", "system_cost": "cost_rate"}
    night.put("policy_optima", "systems", [systems.rename(columns=renamed).assign(policy="series_system")])


def _parts(night: Night, group: Group, found: Plan) -> pd.DataFrame:
    lives = night.rows(
        "lives",
        group.first_life,
        group.end_life,
        columns=["life_id", "asset_id", "system_id", "ended_by", "usage_rate"],
    )
    lives, given = lives[lives.ended_by.isna()], group.settings.series_system
    parts = lives.assign(
        target=given.availability_target or np.nan, note=found.missing, law_shape=np.nan, law_scale=np.nan
    )
    if found.missing:
        return parts
    # Costs are weighed by use per day, so that parts on different clocks add up.
    pace, shape = lives.usage_rate.where(lives.usage_rate > 0).fillna(1.0), found.parameters["shape"]
    law = Weibull(shape.value, found.value("scale"))
    # Without clear evidence of wear, the failure rate is taken as constant.
    law = Weibull(1.0, float(law.mean())) if shape.lower <= 1 < shape.value else law
    return parts.assign(
        law_shape=law.shape,
        law_scale=law.scale,
        corrective_time=found.value("corrective_time") * group.per_hour,
        preventive_time=found.value("preventive_time") * group.per_hour
        if given.count_preventive_downtime
        else 0.0,
        preventive_cost=found.value("preventive_cost") * pace,
        corrective_cost=found.value("corrective_cost") * pace,
    )


def advise(base: Advice, found: Plan, solved: pd.DataFrame, _readings: pd.DataFrame) -> Advice:
    parts = base.parts
    rows = solved.set_index("life_id").loc[parts.lives.life_id]
    due = rows.interval.to_numpy(float)

    def reason(
        when: str, gap: str, system: str, status: str, note: str, reached: float, target: float, shape: float
    ) -> str:
        if status == "missing_parameters":
            return f"Review: system {system} has no plan, because {note}."
        if status == "target_out_of_reach":
            return f"Review: system {system} can reach an availability of {100 * reached:.2f} % at best, short of its target of {100 * target:.4g} %."
        if shape <= 1:
            return f"Run to failure: its failure rate shows no clear rise with age (Weibull shape {figure(shape)}), so no interval would help system {system}."
        return f"Replace {when}: every {gap} is its share of the cheapest plan that keeps system {system} {100 * reached:.2f} % available (target {100 * target:.4g} %)."

    facts = zip(
        parts.whens(due),
        parts.amounts(due),
        rows.system,
        rows.status,
        rows.note,
        rows.availability,
        rows.target,
        rows.law_shape,
        strict=True,
    )
    action = np.where(rows.status != "ok", "review", np.where(np.isnan(due), "run_to_failure", "replace"))
    law = Weibull(rows.law_shape.to_numpy(), rows.law_scale.to_numpy())
    forecast = law.forecast(parts.age)
    extra = base.extra | {
        "interval": due,
        "system": pd.array(rows.system, "str"),
        "one_part_interval": rows.alone.to_numpy(float),
    }
    return Advice.of(
        parts,
        "series_system",
        action,
        due,
        [reason(*row) for row in facts],
        forecast=forecast,
        terms=parts.terms(),
        evidence=replace(found.record.evidence(law, parts.age_today), age_unknown=~parts.start_known),
        extra=extra,
    )
