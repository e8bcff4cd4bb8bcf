"""Estimate what `series_system` needs of one group. `systems.py` then plans the systems."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fitting.lifetime.experience import LifeRecord
from fitting.lifetime.lives import Lives
from fitting.lifetime.model import LifetimeModel
from fitting.lifetime.weibull import Weibull
from fitting.numerics.profile_likelihood import mean_of
from fitting.repairable.minimal_repair import fit_minimal_repair
from pipelines.fit.plans.plan import MOST_ROWS, Plan, ended_lives, logged_mean, too_few
from pipelines.lives.fleet import LifeTables
from pipelines.lives.groups import Group
from pipelines.run.context import RunContext


def estimate(context: RunContext, tables: LifeTables, group: Group) -> Plan:
    settings, given = group.settings, group.settings.series_system
    lives = tables.lives.read(group.lives)
    lives = lives[lives.start_known & ~lives.before_records & (lives.watched_age > 0)].nsmallest(
        MOST_ROWS, "draw"
    )
    repairs = tables.work_done.read(group.lives).query("event == 'repair' and age > 0")
    repairs = repairs[repairs.life_id.isin(lives.life_id)]
    failed, planned = (lives.ended_by.eq(end).to_numpy() for end in ("failure", "replacement"))
    count, given_law = lives["count"].to_numpy(), {"shape": given.shape, "scale": given.scale}
    if short := too_few(group, int(count[failed].sum()) + len(repairs), "failures and repairs", given_law):
        return short
    age = (lives.watched_age + lives.age_upper.fillna(lives.watched_age)).to_numpy() / 2
    whole = Lives.of(age, failed, count=count, entry=lives.entry_age.to_numpy())
    plan = Plan(fit_minimal_repair(whole, repairs.age.to_numpy(), given_law))
    work = pd.concat([ended_lives(lives), repairs])
    plan.parameters |= {
        "corrective_time": logged_mean(work, ["failure", "repair"], "downtime", settings.corrective_time),
        "preventive_time": logged_mean(work, ["replacement"], "downtime", settings.preventive_time),
        "preventive_cost": logged_mean(work, ["replacement"], "cost", settings.preventive_cost),
        "corrective_cost": logged_mean(work, ["failure", "repair"], "cost", settings.corrective_cost),
    }
    if not context.settings.systems or given.availability_target:
        plan.parameters["availability_target"] = mean_of(np.zeros(0), given.availability_target)
    plan.ask_for_unknowns(group, harmless=() if given.count_preventive_downtime else ("preventive_time",))
    record = LifeRecord.of(age, failed, planned, count) if given.scale is None else LifeRecord()
    record = replace(record, replaced_on_sight=False) if len(repairs) or group.indicators else record
    shape = plan.parameters["shape"]
    plan.estimates = LifetimeModel(
        "mle", Weibull(shape.value, plan.value("scale")), not shape.lower <= 1, record
    )
    return plan
