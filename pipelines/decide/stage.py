"""The decide stage: recommendations and inspection decisions, a few slices of the fleet to a task."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from pipelines.context import RunContext
from pipelines.decide.advice import advise
from pipelines.decide.asset_costs import by_failure_cost, failure_costs
from pipelines.decide.conditions import ConditionCache
from pipelines.decide.inspections import last_keys, list_inspections, new_decisions, note_settled
from pipelines.decide.parts import PartsInService
from pipelines.decide.wiener_rows import life_rows
from pipelines.faults import INTERNAL_ERROR, Fault
from pipelines.fit.results import Fitted, GroupModel, fault_row
from pipelines.handles import NO_ROWS, ResultTables, Rows, between
from pipelines.lives.fleet import FleetLives, LifeTables, Slice
from pipelines.runner import Runner
from pipelines.store.manifest import Manifest

# Tuned, in readings and lives, so that a task outweighs the cost of starting it.
WEIGHT_A_TASK, WEIGHT_OF_A_SLICE = 250_000, 500


@dataclass(frozen=True)
class Decided(ResultTables):
    advice: Rows = NO_ROWS  # one row a part in service
    inspections: Rows = NO_ROWS  # one row an inspection, past lives included
    decisions: Rows = NO_ROWS  # for those of them that the store has none for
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
    ratios = inputs.pooled_ratios.of_lives(span).reindex(columns=["life_id", "ratio"]).set_index("life_id")
    all_lives["pooled_ratio"] = ratios.ratio.reindex(all_lives.life_id).astype(float).fillna(1).to_numpy()
    frames = _Frames()
    for piece, of_class in slices:
        lives, readings, work = (between(rows, piece.lives) for rows in (all_lives, all_readings, all_work))
        own_costs, finding = failure_costs(of_class, tables, lives)
        frames.data_quality.append(finding)
        for model, alike in by_failure_cost(of_class, lives, own_costs):
            read = readings if own_costs is None else readings[readings.life_id.isin(alike.life_id)]
            # Stored decisions and kept forecasts are known by the cost that they were made at.
            mark = f"-{model.costs.corrective_cost}" if model.costs and own_costs is not None else ""
            running, made, cache = alike[alike.ended_by.isna()], None, None
            if model.group.indicators:
                made = list_inspections(model.group, alike, read, inputs.withdrawn + mark)
                frames.inspections.append(made)
                cache = ConditionCache(
                    context, f"{model.digest}-{piece.number}{mark}", last_keys(running, made)
                )
            parts = PartsInService(
                model, context.as_of, running, read, work, inputs.system_parts, cache, tables
            )
            _decide_parts(parts, alike, made, inputs.settled, frames)
    return Decided(
        **{name: context.write(f"{name}{span.start:09}", *rows) for name, rows in vars(frames).items()}
    )


def _decide_parts(
    parts: PartsInService, lives: pd.DataFrame, made: pd.DataFrame | None, settled: Path, frames: _Frames
) -> None:
    """`lives` has the parts' earlier lives too, and `made` the inspections of them all."""
    try:
        if made is not None:
            frames.decisions += new_decisions(
                parts.model, lives, parts.reading_rows, made, np.load(settled, mmap_mode="r")
            )
        if len(parts):
            frames.wiener_fits += life_rows(parts)
            frames.advice.append(advise(parts))
    except Exception as error:
        fault = Fault.contain(error, INTERNAL_ERROR, parts.group.label, "its decision could not be computed")
        frames.data_quality.append(fault_row(parts.group, fault, "Its parts are marked for review."))
        frames.advice += [_after_fault(parts, fault)] if len(parts) else []


def _after_fault(parts: PartsInService, fault: Fault) -> pd.DataFrame:
    """A review for every part, but for those past a stated limit if that much can still be told."""
    try:
        return advise(parts.after(fault))
    except Exception as error:
        Fault.contain(error, INTERNAL_ERROR, parts.group.label, "its limits could not be checked")
        return advise(parts.after(fault, readings=False))
