"""An SQL query as a source, through SQLAlchemy. Its answer is written as cells, a batch at a time."""

import gc
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import sqlalchemy as sql

from pipelines.database import engines, queries
from pipelines.database.queries import Row
from pipelines.errors import RefusedError
from pipelines.ingest.parsing import cells, limits
from pipelines.ingest.sources.base import DATABASE, Arrival, Intake
from pipelines.ingest.sources.bookmarks import is_refused, last_sound
from pipelines.ingest.sources.cursor import Progress
from pipelines.ingest.sources.engines import connected, whereabouts
from pipelines.ingest.sources.excerpts import Excerpts
from pipelines.ingest.sources.remote import Deadline, retried
from pipelines.run.context import RunContext
from pipelines.settings.fleet import fingerprint
from pipelines.settings.section import nearest
from pipelines.settings.sources import Source
from pipelines.store.manifest import Bookmark, Load, Manifest

BATCH_CELLS = 200_000  # held as Python objects at one time


@dataclass
class Answer:
    bookmark: Bookmark
    rows: int = 0
    findings: list[Row] = field(default_factory=list)


def collect(context: RunContext, source: Source, stored: Manifest, intake: Intake) -> list[Arrival]:
    if source.kind == "ignore":
        return []
    name, asked = str(source.name), fingerprint(source.query, source.cursor, whereabouts(source))
    # A forgotten load's bookmark is forgotten with it, so that its rows are asked for again.
    loads = [load for load in stored.live_loads if load.name == name]
    # An earlier release's bookmark does not say which database it is of.
    last = last_sound(loads, {asked, fingerprint(source.query, source.cursor)})
    path = context.scratch / f"query {name}.parquet"

    def attempt(deadline: Deadline) -> Answer:
        with connected(source, context.root, deadline) as connection:
            excerpts = Excerpts(connection, source)
            answer = Answer(excerpts.start(last, loads).model_copy(update={"asked": asked}))
            progress = Progress(str(source.cursor), context.today)
            names, result = excerpts.rows(answer.bookmark)
            answer.rows = _write(source, names, result, progress, path, deadline)
            if source.cursor:
                progress.advance(answer.bookmark)
                excerpts.try_next(answer.bookmark, names)
            answer.findings = excerpts.findings
            return answer

    with _collector_paused():
        answer = retried(source, attempt, _may_pass)
    bookmark = answer.bookmark
    intake.findings += answer.findings
    unchanged = [Arrival(name, stored.inbox[name].stamp, None)] if name in stored.inbox else []
    if not answer.rows and not source.snapshot and (not bookmark.excerpt or is_refused(loads[-1])):
        intake.skipped[name] = "its query gave no rows"
        return unchanged  # so that a refusal of earlier rows stands
    if last and last is loads[-1] and bookmark.excerpt and _repeats(context, path, last):
        of_load = last.bookmark.model_dump(include={"excerpt", "after"}) if last.bookmark else {}
        kept = next(load for load in intake.manifest.loads if load.id == last.id)
        kept.bookmark = bookmark.model_copy(update=of_load)
        return unchanged
    stamp = answer.rows, context.run_id, path.stat().st_mtime_ns
    return [Arrival(name, stamp, path, DATABASE, bookmark if source.cursor else None)]


def _write(
    source: Source,
    names: list[str],
    result: sql.CursorResult,
    progress: Progress,
    path: Path,
    deadline: Deadline,
) -> int:
    """Returns the number of rows."""
    limits.check(len(names), limits.COLUMNS, "its number of columns", "Select fewer.")
    if source.cursor and source.cursor not in names:
        raise RefusedError(
            f"its query has no column '{source.cursor}' for `cursor`.{nearest(source.cursor.lower(), names)}"
        )
    count, has_zero_dates = 0, result.context.dialect.name in ("mysql", "mariadb")
    deadline.check()
    with cells.writer(path) as writer:
        writer.write_table(cells.batch("", [0], [names]))
        while rows := result.fetchmany(BATCH_CELLS // len(names)):
            deadline.check()
            columns: list[Sequence[Any]] = list(zip(*rows, strict=True))
            if has_zero_dates:
                columns = [_without_zero_dates(column) for column in columns]
            if source.cursor:
                progress.see(columns[names.index(source.cursor)])
            writer.write_table(cells.from_columns([_texts(column) for column in columns], count + 1))
            count += len(rows)
    return count


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Rows hold no cycles, and looking for some among them would take longer than fetching them."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _without_zero_dates(values: Sequence[Any]) -> Sequence[Any]:
    """MySQL's "never" comes as text among the dates."""
    return [None if isinstance(value, str) and value.startswith("0000-00-00") else value for value in values]


def _texts(values: Sequence[Any]) -> pa.Array:
    """In bulk where a column has one plain type. SQLite lets it mix them."""
    kinds = set(map(type, values)) - {type(None)}
    if kinds == {Decimal}:
        text = pa.array(list(map(str, values)))
        empty = pc.is_in(text, pa.array(["None", "NaN"]))
        return pc.if_else(empty, "", pc.binary_join_element_wise(cells.TYPED, pc.ascii_lower(text), ""))
    if kinds == {datetime} and next(filter(None, values)).tzinfo:
        # The zone that a moment comes in is the session's, and may be another tomorrow.
        return cells.column_text(pa.array(values, pa.timestamp("us", "UTC")))
    if kinds <= {int, float} or (len(kinds) == 1 and issubclass(kinds.pop(), str | date)):
        with suppress(pa.ArrowException, OverflowError):
            return cells.column_text(pa.array(values))
    return pa.array([cells.as_text(value) for value in values], pa.string())


def _may_pass(error: Exception) -> bool:
    mistaken = isinstance(error, sql.exc.ProgrammingError | sql.exc.DataError | sql.exc.InternalError)
    return not mistaken and not re.search("no such (table|column)|syntax error|readonly", str(error))


def _repeats(context: RunContext, path: Path, last: Load) -> bool:
    """Whether the last load has every row, as it does when only the overlap was read."""
    own = f"where load_id = {last.id}" if last.packed else ""
    earlier = f"select cells from {queries.parquet([context.store.folder / last.cells])} {own}"
    with engines.borrowed(context.scratch / "spill") as database:
        new = f"from {queries.parquet([path])} anti join ({earlier}) using (cells) limit 1"
        return not database.execute(new).fetchall()
