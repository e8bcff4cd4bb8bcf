"""Estimate the delay-time model of `inspection_times` from when a group's parts were seen in alarm."""

import numpy as np
import pandas as pd

from decisions.policies.inspection_times import (
    Alarm,
    Estimates,
    InspectionTimes,
    InspectionTimesPolicy,
    sightings,
)
from fitting.lifetime.delay_time import fit_delay_time
from fitting.lifetime.weibull import Weibull
from fitting.numerics.profile_likelihood import Estimate, mean_of
from fitting.observation.model import fit_observation
from pipelines.fit.plans.plan import Outcome, Plan, ended_lives, logged_mean, too_few
from pipelines.lives.fleet import LifeTables
from pipelines.lives.groups import Group
from pipelines.lives.history import history_of
from pipelines.run.context import RunContext

MOST_LIVES = 1500  # tuned
YOUNG_SHARE = 0.25  # tuned: of the readings, by age, that show a new part's level
TIMES = "corrective_time", "preventive_time", "inspection_time"


def estimate(context: RunContext, tables: LifeTables, group: Group) -> Plan:
    settings, given = group.settings, group.settings.inspection_times
    readings = tables.readings.read(group.lives)
    if not (alarms := _alarms(group, readings)):
        return Plan(
            missing=f"the policy inspection_times needs an alarm level; set `indicators.NAME.alarm` for {group.label} in fleet.toml"
        )
    lives = tables.lives.read(group.lives)
    lives = lives[
        lives.start_known & (lives.watched_age > 0) & (lives.entry_age == 0) & (lives.origin == "events")
    ]
    lives = lives[lives.draw.rank() <= MOST_LIVES]
    history = history_of(group, lives, readings)
    observed = fit_observation(history, group.given, group.conditions).observe(history, hindsight=True)
    clear_at, alarm_at = sightings(observed.readings, alarms, len(lives))
    lives = lives.assign(clear_at=clear_at, alarm_at=alarm_at).sort_values("draw")
    failed = (lives.ended_by.eq("failure") & ~lives.failure_mode.isin(settings.sudden_modes)).to_numpy()
    laws = given.model_dump(exclude={"objective", "max_inspections"})
    alarmed = failed | lives.alarm_at.notna().to_numpy()
    for seen, what, law in (alarmed, "alarms", "alarm"), (failed, "failures", "delay"):
        if short := too_few(
            group, int(seen.sum()), what, {name: laws[name] for name in laws if name.startswith(law)}
        ):
            return short
    if None in laws.values():
        clear_at, alarm_at, age = lives[["clear_at", "alarm_at", "watched_age"]].to_numpy().T
        plan = Plan(fit_delay_time(clear_at, alarm_at, age, failed, laws))
    else:
        plan = Plan({name: Estimate(value, source="given") for name, value in laws.items()})
    ended = ended_lives(lives)
    plan.parameters |= {
        "corrective_time": logged_mean(ended, ["failure"], "downtime", settings.corrective_time),
        "preventive_time": logged_mean(ended, ["replacement"], "downtime", settings.preventive_time),
        "inspection_time": mean_of(np.zeros(0), settings.inspection_time),
    }
    if not plan.ask_for_unknowns(group):
        model = InspectionTimes(
            alarm=Weibull(plan.value("alarm_shape"), plan.value("alarm_scale")),
            delay=Weibull(plan.value("delay_shape"), plan.value("delay_scale")),
            lead_time=settings.lead_time + settings.lead_time_days * np.nan_to_num(lives.usage_rate.mean()),
            objective=given.objective,
            **{name: plan.value(name) * group.per_hour for name in TIMES},
        )
        plan.estimates = Estimates(model, alarms)
    return plan


def describe(policy: InspectionTimesPolicy) -> Outcome:
    ages = policy.best.times
    steps = [
        {"action": "inspect", "age": age, "interval": gap}
        for age, gap in zip(ages, np.diff(ages, prepend=0), strict=True)
    ]
    return Outcome({name: value for name, value in vars(policy.best).items() if name != "times"}, steps)


def _alarms(group: Group, readings: pd.DataFrame) -> dict[str, Alarm]:
    """An indicator rises to its alarm as is set, or else as its threshold or its youngest readings suggest."""
    alarms = {}
    for name, stated in group.settings.indicators.items():
        if stated.alarm is None:
            continue
        if stated.direction:
            rising = stated.direction == "rising"
        elif stated.threshold is not None and stated.threshold != stated.alarm:
            rising = stated.threshold > stated.alarm
        else:
            of_indicator = readings[readings.indicator.str.lower() == name.lower()]
            new = (
                of_indicator.value[of_indicator.age <= of_indicator.age.quantile(YOUNG_SHARE)].median()
                if stated.start is None
                else stated.start
            )
            rising = not new > stated.alarm
        alarms[name.lower()] = Alarm(stated.alarm, rising)
    return alarms
