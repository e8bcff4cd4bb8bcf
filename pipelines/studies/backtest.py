"""Replay the history: refit at fixed cut-offs, and forecast what came next with those models alone.

The cut-offs do not depend on how far the logs go, so later data change no earlier forecast.
"""

import shutil
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from decisions.monitoring import Inspections
from decisions.safeguards import Decision
from fitting.degradation.landmarks import central
from fitting.forecast import Forecast
from pipelines import queries
from pipelines.context import RunContext
from pipelines.decide.inspections import list_inspections
from pipelines.faults import INTERNAL_ERROR, Fault
from pipelines.fit.results import GroupModel, fault_row
from pipelines.fit.stage import fit_models
from pipelines.handles import NO_ROWS, ResultTables, Rows
from pipelines.lives.fleet import FleetLives, LifeTables, paths_of
from pipelines.lives.groups import Group
from pipelines.lives.stage import lives_of
from pipelines.runner import IN_PROCESS, Runner
from pipelines.store.manifest import Manifest
from pipelines.studies.repaired import forecasts_at_repairs

METER_STEP = 2**0.5  # tuned: logs without dates are cut at meters that grow by this factor
MOST_LIVES = 5000  # tuned: of one group, so that a huge fleet replays in bounded memory


@dataclass(frozen=True)
class Backtested(ResultTables):
    backtest: Rows = NO_ROWS
    backtest_forecasts: Rows = NO_ROWS
    data_quality: Rows = NO_ROWS


@dataclass(frozen=True)
class Period:
    """Models are fitted at `cut`, and forecast until `until`. Both are dates, or both meters."""

    cut: date | float
    until: date | float

    @property
    def is_dated(self) -> bool:
        return isinstance(self.cut, date)

    @property
    def label(self) -> str:
        return str(self.cut) if self.is_dated else f"meter {self.cut:.6g}"

    def holds(self, when: pd.Series) -> np.ndarray:
        if self.is_dated:
            return (
                when.dt.normalize()
                .between(pd.Timestamp(self.cut), pd.Timestamp(self.until), "right")
                .to_numpy()
            )
        return when.between(self.cut, self.until, "right").to_numpy()


def backtest(
    context: RunContext, runner: Runner, stored: Manifest, lives: FleetLives, every: int
) -> Backtested:
    jobs = [(context, stored, lives.tables, groups, period) for groups, period in _periods(lives, every)]
    replays = runner.parallel_map(replay, jobs)
    replayed, faults = (Rows.joined(pair[at] for pair in replays) for at in (0, 1))
    with lives.database(context) as database:
        database.execute("set threads = 1")  # so that means add up in one order
        queries.run(database, "studies/replayed")
        if replayed.paths:
            database.execute(f"insert into replayed by name from {queries.parquet(replayed.paths)}")
        forecasts = context.write(
            "backtest-forecasts", queries.run(database, "studies/backtest_forecasts").df()
        )
        scores = context.write("backtest", queries.run(database, "studies/backtest").df())
    return Backtested(scores, forecasts, faults)


