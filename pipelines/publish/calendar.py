"""The schedule as an iCalendar file. An event's id is its job's, so that a calendar updates it in place."""

import re
from datetime import UTC, datetime, timedelta
from pathlib import Path

from icalendar import Calendar, Event, Timezone, TimezoneStandard, vText

from pipelines.database import queries
from pipelines.database.queries import Database

MOST_EVENTS = 5000


class _Text(vText):
    """Escaped as RFC 5545, 3.3.11 says. The library's own takes a backslash before N for a line break."""

    def to_ical(self) -> bytes:
        printable = re.sub(r"[\x00-\x09\x0b-\x1f\x7f]", " ", self)
        return re.sub(r"[\\;,]", r"\\\g<0>", printable).replace("\n", r"\n").encode()


def write_calendar(database: Database, stamp: datetime, path: Path) -> None:
    calendar = Calendar(prodid="-//Wearline//Schedule//EN", version="2.0")
    calendar.add("x-wr-calname", "Wearline")
    queries.set_variables(database, most_events=MOST_EVENTS)
    for job, day, title, site, text, revision, status in queries.run(
        database, "out/crew_jobs", "out/events"
    ).fetchall():
        event = Event()
        facts = {
            "uid": f"{job}@wearline",
            "dtstamp": stamp.replace(tzinfo=UTC),
            "dtstart": day,
            "dtend": day + timedelta(1),
        }
        facts |= {
            "summary": title,
            "location": site,
            "description": text,
            "sequence": revision,
            "status": status,
            "transp": "TRANSPARENT",
        }
        for name, value in facts.items():
            if value is not None:
                event.add(name, _Text(value) if isinstance(value, str) else value)
        calendar.add_component(event)
    if not calendar.subcomponents:
        calendar.add_component(_utc())
    path.write_bytes(calendar.to_ical())


def _utc() -> Timezone:
    """A calendar must have a component (RFC 5545, 3.6), and this one shows nothing."""
    zone, standard = Timezone(tzid="UTC"), TimezoneStandard()
    standard.add("dtstart", datetime(1970, 1, 1))
    standard.add("tzoffsetfrom", timedelta(0))
    standard.add("tzoffsetto", timedelta(0))
    zone.add_component(standard)
    return zone
