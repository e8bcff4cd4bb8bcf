"""Rows of lives as the arrays that are fitted."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fitting.lifetime.aft import Sample
from fitting.lifetime.lives import Lives
from fitting.numerics.arrays import Array, Real

MOST_MODES = 30  # tuned, to bound time
DISTINCT_AGES = 20_000  # tuned: a group with more lives has its near ages merged
# Tuned. With more of its lives ending in planned work, a place is not renewed by failures.
PLANNED_SHARE = 0.25


def as_lives(rows: pd.DataFrame, group: Real, groups: int) -> Lives:
    age, failed, count, entry, upper = (
        rows[name].to_numpy() for name in ("watched_age", "failed", "count", "entry_age", "age_upper")
    )
    return Lives.of(
        age, failed, count=count, entry=entry, upper=upper, group=np.asarray(group), groups=groups
    )


def as_sample(rows: pd.DataFrame) -> Sample:
    """All in one group, and as yet without covariates."""
    mode = rows.failure_mode.where(rows.failed).to_numpy(object, na_value="")
    return Sample(as_lives(rows, 0, 1), ~rows.start_known.to_numpy(bool), mode, {})


def usable(rows: pd.DataFrame) -> pd.DataFrame:
    """Lives of known start, and those of unknown start that may count, with the time watched as their age."""
    planned, failures = (
        ended.groupby(rows.group).transform("sum") for ended in (rows.ended_by.eq("replacement"), rows.failed)
    )
    counts = ~rows.start_known & (planned <= PLANNED_SHARE * (planned + failures))
    age = rows.watched_age.where(rows.start_known, rows.seen_for.where(counts & (rows.seen_for > 0)))
    rows = rows.assign(
        watched_age=age,
        entry_age=rows.entry_age.where(rows.start_known, 0.0),
        started_on=rows.started_on.where(rows.start_known),
    )
    return rows[~rows.before_records & age.notna()]


def lives_by_mode(rows: pd.DataFrame) -> tuple[Lives, pd.DataFrame] | None:
    """Each mode's lives, in which a failure by any other mode is a suspension."""
    counts = (
        rows[rows.failed]
        .groupby(["group", "failure_mode"])["count"]
        .sum()
        .sort_values(ascending=False, kind="stable")
    )
    about = counts.groupby("group").head(MOST_MODES).sort_index().index.to_frame(index=False)
    if about.empty:
        return None
    parts = []
    for number, (group, mode) in enumerate(about.itertuples(index=False)):
        of_group = rows.iloc[slice(*rows.group.searchsorted([group, group + 1]))]
        parts.append(
            with_ties_merged(
                as_lives(
                    of_group.assign(failed=of_group.failed & of_group.failure_mode.eq(mode)),
                    of_group.group * 0 + number,
                    len(about),
                )
            )
        )
    names = "age", "failed", "count", "entry", "upper", "group"
    columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    return Lives(**columns, groups=len(about)), about


def with_ties_merged(lives: Lives) -> Lives:
    """In a huge group, ages within 0.05 % of each other count as ties. That moves no fit in its fifth digit."""
    huge = (np.bincount(lives.group, minlength=lives.groups) > DISTINCT_AGES)[lives.group]
    if not huge.any():
        return lives

    def rounded(age: Array) -> Array:
        return np.where(
            huge & (age > 0), np.exp(np.round(np.log(np.where(age > 0, age, 1)) * 2000) / 2000), age
        )

    lives = replace(lives, age=rounded(lives.age), entry=rounded(lives.entry), upper=rounded(lives.upper))
    frame = pd.DataFrame(
        {name: getattr(lives, name) for name in ("group", "age", "failed", "entry", "upper", "count")}
    )
    tied = frame.groupby(list(frame.columns[:-1]), dropna=False, as_index=False).sum()
    return Lives.of(**{str(name): tied[name].to_numpy() for name in tied}, groups=lives.groups)
