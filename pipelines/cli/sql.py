"""`wearline sql`."""

import csv
import json
import sys
from pathlib import Path

import duckdb

from pipelines import queries
from pipelines.errors import UsageError
from pipelines.publish.results import open_results

SHOWN = 200


def answer(folder: Path, query: str | None, form: str | None, output: Path | None) -> None:
    form = form or (output.suffix.lower().lstrip(".") if output else "table")
    if (form not in ("csv", "json", "parquet") and output) or (form == "parquet" and not output):
        raise UsageError(
            "Write to a file with --output FILE.csv, FILE.json or FILE.parquet, or give --format too."
        )
    if output and any(
        output.resolve().is_relative_to((folder / kept).resolve())
        for kept in ("store", "wearline.duckdb", "fleet.toml")
    ):
        raise UsageError(f"{output} belongs to the workspace. Write somewhere else.")
    text = (
        queries.statement("summary/tables") if query is None else sys.stdin.read() if query == "-" else query
    )
    with open_results(folder / "wearline.duckdb") as database:
        try:
            if [each.type for each in database.extract_statements(text)] != [duckdb.StatementType.SELECT]:
                raise UsageError("Give one query that only reads, such as SELECT, DESCRIBE or SUMMARIZE.")
            _write(database, text, form, output)
        except duckdb.Error as error:
            raise UsageError(f"{error}\nList the tables with `wearline sql {folder}`.") from None


def _write(database: queries.Database, text: str, form: str, output: Path | None) -> None:
    if output:
        database.register("answer", database.sql(text))
        options = "json, array true" if form == "json" else form
        database.execute(f"copy answer to {queries.literal(output.resolve())} (format {options})")
        return
    cursor = database.execute(text)
    names = [column[0] for column in cursor.description]
    rows = (row for batch in iter(lambda: cursor.fetchmany(10_000), []) for row in batch)
    if form == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(names)
        writer.writerows(rows)
    elif form == "json":
        print(
            json.dumps([dict(zip(names, row, strict=True)) for row in rows], default=str, ensure_ascii=False)
        )
    else:
        from pipelines.terminal import say, show_table

        shown = cursor.fetchmany(SHOWN + 1)
        show_table(names, shown[:SHOWN])
        if len(shown) > SHOWN:
            say(f"Only the first {SHOWN} rows are shown. Use --format csv for all.", "dim", error=True)
