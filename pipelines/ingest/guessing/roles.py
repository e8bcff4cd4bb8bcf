"""Propose how to read a table: its kind, and then which column plays which role."""

import re

import numpy as np

from pipelines.ingest.guessing import words
from pipelines.ingest.guessing.caveats import guess_caveats
from pipelines.ingest.guessing.identity import Link, asset_column, date_column, meter_column
from pipelines.ingest.guessing.kinds import (
    clock_across,
    event_column,
    hinted_event,
    kind_by_headers,
    kind_by_values,
    measured_columns,
    span_ends,
)
from pipelines.ingest.guessing.lives import guess_lives
from pipelines.ingest.guessing.profile import MOSTLY, Column, Profile
from pipelines.ingest.guessing.proposal import Proposal, fits
from pipelines.ingest.mapping.layout import FIELDS_OF, moments_across

DEFAULT_CLASS, UNNAMED_INDICATOR = "equipment", "level"


def propose(table: Profile, links: dict[Column, Link], kind: str | None = None) -> Proposal:
    """Its kind is None if the values suggest none. Give `kind` to have the columns guessed for that one."""
    proposal = Proposal(
        table, kind, options={"header_rows": table.header_rows} if table.header_rows != 1 else {}
    )
    usual = {key: each for key, each in table.recognised.items() if fits(key, each)}
    if (stated := kind_by_headers(table, usual)) and kind in (None, stated):
        proposal.kind, proposal.sure = stated, {"kind"}
        proposal.columns = {
            key: each for key, each in usual.items() if key in FIELDS_OF[stated] and key != "order_status"
        }
        if stated in ("lives", "spans"):
            proposal.take("status", usual.get("event"))
        if stated == "lives":
            _lives(proposal, usual)
    elif table.usable:
        proposal.take("asset_id", asset_column(table, links))
        proposal.kind = kind or kind_by_values(proposal, links)
        if proposal.kind in _GUESSES:
            _GUESSES[proposal.kind](proposal, usual)
    proposal.guess_words()
    guess_caveats(proposal)
    return proposal


def _when(proposal: Proposal) -> None:
    table = proposal.table
    proposal.take("date", date_column(table, proposal.spare))
    columns = proposal.columns
    proposal.take("meter", meter_column(table, proposal.spare, columns.get("asset_id"), columns.get("date")))


def _usual(proposal: Proposal, usual: dict[str, Column], *keys: str) -> None:
    for key in keys:
        proposal.take(key, [each for each in proposal.spare if each is usual.get(key)])


def _class(proposal: Proposal) -> None:
    """Of the columns named like a class, the one that divides the assets most evenly."""
    named = sorted(
        proposal.labels(words.CLASS), key=lambda each: max(each.counts.values()) > MOSTLY * len(each.cells)
    )
    proposal.take("asset_class", named)


def _assets(proposal: Proposal, usual: dict[str, Column]) -> None:
    _usual(proposal, usual, "asset_class", "installed_on", "site", "system_id")
    days = [
        each for each in proposal.spare if each.is_date and each.is_named(f"{words.INSTALLED}|start|since")
    ]
    proposal.take("installed_on", sorted(days, key=lambda each: -each.fill))
    _class(proposal)
    if "asset_class" not in proposal.columns:
        proposal.values["asset_class"] = DEFAULT_CLASS


def _events(proposal: Proposal, usual: dict[str, Column]) -> None:
    proposal.take("event", event_column(proposal))
    _when(proposal)
    _usual(proposal, usual, "asset_class", "component", "failure_mode", "cost", "downtime", "record_id")
    proposal.take("component", proposal.labels(words.COMPONENT))
    if "event" not in proposal.columns:
        dated = proposal.columns.get("date") or proposal.columns.get("meter")
        event = (
            hinted_event(proposal.table)
            or (dated and words.event_of(dated.name) == "failure" and "failure")
            or None
        )
        # Maintenance that names a component is its renewal.
        proposal.values["event"] = (
            "replacement" if event == "service" and "component" in proposal.columns else event
        )
        if len(proposal.spare) == 1 and event and all(" " not in word for word in proposal.spare[0].counts):
            proposal.take("component", proposal.labels())


