"""Cut lives into the cycles between their services and repairs."""

from dataclasses import replace

import numpy as np
import pandas as pd

from decisions.cycles import CycleHistory
from fitting.lifetime.experience import LifeRecord
from fitting.numerics.arrays import Array
from fitting.repairable.repair import Cycles
from pipelines.fit.plans.plan import MOST_ROWS
from pipelines.lives.fleet import LifeTables
from pipelines.lives.groups import Group


def cycle_rows(
    group: Group, lives: pd.DataFrame, work: pd.DataFrame, until: str = "watched_age"
) -> pd.DataFrame:
    """One row a cycle, with the event that ends it. A life's last row is its open or final cycle."""
    work = work[work.life_id.isin(lives.life_id)]
    # Orders at one moment are one stop, and a repair outranks a service.
    stops = (
        work.assign(cost=work.cost.where(work.cost >= 0))
        .sort_values("event", kind="stable")
        .groupby(["life_id", "age"], as_index=False)
    )
    work = (
        stops[["event", "failure_mode"]]
        .first()
        .join(stops[["cost", "downtime"]].sum(min_count=1)[["cost", "downtime"]])
    )
    ends = lives[["life_id", "failure_mode", "cost", "downtime"]].assign(
        age=lives[until].fillna(0), event=lives.ended_by
    )
    rows = (
        pd.concat([work[work.age > 0], ends])
        .sort_values(["life_id", "age"], kind="stable")
        .reset_index(drop=True)
    )
    of_life = rows.groupby("life_id")
    rows["start"] = of_life.age.shift(fill_value=0.0)
    if group.clock == "calendar":
        # The calendar runs on while the part is being mended.
        rows["start"] += np.minimum(
            of_life.downtime.shift().fillna(0) * group.per_hour,
            np.where(rows.event.isna(), np.inf, 0.9 * (rows.age - rows.start)),
        )
    return rows.assign(
        length=np.maximum(rows.age - rows.start, 0),
        number=of_life.cumcount() + 1,
        last=rows.life_id != rows.life_id.shift(-1),
    )


def history_rows(tables: LifeTables, group: Group) -> pd.DataFrame:
    """The cycles to estimate from: whole lives, as many as `MOST_ROWS` allows.

    A life of unknown start counts only if too few others do, and then from its first record.
    """
    lives = tables.lives.read(group.lives)
    lives = (
        lives[~lives.before_records & lives.age_upper.isna() & (lives.origin == "events")]
        .nsmallest(MOST_ROWS, "draw")
        .sort_values("life_id")
    )
    rows = cycle_rows(
        group,
        lives,
        tables.work_done.read(group.lives, among=lives.life_id.to_numpy()),
    )
    known = rows[rows.life_id.isin(lives.life_id[lives.start_known & (lives.entry_age == 0)])]
    rows = known if known.event.isin(["repair", "failure"]).sum() >= 5 else rows
    sizes = rows.groupby("life_id").size().reindex(lives.sort_values("draw").life_id).dropna()
    return rows[rows.life_id.isin(sizes.index[sizes.cumsum() - sizes < MOST_ROWS]) & (rows.length > 0)]


def as_cycles(rows: pd.DataFrame, state: Array | None = None) -> Cycles:
    failed, serviced = rows.event.isin(["repair", "failure"]).to_numpy(), rows.event.eq("service").to_numpy()
    return Cycles(
        rows.life_id.to_numpy(),
        rows.length.to_numpy(),
        failed,
        serviced,
        np.zeros(len(rows), int) if state is None else state,
    )


def cycle_record(cycles: Cycles, given_scale: float | None) -> LifeRecord:
    """A law that the user has given is trusted at any age."""
    if given_scale is not None:
        return LifeRecord()
    return replace(LifeRecord.of(cycles.length, cycles.failed, cycles.serviced), replaced_on_sight=False)


def cycle_history(group: Group, lives: pd.DataFrame, work: pd.DataFrame) -> CycleHistory:
    """Of parts in service, up to their age."""
    rows = cycle_rows(group, lives, work, "age")
    return CycleHistory(
        as_cycles(rows),
        start=rows.start.to_numpy(),
        number=rows.number.to_numpy(),
        is_open=rows["last"].to_numpy(),
        failure_mode=rows.failure_mode.to_numpy(object, na_value=None),
    )
