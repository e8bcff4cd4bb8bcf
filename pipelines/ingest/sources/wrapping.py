"""Put the user's query inside another, so that the database can filter its rows by the cursor.

Not every query may stand in brackets: a closing comment or semicolon breaks them, SQL Server takes neither WITH nor
a bare ORDER BY there, and MySQL no two columns of one name.
"""

import re
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sql
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler

_QUOTED = r"""'(?:[^']|'')*'|"[^"]*"|`[^`]*`"""
# Each dialect's comments and quotations, inside which no word or bracket counts.
_STANDARD = r"--[^\n]*|/\*.*?\*/", _QUOTED
_MYSQL = r"(?:--(?!\S)|#)[^\n]*|/\*.*?\*/", r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`"""
_BRACKETING = _STANDARD[0], rf"{_QUOTED}|\[[^\]]*\]"
_POSTGRESQL = _STANDARD[0], rf"[Ee]'(?:[^'\\]|\\.)*'|{_QUOTED}|\$(?P<tag>\w*)\$.*?\$(?P=tag)\$"
_SYNTAX = {
    "mysql": _MYSQL,
    "mariadb": _MYSQL,
    "mssql": _BRACKETING,
    "sqlite": _BRACKETING,
    "postgresql": _POSTGRESQL,
}


@dataclass(frozen=True)
class Query:
    whole: str  # without what follows its last word
    head: str  # its WITH clause, if any
    body: str  # the rest, fit to stand in brackets

    @classmethod
    def of(cls, text: str, dialect: str) -> "Query":
        tokens = _outer_tokens(text, dialect)
        if not tokens:
            return cls(text, "", text)
        words = [token[0].lower() for token in tokens]
        first, end = tokens[0].start(), tokens[-1].end()
        main = words.index("select") if words[0] == "with" and "select" in words else 0
        body_end = end
        if dialect == "mssql" and "order" in words and not {"top", "offset"} & set(words):
            body_end = tokens[words.index("order") - 1].end()
        begin = tokens[main].start()
        return cls(text[:end], text[first:begin], text[begin:body_end])

    def plain(self, ending: str = "") -> sql.TextClause:
        return sql.text(f"{_escaped(self.whole)}\n{ending}")

    def select(self, what: str, where: sql.ColumnElement[bool], width: int = 0) -> sql.Select:
        """With a `width`, so many columns go by their places, as `column_at` names them."""
        head, body = _escaped(self.head), _escaped(self.body)
        source = f"({body}) wearline_rows"
        if width:
            places = ", ".join(column_at(at) for at in range(width))
            head, source = (
                f"{head + ',' if head else 'with'} wearline_rows ({places}) as ({body})",
                "wearline_rows",
            )
        return _Led(head, sql.text(what)).select_from(sql.text(source)).where(where)


class _Led(sql.Select):
    """A SELECT that follows a WITH clause given as text."""

    inherit_cache = False

    def __init__(self, head: str, what: sql.TextClause) -> None:
        super().__init__(what)
        self.head = head


@compiles(_Led)
def _spell(statement: _Led, compiler: SQLCompiler, **options: Any) -> str:
    head = compiler.process(sql.text(statement.head), **options)
    return f"{head} {compiler.visit_select(statement, **options)}".lstrip()


def column_at(place: int) -> str:
    return f"c{place + 1}"


def _outer_tokens(text: str, dialect: str) -> list[re.Match[str]]:
    """The words and signs outside all brackets, with the outermost brackets, and without comments or semicolons."""
    comments, quotations = _SYNTAX.get(dialect, _STANDARD)
    tokens, depth = [], 0
    for token in re.finditer(rf"(?s)(?P<comment>{comments})|{quotations}|[\w@#$]+|[^\s;]", text):
        depth -= token[0] == ")"
        if not (depth or token["comment"]):
            tokens.append(token)
        depth += token[0] == "("
    return tokens


def _escaped(text: str) -> str:
    """A colon in the user's text marks no parameter."""
    return text.replace(":", r"\:")