def _readings(proposal: Proposal, usual: dict[str, Column]) -> None:
    table, asset = proposal.table, proposal.columns.get("asset_id")
    _usual(proposal, usual, "asset_class", "component")
    if not asset:
        proposal.values["asset_id"] = table.title
    elif clock := clock_across(table, asset):
        proposal.options["across"] = clock
        proposal.take(
            "indicator", [] if asset.is_unique else proposal.labels(words.INDICATOR) or proposal.labels()
        )
        if "indicator" not in proposal.columns:
            proposal.values["indicator"] = _name_of_newest(proposal, clock) or table.title
        return
    _when(proposal)
    _usual(proposal, usual, "record_id")
    measured = measured_columns(proposal, [])
    values = [each for each in proposal.spare if each is usual.get("value")]
    values = (
        values or [each for each in measured if each.is_named(words.VALUE)] or measured[: len(measured) == 1]
    )
    moments = list(
        zip(
            *(
                proposal.columns[key].cells
                for key in ("asset_id", "date", "meter")
                if key in proposal.columns
            ),
            strict=True,
        )
    )
    # In a long table a label tells apart the rows of one moment.
    labels = [
        each
        for each in sorted(proposal.spare, key=lambda each: not each.is_named(words.INDICATOR))
        if each is usual.get("indicator")
        or (
            each.is_label
            and each.fill > MOSTLY
            and not each.is_named(words.NOT_MEASURED + "|^units?$|uom")
            and (
                len(set(zip(moments, each.cells, strict=False))) > 1.4 * len(set(moments))
                or each.is_named("indicator|param|sensor|variable|metric")
            )
        )
    ]
    if values and labels:
        proposal.take("value", values)
        proposal.take("indicator", labels)
    elif not asset and _are_assets(measured):
        proposal.assets, proposal.values = measured, {"indicator": UNNAMED_INDICATOR}
    else:
        proposal.indicators = values or measured


def _name_of_newest(proposal: Proposal, clock: str) -> str | None:
    """A column such as "Current index" repeats one of each row's readings, and so names them all."""
    columns = [proposal.table.columns[at] for at in moments_across(proposal.table.header, clock)]
    readings = np.array([column.values for column in columns])
    for column in proposal.spare:
        if column.is_number and (readings == column.values).any(axis=0).mean() > MOSTLY:
            return re.sub(r"(?i)^(current|latest|last)[\W_]*", "", column.name)
    return None


def _are_assets(measured: list[Column]) -> bool:
    """Whether the headers count off machines of one kind, as "Pump 1" and "Pump 2", or "P-101" and "P-102"."""
    stems = {re.sub(r"[\W_]*\d+[A-Z]?$|[\W_]+[A-Z]$", "", column.name) for column in measured}
    tagged = all(re.fullmatch(r"[A-Z]{1,3}-\d{2,}[A-Z]?", column.name) for column in measured)
    return len(measured) > 1 and (
        tagged or (len(stems) == 1 and Column(stems.pop(), []).is_named(words.MACHINE))
    )


def _lives(proposal: Proposal, usual: dict[str, Column]) -> None:
    lives = guess_lives(proposal.table, proposal.columns if "kind" in proposal.sure else None)
    proposal.columns = lives.columns
    if "status" not in lives.columns and "age_upper" not in lives.columns:
        # A bare column of numbers could be anything.
        told = proposal.table.header_rows or hinted_event(proposal.table)
        proposal.values["status"] = "failure" if told and lives.all_failed and not lives.suspensions else None
    if "asset_class" not in lives.columns:
        proposal.values["asset_class"] = proposal.table.title


def _spans(proposal: Proposal, usual: dict[str, Column]) -> None:
    proposal.columns |= span_ends(proposal)
    proposal.take("asset_id", [each for each in proposal.spare[:1] if each.is_whole or not each.is_number])
    _usual(proposal, usual, *FIELDS_OF["spans"])
    if "failure_date" not in proposal.columns:
        proposal.take("status", [each for each in proposal.labels() if words.share_of(each, words.status_of)])
        proposal.take("status", [each for each in proposal.spare if each.is_named("fail|status|reason|cens")])
    _class(proposal)


_GUESSES = {"assets": _assets, "events": _events, "readings": _readings, "lives": _lives, "spans": _spans}
