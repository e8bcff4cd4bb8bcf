"""What headers and words suggest. A pattern for a header meets its words in lower case, with single spaces."""

import re
from collections.abc import Callable

from pipelines.ingest.guessing.profile import Column
from pipelines.ingest.mapping.vocabulary import EVENT_WORDS, STATUS_WORDS, plain

ASSET = (
    r"asset|equip|machin|maschin|serial|anlage|vehicle|^(unit|engine|motor|pump|tag|belt|truck|bus|turbine|case|item|"
    r"specimen|device|cell|battery|bearing|tool|system|structure|bridge|pipe|sn|s n|product|sample|car|aircraft)"
    r"s? ?(id|no|nr|num|number|name|code|tag|#)?$"
)
MACHINE = (
    r"^(asset|machine|unit|engine|motor|pump|fan|compressor|gearbox|belt|truck|turbine|specimen|cell|battery|"
    r"bearing|tool|filter|tank|pipe|sample)$"
)
ID = r"id$|\b(no|nr|num|number|code|tag|key|ref)$|#$"
NOT_ASSET = r"order|\bwo\b|wonum|object ?id|global|[gu]uid|record|\brow|index|incident|ticket|notif|request|type|class|model|status|size|year|user|technic|operator|inspector|^fid$|^udi$"
METER = r"hour|\bhrs?\b|^h$|\bkm\b|kilomet|mile|cycle|\b(days?|weeks?|months?|years?|minutes?|min|seconds?)\b|time|odo|\bmeter|counter|\bage\b|^runs?$|^t$|stunden|tonnes|distance|revolution"
NOT_METER = r"down|labou?r|repair|duration|impact|discharge|charg|remaining|\brul\b|built|install|lead|cost"
NOT_MEASURED = r"^[xyz]$|\bpos(ition)?\b|location|^l(at|on|ng)(g?itude)?$|cost|price|downtime|\brul\b|remaining|^life$|^year|fail|label|target"
EVENT = r"type|event|action|activity|work|art$|categor|kind|status|reason"
CLASS = r"model|type|typ$|class|categor|family|kind|group|make|material|manufact"
COMPONENT = r"\bcomp(onent)?\b|^part|sub ?system|assembly|bauteil"
INDICATOR = r"indicator|param|sensor|quantity|point|variable|metric|signal|channel|characteristic|\btag\b|name|type|test"
VALUE = r"^(value|result|reading|measurements?|wert|messwert|val)$"
INSTALLED = r"install|commis|built|in service|start ?up|acqui|purchas|laid|construct|inbetrieb"
START = r"start|^min|from|install|begin|fitted|\bin$|\bon$|first seen"
END = r"\bend|^max|^to\b|until|remov|\bout$|\boff$|last seen"
BOOKKEEPING = r"updat|modif|creat|chang|status|export|enter|load|install|built|next|due|^last |rehab"
# More signs that a row never happened, which only a header vouches for. CAN is Maximo's, and DLFL is SAP's.
CALLED_OFF_FLAG = r"^(is )?(cancell?ed|void(ed)?|deleted|deletion flag)$"
STAGE, CALLED_OFF_STAGE = (
    r"stat(us|e)?\b|stage|phase",
    r"can|cancel|cncl|invalid|not (done|required)|(.* )?dlfl( .*)?",
)

# Work types as Maximo and SAP PM ship them, and the stems of everyday words.
_EVENTS = {
    "ignore": r"cancel|^can$|^void|storn",
    "failure": r"fail|break|broke|burst|leak|fault|correct|emerg|unplanned|unsched|ausfall|störung|^cm$|^em$|^bd$|^pm01$",
    "replacement": r"repl|renew|swap|chang|overhaul|rebuil",
    "install": r"install|commis|^fit|^new",
    "retire": r"retire|scrap|dispos|decomm|sold",
    "repair": r"repair|fix|^action$",
    "service": r"serv|prevent|planned|lub|maint|^pm\d*$",
    "meter": r"^end$|meter|censor|insp",
}
# What a column of dates beside an asset may record. The first that fits applies.
_DATED_WORK = {
    None: r"next|due|plan|forecast|expect|target|sched|warrant|cost|hours|since",
    "install": INSTALLED,
    "replacement": r"replac|renew|rebuil|overhaul|major",
    "service": r"rehab|refurb|servic",
}
METER_UNITS = {
    "hours": r"\b(hours?|hrs?|h)\b|stunden",
    "km": r"\bkm\b|kilomet",
    "miles": r"\bmiles?\b",
    **{f"{unit}s": rf"\b{unit}s?\b" for unit in ("cycle", "minute", "day", "week", "month", "year", "tonne")},
}
_UNFAILED = r"^(no|not|non|un)fail|censor|suspen|surviv|running|working|alive|inservice|^ok$|^good$|active|operat|intact"
_FAILED = r"fail|broke|dead|died|exact|observed|^event$|uncensored"


def event_of(text: str) -> str | None:
    word = plain(text)
    return EVENT_WORDS.get(word) or next(
        (event for event, stems in _EVENTS.items() if re.search(stems, word)), None
    )


def work_dated_by(column: Column) -> str | None:
    """The event whose date a header such as "Last overhaul" suggests."""
    event = next((event for event, pattern in _DATED_WORK.items() if column.is_named(pattern)), None)
    return None if column.is_named("insp") else event


def status_of(text: str) -> str | None:
    word = plain(text)
    if word in STATUS_WORDS:
        return STATUS_WORDS[word]
    if re.search(_UNFAILED, word) and word != "uncensored":
        return "suspension"
    return "failure" if re.search(_FAILED, word) else None


def share_of(column: Column, meaning_of: Callable[[str], str | None]) -> float:
    """The share of all rows whose word has a meaning."""
    return sum(count for word, count in column.counts.items() if meaning_of(word)) / len(column.cells)
