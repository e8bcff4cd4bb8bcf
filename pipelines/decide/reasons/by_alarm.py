"""What a reason says of an alarm that foretells failure, and of an asset that is out of service."""

import numpy as np

from decisions.alarms import stands_out
from decisions.safeguards import Rule
from fitting.repairable.model import OUT_OF_SERVICE
from pipelines.decide.case import Case
from pipelines.text.wording import counted, figure, percent


def alarm_fact(case: Case, part: int) -> str:
    warning, risk = case.parts.warning, case.parts.model.risk
    assert warning and risk
    days_ago = int(
        max(np.ceil((case.parts.age_today[part] - warning.raised_at[part]) / risk.norms.day_length - 1e-6), 0)
    )
    when = {0: "today", 1: "yesterday"}.get(days_ago, f"{days_ago} days ago")
    return (
        f"it raised alarm {warning.code[part]} {when}, which makes its chance of failing within "
        f"{counted(warning.days_left[part], 'day')} {percent(warning.risk[part])} in place of {percent(warning.usual_risk[part])}"
    )


def alarmed(case: Case, part: int) -> str:
    return f"{case.issued.action[part].capitalize()} now: {alarm_fact(case, part)}."


def side_notes(case: Case) -> dict[int, str]:
    """For the parts whose risk is not what the rest of their reason suggests."""
    notes: dict[int, str] = {}
    issued = case.issued
    if warning := case.parts.warning:
        mentioned = stands_out(warning) & (issued.rule != Rule.ALARM)
        notes |= {part: alarm_fact(case, part) for part in np.flatnonzero(mentioned).tolist()}
    if outlook := case.parts.repair_outlook:
        silent = np.flatnonzero((outlook.in_service < OUT_OF_SERVICE) & (issued.action != "review")).tolist()
        notes |= {
            part: f"it has logged nothing for {figure(outlook.silence[part])} {case.group.unit}, so it is probably out of service"
            for part in silent
        }
    parked = case.lives.parked_since
    return notes | {
        part: f"it has been parked since {parked.iloc[part]:%Y-%m-%d}"
        for part in np.flatnonzero(parked.notna()).tolist()
    }
