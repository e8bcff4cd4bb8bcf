"""Rows of the lives stage as the `PartHistory` that models are given."""

import numpy as np
import pandas as pd

from fitting.history import PartHistory, Work
from fitting.numerics.arrays import Array
from pipelines.lives.attributes import CovariateColumns
from pipelines.lives.fleet import LifeTables, paths_of
from pipelines.lives.groups import Group

LIFE_COLUMNS = ["life_id", "draw", "watched_age", "ended_by", "failure_mode", "start_known", "entry_age"]
LIFE_COLUMNS += ["seen_for", "started_on", "start_at", "ends_on", "now_date", "usage_rate", "count"]


def history_of(
    group: Group,
    lives: pd.DataFrame,
    readings: pd.DataFrame | None = None,
    work: pd.DataFrame | None = None,
    covariates: dict[str, Array] | None = None,
) -> PartHistory:
    """`lives` have `LIFE_COLUMNS`, and are numbered in their order. Other lives' readings and work are passed over."""
    age, by_calendar = lives.watched_age.fillna(0).to_numpy(), group.clock == "calendar"
    last_date = lives.ends_on.where(lives.ended_by.notna(), lives.now_date)
    return PartHistory.of(
        age,
        failed=lives.ended_by.eq("failure").to_numpy(),
        ended=lives.ended_by.isin(["failure", "replacement", "retire"]).to_numpy(),
        mode=lives.failure_mode.fillna("").to_numpy(object),
        start_known=lives.start_known.to_numpy(bool),
        entry=lives.entry_age.fillna(0).to_numpy(),
        seen_for=lives.seen_for.to_numpy(float),
        started=days_of(lives.started_on),
        last_day=lives.start_at.to_numpy(float) + age if by_calendar else days_of(last_date),
        pace=lives.usage_rate.to_numpy(float),
        weight=lives["count"].to_numpy(),
        draw=lives.draw.to_numpy(),
        covariates=covariates or {},
        readings={} if readings is None else paths_of(lives, readings, group),
        work=Work.none() if work is None else _work_of(lives, work),
        by_calendar=by_calendar,
    )


def covariates_of(tables: LifeTables, lives: pd.DataFrame, columns: CovariateColumns) -> dict[str, Array]:
    if not columns.marks or lives.empty:
        return {}
    span = range(lives.life_id.min(), lives.life_id.max() + 1)
    return columns.read(tables.attributes_of(span, list(columns.marks)).loc[lives.life_id])


def days_of(dates: pd.Series) -> Array:
    return (dates.to_numpy("datetime64[s]") - np.datetime64(0, "s")) / np.timedelta64(1, "D")


def dates_of(days: Array) -> pd.DatetimeIndex:
    return pd.to_datetime(np.round(days * 86400), unit="s")


def _work_of(lives: pd.DataFrame, work: pd.DataFrame) -> Work:
    work = work[work.life_id.isin(lives.life_id)]
    life = np.searchsorted(lives.life_id.to_numpy(), work.life_id.to_numpy())
    return Work(life, work.age.to_numpy(float), work.event.to_numpy(object), days_of(work.date))
