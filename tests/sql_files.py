"""Run one SQL file on given rows. `python tests/sql_files.py` writes each file's line of what it reads."""

import re
from pathlib import Path

import pandas as pd

from pipelines.database import queries

FOLDER = Path(__file__).parents[1] / "sql"
NAMES = sorted(path.relative_to(FOLDER).with_suffix("").as_posix() for path in FOLDER.rglob("*.sql"))
READS = re.compile(r"(?m)^-- Reads: (.*)\.\n")


def declared(name):
    line = READS.search(queries.statement(name))
    return line and set(line[1].split(", ")) - {"nothing"}


def really_read(name):
    """The tables and views that a file names and does not make itself."""
    text = re.sub(r"'(?:[^']|'')*'|--.*", " ", queries.statement(name))
    used, made = set(), set()
    for statement in text.split(";"):
        named = re.findall(
            r"\b(?<!distinct )(?:from|join|update|insert into|using)\s+([\w.]+)(?![\w.(])", statement
        )
        made |= set(re.findall(r"\bcreate (?:or replace )?(?:temp )?(?:table|view) ([\w.]+)", statement))
        used |= (
            set(named)
            - made
            - set(re.findall(r"(\w+)(?:\([\w, ]+\))? as (?:not )?(?:materialized )?\(", statement))
        )
    return used


def given(name, variables=None, **tables):
    """The database after that file has run on these tables, which must be all that it reads."""
    assert set(tables) == declared(name)
    database = queries.connect()
    queries.set_variables(database, **variables or {})
    for table, rows in tables.items():
        if isinstance(rows, str):
            database.execute(f"create table {table} as {rows}")
        else:
            database.from_df(pd.DataFrame(rows)).create(table)
    return database


if __name__ == "__main__":
    for name in NAMES:
        text = READS.sub("", queries.statement(name))
        opening = re.match(r"(--.*\n)*", text).end()
        line = f"-- Reads: {', '.join(sorted(really_read(name))) or 'nothing'}.\n"
        (FOLDER / f"{name}.sql").write_text(text[:opening] + line + text[opening:], encoding="utf-8")
