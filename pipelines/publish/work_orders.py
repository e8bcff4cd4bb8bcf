"""The scheduled jobs that have no order yet, as a CSV file in the layout that the user's maintenance system imports."""

import csv
from datetime import date
from functools import lru_cache
from pathlib import Path

from pipelines.database import queries
from pipelines.database.queries import Database, Row
from pipelines.publish.csv_files import copy_for_excel
from pipelines.settings.planning import WorkOrderSettings
from pipelines.text.wording import counted

FORMULA_STARTS = "=", "+", "-", "@", "\t", "\r"
LOGGED_FIELDS = "asset_id", "component", "asset_class", "site"  # by which an import finds the asset


def write_work_orders(database: Database, settings: WorkOrderSettings, out: Path) -> None:
    """One file for the maintenance system, and one for Excel, in which text is never a formula."""
    listing = out / "work_orders.csv"
    _write(database, settings, listing, escapes=True)
    copy_for_excel(listing, out / "excel" / listing.name)
    if not settings.escape_formulas:
        _write(database, settings, listing, escapes=False)


def altered_texts(database: Database, settings: WorkOrderSettings) -> list[Row]:
    """Findings for the text that `work_orders.csv` does not hold as it was logged."""
    fields = sorted(set(settings.columns.values()) & set(LOGGED_FIELDS))
    if not (settings.escape_formulas and fields):
        return []
    altered = database.execute(
        f"select field, min(text), count(*) from (from published.work_schedule where scheduled_date is not null and order_id is null) "
        f"unpivot (text for field in ({', '.join(fields)})) where list_contains(?, text[1]) group by field order by field",
        [list(FORMULA_STARTS)],
    )
    return [
        {
            "problem": "work_orders_altered",
            "detail": f"In work_orders.csv, the {field} of {counted(jobs, 'job')}, such as {text}, has an apostrophe put "
            "before it, so an import may not match it.",
            "effect": "No spreadsheet runs it as a formula. If only a program reads the file, set "
            "`work_orders.escape_formulas = false`.",
            "records": jobs,
        }
        for field, text, jobs in altered.fetchall()
    ]


def _write(database: Database, settings: WorkOrderSettings, path: Path, escapes: bool) -> None:
    words: dict = settings.action_words

    @lru_cache(4096, typed=True)
    def spelled(field: str, value: object) -> str:
        if isinstance(value, date):
            return value.strftime(settings.date_format)
        if isinstance(value, float):
            return f"{value:g}".replace(".", settings.decimal)
        text = "" if value is None else str(value)
        text = words.get(text, text) if field == "action" else text
        return "'" + text if escapes and text.startswith(FORMULA_STARTS) else text

    cursor = queries.run(database, "out/crew_jobs", "out/work_orders")
    names = [column[0] for column in cursor.description]
    places = [(field, names.index(field)) for field in settings.columns.values()]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter=settings.delimiter)
        writer.writerow([*settings.columns, *settings.values])
        while rows := cursor.fetchmany(10_000):
            for row in rows:
                writer.writerow(
                    [*(spelled(field, row[at]) for field, at in places), *settings.values.values()]
                )
