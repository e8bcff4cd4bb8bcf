"""How to read a user's files, where their columns do not say."""

import codecs
from datetime import date
from fnmatch import fnmatchcase
from typing import Annotated, Any, Literal, get_args

from pydantic import Field, field_validator

from pipelines.settings.section import Count, Number, Positive, Section, Texts, nearest

Kind = Literal["assets", "events", "readings", "lives", "spans"]
Event = Literal["install", "failure", "replacement", "retire", "repair", "service", "meter", "ignore"]
Status = Literal["failure", "suspension", "failed_before", "ignore"]
FieldName = Literal[
    "asset_id", "asset_class", "installed_on", "site", "system_id", "component", "record_id",
    "date", "meter", "event", "failure_mode", "cost", "downtime", "indicator", "value",
    "age", "status", "count", "entry_age", "age_upper",
    "start_date", "end_date", "failure_date", "start_meter", "end_meter",
]  # fmt: skip
FIELDS: tuple[str, ...] = get_args(FieldName)


class Source(Section):
    files: Texts
    sheet: str | None = None
    kind: Kind | Literal["ignore"] | None = None
    columns: dict[str, Texts] = {}
    values: dict[str, str] = {}
    indicators: dict[str, str] = {}
    event_words: dict[str, Event] = {}
    status_words: dict[str, Status] = {}
    empty_words: Texts = ()
    date_format: str | None = None
    decimal: Literal[".", ","] | None = None
    value_factor: Number = 1.0
    encoding: str | None = None
    delimiter: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    header_line: Count | None = None
    stale_after_days: Positive | None = None
    snapshot: bool = False
    keep_repeats: bool = False
    unknown_start_until: date | None = None

    @field_validator("columns", "values")
    @classmethod
    def _known_fields(cls, given: dict[str, Any]) -> dict[str, Any]:
        for name in given:
            if name not in FIELDS:
                hint = nearest(name, FIELDS) or " Write Wearline's name on the left and yours on the right."
                raise ValueError(f"unknown setting '{name}'.{hint}")
        return given

    @field_validator("date_format")
    @classmethod
    def _known_format(cls, given: str) -> str:
        if given not in ("day_first", "month_first") and "%" not in given:
            raise ValueError('should be "day_first", "month_first" or a pattern such as "%d%m%Y"')
        return given

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, given: str) -> str:
        try:
            "".encode(given)
        except LookupError:
            raise ValueError('should be an encoding such as "cp1250"') from None
        return codecs.lookup(given).name

    def covers(self, name: str, sheet: str | None = None) -> bool:
        """Match the path below the inbox, or the bare file name. Without `sheet`, any sheet will do."""
        names = name.lower(), name.lower().rpartition("/")[2]
        patterns = [pattern.lower() for pattern in self.files]
        named = any(each == pattern or fnmatchcase(each, pattern) for pattern in patterns for each in names)
        return named and (sheet is None or self.sheet is None or self.sheet.lower() == sheet.lower())


UNMAPPED = Source(files=())
