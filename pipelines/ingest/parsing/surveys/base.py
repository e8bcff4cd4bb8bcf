"""What a survey finds. Rows and columns count from 0."""

import posixpath
import re
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

from pipelines.ingest.parsing import cells, limits

# The codes of the two binary formats.
ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


@dataclass
class SheetSurvey:
    height: int = 0
    width: int = 0
    errors: dict[int, dict[int, str]] = field(default_factory=dict)  # by row and column
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # top row, left column, bottom row

    def reach(self, row: int, column: int) -> None:
        """The reader lays out a whole rectangle, so one far cell could take all memory."""
        if row >= self.height or column >= self.width:
            self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
            remedy = "Delete stray cells far from the table."
            limits.check(self.height * self.width, limits.SHEET_CELLS, "a sheet's rows times columns", remedy)

    def error(self, row: int, column: int, text: str) -> None:
        text = cells.NOT_AVAILABLE if text == "#N/A" else text
        self.errors.setdefault(row, {})[column] = text if re.match(cells.ERROR, text) else "#ERROR!"


@dataclass
class Survey:
    sheets: dict[str, SheetSurvey] = field(default_factory=dict)
    from_1904: bool = False
    mended: Path | None = None  # a copy to read in its place


def parts_by_id(archive: zipfile.ZipFile, workbook: str) -> dict[str, str]:
    """The names of the parts that an Excel workbook refers to."""
    folder, name = posixpath.split(workbook)
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    stored = {part.lower(): part for part in archive.namelist()}
    targets = {
        link.attrib["Id"]: posixpath.normpath(posixpath.join(folder, link.attrib["Target"])) for link in links
    }
    return {
        key: stored[part] for key, each in targets.items() if (part := each.lstrip("/").lower()) in stored
    }
