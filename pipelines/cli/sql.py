"""`wearline sql`."""

import codecs
import csv
import io
import json
import locale
import re
import shutil
import sys
import tempfile
from pathlib import Path

import duckdb

from pipelines.cli.outputs import check_output
from pipelines.database import queries
from pipelines.errors import UsageError
from pipelines.publish.results import NAME, open_results
from pipelines.store import atomic

SHOWN = 200
_TEXT_OR_NOT_FINITE = re.compile(r'("(?:[^"\\]|\\.)*")|-?(?:NaN|Infinity)')


def answer(folder: Path, query: str | None, form: str | None, output: Path | None) -> None:
    form = form or (output.suffix.lower().lstrip(".") if output else "table")
    if (form not in ("csv", "json", "parquet") and output) or (form == "parquet" and not output):
        raise UsageError(
            "Write to a file with --output FILE.csv, FILE.json or FILE.parquet, or give --format too."
        )
    if output:
        check_output(output, folder)
    text = queries.statement("summary/tables") if query is None else _piped() if query == "-" else query
    with open_results(folder / NAME) as database:
        try:
            if not _only_reads(database, text):
                raise UsageError(
                    "Give one query that only reads, such as SELECT, PIVOT, DESCRIBE or SUMMARIZE."
                )
            if output:
                _write(database, text, form, output)
            else:
                _print(database, text, form)
        except duckdb.Error as error:
            raise UsageError(f"{error}\nList the tables with `wearline sql {folder}`.") from None


def _piped() -> str:
    raw = sys.stdin.buffer.read()
    try:
        return raw.decode("utf-16" if raw.startswith(codecs.BOM_UTF16_LE) else "utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode(locale.getencoding(), "replace")


def _only_reads(database: queries.Database, text: str) -> bool:
    kinds = [statement.type for statement in database.extract_statements(text)]
    if kinds != [duckdb.StatementType.MULTI]:
        return kinds == [duckdb.StatementType.SELECT]
    # Whatever holds a PIVOT is of that kind, a COPY too. Only a query can stand in brackets.
    raw = text.encode()
    end = next((start for start, _ in duckdb.tokenize(text) if raw[start : start + 1] == b";"), None)
    try:
        return len(database.extract_statements(f"from ({raw[:end].decode()}\n)")) == 1
    except duckdb.ParserException:
        return False


def _write(database: queries.Database, text: str, form: str, output: Path) -> None:
    """A query that fails half way leaves the file as it was."""
    is_device = output.exists() and not output.is_file()
    with tempfile.TemporaryDirectory(
        prefix=".wearline-", dir=None if is_device else output.resolve().parent
    ) as name:
        built = Path(name) / "answer"
        database.register("answer", database.sql(text))
        options = "json, array true" if form == "json" else form
        database.execute(f"copy answer to {queries.literal(built)} (format {options})")
        if form == "json":
            loose, built = built, built.with_name("strict")
            with loose.open(encoding="utf-8") as lines, built.open("w", encoding="utf-8") as file:
                file.writelines(map(_strict_json, lines))
        if is_device:
            with built.open("rb") as source, output.open("wb") as device:
                shutil.copyfileobj(source, device)
        else:
            atomic.swap_in(built, output.resolve())


def _print(database: queries.Database, text: str, form: str) -> None:
    cursor = database.execute(text)
    names = [column[0] for column in cursor.description]
    rows = (row for batch in iter(lambda: cursor.fetchmany(10_000), []) for row in batch)
    if form == "csv":
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(newline="")  # Windows would change the line ends within a cell
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(names)
        writer.writerows(rows)
    elif form == "json":
        records = [dict(zip(names, row, strict=True)) for row in rows]
        print(_strict_json(json.dumps(records, default=str, ensure_ascii=False)))
    else:
        from pipelines.text.terminal import say, show_table

        shown = cursor.fetchmany(SHOWN + 1)
        show_table(names, shown[:SHOWN])
        if len(shown) > SHOWN:
            say(f"Only the first {SHOWN} rows are shown. Use --format csv for all.", "dim", error=True)


def _strict_json(text: str) -> str:
    """JSON has no NaN and no infinity."""
    if "NaN" not in text and "Infinity" not in text:
        return text
    return _TEXT_OR_NOT_FINITE.sub(lambda match: match[1] or "null", text)
