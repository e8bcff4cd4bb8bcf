"""Rows of the lives stage as the `PartHistory` that models are given."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fitting.history import Alarms, PartHistory, Work
from fitting.numerics.arrays import Array
from fitting.own_range import OwnRange
from fitting.paths import Paths
from pipelines.lives.attributes import CovariateColumns
from pipelines.lives.fleet import LifeTables
from pipelines.lives.groups import Group

LIFE_COLUMNS = [
    "life_id",
    "draw",
    "lot",
    "watched_age",
    "ended_by",
    "failure_mode",
    "start_known",
    "entry_age",
]
LIFE_COLUMNS += ["seen_for", "started_on", "start_at", "ends_on", "now_date", "usage_rate", "count"]
LIFE_COLUMNS += ["age", "active_at", "records_until", "own_new", "own_limit"]
PLACE_COLUMNS = ["life_id", "part", "start_at", "watched_age", "entry_age", "ended_by", "before_records"]
EARLIER_FAILURES = 32  # tuned: of a place's, a life knows the latest so many


def history_of(
    group: Group,
    lives: pd.DataFrame,
    readings: pd.DataFrame | None = None,
    work: pd.DataFrame | None = None,
    covariates: dict[str, Array] | None = None,
) -> PartHistory:
    """`lives` have `LIFE_COLUMNS`, and are numbered in their order. Other lives' readings and work are passed over."""
    age, by_calendar = lives.watched_age.fillna(0).to_numpy(), group.clock == "calendar"
    start, last_day = lives.start_at.to_numpy(float), last_days_of(lives)
    if by_calendar:  # the logs may end before today, and an asset with no record at all has no start
        last_day = last_day - (lives.age.fillna(0).to_numpy() - age)
        last_day = np.where(np.isnan(start), days_of(lives.records_until), np.fmax(last_day, start + age))
    return PartHistory.of(
        age,
        failed=lives.ended_by.eq("failure").to_numpy(),
        ended=lives.ended_by.isin(["failure", "replacement", "retire"]).to_numpy(),
        mode=lives.failure_mode.fillna("").to_numpy(object),
        start_known=lives.start_known.to_numpy(bool),
        entry=lives.entry_age.fillna(0).to_numpy(),
        seen_for=lives.seen_for.to_numpy(float),
        started=days_of(lives.started_on),
        last_day=last_day,
        active_at=np.where(lives.ended_by.isna(), lives.active_at.to_numpy(float) - start, np.nan),
        pace=lives.usage_rate.to_numpy(float),
        weight=lives["count"].to_numpy(),
        draw=lives.draw.to_numpy(),
        lot=lives.lot.to_numpy(),
        covariates=covariates or {},
        readings={} if readings is None else _paths_of(lives, readings, group),
        work=Work.none() if work is None else _work_of(lives, work),
        by_calendar=by_calendar,
    )


def with_signs(
    history: PartHistory, lives: pd.DataFrame, places: pd.DataFrame, alarms: pd.DataFrame
) -> PartHistory:
    """Add what only a risk model reads. `places` has `PLACE_COLUMNS` for these `lives`, and for those before them."""
    alarms = alarms[alarms.life_id.isin(lives.life_id)]
    life, code = (
        np.searchsorted(lives.life_id.to_numpy(), alarms.life_id.to_numpy()),
        alarms.code.astype("category").cat,
    )
    code = code.reorder_categories(code.categories.sort_values()).cat
    raised = Alarms(
        life, alarms.age.to_numpy(float), code.codes.to_numpy(int), code.categories.to_numpy(object)
    )
    earlier, watched_before = _earlier_failures(
        lives, places[~places.before_records & places.start_at.notna()]
    )
    return replace(history, alarms=raised, earlier=earlier, watched_before=watched_before)


def _earlier_failures(lives: pd.DataFrame, places: pd.DataFrame) -> tuple[Work, Array]:
    """Also for how long before each life they cover its place."""
    by_place, failures = places.groupby("part"), places[places.ended_by.eq("failure")]
    first_life = by_place.life_id.min().reindex(lives.part).fillna(np.inf).to_numpy()
    begins = (
        (places.start_at + places.entry_age).groupby(places.part).min().reindex(lives.part).to_numpy(float)
    )
    ids, failed_at = failures.life_id.to_numpy(), (failures.start_at + failures.watched_age).to_numpy(float)
    stop = np.searchsorted(ids, lives.life_id.to_numpy())
    known = np.maximum(stop - np.searchsorted(ids, first_life), 0)
    count, start = np.minimum(known, EARLIER_FAILURES), lives.start_at.to_numpy(float)
    begins = np.where(known > count, np.append(failed_at, 0)[stop - count - 1], begins)
    life = np.arange(len(lives)).repeat(count)
    age = failed_at[np.arange(len(life)) + (stop - np.cumsum(count))[life]] - start[life]
    earlier = Work(life, age, np.full(len(life), "failure", object), np.full(len(life), np.nan))
    return earlier, np.fmax(start - begins, 0)


def covariates_of(tables: LifeTables, lives: pd.DataFrame, columns: CovariateColumns) -> dict[str, Array]:
    if not columns.marks or lives.empty:
        return {}
    span = range(lives.life_id.min(), lives.life_id.max() + 1)
    return columns.read(tables.attributes_of(span, list(columns.marks)).loc[lives.life_id])


def days_of(dates: pd.Series) -> Array:
    return (dates.to_numpy("datetime64[s]") - np.datetime64(0, "s")) / np.timedelta64(1, "D")


def last_days_of(lives: pd.DataFrame) -> Array:
    """The day on which each ended, or else the one that its age is counted to."""
    return days_of(lives.ends_on.where(lives.ended_by.notna(), lives.now_date))


def dates_of(days: Array) -> pd.DatetimeIndex:
    return pd.to_datetime(np.round(days * 86400), unit="s")


def _work_of(lives: pd.DataFrame, work: pd.DataFrame) -> Work:
    work = work[work.life_id.isin(lives.life_id)]
    life = np.searchsorted(lives.life_id.to_numpy(), work.life_id.to_numpy())
    return Work(life, work.age.to_numpy(float), work.event.to_numpy(object), days_of(work.date))


def _paths_of(lives: pd.DataFrame, readings: pd.DataFrame, group: Group) -> dict[str, Paths]:
    """Each indicator's readings of these lives, which are numbered in their order here."""
    readings = readings[readings.life_id.isin(lives.life_id)]
    every = Paths(
        life=np.searchsorted(lives.life_id.to_numpy(), readings.life_id.to_numpy()),
        age=readings.age.to_numpy(),
        level=readings.value.to_numpy(),
        lives=len(lives),
        worst_spot=readings.worst.to_numpy(float),
        scale_end=readings.scale_end.to_numpy(),
        day=days_of(readings.date),
        verdict=readings.verdict.to_numpy(),
        since_service=readings.since_service.to_numpy(float),
    )
    rows = readings.groupby("indicator").indices
    paths = {name: every.rows(rows.get(name, slice(0))) for name in group.indicators}
    if group.typical:
        new, limit = (
            np.reshape(column.tolist(), (len(lives), len(group.typical)))
            for column in (lives.own_new, lives.own_limit)
        )
        for at, name in enumerate(group.typical):
            paths[name] = replace(paths[name], own=OwnRange(new[:, at], limit[:, at]))
    return paths
