"""Ask a database for the rows that are new, and make sure that they are all of them.

The bookmark holds how many rows lay behind the cursor. If there are more the next night, some have come in where
the cursor does not look, and the whole query is read. So it is if the database will not filter the query.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal

import sqlalchemy as sql

from pipelines.database.queries import Row
from pipelines.ingest.sources import cursor
from pipelines.ingest.sources.remote import told
from pipelines.ingest.sources.wrapping import Query, column_at
from pipelines.settings.sources import Source
from pipelines.store.manifest import Bookmark, Load
from pipelines.text.wording import counted


class Excerpts:
    def __init__(self, connection: sql.Connection, source: Source) -> None:
        self._connection, self._source = connection, source
        self._query = Query.of(str(source.query), connection.dialect.name)
        self._twins: list[str] = []  # the names of all the columns, if two of them are the same
        self._counted: Bookmark | None = None  # tonight's start, with the rows now behind it
        self.findings: list[Row] = []

    def start(self, last: Load | None, loads: list[Load]) -> Bookmark:
        """Where tonight's reading starts. One that has reached nothing asks for every row."""
        if not (last and last.bookmark):
            return Bookmark(asked="", after=0)
        bookmark = last.bookmark.model_copy(update={"excerpt": True, "after": last.id})
        afresh = Bookmark(asked="", after=0, excerpt=True)  # it adds to the earlier loads, and replaces none
        if not bookmark.reached:
            return afresh
        with self._unless_refused():
            known, bookmark.behind = bookmark.behind, self._count_behind(bookmark)
            if known is None:  # an earlier release's
                if self._was_carried_off(bookmark):
                    return afresh
                known = sum(table.rows + table.trimmed for load in loads for table in load.tables)
            if bookmark.behind > known:
                self._find(
                    "rows_behind_cursor",
                    f"{counted(bookmark.behind - known, 'row')} or more came in with a '{self._source.cursor}' that "
                    "its cursor had passed.",
                    "The whole query was read, so they count. If this recurs, raise `overlap` or choose another `cursor`.",
                )
                return afresh
            self._counted = bookmark.model_copy()
            return bookmark
        return afresh

    def rows(self, bookmark: Bookmark) -> tuple[list[str], sql.CursorResult]:
        """The columns' names, and the rows from the bookmark on."""
        if not bookmark.reached:
            result = self._connection.execute(self._query.plain())
            return _names(result), result
        result = self._connection.execute(self._select("*", self._wanted(bookmark)))
        return self._twins or _names(result), result

    def try_next(self, bookmark: Bookmark, names: list[str]) -> None:
        """Send tonight what the next night will, and count the rows that it will leave behind."""
        if not bookmark.reached or (self._counted and self._counted.reached == bookmark.reached):
            return
        bookmark.twins = len({name.lower() for name in names}) < len(names)
        with self._unless_refused() as refusals:
            bookmark.behind = self._count_behind(bookmark)
            if not self._counted:
                self.rows(bookmark)[1].close()
        if refusals:
            bookmark.reached = ""
            self._find(
                "cursor_unused",
                f"the database will not filter its query by '{self._source.cursor}' ({refusals[0]}).",
                "The whole query is read each night. Simplify it, or make it a view and select from that.",
            )

    def _count_behind(self, bookmark: Bookmark) -> int:
        if bookmark.twins and not self._twins:
            with self._connection.execute(self._query.plain("limit 0")) as result:
                self._twins = _names(result)
        return int(self._connection.execute(self._select("count(*)", ~self._wanted(bookmark))).scalar_one())

    def _was_carried_off(self, bookmark: Bookmark) -> bool:
        """An earlier release moved to the highest number, however far it lay above the next."""
        if bookmark.form != cursor.NUMBER or not bookmark.behind:
            return False
        column = self._column()
        name = self._connection.dialect.identifier_preparer.quote(column.name)
        below = self._select(f"min({name}), max({name})", ~self._wanted(bookmark))
        lowest, highest = (Decimal(str(value)) for value in self._connection.execute(below).one())
        gap = Decimal(bookmark.reached) - Decimal(self._source.overlap) - highest
        return gap > cursor.WIDE_GAP * (highest - lowest) / bookmark.behind

    def _column(self) -> sql.ColumnClause:
        name = str(self._source.cursor)
        return sql.column(column_at(self._twins.index(name)) if name in self._twins else name)

    def _wanted(self, bookmark: Bookmark) -> sql.ColumnElement[bool]:
        return cursor.rows_to_read(self._column(), bookmark, self._source.overlap)

    def _select(self, what: str, where: sql.ColumnElement[bool]) -> sql.Select:
        return self._query.select(what, where, len(self._twins))

    @contextmanager
    def _unless_refused(self) -> Iterator[list[str]]:
        """Yields a list that gets the database's words if it refuses a statement. A lost connection is raised."""
        refusals: list[str] = []
        try:
            yield refusals
        except sql.exc.DBAPIError as error:
            if error.connection_invalidated:
                raise
            self._connection.rollback()
            refusals.append(told(error, self._source))

    def _find(self, problem: str, detail: str, effect: str) -> None:
        name = self._source.name
        self.findings.append(
            {"problem": problem, "detail": f"{name}: {detail}", "effect": effect, "file": name}
        )


def _names(result: sql.CursorResult) -> list[str]:
    return [str(name) for name in result.keys()]  # noqa: SIM118 - a result is no dict
