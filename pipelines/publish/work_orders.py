"""The scheduled jobs as a CSV file in the layout that the user's maintenance system imports."""

import csv
from datetime import date
from functools import lru_cache
from pathlib import Path

from pipelines.queries import Database
from pipelines.settings.planning import ORDER_FIELDS, WorkOrderSettings


def write_work_orders(database: Database, settings: WorkOrderSettings, path: Path) -> None:
    words: dict = settings.action_words

    @lru_cache(4096, typed=True)
    def spelled(field: str, value: object) -> str:
        if isinstance(value, date):
            return value.strftime(settings.date_format)
        if isinstance(value, float):
            return f"{value:g}".replace(".", settings.decimal)
        text = "" if value is None else str(value)
        text = words.get(text, text) if field == "action" else text
        # Someone will open it in a spreadsheet.
        return "'" + text if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text

    cursor = database.execute(
        f"select {', '.join(ORDER_FIELDS)} from work_schedule where scheduled_date is not null"
    )
    places = [(field, ORDER_FIELDS.index(field)) for field in settings.columns.values()]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter=settings.delimiter)
        writer.writerow([*settings.columns, *settings.values])
        while rows := cursor.fetchmany(10_000):
            for row in rows:
                writer.writerow(
                    [*(spelled(field, row[at]) for field, at in places), *settings.values.values()]
                )
