"""Give each replacement its spare: from the shelf, from a delivery, or from a purchase."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from decisions.planning.stock import ANY_SITE, TO_BUY, Lots, Needs, allocate
from decisions.planning.waiting import LIKELY
from fitting.numerics.arrays import Array
from pipelines.database import queries
from pipelines.database.queries import Database
from pipelines.decide.calendar import FURTHEST_DAYS
from pipelines.lives.use import use_of
from pipelines.plan.outlooks import dates_after, days_from, risk_in_use
from pipelines.plan.tables import amend_advice, fill, has_rows, read
from pipelines.plan.waiting import advice_given_spares, wanted_spans
from pipelines.run.context import RunContext
from pipelines.store.manifest import Manifest

ON_SHELF = -np.inf


@dataclass(frozen=True)
class Supply:
    needs: pd.DataFrame  # one row a replacement, with where its spare comes from
    lots: pd.DataFrame  # one row a shelf or delivery: its item, site, day and count
    stock: pd.DataFrame  # as listed

    def of(self, groups: list[int]) -> "Supply":
        stock = self.stock[self.stock.group_id.isin(groups)]
        return Supply(self.needs[:0], self.lots[self.lots.item.isin(stock.item)], stock)


def supply_spares(database: Database, context: RunContext, stored: Manifest) -> Supply:
    """Makes `spares` and `counts`, and amends the advice that a wait for a spare decides."""
    stock, lots = _stock(database, context, stored)
    waits = len(stock) or has_rows(database, "class_terms where own_lead_time + lead_time_days > 0")
    needs = read(database, "needs") if waits else pd.DataFrame()
    if len(needs):
        needs = _allocated(_with_waits(needs, context.as_of), lots, context.as_of)
        amend_advice(database, advice_given_spares(needs, context.as_of))
    fill(database, "spares", needs.reindex(columns=database.table("shape_of_spares").columns))
    return Supply(needs, lots, stock)


def _stock(database: Database, context: RunContext, stored: Manifest) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The stock as listed, and what is left of it."""
    if not has_rows(database, "sheets where kind = 'stock'"):
        fill(database, "counts")
        fill(database, "stock")
        return pd.DataFrame(columns=["group_id", "item"]), pd.DataFrame(
            columns=["item", "site", "day", "count"]
        )
    # A file that is exported again is a new count, even if it says the same.
    stamps = [
        (load.id, str(seen.stamp[:2]) if (seen := stored.inbox.get(load.name)) else None)
        for load in stored.live_loads
    ]
    queries.create(database, "stamps", "load_id int, stamp text", stamps)
    queries.run(database, "planning/stock")
    lots = read(database, "lots")
    lots["day"] = np.where(lots.is_on_shelf, ON_SHELF, days_from(context.as_of, lots.arrives_on))
    for item, fitted in database.execute("from fitted_since").df().groupby("item"):
        today = np.zeros(len(fitted))
        taken = _take(lots[lots.item == item], fitted.site, today, today)
        lots["count"] -= np.bincount(taken[taken != TO_BUY], minlength=len(lots))
    return database.execute("from stock where group_id is not null").df(), lots


def _take(lots: pd.DataFrame, sites: pd.Series, day: Array, bought_by: Array) -> Array:
    """The index of each need's lot, or `TO_BUY`. The needs are in order of urgency."""
    if lots.empty:
        return np.full(len(day), TO_BUY)
    codes = pd.factorize(pd.concat([lots.site, sites.fillna("")]))[0]
    places = np.where(lots.site.isna(), ANY_SITE, codes[: len(lots)])
    at_hand = Lots(places, lots.day.to_numpy(float), lots["count"].to_numpy())
    taken = allocate(Needs(codes[len(lots) :], day, bought_by), at_hand)
    return np.where(taken == TO_BUY, TO_BUY, lots.index[taken])


def _with_waits(needs: pd.DataFrame, as_of: date) -> pd.DataFrame:
    """When each job is wanted, and when a spare that is bought for it would come, in days from today."""
    use = use_of(needs, as_of)
    # A lead time in days passes even while the machine stands still.
    lead = needs.lead_time_days.to_numpy() + use.days_until(needs.own_lead_time.to_numpy())
    lead = np.ceil(np.minimum(lead, FURTHEST_DAYS) - 1e-9)
    asked = days_from(as_of, needs.was_order_by)
    # A count that was made after the spare should have come shows that it was never ordered.
    is_asked = (asked <= 0) & ~(days_from(as_of, needs.counted_on) > asked + lead)
    wanted_span = wanted_spans(needs)
    wanted = np.where(needs.due_date.notna(), np.floor(use.days_until(wanted_span) + 1e-9), np.nan)
    wanted = np.minimum(wanted, days_from(as_of, needs.due_date))
    decided = days_from(as_of, needs.decided_day)
    bought_by = np.where(is_asked, asked, 0) + lead
    # With no stock on record, whoever planned an order is taken to know when its spare comes.
    planned = np.where(needs.item.isna(), days_from(as_of, needs.planned_date), np.nan)
    return needs.assign(
        lead_days=lead,
        asked_on=needs.was_order_by.where(is_asked),
        wanted_span=wanted_span,
        wanted_day=wanted,
        needed_day=np.where(np.isnan(decided), wanted, decided),
        bought_by=np.where(planned < bought_by, planned, bought_by),
        risk_of_buying=risk_in_use(needs, needs.lead_time.to_numpy()),
    )


def _allocated(needs: pd.DataFrame, lots: pd.DataFrame, as_of: date) -> pd.DataFrame:
    """Parts that would hardly outlast a purchase come first, each in the order in which they are needed."""
    can_wait = ~(needs.risk_of_buying > LIKELY) | (needs.needed_day >= needs.bought_by)
    queue = needs.assign(can_wait=can_wait, is_running=~needs.has_failed).sort_values(
        ["is_held", "is_running", "can_wait", "needed_day", "wanted_span", "rul_p50", "job_id"]
    )
    lot = pd.Series(TO_BUY, needs.index)
    for item, jobs in queue.groupby("item"):
        days = (jobs[name].fillna(0).to_numpy() for name in ("needed_day", "bought_by"))
        lot[jobs.index] = _take(lots[lots.item == item], jobs.site, *days)
    arrival = lots.day.reindex(lot).to_numpy(float)
    spare = np.select([lot == TO_BUY, arrival == ON_SHELF], ["to_buy", "in_stock"], "on_order")
    day = np.where(np.isnan(arrival), needs.bought_by, np.maximum(arrival, 0))
    return needs.assign(spare=spare, spare_day=day, spare_on=dates_after(as_of, day))
