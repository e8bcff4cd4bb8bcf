"""Propose a `[[sources]]` entry for a table, noting which parts of it are guesses."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from pipelines.errors import RefusedError
from pipelines.ingest.mapping.guess import Column, guess_lives, profile
from pipelines.ingest.mapping.layout import FIELDS_OF, lay_out, recognise
from pipelines.ingest.mapping.sheet import Sheet
from pipelines.ingest.mapping.vocabulary import EVENT_WORDS, STATUS_WORDS, plain
from pipelines.settings.sources import UNMAPPED

MOST_WORDS = 40
_NAMES = {
    "asset_id": r"id$|^unit|^engine|^tag|^belt|^truck|^vehicle|serial|machine|equip|asset|anlage",
    "meter": r"hours|^km|kilomet|miles|cycles|^days|time|odo|meter|counter|^age$|^hrs",
    "event": r"type|event|action|activity|work|^art",
    "asset_class": r"model|type|class|categor|family|kind|group|make",
    "indicator": r"indicator|param|sensor|quantity|point|name|type",
    "start_date": r"start|^min|from|install|begin|fitted",
    "end_date": r"end|^max|^to|until|remov",
    "failure_date": r"fail",
}
# Work types as Maximo and SAP PM ship them, and the stems of everyday words.
_EVENTS = {
    "failure": r"fail|break|broke|fault|correct|emerg|unplanned|^cm$|^em$|^bd$|^pm01$",
    "replacement": r"repl|renew|swap|chang|overhaul|rebuil",
    "install": r"install|commis|^fit|^new",
    "retire": r"retire|scrap|dispos|decomm|sold",
    "repair": r"repair|fix|^action$",
    "service": r"serv|prevent|planned|lub|maint|^pm\d*$",
    "meter": r"^end$|meter|censor|insp",
}


@dataclass
class Proposal:
    kind: str
    columns: dict[str, str] = field(default_factory=dict)
    values: dict[str, str] = field(default_factory=dict)
    indicators: dict[str, str] = field(default_factory=dict)
    words: dict[str, str | None] = field(default_factory=dict)  # None where there is no guess
    unused: list[str] = field(default_factory=list)
    recognised: dict[str, str] = field(default_factory=dict)

    @property
    def words_setting(self) -> str:
        return "event_words" if self.kind == "events" else "status_words"

    def settings(self) -> dict[str, Any]:
        words = {word: meaning for word, meaning in self.words.items() if meaning}
        return {
            "kind": self.kind,
            "columns": self.columns,
            "values": self.values,
            "indicators": self.indicators,
            self.words_setting: words,
        }


@dataclass
class Draft:
    """A proposal in the making: the columns that have a role, and those still without."""

    known: dict[str, Column]
    spare: list[Column]
    proposal: Proposal

    def take(self, key: str, fit: Callable[[Column], bool], *, by_name: bool = True) -> None:
        """Give the role to a spare column that is fit for it, preferring one that is named like it."""
        candidates = list(filter(fit, self.spare))
        named = [each for each in candidates if re.search(_NAMES.get(key, "^$"), plain(each.name))]
        if key not in self.known and (found := named or ([] if by_name else candidates)):
            self.known[key] = found[0]
            self.spare.remove(found[0])
            self.proposal.columns[key] = found[0].name

    def guess_who_and_when(self) -> None:
        self.take("asset_id", lambda each: not each.is_date)
        if sum(each.is_date for each in self.spare) >= 2 and not {"date", "event"} & set(self.known):
            for key in "failure_date", "start_date", "end_date":
                self.take(key, lambda each: each.is_date)
        if "start_date" not in self.known:
            self.take("date", lambda each: each.is_date, by_name=False)
        self.take("meter", lambda each: each.is_number and not each.is_date)

    def guess_what(self, name: str) -> None:
        known, proposal = self.known, self.proposal
        if proposal.kind in ("assets", "spans"):
            self.take("asset_class", _is_label, by_name=proposal.kind == "spans")
        elif proposal.kind == "events":
            self.take("event", _is_label, by_name=bool(_event_of(name)))
            if "event" not in known:
                proposal.values["event"] = _event_of(name) or "failure"
                self.take("component", _is_label, by_name=False)
        elif proposal.kind == "readings":
            if "value" in known:
                self.take("indicator", _is_label)
            if "indicator" not in known:
                numbers = [each for each in self.spare if each.is_number]
                measured = [known.pop("value")] if "value" in known else numbers
                proposal.indicators = {each.name: each.name for each in measured}
                self.spare = [each for each in self.spare if each not in measured]


def propose(sheet: Sheet, name: str) -> Proposal:
    header, columns = profile(sheet, UNMAPPED)
    places = recognise(header, UNMAPPED)
    taken = {at for found in places.values() for at in found}
    draft = Draft(
        {key: columns[found[0]] for key, found in places.items()},
        [each for at, each in enumerate(columns) if each.cells and each.name and at not in taken],
        Proposal(""),
    )
    try:
        draft.proposal.kind = lay_out(header, UNMAPPED, [], False).kind
    except RefusedError:
        draft.guess_who_and_when()
        draft.proposal.kind = _kind(draft.known, draft.spare, name)
        if draft.proposal.kind == "lives":
            return _for_lives(sheet, name, columns)
        draft.guess_what(name)
    return _finished(draft.proposal, draft.known, draft.spare)


def _is_label(column: Column) -> bool:
    return not column.is_number and not column.is_date and len(column.words) <= MOST_WORDS


def _finished(proposal: Proposal, known: dict[str, Column], spare: list[Column]) -> Proposal:
    if proposal.kind == "assets" and "date" in proposal.columns:
        proposal.columns["installed_on"] = proposal.columns.pop("date")
    proposal.columns = {
        key: each for key, each in proposal.columns.items() if key in FIELDS_OF[proposal.kind]
    }
    proposal.recognised = {
        key: each.name
        for key, each in known.items()
        if key in FIELDS_OF[proposal.kind] and key not in proposal.columns
    }
    proposal.unused = [each.name for each in spare]
    if proposal.kind == "events" and "event" in known:
        proposal.words = {
            word: _event_of(word)
            for word in known["event"].words[:MOST_WORDS]
            if plain(word) not in EVENT_WORDS
        }
    elif proposal.kind in ("lives", "spans") and "status" in known:
        proposal.words = _status_words(known["status"])
    return proposal


def _kind(known: dict[str, Column], spare: list[Column], name: str) -> str:
    if "asset_id" not in known or ({"age", "status"} <= set(known) and "date" not in known):
        return "lives"
    if "start_date" in known and "end_date" in known:
        return "spans"
    if not {"date", "meter"} & set(known) or (
        "date" in known
        and re.search(_NAMES["start_date"] + "|commis", plain(known["date"].name))
        and len(known["asset_id"].words) == len(known["asset_id"].cells)
        and "event" not in known
    ):
        return "assets"
    if "value" in known and "event" not in known:
        return "readings"
    worded = any(re.search(_NAMES["event"], plain(each.name)) and not each.is_number for each in spare)
    return (
        "events"
        if "event" in known
        or worded
        or _event_of(name) not in (None, "meter")
        or not any(each.is_number for each in spare)
        else "readings"
    )


def _for_lives(sheet: Sheet, name: str, columns: list[Column]) -> Proposal:
    source = guess_lives(sheet, UNMAPPED, name)
    mapped = {key: names[0] for key, names in source.columns.items()}
    status = next(
        (
            each
            for each in columns
            if each.name == mapped.get("status") or plain(each.name) in ("status", "event")
        ),
        None,
    )
    words = (_status_words(status) if status else {}) | dict(source.status_words)
    return Proposal("lives", mapped, values=dict(source.values), words=words)


def _event_of(text: str) -> str | None:
    return next((event for event, stems in _EVENTS.items() if re.search(stems, plain(text))), None)


def _status_words(column: Column) -> dict[str, str | None]:
    unknown = [word for word in column.words[:MOST_WORDS] if plain(word) not in STATUS_WORDS]
    return {word: {"failure": "failure", None: None}.get(_event_of(word), "suspension") for word in unknown}
