"""`policy = "imperfect_pm"` in the nightly run."""

import numpy as np
import pandas as pd

from decisions.imperfect_pm import MOST_CYCLES, ImperfectPm, optimise
from fitting.lifetime.weibull import Weibull
from fitting.numerics.profile_likelihood import Estimate
from fitting.repairable.repair import fit_hybrid_hazard
from pipelines.analysis.advice import Advice
from pipelines.analysis.groups import Group
from pipelines.night import Night
from pipelines.policies.cycles import as_cycles, cycle_evidence, cycle_record, cycle_rows, history_rows
from pipelines.policies.plan import Plan, logged_mean, too_few
from pipelines.wording import percent

EFFECTS = "age_reduction", "hazard_increase"


def plan(night: Night, group: Group) -> Plan:
    given, rows = group.settings.imperfect_pm, history_rows(night, group)
    cycles, law = as_cycles(rows), {"shape": given.shape, "scale": given.scale}
    if short := too_few(group, int(cycles.failed.sum()), "failures and repairs", law):
        return short
    lists = {name: np.array(values) for name in EFFECTS if (values := getattr(given, name))}
    found = Plan(fit_hybrid_hazard(cycles, law, lists), record=cycle_record(cycles, given.scale))
    for name, values in lists.items():
        found.parameters |= {
            name + f"[{at}]" * (len(values) > 1): Estimate(value, source="given")
            for at, value in enumerate(values, 1)
        }
    shape = found.parameters["shape"]
    if shape.value <= 1 or shape.lower <= 1:
        found.idle = f"between stops its failure rate shows no clear rise (Weibull shape {shape.value:.2f}), so servicing early would not pay"
        return found
    found.parameters |= {
        "corrective_time": logged_mean(rows, ["repair"], "downtime", group.settings.corrective_time),
        "preventive_time": logged_mean(rows, ["service"], "downtime", group.settings.preventive_time),
        "replacement_time": logged_mean(rows, ["replacement", "failure"], "downtime", given.replacement_time),
    }
    if found.ask_for_unknowns(group):
        return found
    reduction, increase = (
        lists[name] if name in lists else np.array([found.value(name)]) for name in EFFECTS
    )
    times = {
        name: found.value(name) * group.per_hour
        for name in ("corrective_time", "preventive_time", "replacement_time")
    }
    found.model = ImperfectPm(Weibull(shape.value, found.value("scale")), reduction, increase, **times)
    found.best = best = optimise(found.model, given.reliability_threshold, given.cycles)
    ends = ["service"] * (best.cycles - 1) + ["replace"]
    found.schedule = [
        {"action": end, "interval": gap, "age": age}
        for end, gap, age in zip(ends, best.intervals, np.cumsum(best.intervals), strict=True)
    ]
    return found


def advise(base: Advice, found: Plan, work: pd.DataFrame, _readings: pd.DataFrame) -> Advice:
    parts, model, best = base.parts, found.model, found.best
    rows = cycle_rows(parts.group, parts.lives, work, "age")
    cycles, now = as_cycles(rows), rows["last"].to_numpy()
    evidence = cycle_evidence(
        parts, found.record, Weibull(found.value("shape"), found.value("scale")), rows[now]
    )
    if found.idle:
        reason = f"Run to failure: {found.idle}."
        return Advice.of(
            parts,
            "imperfect_pm",
            "run_to_failure",
            np.nan,
            reason,
            forecast=base.forecast,
            evidence=evidence,
            extra=base.extra,
        )
    reduction, increase = model.effects(rows.number.to_numpy() - 1)
    virtual_age = np.maximum(cycles.before(reduction * cycles.length)[now], 0)
    factor = np.exp(np.minimum(cycles.before(np.log(increase))[now], 200))
    number = rows.number.to_numpy()[now]
    interval = model.interval(best.reliability_threshold, virtual_age, factor)
    due = rows.start.to_numpy()[now] + interval
    # A search that ends at its limit has found no point in replacing.
    endless = best.cycles == MOST_CYCLES and not parts.group.settings.imperfect_pm.cycles
    replace = (number >= best.cycles) & (not endless)
    level, length = percent(best.reliability_threshold), "" if endless else f" (the plan has {best.cycles})"
    reasons = [
        f"{'Replace' if last else 'Service'} {when}: it is in cycle {cycle}{length}, whose reliability falls to {level} after {gap}"
        + (", and a new part then gives more availability than another service." if last else ".")
        for last, when, cycle, gap in zip(
            replace, parts.whens(due), number, parts.amounts(interval), strict=True
        )
    ]
    law = Weibull(model.law.shape, model.law.scale * factor ** (-1 / model.law.shape))
    forecast = law.forecast(virtual_age + cycles.length[now])
    extra = base.extra | {"cycle": number, "interval": interval}
    return Advice.of(
        parts,
        "imperfect_pm",
        np.where(replace, "replace", "service"),
        due,
        reasons,
        forecast=forecast,
        terms=parts.terms(),
        evidence=evidence,
        extra=extra,
    )
