"""Histories of repaired assets, simulated day by day from a known chance of failure."""

import numpy as np

from fitting.history import Alarms, PartHistory, Work
from fitting.repairable.model import repair_model, repair_records
from fitting.repairable.recurrent import fit_recurrent

FIRST_DAY = 19_000.0


def repaired(failed, **more):
    """`failed` has a row for each asset, and a column for each day from its first on."""
    life, day = np.nonzero(failed)
    work = Work(life, day + 1.0, np.full(len(life), "repair", object), FIRST_DAY + day + 1)
    days = float(failed.shape[1])
    known = {"started": FIRST_DAY, "last_day": FIRST_DAY + days, "pace": 1.0, "by_calendar": True}
    return PartHistory.of(np.full(len(failed), days), work=work, **known | more)


def alarms_of(life, day, code):
    names, code = np.unique(code, return_inverse=True)
    order = np.lexsort((day, life))
    return Alarms(life[order], day[order] + 1.0, code[order], names.astype(object))


def fitted(history):
    records = repair_records(history, np.arange(len(history)), history.age)
    return repair_model(fit_recurrent(records, records.design([])), history)


def tonight(forecaster, history, days):
    return forecaster.forecast(history, np.arange(len(history)), history.age).risk(days)
