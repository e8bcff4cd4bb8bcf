"""Which column names the asset, and which tells when: from names, from what repeats and rises, and from other tables."""

import re
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from pipelines.ingest.guessing import words
from pipelines.ingest.guessing.profile import MOSTLY, Column, Profile
from pipelines.ingest.mapping.layout import moments_across

# The weight of each sign (tuned). An asset's name or a link is enough alone; lesser signs must come together.
ENOUGH = 2.0
LINK, ASSET_NAME, ID_NAME, ORDERS_A_CLOCK, CODES, SLIGHT = 4, 2.5, 1.5, 1.5, 1, 0.5


@dataclass(frozen=True)
class Link:
    """A column's values are those of a column in another table."""

    strength: float  # the share of them that are, beyond chance
    is_key: bool  # this side has each value once, and the other refers to it


def links_between(tables: list[Profile]) -> dict[Column, Link]:
    candidates = {table: [each for each in table.usable if _could_be_id(each)] for table in tables}
    if len(tables) < 2:
        return {}
    values = {each: table.every_value(each) for table in tables for each in candidates[table]}
    links: dict[Column, Link] = {}
    for one, other in permutations(tables, 2):
        if one.header.names == other.header.names:
            continue  # two periods of one export share every column
        stated = other.recognised.get("asset_id")
        for key in candidates[one]:
            for user in [stated] if stated in values else candidates[other]:
                assert user
                strength = _shared(key, user, values[key], values[user])
                for column in (key, user) if strength > 0.4 else ():
                    is_key = column is key and key.is_unique and not user.is_unique
                    if column not in links or (strength, is_key) > (
                        links[column].strength,
                        links[column].is_key,
                    ):
                        links[column] = Link(strength, is_key)
    return links


def _shared(key: Column, user: Column, keys: set[str], used: set[str]) -> float:
    if len(used) < 2 or len(keys) < 3:
        return 0
    share, named = (
        len(used & keys) / len(used),
        all(each.is_named(f"{words.ID}|{words.ASSET}") for each in (key, user)),
    )
    if key.is_number and share and not (named and key.name.lower() == user.name.lower()):
        # Any small number is some row's number: compare with the same values, moved on by a few.
        found = [int(float(value)) for value in used if value.removesuffix(".0").isdecimal()][:2000]
        chance = np.mean([str(value + shift) in keys for value in found for shift in (-3, 3)] or [True])
        share = max(share - float(chance), 0.5 * share * named) if named or len(used) > 20 else 0
    # Two logs also share their labels, such as sites and materials.
    return share * (1 if key.is_unique else 0.6 if named or not key.is_label else 0)


def _could_be_id(column: Column) -> bool:
    if column.fill < MOSTLY or column.is_date or (column.is_number and not column.is_whole):
        return False
    return np.mean([word.count(" ") for word in list(column.counts)[:200]]).item() < 4


def asset_column(table: Profile, links: dict[Column, Link]) -> Column | None:
    merits = {each: _merit(each, table, links.get(each)) for each in table.usable if _could_be_id(each)}
    best = max(merits, key=merits.__getitem__, default=None)
    return best if best and merits[best] >= ENOUGH else None


