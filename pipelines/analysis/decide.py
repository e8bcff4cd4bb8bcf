"""The decide stage: recommendations and inspection decisions, a few slices of the fleet to a task."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.dataset as ds

from decisions.safeguards import Watch
from fitting.degradation.limits import breaches, fit_limit
from fitting.degradation.paths import Paths
from fitting.numerics.arrays import Array
from pipelines.analysis import by_condition
from pipelines.analysis.advice import Advice, Parts
from pipelines.analysis.by_age import advise_by_age
from pipelines.analysis.by_round import keep_reading, watch_without_model
from pipelines.analysis.conditions import ConditionCache
from pipelines.analysis.fit import GroupModel, report_fault
from pipelines.analysis.inspections import decide_inspections, last_keys, list_inspections
from pipelines.analysis.safeguarded import safeguarded
from pipelines.analysis.wear import paths_of
from pipelines.analysis.wear_tables import WHY_UNUSED, life_rows
from pipelines.faults import INTERNAL_ERROR, Fault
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
    work = night.rows("work_done", *span)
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
        of_slice = work.iloc[slice(*work.life_id.searchsorted([each.first_life, each.end_life]))]
        try:
            results["decisions"] += _new_decisions(model, own, read, made, settled)
            if len(parts):
                records = (
                    _system_parts(night, each) if model.group.settings.policy == "series_system" else of_slice
                )
                proposal = propose(model, parts, read, cache, records)
                results["advice"].append(_issued(proposal, model, read, of_slice))
                results["wiener_fits"] += proposal.wiener_fits
        except Exception as error:
            fault = Fault.contain(
                error, INTERNAL_ERROR, model.group.label, "its decision could not be computed"
            )
            report_fault(
                night, model.group, fault, f"decide{each.number}-", "Its parts are marked for review."
            )
            results["advice"] += [_after_fault(parts, model, fault, read, of_slice)] if len(parts) else []
    for table, frames in results.items():
        night.put(table, f"life{span[0]:09}", frames)


@dataclass(frozen=True)
class Proposal:
    advice: Advice
    watch: Watch | None = None
    paths: dict[str, Paths] | None = None
    wiener_fits: list[pd.DataFrame] = field(default_factory=list)


def propose(
    model: GroupModel, parts: Parts, readings: pd.DataFrame, cache: ConditionCache, records: pd.DataFrame
) -> Proposal:
    if model.fault or model.law is None:
        return Proposal(Advice.review(parts, model.fault.text if model.fault else "it has no model"))
    monitored, policy = model.monitored, model.group.settings.policy
    if monitored is None:
        advice = advise_by_age(parts, model.law)
        return Proposal(advise_by_plan(advice, model.plan, records, readings) if model.plan else advice)
    paths, wear = paths_of(parts.lives, readings, model.group), monitored.fit.model
    watched = by_condition.Watched.of(wear, parts, paths, cache) if wear else None
    if watched is None:
        name, fit = next(iter(monitored.fit.indicators.items()))
        aside = f"for {name} {WHY_UNUSED[fit.status]}"
        advice = advise_by_age(parts, model.law, aside)
        watch = watch_without_model(parts, monitored.fit, model.law, paths)
        if not model.law.method and not model.plan:
            keep_reading(advice, monitored.fit, watch, aside)
    else:
        advice, watch = by_condition.advise_by_condition(parts, monitored, watched), watched.watch
        if policy in ("fixed_age", "run_to_failure"):
            by_readings, advice = advice, advise_by_age(parts, model.law)
            advice.forecast = by_readings.forecast
            advice.extra = by_readings.extra | {"interval": np.nan} | advice.extra
        if policy in ("fixed_age", "run_to_failure") or model.plan:
            watch = replace(
                watch,
                wear=None,
                worn_out=watch.worn_out & (policy not in ("run_to_failure", "inspection_times")),
            )
    if model.plan:
        advice = advise_by_plan(advice, model.plan, records, readings)
    return Proposal(
        advice, watch, paths, life_rows(parts, monitored, paths, watched.tracked if watched else {})
    )


def _issued(
    proposal: Proposal, model: GroupModel, readings: pd.DataFrame, work: pd.DataFrame
) -> pd.DataFrame:
    parts = proposal.advice.parts
    paths = proposal.paths or paths_of(parts.lives, readings, model.group)
    if model.monitored:
        limits = model.monitored.fit.limits
    else:  # a stated limit needs no model, so it outlasts a fit that failed
        limits = {
            name: limit
            for name, given in model.group.given.items()
            if (limit := fit_limit(paths[name], given))
        }
    serviced_at = (
        work.groupby("life_id").age.max().reindex(parts.lives.life_id).to_numpy()
        if limits and len(work)
        else None
    )
    breach = breaches(limits, paths, np.arange(len(parts)), parts.age, serviced_at)
    advice = safeguarded(proposal.advice, proposal.watch, breach)
    if model.monitored and model.monitored.beyond_experience:
        advice.extra["beyond_experience"] = True
    return advice.frame()


def _after_fault(
    parts: Parts, model: GroupModel, fault: Fault, readings: pd.DataFrame, work: pd.DataFrame
) -> pd.DataFrame:
    """A review for every part, but for those past a stated limit if that much can still be told."""
    review = Advice.review(parts, fault.text)
    try:
        return _issued(Proposal(review), model, readings, work)
    except Exception as error:
        Fault.contain(error, INTERNAL_ERROR, model.group.label, "its limits could not be checked")
        return review.frame()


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


def _system_parts(night: Night, lives: Slice) -> pd.DataFrame:
    return _of_lives(night, "system_parts", lives.first_life, lives.end_life)


def _of_lives(night: Night, table: str, first_life: int, end_life: int) -> pd.DataFrame:
    wanted = (ds.field("life_id") >= first_life) & (ds.field("life_id") < end_life)
    paths = night.results(table)
    return ds.dataset(paths).to_table(filter=wanted).to_pandas() if paths else pd.DataFrame()
