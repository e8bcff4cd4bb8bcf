"""Split the tables of an HTML page into cells. Many systems export one under the name .xls."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from html.parser import HTMLParser
from pathlib import Path

import pyarrow as pa

from pipelines.errors import RefusedError
from pipelines.ingest.parsing import cells, limits
from pipelines.ingest.parsing.text import text_blocks


@dataclass
class _Table:
    rows: list[list[str]] = field(default_factory=list)
    merged: dict[int, tuple[int, str]] = field(default_factory=dict)  # by column: the last row, and the text
    cell: list[str] | None = None  # the pieces of the open cell
    span: tuple[int, int] = (1, 1)

    def end_cell(self) -> None:
        if self.cell is None:
            return
        row, text, (down, across) = self.rows[-1], " ".join("".join(self.cell).split()), self.span
        spanned = [text] + [""] * (across - 1)
        if down > 1:
            self.merged |= {
                at: (len(self.rows) + down - 1, each) for at, each in enumerate(spanned, len(row))
            }
        row += spanned
        self.cell = None
        self.carry_down()

    def carry_down(self) -> None:
        row = self.rows[-1]
        while len(row) in self.merged and self.merged[len(row)][0] >= len(self.rows):
            row.append(self.merged[len(row)][1])
        limits.check(len(row), limits.COLUMNS, "its number of columns", "Export it as CSV.")
        limits.check(len(row) * len(self.rows), limits.SHEET_CELLS, "a table's rows times columns")


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.open: list[_Table] = []
        self.closed: list[_Table] = []
        self.in_code = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.in_code = tag in ("script", "style")
        if tag == "workbook":
            raise RefusedError("it is an XML spreadsheet of Excel 2003. Save it as .xlsx or CSV.")
        if tag == "table":
            self.open.append(_Table())
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")
        elif self.open and tag in ("tr", "td", "th"):
            table = self.open[-1]
            table.end_cell()
            if tag == "tr" or not table.rows:
                table.rows.append([])
                table.carry_down()
            if tag != "tr":
                table.cell, table.span = (
                    [],
                    (_span(attrs, "rowspan"), min(_span(attrs, "colspan"), limits.COLUMNS)),
                )

    def handle_endtag(self, tag: str) -> None:
        self.in_code = False
        if self.open and tag in ("td", "th", "tr", "table"):
            self.open[-1].end_cell()
            if tag == "table":
                self.closed.append(self.open.pop())

    def handle_data(self, data: str) -> None:
        if self.open and not self.in_code and (cell := self.open[-1].cell) is not None:
            cell.append(data)


def _span(attributes: list[tuple[str, str | None]], name: str) -> int:
    given = (dict(attributes).get(name) or "").strip()[:7]
    return max(int(given), 1) if given.isdecimal() else 1


def read_html(path: Path, encoding: str | None) -> Iterator[pa.Table]:
    """A line is a row of the table. Several tables are the sheets "table 1", "table 2" and so on."""
    page = _Page()
    for text in text_blocks(path, encoding):
        page.feed(text.replace("\0", ""))
        # What has no end yet is read again with each block.
        limits.check(len(page.rawdata), limits.TAG_CHARACTERS, "the length of a tag", "Export it as CSV.")
    if page.open:
        raise EOFError("its table has no end")
    if not (tables := [table for table in page.closed if sum(map(any, table.rows)) > 1]):
        raise RefusedError("it is a web page or XML with no table in it. Export it as CSV.")
    for number, table in enumerate(tables, 1):
        yield from cells.batches(f"table {number}" if len(tables) > 1 else "", enumerate(table.rows, 1))
