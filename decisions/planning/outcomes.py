"""What came of the last advice for lives that have ended."""

from dataclasses import dataclass

import numpy as np

from fitting.numerics.arrays import Array

# All tuned. Work is as advised from two weeks early, or a twentieth of the life if that is more, to a week late.
EARLY_DAYS, LATE_DAYS, SHARE_OF_LIFE = 14, 7, 0.05


@dataclass(frozen=True)
class Endings:
    """One element a life."""

    ended_by: Array  # failure, replacement or retire
    action: Array  # the last that was advised
    days_late: Array  # from the due date to the end; NaN without dates
    share_late: Array  # the same in the part's clock, as a share of its life; NaN if nothing was due
    was_due: Array  # the advice said "now"
    days_deferred: Array  # from the end to the day until which the job was deferred; NaN if it was not
    condemned: Array  # a reading that came after the advice called for the replacement


def verdicts(lives: Endings) -> Array:
    dated, failed = ~np.isnan(lives.days_late), lives.ended_by == "failure"
    overdue = np.where(dated, lives.days_late > 0, lives.was_due | (lives.share_late > 0))
    late = np.where(dated, lives.days_late > LATE_DAYS, lives.share_late > SHARE_OF_LIFE)
    early = ~(lives.days_late >= -EARLY_DAYS) & ~(lives.share_late >= -SHARE_OF_LIFE)
    advised, replaced = lives.action == "replace", lives.ended_by == "replacement"
    rules = {
        "run_to_failure": failed & (lives.action == "run_to_failure"),
        # A failure before the due date would have come without the deferral too.
        "failed_deferred": failed & overdue & (lives.days_deferred >= -LATE_DAYS),
        "failed_overdue": failed & overdue,
        "failed_before_due": failed,
        "replaced_late": advised & late,
        # A review leaves the choice to people.
        "replaced_early": replaced & np.where(advised, early, lives.action != "review") & ~lives.condemned,
    }
    return np.select(list(rules.values()), list(rules), "as_advised")
