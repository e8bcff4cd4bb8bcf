"""Why a job has the day that it has."""

import numpy as np
import pandas as pd

from decisions.planning.jobs import LEFT_OUT, Jobs
from fitting.numerics.arrays import Array
from pipelines.plan.chances import Chances
from pipelines.text.wording import percent


def notes(
    jobs: pd.DataFrame, chances: Chances, problem: Jobs, day: Array, risk: Array, at_risk: Array
) -> pd.Series:
    """What people have decided, then what holds the job up, and then any risk that calls for another look."""
    warnings = [
        f"That is too late: the chance of failure before then is {percent(chance)}." if is_late else ""
        for chance, is_late in zip(risk.tolist(), (at_risk & ~jobs.is_short).tolist(), strict=True)
    ]
    parts = jobs.remark.fillna(""), _holdups(jobs, chances, problem, day), warnings
    return pd.Series(
        [" ".join(filter(None, texts)) or None for texts in zip(*parts, strict=True)], dtype="str"
    )


def _holdups(jobs: pd.DataFrame, chances: Chances, problem: Jobs, day: Array) -> Array:
    fixed, pinned = ~np.isnan(chances.fixed), jobs.is_pinned.to_numpy()
    out, late = day == LEFT_OUT, day > chances.due
    overbooked = (problem.load(day) > problem.capacity + 1e-9)[day] & ~out
    has_room = chances.allowed & (problem.load(day) + problem.hours[:, None] <= problem.capacity)
    by_choice = (has_room & (np.arange(len(chances.capacity)) < day[:, None])).any(axis=1)
    no_shutdown = jobs.needs_shutdown.to_numpy() & ~chances.is_open.any(axis=1)
    too_soon = chances.fixed < chances.ready
    why = [
        (pinned & overbooked, "Pinned, on a day that this overbooks."),
        (pinned & too_soon, "Pinned, before its part can arrive."),
        (pinned, "Pinned."),
        (too_soon, "Its part cannot arrive by that day."),
        (fixed & overbooked, "That day is overbooked."),
        (fixed, ""),
        (out & no_shutdown, "It needs a shutdown, and none falls within the horizon."),
        (out & ~chances.fits.any(axis=1), "It takes longer than the crew has on any day."),
        (out & ~chances.possible.any(axis=1), "Its part cannot arrive in time for a day within the horizon."),
        (out, "The crew has no room for it within the horizon."),
        (
            jobs.pin.notna().to_numpy() & jobs.not_before.isna().to_numpy(),
            "Its pin has passed, and is ignored.",
        ),
        (
            late & by_choice,
            "Late: waiting saves a set-up or a change of plan, which is worth more than the added risk.",
        ),
        (late & (chances.ready > chances.due), "Late: its part cannot arrive sooner."),
        (late & ~chances.on_time.any(axis=1) & jobs.not_before.notna().to_numpy(), ""),
        (late & ~chances.on_time.any(axis=1), "Late: there is no open day before it is due."),
        (late, "Late: the crew is busy."),
    ]
    return np.select([applies for applies, _ in why], [text for _, text in why], "")
