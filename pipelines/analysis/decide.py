"""The decide stage: recommendations and inspection decisions, a few slices of the fleet to a task."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.dataset as ds

from fitting.arrays import Array
from pipelines.analysis import by_condition
from pipelines.analysis.advice import Advice, Parts
from pipelines.analysis.by_age import advise_by_age
from pipelines.analysis.by_limit import check_limits
from pipelines.analysis.conditions import ConditionCache
from pipelines.analysis.fit import DATA_FAULTS, GroupModel, log
from pipelines.analysis.inspections import decide_inspections, last_keys, list_inspections
from pipelines.analysis.wear import paths_of
from pipelines.analysis.wear_tables import WHY_UNUSED, life_rows
from pipelines.night import Night, Spread
from pipelines.policies.catalogue import advise_by_plan
from pipelines.store.manifest import Manifest

WEIGHT_A_TASK = 250_000


@dataclass(frozen=True)
class Slice:
    group_id: int
    first_life: int
    end_life: int
    number: int  # within its group


def decide_all(night: Night, spread: Spread) -> None:
    manifest: Manifest = night.kept("intake").manifest
    with night.database() as database:
        slices = database.execute("from slices order by first_life").fetchall()
    tasks: dict[int, list[Slice]] = {}
    for (*each, _), total in zip(slices, np.cumsum([row[-1] + 500 for row in slices]), strict=True):
        tasks.setdefault(total // WEIGHT_A_TASK, []).append(Slice(*each))
    _note_settled(night, night.store.paths(manifest, "decisions"))
    # A withdrawn load has shaped the class models behind other parts' decisions too.
    salt = str([load.id for load in manifest.loads if load.forgotten])
    spread(decide_slices, [(night, task, salt) for task in tasks.values()])


def decide_slices(night: Night, slices: list[Slice], salt: str) -> None:
    span = slices[0].first_life, slices[-1].end_life
    lives, readings = night.rows("lives", *span), night.rows("readings", *span)
    scales = (
        _of_lives(night, "pooled_scales", *span).reindex(columns=["life_id", "scale"]).set_index("life_id")
    )
    lives["pooled_scale"] = scales.scale.reindex(lives.life_id).to_numpy(float)
    settled = np.load(night.work / "settled.npy", mmap_mode="r")
    results: dict[str, list[pd.DataFrame]] = {
        name: [] for name in ("advice", "wiener_fits", "inspections", "decisions")
    }
    for each in slices:
        model: GroupModel = night.kept(f"model{each.group_id}")
        own, read = (
            rows.iloc[slice(*rows.life_id.searchsorted([each.first_life, each.end_life]))]
            for rows in (lives, readings)
        )
        parts = Parts(model.group, own[own.ended_by.isna()], night.as_of)
        made = list_inspections(model.group, own, read, salt)
        results["inspections"].append(made)
        cache = ConditionCache(night, f"{model.digest}-{each.number}", last_keys(parts.lives, made))
        try:
            results["decisions"] += _new_decisions(model, own, read, made, settled)
            advice, wiener = advise(model, parts, read, cache) if len(parts) else (None, [])
            if advice and model.plan:
                advice = advise_by_plan(advice, model.plan, _records_for(night, model, each), read)
        except DATA_FAULTS as error:
            log.exception("Deciding for %s failed.", model.group.label)
            advice, wiener = Advice.review(parts, f"its decision could not be computed ({error})"), []
        results["advice"] += [_checked(advice).frame()] if advice else []
        results["wiener_fits"] += wiener
    for table, frames in results.items():
        night.put(table, f"life{span[0]:09}", frames)


def advise(
    model: GroupModel, parts: Parts, readings: pd.DataFrame, cache: ConditionCache
) -> tuple[Advice, list[pd.DataFrame]]:
    """The parts' advice, and their rows of `wiener_fits`."""
    if model.fault or model.law is None:
        return Advice.review(parts, str(model.fault)), []
    monitored, scale = model.monitored, parts.lives.pooled_scale.to_numpy()
    if monitored is None:
        return advise_by_age(parts, model.law, scale), []
    paths, wear = paths_of(parts.lives, readings, model.group), monitored.fit.model
    watched = by_condition.Watched.of(wear, parts, paths, cache) if wear else None
    if watched is None:
        name, fit = next(iter(monitored.fit.indicators.items()))
        advice = advise_by_age(parts, model.law, scale, f"for {name} {WHY_UNUSED[fit.status]}")
    else:
        advice = by_condition.advise_by_condition(parts, monitored, watched)
        if model.group.settings.policy in ("fixed_age", "run_to_failure"):
            by_readings, advice = advice, advise_by_age(parts, model.law, scale)
            advice.forecast, advice.extra = (
                by_readings.forecast,
                by_readings.extra | {"interval": np.nan} | advice.extra,
            )
            if model.group.settings.policy == "fixed_age":
                advice.overrule(watched.then.past_threshold, "replace", parts.age, by_readings.reason)
    check_limits(advice, monitored, paths)
    return advice, life_rows(parts, monitored, paths, watched.tracked if watched else {})


def _checked(advice: Advice) -> Advice:
    """No date is given where the part's own records are in doubt."""
    lives, age = advice.parts.lives, advice.parts.age
    unplaced = "Review: some of its records have no meter reading or date to place them by; add one (see data_quality)."
    advice.overrule(lives.unplaced.to_numpy(bool), "review", np.nan, unplaced)
    changed = "Review now: its readings seem to have changed unit; correct them, or set `value_factor` for their file."
    advice.overrule(lives.unit_changed.to_numpy(bool), "review", age, changed)
    return advice


def _new_decisions(
    model: GroupModel, lives: pd.DataFrame, readings: pd.DataFrame, found: pd.DataFrame, settled: Array
) -> list[pd.DataFrame]:
    monitored, keys = model.monitored, found.key.to_numpy()
    order, place = np.argsort(keys), np.empty(len(keys), int)
    place[order] = np.searchsorted(
        settled, keys[order]
    )  # in order, the searches stay in the processor's cache
    due = found[settled[np.minimum(place, len(settled) - 1)] != keys]
    if not (len(due) and monitored and monitored.terms and (wear := monitored.fit.model)):
        return []
    return [decide_inspections(model.group, monitored, wear, lives, readings, due)]


def _note_settled(night: Night, stored: list[Path]) -> None:
    """Decisions made with a later as-of date have seen data that tonight must not."""
    keys = [np.zeros(1, "u8")]
    for path in stored:
        keys.append(ds.dataset(path).to_table(["key"], ds.field("as_of") <= night.as_of)["key"].to_numpy())
    np.save(night.work / "settled.npy", np.sort(np.concatenate(keys)))


def _records_for(night: Night, model: GroupModel, lives: Slice) -> pd.DataFrame:
    if model.group.settings.policy == "series_system":
        return _of_lives(night, "system_parts", lives.first_life, lives.end_life)
    return night.rows("work_done", lives.first_life, lives.end_life)


def _of_lives(night: Night, table: str, first_life: int, end_life: int) -> pd.DataFrame:
    wanted = (ds.field("life_id") >= first_life) & (ds.field("life_id") < end_life)
    paths = night.results(table)
    return ds.dataset(paths).to_table(filter=wanted).to_pandas() if paths else pd.DataFrame()
