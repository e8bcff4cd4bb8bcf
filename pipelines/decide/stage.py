"""The decide stage: recommendations and inspection decisions, a few slices of the fleet to a task."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from decisions.parts import Parts
from decisions.policies.series_system import SeriesSystemPolicy
from decisions.policy import Basis
from fitting.degradation.limits import fit_limit
from fitting.history import PartHistory
from fitting.observation.model import fit_observation
from fitting.risk.signs import ALARM
from pipelines.decide.advice import advise
from pipelines.decide.asset_costs import by_failure_cost, failure_costs
from pipelines.decide.case import Case
from pipelines.decide.doubts import judged_readings
from pipelines.decide.health_cache import HealthCache
from pipelines.decide.inspections import keyed_inspections, new_decisions, note_settled
from pipelines.decide.wiener_rows import life_rows
from pipelines.fit.plans.cycles import cycle_history
from pipelines.fit.plans.systems import shares_of
from pipelines.fit.results import Fitted, GroupModel, fault_row
from pipelines.lives.fleet import FleetLives, LifeTables, Slice
from pipelines.lives.history import covariates_of, history_of, with_signs
from pipelines.run.context import RunContext
from pipelines.run.faults import INTERNAL_ERROR, Fault
from pipelines.run.handles import NO_ROWS, ResultTables, Rows, between
from pipelines.run.runner import Runner
from pipelines.store.manifest import Manifest

# Tuned, in readings and lives, so that a task outweighs the cost of starting it.
WEIGHT_A_TASK, WEIGHT_OF_A_SLICE = 250_000, 500


@dataclass(frozen=True)
class Decided(ResultTables):
    advice: Rows = NO_ROWS  # one row a part in service
    inspections: Rows = NO_ROWS  # one row an inspection, past lives included
    decisions: Rows = NO_ROWS  # for those of them that the store has none for
    judged_readings: Rows = NO_ROWS  # those that were not simply believed
    wiener_fits: Rows = NO_ROWS
    data_quality: Rows = NO_ROWS


@dataclass(frozen=True)
class SliceInputs:
    """What every task reads."""

    tables: LifeTables
    pooled_ratios: Rows
    system_parts: Rows
    settled: Path  # the sorted keys of the inspections whose decisions are stored
    withdrawn: str  # a withdrawn load has shaped the class models behind other parts' decisions too


@dataclass
class _Frames:
    advice: list[pd.DataFrame] = field(default_factory=list)
    inspections: list[pd.DataFrame] = field(default_factory=list)
    decisions: list[pd.DataFrame] = field(default_factory=list)
    judged_readings: list[pd.DataFrame] = field(default_factory=list)
    wiener_fits: list[pd.DataFrame] = field(default_factory=list)
    data_quality: list[pd.DataFrame] = field(default_factory=list)


def decide(
    context: RunContext, runner: Runner, stored: Manifest, lives: FleetLives, fitted: Fitted
) -> Decided:
    inputs = SliceInputs(
        lives.tables,
        fitted.pooled_ratios,
        fitted.system_parts,
        settled=note_settled(context, context.store.paths(stored, "decisions")),
        withdrawn=str([load.id for load in stored.loads if load.forgotten]),
    )
    tasks: dict[int, list[tuple[Slice, GroupModel]]] = {}
    weight = 0
    for piece in lives.slices:
        weight += piece.weight + WEIGHT_OF_A_SLICE
        tasks.setdefault(weight // WEIGHT_A_TASK, []).append((piece, fitted.models[piece.group_id]))
    return Decided.joined(
        runner.parallel_map(decide_slices, [(context, inputs, task) for task in tasks.values()])
    )


def decide_slices(
    context: RunContext, inputs: SliceInputs, slices: list[tuple[Slice, GroupModel]]
) -> Decided:
    span, tables = range(slices[0][0].lives.start, slices[-1][0].lives.stop), inputs.tables
    all_lives, all_readings, all_work = (
        table.read(span) for table in (tables.lives, tables.readings, tables.work_done)
    )
    ratios = (
        inputs.pooled_ratios.of_lives(span).reindex(columns=["life_id", "ratio"]).set_index("life_id").ratio
    )
    frames = _Frames()
    for piece, of_class in slices:
        lives, readings, work = (between(rows, piece.lives) for rows in (all_lives, all_readings, all_work))
        own_costs, finding = failure_costs(of_class, tables, lives)
        frames.data_quality.append(finding)
        for model, alike in by_failure_cost(of_class, lives, own_costs):
            # Stored decisions and kept forecasts are known by the cost that they were made at.
            mark = f"-{model.costs.corrective_cost}" if model.costs and own_costs is not None else ""
            alike = alike if model.group.indicators else alike[alike.ended_by.isna()]
            history = history_of(
                model.group, alike, readings, work, covariates_of(tables, alike, model.columns)
            )
            if risk := model.models.risk:
                history = with_signs(
                    history, alike, lives, tables.alarms_of(piece.lives, risk.sources(ALARM))
                )
            factor = ratios.reindex(alike.life_id).astype(float).fillna(1).to_numpy()
            cache = HealthCache(context, f"{model.digest}-{piece.number}{mark}")
            batch = _Batch(context, inputs, alike, replace(history, asset_factor=factor), work, cache)
            batch.decide(model, mark, frames)
    return Decided(
        **{name: context.write(f"{name}{span.start:09}", *rows) for name, rows in vars(frames).items()}
    )


@dataclass(frozen=True)
class _Batch:
    """Lives of one group that share their costs. Those in service are advised, and all have inspections."""

    context: RunContext
    inputs: SliceInputs
    lives: pd.DataFrame
    history: PartHistory
    work: pd.DataFrame
    cache: HealthCache

    def decide(self, model: GroupModel, mark: str, frames: _Frames) -> None:
        in_service = self.lives.ended_by.isna().any()
        try:
            if model.group.indicators:
                frames.judged_readings += judged_readings(model.models.observation, self.lives, self.history)
                settled, salt = np.load(self.inputs.settled, mmap_mode="r"), self.inputs.withdrawn + mark
                made = keyed_inspections(model.group, self.lives, self.history, settled, salt)
                frames.inspections.append(made.drop(columns=["life", "day", "settled"]))
                frames.decisions.append(new_decisions(model, self.history, made))
            if in_service:
                case = self._case(model)
                frames.wiener_fits += life_rows(case)
                frames.advice.append(advise(case))
        except Exception as error:
            fault = Fault.contain(
                error, INTERNAL_ERROR, model.group.label, "its decision could not be computed"
            )
            frames.data_quality.append(fault_row(model.group, fault, "Its parts are marked for review."))
            frames.advice += [self._after_fault(model.after(fault))] if in_service else []

    def _case(self, model: GroupModel) -> Case:
        running = np.flatnonzero(self.lives.ended_by.isna())
        lives, history, models = self.lives.iloc[running], self.history.take(running), model.models
        if (
            model.fault and not models.limits
        ):  # a stated limit needs no model, so it outlasts a fit that failed
            limits = {
                name: fit_limit(paths, model.group.given[name]) for name, paths in history.readings.items()
            }
            models = replace(
                models,
                limits={name: limit for name, limit in limits.items() if limit},
                observation=fit_observation(history, model.group.given),
            )
        in_system = isinstance(model.policy, SeriesSystemPolicy)
        parts = Parts(
            models,
            history,
            np.arange(len(lives)),
            lives.age.fillna(0).to_numpy(),
            recall=self.cache.health,
            unplaced=lives.unplaced.to_numpy(bool),
            doubted_use=lives.doubted_use.to_numpy(float),
            cycles=cycle_history(model.group, lives, self.work) if model.has_plan else None,
            system_shares=shares_of(self.inputs.system_parts, lives.life_id.to_numpy())
            if in_system
            else None,
        )
        return Case.of(model, lives, parts, self.context.as_of)

    def _after_fault(self, model: GroupModel) -> pd.DataFrame:
        """A review for every part, but for those past a stated limit if that much can still be told."""
        try:
            return advise(self._case(model))
        except Exception as error:
            Fault.contain(error, INTERNAL_ERROR, model.group.label, "its limits could not be checked")
            unread = replace(self, history=replace(self.history, readings={}))
            return advise(unread._case(replace(model, models=Basis())))
