"""`policy = "inspection_times"` in the nightly run."""

import numpy as np
import pandas as pd

from decisions.inspection_times import InspectionTimes, optimise
from decisions.safeguards import Evidence
from fitting.lifetime.delay_time import fit_delay_time
from fitting.lifetime.weibull import Weibull
from fitting.numerics.profile_likelihood import Estimate, mean_of
from pipelines.analysis.advice import Advice
from pipelines.analysis.groups import Group
from pipelines.night import Night
from pipelines.policies.plan import Plan, ended_lives, logged_mean, too_few

MOST_LIVES = 1500
# An inspection made this share of the spacing early counts as the planned one.
EARLY = 0.3


def plan(night: Night, group: Group) -> Plan:
    settings, given = group.settings, group.settings.inspection_times
    if not _alarms(group):
        return Plan(
            missing=f"the policy inspection_times needs an alarm level; set `indicators.NAME.alarm` for {group.label} in fleet.toml"
        )
    lives = night.rows("lives", group.first_life, group.end_life)
    lives = lives[
        lives.start_known & (lives.watched_age > 0) & (lives.entry_age == 0) & (lives.origin == "events")
    ].nsmallest(MOST_LIVES, "life_key")
    readings = night.rows("readings", group.first_life, group.end_life)
    rising = _directions(group, readings)
    seen = _sightings(group, lives, readings, rising)
    failed = (lives.ended_by.eq("failure") & ~lives.failure_mode.isin(settings.sudden_modes)).to_numpy()
    laws = given.model_dump(exclude={"objective", "max_inspections"})
    alarms = int((failed | seen.above.notna().to_numpy()).sum())
    for count, what, kind in (alarms, "alarms", "alarm"), (int(failed.sum()), "failures", "delay"):
        if short := too_few(
            group, count, what, {name: value for name, value in laws.items() if name.startswith(kind)}
        ):
            return short
    if None in laws.values():
        found = Plan(
            fit_delay_time(
                seen.below.to_numpy(), seen.above.to_numpy(), lives.watched_age.to_numpy(), failed, laws
            )
        )
    else:
        found = Plan({name: Estimate(value, source="given") for name, value in laws.items()})
    found.parameters |= {
        "corrective_time": logged_mean(ended_lives(lives), ["failure"], "downtime", settings.corrective_time),
        "preventive_time": logged_mean(
            ended_lives(lives), ["replacement"], "downtime", settings.preventive_time
        ),
        "inspection_time": mean_of(np.zeros(0), settings.inspection_time),
    }
    if found.ask_for_unknowns(group):
        return found
    alarm, delay = (
        Weibull(found.value(f"{kind}_shape"), found.value(f"{kind}_scale")) for kind in ("alarm", "delay")
    )
    times = {
        name: found.value(name) * group.per_hour
        for name in ("corrective_time", "preventive_time", "inspection_time")
    }
    lead = settings.lead_time + settings.lead_time_days * np.nan_to_num(lives.usage_rate.mean())
    model = InspectionTimes(alarm, delay, **times, lead_time=lead, objective=given.objective)
    found.model, found.best = (model, rising), optimise(model, given.max_inspections)
    ages = found.best.times
    found.schedule = [
        {"action": "inspect", "age": age, "interval": gap}
        for age, gap in zip(ages, np.diff(ages, prepend=0), strict=True)
    ]
    return found


def advise(base: Advice, found: Plan, _work: pd.DataFrame, readings: pd.DataFrame) -> Advice:
    parts, (model, rising), times = base.parts, found.model, np.array(found.best.times)
    seen = _sightings(parts.group, parts.lives, readings, rising)
    below, above = seen.below.to_numpy(), seen.above.to_numpy()
    rest = {"forecast": base.forecast, "terms": parts.terms(), "extra": base.extra}
    advice = Advice.of(
        parts,
        "inspection_times",
        "run_to_failure",
        np.nan,
        "Run to failure: no further inspection would gain as much time as it takes.",
        **rest,
    )
    if len(times):
        gaps = np.diff(times, prepend=0)
        done = np.searchsorted(times - EARLY * np.minimum(gaps, np.r_[gaps[1:], gaps[-1]]), below, "right")
        # The plan gives up on the rare part that passes its last inspection. Go on at the last spacing instead.
        due = np.where(done < len(times), times[np.minimum(done, len(times) - 1)], below + gaps[-1])
        reasons = [
            f"Inspect {when}: no alarm has been seen, and this is inspection {number + 1} of {len(times)}, planned at {age}."
            if number < len(times)
            else f"Inspect {when}: it has passed all {len(times)} planned inspections without an alarm."
            for when, number, age in zip(parts.whens(due), done, parts.amounts(due), strict=True)
        ]
        advice.overrule((done < len(times)) | (len(times) > 1), "inspect", due, reasons)
        advice.extra = advice.extra | {
            "inspected_at": below,
            "cycle": done + 1,
            "interval": gaps[np.minimum(done, len(times) - 1)],
        }
    due = above + model.lead_time
    delay = parts.amounts(model.delay.quantile(0.5))[0]
    reasons = [
        f"Replace {when}: the alarm level was seen at {age}, and failure follows the alarm by about {delay}."
        for when, age in zip(parts.whens(due), parts.amounts(above), strict=True)
    ]
    advice.overrule(~np.isnan(above), "replace", due, reasons)
    advice.evidence = Evidence(parts.age_today, age_unknown=~parts.start_known & np.isnan(above))
    return advice


def _alarms(group: Group) -> dict[str, float]:
    return {
        name.lower(): each.alarm for name, each in group.settings.indicators.items() if each.alarm is not None
    }


def _directions(group: Group, readings: pd.DataFrame) -> dict[str, bool]:
    """Whether each indicator rises to its alarm: as set, or else as the youngest readings suggest."""
    stated = {name.lower(): each for name, each in group.settings.indicators.items()}
    rising = {}
    for name, alarm in _alarms(group).items():
        own, each = readings[readings.indicator.str.lower() == name], stated[name]
        young = own.value[own.age <= own.age.quantile(0.25)].median() if each.start is None else each.start
        inferred = (
            not young > alarm if each.threshold is None or each.threshold == alarm else each.threshold > alarm
        )
        rising[name] = each.direction == "rising" if each.direction else inferred
    return rising


def _sightings(
    group: Group, lives: pd.DataFrame, readings: pd.DataFrame, rising: dict[str, bool]
) -> pd.DataFrame:
    """For each life, the last age at which it was seen clear, and the first at which it was in alarm."""
    name = readings.indicator.str.lower()
    rows = readings.assign(
        alarm=name.map(_alarms(group)),
        sign=name.map({key: 1.0 if up else -1.0 for key, up in rising.items()}),
    ).dropna(subset="alarm")
    over = (rows.value - rows.alarm) * rows.sign >= 0
    # An alarm that the next reading takes back was a wild reading.
    over &= over.groupby([rows.life_id, rows.indicator]).shift(-1, fill_value=True)
    above = rows.age[over].groupby(rows.life_id[over]).min()
    clear = rows[~(rows.age >= above.reindex(rows.life_id).to_numpy())]
    below = clear.groupby("life_id").age.max()
    return pd.DataFrame(
        {"below": below.reindex(lives.life_id).fillna(0), "above": above.reindex(lives.life_id)}, dtype=float
    )