def _periods(lives: FleetLives, every: int) -> list[tuple[list[Group], Period]]:
    span, periods = lives.span, []
    assert span
    dated = [group for group in lives.groups if group.asset_class not in span.undated_classes]
    metered = [group for group in lives.groups if group.asset_class in span.undated_classes]
    if dated and span.first_date and span.last_date:
        for step in range(1, (span.last_date - span.first_date).days // every + 1):
            cut = span.first_date + timedelta(every * step)
            periods.append((dated, Period(cut, cut + timedelta(every))))
    if metered and span.least_meter and span.most_meter:
        first, last = np.log([span.least_meter, span.most_meter]) / np.log(METER_STEP)
        steps = range(int(np.ceil(first)), int(np.floor(last)) + 1)
        periods += [(metered, Period(METER_STEP**step, METER_STEP ** (step + 1))) for step in steps]
    return periods


def replay(
    context: RunContext, stored: Manifest, tables: LifeTables, groups: list[Group], period: Period
) -> tuple[Rows, Rows]:
    """One period's forecasts, and its faults."""
    models = _models_at(context, stored, sorted({group.asset_class for group in groups}), period.cut)
    frames, faults, gap = [], [], f"The backtest has a gap from {period.label}."
    for group in groups:
        if (model := models.get((group.asset_class, group.component))) is None:
            continue
        fault = model.fault
        try:
            frames.append(_forecasts(tables, group, model, period))
        except Exception as error:
            fault = Fault.contain(error, INTERNAL_ERROR, group.label, "it could not be replayed")
        faults += [fault_row(group, fault, gap)] if fault else []
    return context.write(f"replayed-{period.cut}", *frames), context.write(
        f"replay-faults-{period.cut}", *faults
    )


def _models_at(
    context: RunContext, stored: Manifest, classes: list[str], cut: date | float
) -> dict[tuple[str, str], GroupModel]:
    past = replace(context, scratch=context.scratch / f"replay-{cut}", study=None)
    past = past.on(cut) if isinstance(cut, date) else past
    shutil.rmtree(past.scratch, ignore_errors=True)
    past.scratch.mkdir()
    lives = lives_of(past, stored, classes, None if isinstance(cut, date) else cut)
    fitted = fit_models(past, IN_PROCESS, Manifest(), lives)  # no stored model, which has seen later data
    shutil.rmtree(past.scratch, ignore_errors=True)
    return {(model.group.asset_class, model.group.component): model for model in fitted.models.values()}


def _forecasts(tables: LifeTables, group: Group, model: GroupModel, period: Period) -> pd.DataFrame:
    """`group` is tonight's, and `model` that of the period's start."""
    lives = tables.lives.read(group.lives)
    lives = lives[(lives.origin == "events") & lives.start_known]
    lives = lives[lives.life_key.rank() <= MOST_LIVES]
    if model.models.wear and model.costs:
        readings = tables.readings.read(group.lives, among=lives.life_id.to_numpy())
        return _at_inspections(group, model, lives, readings, period)
    if model.models.repairs:
        clock = "date" if period.is_dated else "meter"
        made = forecasts_at_repairs(tables, model, lives, lambda repairs: period.holds(repairs[clock]))
        return made.assign(cut_off=period.label)
    # Without readings there is one forecast a life, made when it starts.
    lives, life = (
        lives[period.holds(lives.started_on if period.is_dated else lives.start_at)],
        model.models.life,
    )
    if lives.empty or life is None or model.law is None:
        return pd.DataFrame()
    factor, doubt = model.law.factors(tables, lives)
    issued = Decision.of("review", np.nan, len(lives))
    if model.costs:
        issued = life.for_new_part(model.costs, model.law.of_parts(factor, doubt), factor)
    made = pd.DataFrame({"life_id": lives.life_id, "age": 0.0, "date": lives.started_on})
    made = made.assign(action=issued.action, due_age=issued.due_age)  # by its own covariates
    return _with_quantiles(made, model.law.forecast(lives, np.zeros(len(made)), factor, doubt), model, period)


def _at_inspections(
    group: Group, model: GroupModel, lives: pd.DataFrame, readings: pd.DataFrame, period: Period
) -> pd.DataFrame:
    wear, policy = model.models.wear, model.monitoring and model.monitoring.policy
    assert wear and policy and model.costs
    made = list_inspections(group, lives, readings, "")
    life = np.searchsorted(lives.life_id.to_numpy(), made.life_id.to_numpy())
    when = made.date if period.is_dated else made.age + lives.start_at.to_numpy()[life]
    before_its_end = made.age.to_numpy() < (lives.age.fillna(0) + lives.ended_by.isna()).to_numpy()[life]
    chosen = period.holds(when) & before_its_end
    made, life = made[chosen], life[chosen]
    if made.empty:
        return pd.DataFrame()
    age, pace = made.age.to_numpy(), lives.usage_rate.to_numpy()[life]
    costs = group.at_pace(model.costs, lambda days: days * pace)
    inspections = Inspections(
        paths_of(lives, readings, group), np.ones(len(lives), bool), life, age, made.number.to_numpy()
    )
    issued, condition = policy.decide_at(wear, inspections, costs)
    # However urgent, a replacement waits for its part.
    due_age = np.maximum(issued.due_age, age + costs.lead_time * (issued.action == "replace"))
    made = made[["life_id", "age", "date"]].assign(action=issued.action, due_age=due_age)
    return _with_quantiles(made, condition.forecast, model, period)


def _with_quantiles(
    made: pd.DataFrame, forecast: Forecast, model: GroupModel, period: Period
) -> pd.DataFrame:
    columns = dict(zip(("rul_p05", "rul_p50", "rul_p95"), central(forecast).T, strict=True))
    if model.baseline and (by_age := model.baseline.in_use):
        quantiles = central(by_age.law.forecast(made.age.to_numpy())).T
        columns |= dict(zip(("baseline_p05", "baseline_p50", "baseline_p95"), quantiles, strict=True))
    return made.assign(cut_off=period.label, **columns)
