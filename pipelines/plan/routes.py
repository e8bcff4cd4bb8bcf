"""Make one job, a walk, of the inspections that fall due together on a route."""

import hashlib
from itertools import count

import numpy as np
import pandas as pd

from decisions.planning.routes import walks
from pipelines.database import queries
from pipelines.database.queries import Database
from pipelines.lives.attributes import BLANKS, key_of
from pipelines.lives.fleet import FleetLives
from pipelines.plan.chances import calendar_of
from pipelines.plan.outlooks import days_from
from pipelines.plan.tables import fill, has_rows, read
from pipelines.run.context import RunContext
from pipelines.settings.planning import ScheduleSettings

A_WEEK = 7


def gather_walks(database: Database, context: RunContext, lives: FleetLives) -> None:
    """Makes `walks`."""
    settings = context.settings.schedule
    blanks = ", ".join(map(queries.literal, sorted(BLANKS)))
    database.execute(
        f"create view routes as select life_id, value as route from {queries.parquet([lives.tables.attributes.path])} "
        f"where name = {queries.literal(key_of(settings.route_column))} and lower(value) not in ({blanks})"
    )
    if not has_rows(database, "routes"):
        fill(database, "walks")
        return
    jobs = read(database, "on_routes")
    settled, free = jobs[jobs.is_settled], jobs[~jobs.is_settled]
    most_hours = {site: _longest_day(settings, site, context) for site in free.site.unique()}
    walk = walks(
        free.groupby(["site", "route"]).ngroup().to_numpy(),
        days_from(context.as_of, free.due_date),
        free.hours.to_numpy(),
        settings.route_days,
        free.site.map(most_hours).to_numpy(float),
    )
    found, taken = [settled.assign(route_job_id=settled.last_walk)], set(settled.last_walk)
    for _, members in free.groupby(walk):
        if len(members) > 1:
            taken.add(name := _name(members, taken))
            found.append(members.assign(route_job_id=name))
    fill(database, "walks", pd.concat(found)[["job_id", "route", "route_job_id"]])


def _longest_day(settings: ScheduleSettings, site: str, context: RunContext) -> float:
    usual = settings.site(site).model_copy(update={"holidays": (), "shutdowns": ()})
    return float(np.max(calendar_of(usual, context.as_of, A_WEEK)[0]))


def _name(members: pd.DataFrame, taken: set[str]) -> str:
    """A walk keeps the id that its first inspection had last night, unless another has it."""
    for name in members.last_walk.dropna():
        if name not in taken:
            return str(name)
    names = (hashlib.md5(f"{members.job_id.iloc[0]} {attempt}".encode()).hexdigest() for attempt in count())
    return next(name for digest in names if (name := "R" + digest[:11].upper()) not in taken)
