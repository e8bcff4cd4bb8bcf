"""The decide stage: recommendations and inspection decisions, a few slices of the fleet to a task."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from decisions.parts import Parts
from decisions.policies.series_system import SeriesSystemPolicy
from decisions.policy import Basis
from fitting.degradation.inspected import Recall
from fitting.degradation.limits import fit_limit
from fitting.history import PartHistory
from fitting.numerics.arrays import Array
from fitting.observation.model import fit_observation
from fitting.risk.signs import ALARM
from pipelines.decide.advice import advise
from pipelines.decide.asset_costs import by_failure_cost, failure_costs
from pipelines.decide.batches import Batch, tasks_of
from pipelines.decide.carry import Digests, carried_rows, compare_lives, unmoved
from pipelines.decide.case import Case
from pipelines.decide.doubts import judged_readings
from pipelines.decide.health_cache import HealthCache, keep_healths
from pipelines.decide.inspections import keyed_inspections, new_decisions, note_settled, same_decisions_stand
from pipelines.decide.shelf import is_serviceable, shelf_rows
from pipelines.decide.wiener_rows import life_rows
from pipelines.fit.plans.cycles import cycle_history
from pipelines.fit.plans.systems import shares_of
from pipelines.fit.results import Fitted, GroupModel, fault_row
from pipelines.lives.fleet import FleetLives, LifeTables
from pipelines.lives.history import covariates_of, history_of, with_signs
from pipelines.run.context import RunContext
from pipelines.run.faults import INTERNAL_ERROR, Fault
from pipelines.run.handles import NO_ROWS, ResultTables, Rows, between
from pipelines.run.runner import Runner
from pipelines.store.manifest import Manifest


@dataclass(frozen=True)
class Decided(ResultTables):
    advice: Rows = NO_ROWS  # one row a part in service
    inspections: Rows = NO_ROWS  # one row an inspection, past lives included
    decisions: Rows = NO_ROWS  # for those of them that the store has none for
    judged_readings: Rows = NO_ROWS  # those that were not simply believed
    shelved: Rows = NO_ROWS  # one row a part that is off an asset and has a forecast
    wiener_fits: Rows = NO_ROWS
    data_quality: Rows = NO_ROWS
    digests: Rows = NO_ROWS  # one row a life: what the next night knows it by, and its id last night


@dataclass(frozen=True)
class SliceInputs:
    """What every task reads."""

    tables: LifeTables
    pooled_ratios: Rows
    system_parts: Rows
    digests: Digests
    settled: Path  # the sorted keys of the inspections whose decisions are stored
    withdrawn: str  # a withdrawn load has shaped the class models behind other parts' decisions too


@dataclass
class _Frames:
    advice: list[pd.DataFrame] = field(default_factory=list)
    inspections: list[pd.DataFrame] = field(default_factory=list)
    decisions: list[pd.DataFrame] = field(default_factory=list)
    judged_readings: list[pd.DataFrame] = field(default_factory=list)
    shelved: list[pd.DataFrame] = field(default_factory=list)
    wiener_fits: list[pd.DataFrame] = field(default_factory=list)
    data_quality: list[pd.DataFrame] = field(default_factory=list)

    def extend(self, more: "_Frames") -> None:
        for name, frames in vars(more).items():
            getattr(self, name).extend(frames)


def decide(
    context: RunContext, runner: Runner, stored: Manifest, lives: FleetLives, fitted: Fitted
) -> Decided:
    if lives.as_last_night:
        last = Decided.recalled(context.cache, "decided")
        decided = replace(last, digests=unmoved(context, last.digests))
        keep_healths(context)
    else:
        decided = _decide_news(context, runner, stored, lives, fitted)
    replace(decided, decisions=NO_ROWS).leave(context.cache, "decided")  # the store will have those
    return decided


def _decide_news(
    context: RunContext, runner: Runner, stored: Manifest, lives: FleetLives, fitted: Fitted
) -> Decided:
    decisions, seal = context.store.paths(stored, "decisions"), context.cache.seal
    withdrawn = str([load.id for load in stored.loads if load.forgotten])
    carries = seal is not None and same_decisions_stand(decisions, seal.as_of, context.as_of)
    last = context.cache.recall("decided-digests") if carries else ()
    digests = compare_lives(context, lives, fitted, withdrawn, last)
    inputs = SliceInputs(
        lives.tables,
        fitted.pooled_ratios,
        fitted.system_parts,
        digests,
        note_settled(context, decisions),
        withdrawn,
    )
    has_news = digests.news(range(lives.slices[-1].lives.stop if lives.slices else 0)).any(axis=1)
    tasks = tasks_of(lives.slices, fitted.models, has_news)
    fresh = runner.parallel_map(decide_slices, [(context, inputs, task) for task in tasks])
    carried = carried_rows(context, digests) if carries else {}
    return Decided.joined([*fresh, Decided(digests=Rows((digests.table.path,)), **carried)])


def decide_slices(context: RunContext, inputs: SliceInputs, batches: list[Batch]) -> Decided:
    span, tables = range(batches[0].lives.start, batches[-1].lives.stop), inputs.tables
    all_lives = tables.lives.read(span).join(inputs.digests.news(span), on="life_id")
    is_news = all_lives.new_past | all_lives.new_present | is_serviceable(all_lives)
    among = all_lives.life_id[is_news].to_numpy() if (all_lives.readings[~is_news] > 0).any() else None
    all_readings, all_work = tables.readings.read(span, among), tables.work_done.read(span)
    ratios = (
        inputs.pooled_ratios.of_lives(span).reindex(columns=["life_id", "ratio"]).set_index("life_id").ratio
    )
    frames = _Frames()
    for batch in batches:
        lives, readings, work = (between(rows, batch.lives) for rows in (all_lives, all_readings, all_work))
        frames.extend(_Slice(context, inputs, batch, lives, readings, work, ratios).decide(batch.model))
    return Decided(
        **{name: context.write(f"{name}{span.start:09}", *rows) for name, rows in vars(frames).items()}
    )


@dataclass(frozen=True)
class _Slice:
    """Adjacent lives of one group. Those with a `new_present` are advised, and those with a `new_past` inspected."""

    context: RunContext
    inputs: SliceInputs
    batch: Batch
    lives: pd.DataFrame
    readings: pd.DataFrame
    work: pd.DataFrame
    ratios: pd.Series

    def decide(self, model: GroupModel) -> _Frames:
        try:
            return self._decided(model)
        except Exception as error:
            fault = Fault.contain(
                error, INTERNAL_ERROR, model.group.label, "its decision could not be computed"
            )
        frames = _Frames(data_quality=[fault_row(model.group, fault, "Its parts are marked for review.")])
        if len(running := self.lives[self.lives.new_present]):
            frames.advice.append(self._after_fault(model.after(fault), running))
        return frames

    def _decided(self, of_class: GroupModel) -> _Frames:
        own_costs, finding = failure_costs(of_class, self.inputs.tables, self.lives)
        frames = _Frames(data_quality=[finding])
        if len(spares := self.lives[is_serviceable(self.lives)]):
            frames.shelved += shelf_rows(of_class.models, spares, self._history(of_class, spares))
        for model, alike in by_failure_cost(of_class, self.lives, own_costs):
            # Stored decisions and kept forecasts are known by the cost that they were made at.
            mark = f"-{model.costs.corrective_cost}" if model.costs and own_costs is not None else ""
            cache = HealthCache(
                self.context, [f"{model.digest}-{each.number}{mark}" for each in self.batch.slices]
            )
            if len(lives := alike[alike.new_past | alike.new_present]):
                frames.extend(self._decided_alike(model, lives, mark, cache))
            if (alike.ended_by.isna() & ~alike.new_present).any():
                cache.keep_last()
        return frames

    def _decided_alike(
        self, model: GroupModel, lives: pd.DataFrame, mark: str, cache: HealthCache
    ) -> _Frames:
        frames, logged = _Frames(), self._history(model, lives)
        model = _with_stated_limits(model, logged)
        history, in_hindsight = model.models.observation.then_and_now(logged)
        if (new := lives.new_past.to_numpy()).any():
            frames.judged_readings += judged_readings(lives[new], _only(in_hindsight, new))
            settled, salt = np.load(self.inputs.settled, mmap_mode="r"), self.inputs.withdrawn + mark
            made = keyed_inspections(model.group, lives[new], _only(logged, new), settled, salt)
            frames.inspections.append(made.drop(columns=["life", "day", "settled"]))
            frames.decisions.append(new_decisions(model, _only(history, new), made))
        if (new := lives.new_present.to_numpy()).any():
            case = self._case(model, lives[new], _only(history, new), cache.health)
            frames.wiener_fits += life_rows(case)
            frames.advice.append(advise(case))
        return frames

    def _history(self, model: GroupModel, lives: pd.DataFrame) -> PartHistory:
        tables = self.inputs.tables
        covariates = covariates_of(tables, lives, model.columns)
        history = history_of(model.group, lives, self.readings, self.work, covariates)
        if risk := model.models.risk:
            alarms = tables.alarms_of(self.batch.lives, risk.sources(ALARM))
            history = with_signs(history, lives, self.lives, alarms)
        factor = self.ratios.reindex(lives.life_id).astype(float).fillna(1).to_numpy()
        return replace(history, asset_factor=factor)

    def _case(
        self, model: GroupModel, lives: pd.DataFrame, history: PartHistory, recall: Recall | None = None
    ) -> Case:
        in_system = isinstance(model.policy, SeriesSystemPolicy)
        shares = shares_of(self.inputs.system_parts, lives.life_id.to_numpy()) if in_system else None
        parts = Parts(
            model.models,
            history,
            np.arange(len(lives)),
            lives.age.fillna(0).to_numpy(),
            recall=recall,
            unplaced=lives.unplaced.to_numpy(bool),
            doubted_use=lives.doubted_use.to_numpy(float),
            cycles=cycle_history(model.group, lives, self.work) if model.has_plan else None,
            system_shares=shares,
        )
        return Case.of(model, lives, parts, self.context.as_of)

    def _after_fault(self, model: GroupModel, running: pd.DataFrame) -> pd.DataFrame:
        """A review for every part, but for those past a stated limit if that much can still be told."""
        try:
            history = history_of(model.group, running, self.readings, self.work)
            return advise(self._case(_with_stated_limits(model, history), running, history))
        except Exception as error:
            Fault.contain(error, INTERNAL_ERROR, model.group.label, "its limits could not be checked")
        unread = PartHistory.of(running.watched_age.fillna(0).to_numpy())
        return advise(self._case(replace(model, models=Basis()), running, unread))


def _only(history: PartHistory, wanted: Array) -> PartHistory:
    return history if wanted.all() else history.take(np.flatnonzero(wanted))


def _with_stated_limits(model: GroupModel, history: PartHistory) -> GroupModel:
    """A stated limit needs no model, so it outlasts a fit that failed."""
    if not model.fault or model.models.limits:
        return model
    given = model.group.given
    limits = {
        name: limit for name, paths in history.readings.items() if (limit := fit_limit(paths, given[name]))
    }
    observation = fit_observation(history, given, model.group.conditions)
    return replace(model, models=replace(model.models, limits=limits, observation=observation))
