"""Settings for the schedule, and for the work orders made from it."""

from datetime import date
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from pipelines.settings.section import Amount, Count, Positive, Section, nearest

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
ORDER_FIELDS = (
    "job_id",
    "asset_id",
    "component",
    "asset_class",
    "site",
    "action",
    "scheduled_date",
    "due_date",
    "hours",
    "reason",
)
OPTIONAL_ORDER_FIELDS = ("route",)


class Window(Section):
    start: date
    end: date

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end < self.start:
            raise ValueError("its end is before its start")
        return self


class Shutdown(Window):
    crew_hours: Amount | None = None


class SiteCalendar(Section):
    crew_hours: Amount | dict[Weekday, Amount] | None = None
    working_days: tuple[Weekday, ...] = WEEKDAYS[:5]
    holidays: tuple[date | Window, ...] = ()
    shutdowns: tuple[Shutdown, ...] = ()


class ScheduleSettings(SiteCalendar):
    horizon_days: Annotated[Count, Field(le=732)] = 90
    spares_months: Annotated[Count, Field(le=60)] = 12
    time_limit: Positive = 20.0
    least_gain: Amount = 0.03
    route_column: str = "route"
    route_days: Amount = 28
    sites: dict[str, SiteCalendar] = {}
    pins: dict[str, date] = {}

    def site(self, name: str) -> SiteCalendar:
        own = self.sites.get(name, SiteCalendar())
        chosen = {
            key: getattr(own if key in own.model_fields_set else self, key)
            for key in SiteCalendar.model_fields
        }
        return SiteCalendar(**chosen)


class WorkOrderSettings(Section):
    columns: Annotated[dict[str, str], Field(min_length=1)] = {name: name for name in ORDER_FIELDS}
    values: dict[str, str] = {}
    action_words: dict[Literal["replace", "inspect", "service"], str] = {}
    date_format: str = "%Y-%m-%d"
    delimiter: Literal[",", ";", "\t", "|"] = ","
    decimal: Literal[".", ","] = "."
    escape_formulas: bool = True

    @field_validator("columns")
    @classmethod
    def _known_fields(cls, given: dict[str, str]) -> dict[str, str]:
        for name in given.values():
            if name not in (known := ORDER_FIELDS + OPTIONAL_ORDER_FIELDS):
                raise ValueError(f"there is no field '{name}'.{nearest(name, known)}")
        return given
