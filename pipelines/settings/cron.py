"""One meaning for a cron schedule. Prefect has a cron library of its own, which reads some forms differently."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from cronsim import CronSim, CronSimError


@dataclass(frozen=True)
class PlainCron:
    """A schedule with every value spelt out, which leaves nothing to interpret."""

    expression: str
    day_or: bool  # a day counts if either its date or its weekday is listed


def plain_cron(given: str) -> PlainCron:
    """Raises `ValueError` unless it is a schedule that both libraries can keep."""
    if len(given.split()) != 5:
        raise ValueError(
            'should have five fields, for minute, hour, day, month and weekday, as "0 2 * * *" has'
        )
    try:
        cron = CronSim(given, datetime(2000, 1, 1))
        next(cron)
    except (CronSimError, StopIteration):
        raise ValueError('should be a cron schedule such as "0 2 * * *"') from None
    days = _listed({"L" if day == CronSim.LAST else day for day in cron.days}, range(1, 32))
    weekdays = _listed({_weekday(day) for day in cron.weekdays}, range(7))
    is_nth = any(isinstance(day, tuple) for day in cron.weekdays)
    if "W" in given.split()[2].upper() or (is_nth and (len(cron.weekdays) > 1 or given.split()[2] != "*")):
        raise ValueError(
            "should not use LW, and can use a weekday with # or L only alone, with * for the day"
        )
    day_or = not cron.day_and
    if day_or and "*" in (days, weekdays):
        days = weekdays = "*"
    times = _listed(cron.minutes, range(60)), _listed(cron.hours, range(24))
    return PlainCron(" ".join([*times, days, _listed(cron.months, range(1, 13)), weekdays]), day_or)


def _weekday(day: Any) -> int | str:
    if not isinstance(day, tuple):
        return day % 7
    return f"L{day[0] % 7}" if day[1] == CronSim.LAST else f"{day[0] % 7}#{day[1]}"


def _listed(values: set[Any], every: range) -> str:
    if values >= set(every):
        return "*"
    return ",".join(sorted(map(str, values), key=lambda text: (not text.isdigit(), len(text), text)))
