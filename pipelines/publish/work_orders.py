"""The scheduled jobs as a CSV file in the layout that the user's maintenance system imports."""

import csv
from datetime import date
from pathlib import Path

from pipelines.queries import Database
from pipelines.settings.planning import ORDER_FIELDS, WorkOrderSettings


def write_work_orders(database: Database, settings: WorkOrderSettings, path: Path) -> None:
    def spelled(field: str, value: object) -> str:
        if isinstance(value, date):
            return value.strftime(settings.date_format)
        if isinstance(value, float):
            return f"{value:g}".replace(".", settings.decimal)
        text = "" if value is None else str(value)
        text = next(
            (word for action, word in settings.action_words.items() if field == "action" and action == text),
            text,
        )
        # Someone will open it in a spreadsheet.
        return "'" + text if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text

    cursor = database.execute(
        f"select {', '.join(ORDER_FIELDS)} from work_schedule where scheduled_date is not null"
    )
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter=settings.delimiter)
        writer.writerow([*settings.columns, *settings.values])
        for row in cursor.fetchall():
            job = dict(zip(ORDER_FIELDS, row, strict=True))
            writer.writerow(
                [
                    *(spelled(field, job[field]) for field in settings.columns.values()),
                    *settings.values.values(),
                ]
            )
