"""A small plant with dates, for tests of what is delivered. Its parts are replaced at 100 days."""

from datetime import date, timedelta

import pandas as pd
from fleet import COSTS, Fleet

MONDAY = date(2024, 4, 1)
SETTINGS = COSTS + 'policy = "fixed_age"\nfixed_age.age = 100\nprior_life = { shape = 3, scale = 200 }\n'


def register(due_in, site="North"):
    installed = [MONDAY + timedelta(days - 100) for days in due_in.values()]
    return pd.DataFrame(
        {"asset_id": list(due_in), "asset_class": "fan", "installed_on": installed, "site": site}
    )


def plant(root, settings=""):
    fleet = Fleet(root, SETTINGS + settings).drop("north.csv", register({"A": 8, "<b>@everyone": 15}))
    return fleet.drop("south.csv", register({"Żuraw": 2}, "Łódź"))
