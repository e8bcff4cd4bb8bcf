"""Survey an OpenDocument spreadsheet, in which one element can stand for a million rows."""

import re
import zipfile
from xml.parsers import expat

from pipelines.ingest.parsing import cells
from pipelines.ingest.parsing.surveys.base import SheetSurvey, Survey

_CELLS = "table:table-cell", "table:covered-table-cell"


class _Walk:
    def __init__(self) -> None:
        self.found, self.sheet = Survey(), SheetSurvey()
        self.row = self.rows = self.column = 0  # `rows` is how often the open row is repeated
        self.cell: dict[str, str] = {}
        self.text, self.has_paragraph = "", False  # a formula that gives "" has an empty paragraph

    def start(self, tag: str, given: dict[str, str]) -> None:
        if tag == "table:null-date":
            self.found.from_1904 = given.get("table:date-value", "").startswith("1904")
        elif tag == "table:table":
            self.sheet = self.found.sheets[given.get("table:name", "")] = SheetSurvey()
            self.row = 0
        elif tag == "table:table-row":
            self.rows, self.column = int(given.get("table:number-rows-repeated", 1)), 0
        elif tag in _CELLS:
            self.cell, self.text, self.has_paragraph = given, "", False
        elif tag == "text:p":
            self.has_paragraph = True

    def characters(self, text: str) -> None:
        self.text = (self.text + text.strip())[:40]

    def end(self, tag: str) -> None:
        if tag == "table:table-row":
            self.row += self.rows
        if tag not in _CELLS:
            return
        cell, first = self.cell, self.column
        self.column += int(cell.get("table:number-columns-repeated", 1))
        if (down := int(cell.get("table:number-rows-spanned", 1))) > 1:
            self.sheet.merged.append((self.row, first, self.row + down - 1))
        formula, valued = "table:formula" in cell, "office:value-type" in cell
        if formula or valued or self.text:
            self.sheet.reach(self.row + self.rows - 1, self.column - 1)
        failed = cell.get("calcext:value-type") == "error" or (
            formula and re.match(r"#[A-Z]|Err:", self.text)
        )
        if failed or (formula and not valued and not self.text and not self.has_paragraph):
            for row in range(self.row, self.row + self.rows):
                for column in range(first, self.column):
                    self.sheet.error(row, column, self.text if failed else cells.UNCALCULATED)


def survey(archive: zipfile.ZipFile) -> Survey:
    walk, parser = _Walk(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = walk.start, walk.end
    parser.CharacterDataHandler = walk.characters
    with archive.open("content.xml") as content:
        parser.ParseFile(content)
    return walk.found
