"""Two public logs, each delivered over ten nights from files or from PostgreSQL, or else in one load."""

import csv
import io
from dataclasses import dataclass

import sqlalchemy
from fleet import COSTS
from support import shared

NIGHTS = 10
ZONES = "UTC", "America/Toronto", "Australia/Perth"  # of the database's session, which changes each night


@dataclass(frozen=True)
class Log:
    name: str
    path: str
    mapping: str
    types: dict[str, str]  # of its columns in PostgreSQL, where they are not text
    cursor: str  # a column that rises as rows are entered
    overlap: int = 0  # how many nights' rows each file repeats

    def lines(self):
        """Its header and its rows. A quoted cell may run over several lines."""
        lines = io.StringIO(shared(self.path).read_text("utf-8-sig"), newline="").readlines()
        reader, rows, used = csv.reader(lines), [], 0
        for cells in reader:
            rows.append(("".join(lines[used : reader.line_num]).rstrip("\n") + "\n", cells))
            used = reader.line_num
        return rows[0], rows[1:]


FLEETS = {
    "mains": (
        "as_of = 2023-01-10\n" + COSTS + "records_from = 1997-01-01\n",
        Log(
            "pipes",
            "data/exports/Water_Mains.csv",
            'kind = "assets"\ncolumns = { asset_id = "WATMAINID", asset_class = "MATERIAL", installed_on = "INSTALLATION_DATE" }',
            {"OBJECTID": "bigint", "WATMAINID": "bigint", "INSTALLATION_DATE": "timestamptz"},
            "OBJECTID",
        ),
        Log(
            "breaks",
            "data/exports/Water_Main_Breaks.csv",
            'columns = { asset_id = "ASSETID", date = "INCIDENT_DATE", record_id = "WATBREAKINCIDENTID" }\n'
            'values.event = "repair"\nleave_out = { BREAK_TYPE = ["SERVICE"], STATUS = ["CANCELLED"] }',
            {"OBJECTID": "bigint", "ASSETID": "bigint", "INCIDENT_DATE": "timestamptz"},
            "OBJECTID",
            overlap=1,
        ),
    ),
    # No ids, several orders a day, and rows that repeat others word for word.
    "excavators": (
        "as_of = 2013-01-01\n" + COSTS,
        Log(
            "orders",
            "data/logs/excavators/excavators.csv",
            'columns = { date = "BscStartDate", event = "PMType" }\nvalues.asset_class = "excavator"\n'
            'event_words = { PM01 = "repair", "*" = "service" }',
            {"BscStartDate": "date"},
            "BscStartDate",
        ),
    ),
}


def _part(rows, first_night, last_night):
    return rows[len(rows) * max(first_night, 0) // NIGHTS : len(rows) * (last_night + 1) // NIGHTS]


def _for_files(fleet, settings, logs):
    fleet.set(settings + "".join(f'[[sources]]\nfiles = "{log.name}*"\n{log.mapping}\n' for log in logs))


def in_one_load(fleet, name):
    settings, *logs = FLEETS[name]
    _for_files(fleet, settings, logs)
    for log in logs:
        fleet.drop(f"{log.name}.csv", shared(log.path).read_bytes())
    return fleet


def from_files(fleet, name):
    """Yields after each delivery. The rows come in the order of the published file, which is not that of their dates."""
    settings, *logs = FLEETS[name]
    _for_files(fleet, settings, logs)
    tables = [log.lines() for log in logs]
    for night in range(NIGHTS):
        for log, (header, rows) in zip(logs, tables, strict=True):
            text = "".join(text for text, _ in [header, *_part(rows, night - log.overlap, night)])
            fleet.drop(f"{log.name}{night if log.overlap else ''}.csv", text.encode())
        yield fleet


def from_postgres(fleet, name, url):
    """Likewise, in the order of each table's cursor. A night may end in the middle of a day's orders."""
    settings, *logs = FLEETS[name]
    engine, tables = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool), []
    for log in logs:
        (_, names), rows = log.lines()
        at, rank = names.index(log.cursor), int if log.types[log.cursor] == "bigint" else str
        tables.append(sorted((cells for _, cells in rows), key=lambda cells: rank(cells[at] or "0")))
        columns = ", ".join(f'"{name}" {log.types.get(name, "text")}' for name in names)
        with engine.begin() as plant:
            plant.exec_driver_sql(f"drop table if exists {log.name}; create table {log.name} ({columns})")
        settings += f'[[sources]]\nname = "{log.name}"\nurl = "{url}"\nquery = "select * from {log.name}"\n'
        settings += f'cursor = "{log.cursor}"\noverlap = 20\n{log.mapping}\n'
    fleet.set(settings)
    for night in range(NIGHTS):
        with engine.begin() as plant:
            plant.exec_driver_sql(f"alter database postgres set timezone = '{ZONES[night % len(ZONES)]}'")
            for log, rows in zip(logs, tables, strict=True):
                with plant.connection.cursor().copy(f"copy {log.name} from stdin") as copy:
                    for cells in _part(rows, night, night):
                        copy.write_row([cell or None for cell in cells])
        yield fleet
