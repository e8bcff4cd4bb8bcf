"""Look through a workbook before its values are read, in each format's own way."""

import struct
import zipfile
from pathlib import Path
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

from pipelines.ingest.parsing import limits
from pipelines.ingest.parsing.surveys import ods, xls, xlsb, xlsx
from pipelines.ingest.parsing.surveys.base import Survey


def survey_workbook(path: Path, scratch: Path) -> Survey:
    with path.open("rb") as file:
        if file.read(2) != b"PK":
            return xls.survey(path)
    with zipfile.ZipFile(path) as archive:
        unpacked = sum(part.file_size for part in archive.infolist())
        limits.check(unpacked, limits.WORKBOOK_BYTES, "its unpacked size in bytes")
        try:
            if "content.xml" in archive.namelist():
                return ods.survey(archive)
            if "xl/workbook.bin" in archive.namelist():
                return xlsb.survey(archive)
            return xlsx.survey(archive, scratch)
        except (KeyError, IndexError, ValueError, struct.error, ParseError, ExpatError) as error:
            raise zipfile.BadZipFile(f"it is no whole workbook: {error}") from None
