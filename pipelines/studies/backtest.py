"""Replay the history: refit at fixed cut-offs, and forecast what came next with those models alone.

The cut-offs do not depend on how far the logs go, so later data change no earlier forecast.
"""

import shutil
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from decisions import age_replacement
from decisions.policy import Inspections, decide_at
from decisions.safeguards import Decision
from fitting.degradation.selection import central
from fitting.forecast import Forecast
from pipelines import queries
from pipelines.analysis.fit import GroupModel, fit_all, report_fault
from pipelines.analysis.groups import Group, groups_of
from pipelines.analysis.inspections import list_inspections
from pipelines.analysis.wear import paths_of
from pipelines.faults import INTERNAL_ERROR, Fault
from pipelines.ingest.inbox import Intake
from pipelines.ingest.lives import build_lives
from pipelines.night import Night, Spread, in_turn
from pipelines.store.manifest import Manifest

METER_STEP = 2**0.5  # logs without dates are cut at meters that grow by this factor
MOST_LIVES = 5000  # of one group, so that a huge fleet replays in bounded memory


def backtest_all(night: Night, spread: Spread, every: int) -> None:
    first, last, least, most, undated = night.kept("span")
    groups, jobs = groups_of(night), list[tuple]()
    if dated := [group for group in groups if group.asset_class not in undated] if first else []:
        days = [first + timedelta(every * step) for step in range(1, (last - first).days // every + 1)]
        jobs += [(night, dated, day, day + timedelta(every)) for day in days]
    if metered := [group for group in groups if group.asset_class in undated] if least else []:
        steps = range(
            int(np.ceil(np.log(least) / np.log(METER_STEP))),
            int(np.floor(np.log(most) / np.log(METER_STEP))) + 1,
        )
        jobs += [(night, metered, METER_STEP**step, METER_STEP ** (step + 1)) for step in steps]
    spread(replay, jobs)
    with night.database() as database:
        database.execute("set threads = 1")  # so that means add up in one order
        paths = night.results("replayed")
        queries.run(database, "studies/replayed")
        if paths:
            database.execute(f"insert into replayed by name from {queries.parquet(paths)}")
        for table in "backtest_forecasts", "backtest":
            night.put(table, 0, [queries.run(database, f"studies/{table}").df()])


def replay(night: Night, groups: list[Group], cut: date | float, until: date | float) -> None:
    past = replace(night, work=night.work / f"replay-{cut}", study=None)
    past = replace(past, as_of=cut) if isinstance(cut, date) else past
    shutil.rmtree(past.work, ignore_errors=True)
    past.work.mkdir()
    names = sorted({group.asset_class for group in groups})
    build_lives(past, night.kept("intake").manifest, names, None if isinstance(cut, date) else cut)
    past.keep("intake", Intake(Manifest()))  # no stored model, which has seen later data
    fit_all(past, in_turn)
    models = {(each.asset_class, each.component): past.kept(f"model{each.id}") for each in groups_of(past)}
    shutil.rmtree(past.work)
    frames = []
    for group in groups:
        try:
            if model := models.get((group.asset_class, group.component)):
                frames.append(_forecasts(night, group, model, cut, until))
                if model.fault:
                    report_fault(
                        night, group, model.fault, f"backtest{cut}-", f"The backtest has a gap from {cut}."
                    )
        except Exception as error:
            fault = Fault.contain(error, INTERNAL_ERROR, group.label, "it could not be replayed")
            report_fault(night, group, fault, f"backtest{cut}-", f"The backtest has a gap from {cut}.")
    night.put("replayed", cut, frames)


def _forecasts(
    night: Night, group: Group, model: GroupModel, cut: date | float, until: date | float
) -> pd.DataFrame:
    lives = night.rows("lives", group.first_life, group.end_life)
    lives = lives[(lives.origin == "events") & lives.start_known]
    lives = lives[lives.life_key.rank() <= MOST_LIVES]
    monitored = model.monitored
    if monitored and monitored.policy and monitored.terms and (wear := monitored.fit.model):
        readings = night.rows("readings", group.first_life, group.end_life, among=lives.life_id.to_numpy())
        made = list_inspections(group, lives, readings, "")
        life = np.searchsorted(lives.life_id.to_numpy(), made.life_id.to_numpy())
        when = made.date if isinstance(cut, date) else made.age + lives.start_at.to_numpy()[life]
        chosen = _within(when, cut, until) & (
            made.age.to_numpy()
            < lives.age.fillna(0).to_numpy()[life] + lives.ended_by.isna().to_numpy()[life]
        )
        made, life = made[chosen], life[chosen]
        if made.empty:
            return pd.DataFrame()
        paths, age = paths_of(lives, readings, group), made.age.to_numpy()
        terms = group.at_pace(monitored.terms, lambda days: days * lives.usage_rate.to_numpy()[life])
        inspections = Inspections(paths, np.ones(len(lives), bool), life, age, made.number.to_numpy())
        decision, condition = decide_at(monitored.policy, wear, inspections, terms)
        said = {
            "action": decision.action,
            # However urgent, a replacement waits for its part.
            "due_age": np.maximum(decision.due_age, age + terms.lead_time * (decision.action == "replace")),
            "date": made.date.to_numpy(),
        }
        return _frame(model, made.life_id.to_numpy(), age, condition.forecast, cut, said)
    # Without readings there is one forecast a life, made when it starts.
    lives = lives[_within(lives.started_on if isinstance(cut, date) else lives.start_at, cut, until)]
    if lives.empty or not model.law or not model.law.method:
        return pd.DataFrame()
    law, age = model.law.fit.law(0), np.zeros(len(lives))
    prices = group.terms(float(law.mean()))
    if prices:
        decision = age_replacement.for_new_part(law, model.law.wears_out, model.law.record, prices)
    else:
        decision = Decision.of("review", np.nan, 1)
    said = {
        "action": decision.action.repeat(len(lives)),
        "due_age": decision.due_age.repeat(len(lives)),
        "date": lives.started_on.to_numpy(),
    }
    return _frame(model, lives.life_id.to_numpy(), age, law.forecast(age), cut, said)


def _within(when: pd.Series, cut: date | float, until: date | float) -> np.ndarray:
    if isinstance(cut, date):
        return (
            (when.dt.normalize() > pd.Timestamp(cut)) & (when.dt.normalize() <= pd.Timestamp(until))
        ).to_numpy()
    return ((when > cut) & (when <= until)).to_numpy()


def _frame(
    model: GroupModel, life_id: np.ndarray, age: np.ndarray, forecast: Forecast, cut: date | float, said: dict
) -> pd.DataFrame:
    columns = {
        "life_id": life_id,
        "age": age,
        "cut_off": str(cut) if isinstance(cut, date) else f"meter {cut:.6g}",
    } | said
    columns |= dict(zip(("rul_p05", "rul_p50", "rul_p95"), central(forecast).T, strict=True))
    if model.baseline and model.baseline.method:
        by_age = central(model.baseline.fit.law(0).forecast(age))
        columns |= dict(zip(("baseline_p05", "baseline_p50", "baseline_p95"), by_age.T, strict=True))
    return pd.DataFrame(columns)
