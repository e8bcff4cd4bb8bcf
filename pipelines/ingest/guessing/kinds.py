"""What kind of log a table is, and the signs that tell."""

import re

import numpy as np

from pipelines.errors import RefusedError
from pipelines.ingest.guessing import words
from pipelines.ingest.guessing.identity import Link, date_column, meter_column
from pipelines.ingest.guessing.lives import guess_lives
from pipelines.ingest.guessing.profile import MOSTLY, Column, Profile
from pipelines.ingest.guessing.proposal import Proposal
from pipelines.ingest.mapping.layout import lay_out, moments_across
from pipelines.settings.sources import UNMAPPED


def kind_by_headers(table: Profile, usual: dict[str, Column]) -> str | None:
    try:
        layout = lay_out(table.header, UNMAPPED, [], False)
    except RefusedError:
        return None
    contradicted = set(layout.columns) & set(table.recognised) - set(usual)
    if layout.kind == "assets":
        # A log may name the class too, under headers that are not usual.
        repeats = not table.recognised["asset_id"].is_unique and any(each.is_date for each in table.usable)
        return (
            None
            if repeats or any(each.is_date for each in table.usable) or _has_outcomes(table)
            else "assets"
        )
    return None if contradicted & {"date", "value", "age"} else layout.kind


def _has_outcomes(table: Profile) -> bool:
    """An age, and a status that says both failed and not."""
    lives = guess_lives(table)
    status = lives.columns.get("status")
    senses = set(lives.words.values())
    told = status and ("failure" in senses or (senses == {None} and status.is_number))
    return bool(
        ("age" in lives.columns or lives.ages) and (told or "age_upper" in lives.columns or lives.suspensions)
    )


def _is_life_table(table: Profile, asset: Column | None, meter: Column | None, linked: bool) -> bool:
    """Of a table with no dates. A log by the meter has failures too, but there the meter rises within an asset."""
    lives = guess_lives(table)
    age, status = lives.columns.get("age"), lives.columns.get("status")
    if asset and meter and asset.repeats > 1.5:
        named = linked or asset.is_named(f"{words.ASSET}|{words.ID}")
        logged = named and meter.rises_within(asset) > MOSTLY
        only_of_lives = status and status.is_named("cens|suspen") and not logged
        return bool(only_of_lives) or (
            _has_outcomes(table) and not logged and not _flags_readings(table, asset, status)
        )
    others = [
        each
        for each in table.usable
        if each not in (*lives.columns.values(), asset) and not each.is_row_number
    ]
    failures_only = age and not others and (not asset or hinted_event(table) or age.is_named("fail|life|ttf"))
    return _has_outcomes(table) or bool(failures_only)


def _flags_readings(table: Profile, asset: Column, status: Column | None) -> bool:
    """Many rows an asset, of which at most the last is flagged."""
    return bool(
        status and status.is_number and asset.repeats > 5 and min(status.counts.values()) <= len(asset.counts)
    )


def kind_by_values(proposal: Proposal, links: dict[Column, Link]) -> str | None:
    table, asset = proposal.table, proposal.columns.get("asset_id")
    date = date_column(table, proposal.spare)
    meter = meter_column(table, proposal.spare, asset, date)
    lone, hinted, worded = asset is not None and asset.is_unique, hinted_event(table), event_column(proposal)
    if asset and clock_across(table, asset):
        return "readings"
    if span_ends(proposal):
        return "spans"
    if not date and _is_life_table(table, asset, meter, asset in links):
        return "lives"
    installed = any(each.is_date and each.is_named(words.INSTALLED) for each in table.usable)
    if lone and not (hinted or worded or "value" in table.recognised) and (not date or installed):
        return "assets"
    measured = measured_columns(proposal, [date, meter])
    if asset and asset in links and links[asset].is_key and not (hinted or worded):
        return "assets"
    if not date and not meter:
        return None
    if worded or (hinted and not measured) or (asset and (hinted or not measured)):
        return "events"
    ordered = asset or date or (meter and meter.rises_within(None) > 0.99)
    return "readings" if measured and ordered and (date or not lone) else None


def hinted_event(table: Profile) -> str | None:
    """The event that the name of the file suggests."""
    if re.search(
        r"(?i)to.?fail|sensor|reading|telemetry|vibration|monitor|measure|predictive|survey|register",
        table.title,
    ):
        return None
    found = (words.event_of(word) for word in re.findall(r"[^\W\d_]{4,}", table.title))
    event = next((each for each in found if each not in (None, "meter", "ignore")), None)
    # A log of breaks that goes on to describe their repair leaves the same part in place.
    mended = any(each.is_named("repair (type|method)") for each in table.usable)
    return "repair" if event == "failure" and mended else event


def clock_across(table: Profile, asset: Column) -> str | None:
    for clock in "date", "meter":
        places = [at for at in moments_across(table.header, clock) if table.columns[at].is_number]
        if table.header_rows and len(places) >= 3 and table.columns.index(asset) not in places:
            return clock
    return None


def span_ends(proposal: Proposal) -> dict[str, Column]:
    """The dates of a table with both ends of a life in each row."""
    days = [each for each in proposal.spare if each.is_date]
    found: dict[str, Column] = {}
    for key, pattern in ("failure_date", "fail"), ("start_date", words.START), ("end_date", words.END):
        if named := [each for each in days if each.is_named(pattern) and each not in found.values()]:
            found[key] = named[0]
    if "start_date" not in found or len(found) < 2:
        return {}
    lengths = found.get("end_date", found.get("failure_date", days[0])).values - found["start_date"].values
    lengths = lengths[np.isfinite(lengths)]
    # A work order has a start and an end too, but days apart.
    if (
        not len(lengths)
        or np.mean(lengths >= 0) < MOSTLY
        or (np.median(lengths) < 14 and "failure_date" not in found)
    ):
        return {}
    return {"end_date": found.get("failure_date", days[0])} | found


def event_column(proposal: Proposal) -> Column | None:
    if (usual := proposal.table.recognised.get("event")) and not usual.is_number:
        return usual
    found = {}
    for column in proposal.labels():
        share, meanings = (
            words.share_of(column, words.event_of),
            set(map(words.event_of, column.counts)) - {None, "ignore"},
        )
        typed = column.is_named(r"event|action|activity|(work|order|wo|job|maint\w*|pm) ?(type|art|code)")
        if typed or (share > 0.6 and (len(meanings) > 1 or column.is_named("^type$"))):
            found[column] = share + column.is_named(words.EVENT)
    return max(found, key=found.__getitem__, default=None)


def measured_columns(proposal: Proposal, clocks: list[Column | None]) -> list[Column]:
    """Numbers that change within an asset, and neither count rows nor say where or when."""
    asset, found = proposal.columns.get("asset_id"), []
    for column in proposal.spare:
        if (
            column in clocks
            or not column.is_number
            or column.is_named(f"{words.NOT_MEASURED}|\\bid$|order|wonum")
        ):
            continue
        steps = column.steps_within(asset)
        second_clock = (
            column.is_named(words.METER) and not column.is_named("wear") and column.rises_within(asset) > 0.99
        )
        counts = len(steps) > 2 and column.is_whole and (steps == 1).all()
        if (
            (steps.any() or not len(steps))
            and not second_clock
            and not counts
            and set(column.counts) != {"0", "1"}
        ):
            found.append(column)
    return found