def _merit(column: Column, table: Profile, link: Link | None) -> float:
    if column is table.recognised.get("asset_id"):
        return np.inf
    as_asset, as_id = column.is_named(words.ASSET), column.is_named(words.ID)
    if column.is_named(f"{words.NOT_ASSET}|{words.COMPONENT}"):
        return 0 if not link else LINK * link.strength - ENOUGH
    if not (as_asset or as_id or link) and _says_something_else(column):
        return 0
    days = [each for each in table.usable if each.is_date and each.fill > MOSTLY]
    a_row_an_asset = len(moments_across(table.header, "date")) >= 3 and column.is_unique
    is_register = a_row_an_asset or (bool(days) and all(day.is_named(words.INSTALLED) for day in days))
    clocks = [] if is_register else _clocks_within(column, table, as_asset or as_id)
    signs = [
        (LINK * link.strength if link else 0, True),
        (ASSET_NAME, as_asset and not column.is_named("group|desc|material")),
        (ID_NAME, as_id and not as_asset),
        (CODES, column.is_named("^id$") and not column.is_number),
        (-CODES, np.mean([word.count(" ") for word in column.counts]) > 2 and not as_id),  # a description
        (ORDERS_A_CLOCK, bool(clocks)),
        (SLIGHT, any(0 < each.rises_within(None) < 1 for each in clocks)),  # it starts again for each asset
        (ORDERS_A_CLOCK, is_register and column.is_unique and (as_asset or as_id or not column.is_number)),
        (
            CODES,
            not column.is_number
            and np.mean([bool(re.search(r"\d", word)) for word in column.counts]) > MOSTLY,
        ),
        (SLIGHT, column is table.usable[0]),
        (SLIGHT, not column.is_number),
        (SLIGHT / 2, column.is_unique),
        # A log's own running number is unique, where its assets repeat.
        (-ID_NAME, bool(days) and not is_register and column.is_unique and not (as_asset or link)),
    ]
    return sum(weight for weight, shown in signs if shown)


def _says_something_else(column: Column) -> bool:
    if column.is_number:
        return column.is_row_number or column.is_named(words.METER)
    meant = column.is_label and words.share_of(
        column, lambda word: words.event_of(word) or words.status_of(word)
    )
    return meant > MOSTLY or column.is_named(
        r"indicator|param|sensor|variable|metric|mode|\bpos|^(site|plant)$"
    )


def _clocks_within(column: Column, table: Profile, named: bool) -> list[Column]:
    if column.repeats < 1.5 or len(column.counts) < 2:
        return []
    if column.is_number and not named:
        # Numbers with no telling name are ids only if they come in runs, or count the assets off.
        runs, span = (
            1 + np.count_nonzero(np.diff(column.codes)),
            np.ptp(column.values[np.isfinite(column.values)]),
        )
        if runs > len(column.counts) and span > 1.5 * len(column.counts):
            return []
    clocks = [each for each in table.usable if each is not column and (each.is_date or each.is_number)]
    return [each for each in clocks[:8] if each.fill > MOSTLY and _orders(column, each)]


def _orders(asset: Column, clock: Column) -> bool:
    """Whether the clock runs one way within each asset, and is not merely the file's own order."""
    rises = clock.rises_within(asset)
    moves = (clock.steps_within(asset) != 0).any()
    return bool(
        moves
        and (rises > (MOSTLY if clock.is_date else 0.95) or (clock.is_date and rises < 0.05))
        and not clock.is_row_number
    )


def date_column(table: Profile, spare: list[Column]) -> Column | None:
    def merit(column: Column) -> tuple[bool, bool, bool]:
        return (
            column is table.recognised.get("date"),
            column.fill > MOSTLY,
            not column.is_named(words.BOOKKEEPING),
        )

    return max((column for column in spare if column.is_date and not column.is_year), key=merit, default=None)


def meter_column(
    table: Profile, spare: list[Column], asset: Column | None, date: Column | None
) -> Column | None:
    """A meter rises with the date. With no date it is named like one, or rises in steps that the assets share."""
    numbers = [each for each in spare if each.is_number and np.nanmin(each.values) >= 0]
    if (usual := table.recognised.get("meter")) in spare and usual and usual.is_number:
        return usual
    named = [each for each in numbers if each.is_named(words.METER) and not each.is_named(words.NOT_METER)]
    if date:
        rising = [each for each in named if not each.is_named(r"^(day|week|month|year|hour|time)$")]
        return next((each for each in rising if each.rises_within(asset, date) > MOSTLY), None)
    lone = asset is not None and asset.is_unique
    named = [each for each in named if lone or each.steps_within(asset).any()]
    unnamed = [each for each in numbers if each.rises_within(asset) > 0.99 and not each.is_named(words.ID)]
    if named:
        return max(named, key=lambda each: (each.rises_within(asset) > MOSTLY, not each.is_named("^runs?$")))
    return min(unnamed, key=lambda each: (each.is_row_number, len(each.counts)), default=None)
