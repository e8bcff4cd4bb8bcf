"""Workbooks as people use them, in each format."""

import io
import struct
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from pipelines.errors import RefusedError
from pipelines.ingest.mapping.records import read_records
from pipelines.ingest.preview import split
from pipelines.settings.fleet import Settings

HEADER = ["asset_id", "event", "date", "component", "downtime"]
DAY = date(2025, 3, 1)


def read(tmp_path, content, **source):
    if not isinstance(content, bytes):
        content.save(file := io.BytesIO())
        content = file.getvalue()
    (tmp_path / "log").write_bytes(content)
    load, _ = split(tmp_path / "log", tmp_path)
    settings = Settings.model_validate({"sources": [{"files": "*"} | source]})
    tables = read_records(load, tmp_path / "cells.parquet", settings, tmp_path / "records.parquet")
    return pd.read_parquet(tmp_path / "records.parquet").sort_values(["sheet_id", "line", "piece"]), tables


def xlsx(*rows):
    book = openpyxl.Workbook()
    for row in HEADER, *rows:
        book.active.append(row)
    return book


def zipped(**parts):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def ods(rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = "".join(
        row if isinstance(row, str) else f"<table:table-row>{''.join(map(ods_cell, row))}</table:table-row>"
        for row in rows
    )
    content = f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="log">{body}</table:table></office:spreadsheet></office:body></office:document-content>'
    return zipped(
        mimetype="application/vnd.oasis.opendocument.spreadsheet",
        **{"content.xml": content, "META-INF/manifest.xml": "<m/>"},
    )


def ods_cell(text, extra=""):
    return (
        text
        if text[0] == "<"
        else f'<table:table-cell office:value-type="string" {extra}><text:p>{text}</text:p></table:table-cell>'
    )


def xlsb(rows, merged=(0, 0, 0, 0)):
    def record(kind, body=b""):
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body

    def text(word):
        return struct.pack("<I", len(word)) + word.encode("utf-16-le")

    sheet = record(129) + record(148, struct.pack("<4I", 0, 9, 0, 9)) + record(145)
    for row, cells in rows.items():
        sheet += record(0, struct.pack("<I", row) + bytes(21))
        for column, cell in cells.items() if isinstance(cells, dict) else enumerate(cells):
            place = struct.pack("<II", column, 0)
            sheet += record(3, place + b"\x17") if cell == "#REF!" else record(6, place + text(cell))
    sheet += record(146) + record(176, struct.pack("<4I", *merged)) + record(130)
    book = (
        record(131)
        + record(143)
        + record(156, struct.pack("<II", 0, 1) + text("rId1") + text("log"))
        + record(144)
        + record(132)
    )
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    links = f'<Relationships><Relationship Id="rId1" Type="{kind}/worksheet" Target="worksheets/sheet1.bin"/></Relationships>'
    top = f'<Relationships><Relationship Id="rId1" Type="{kind}/officeDocument" Target="xl/workbook.bin"/></Relationships>'
    parts = {"[Content_Types].xml": "<Types/>", "_rels/.rels": top, "xl/workbook.bin": book}
    return zipped(**parts, **{"xl/_rels/workbook.bin.rels": links, "xl/worksheets/sheet1.bin": sheet})


ROWS = [
    ["P1", "install", "2025-01-01", "seal"],
    ["P1", "failure", "2025-02-01"],
    ["P1", "failure", "2025-03-01", "#REF!"],
]


def merged_and_failed(form):
    if form == "xlsx":
        (book := xlsx(*ROWS)).active.merge_cells("D2:D3")
        return book
    if form == "xlsb":
        return xlsb(dict(enumerate([HEADER, *ROWS])), (1, 2, 3, 3))
    if form == "ods":
        seal, failed = (
            ods_cell("seal", 'table:number-rows-spanned="2"'),
            ods_cell("#REF!", 'table:formula="of:=X"'),
        )
        return ods(
            [HEADER, [*ROWS[0][:3], seal], [*ROWS[1], "<table:covered-table-cell/>"], [*ROWS[2][:3], failed]]
        )
    if form == "html":
        rows = "".join("<tr>" + "".join(f"<td>{cell}" for cell in row) for row in [HEADER, *ROWS])
        return f"<html><style>td {{}}</style><table>{rows}</table>".replace(
            "<td>seal", "<td rowspan=2><b>se&#97;l</b>"
        ).encode()
    sheet = (book := pytest.importorskip("xlwt").Workbook()).add_sheet("log")
    for row, cells in enumerate([HEADER, *(each[:3] for each in ROWS)]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    sheet.write_merge(1, 2, 3, 3, "seal")
    sheet.row(3).set_cell_error(3, "#REF!")
    return book


@pytest.mark.parametrize("form", ["xlsx", "xls", "xlsb", "ods", "html"])
def test_a_merged_value_reaches_its_rows_and_an_error_is_no_name(tmp_path, form):
    rows, _ = read(tmp_path, merged_and_failed(form))
    assert rows.kind.tolist() == ["events", "events", "rejected"]
    assert rows.component.tolist()[:2] == ["seal", "seal"] and "spreadsheet's error" in rows.reason.iloc[2]


@pytest.mark.parametrize(("cell", "words"), [("#N/A", "spreadsheet's error"), ("=B2", "no stored value")])
def test_a_failure_date_that_was_not_worked_out_makes_no_suspension(tmp_path, cell, words):
    book = openpyxl.Workbook()
    book.active.append(["asset_id", "start_date", "end_date", "failure_date"])
    book.active.append(["P1", DAY, DAY, cell])
    (reason,) = read(tmp_path, book)[0].reason
    assert words in reason


def test_a_library_stores_zero_for_a_formula(tmp_path):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["asset_id", "meter", "indicator", "value"])
        sheet.write_row(1, 0, ["P1", 0, "wear", "=1+1"])
        sheet.write_row(2, 0, ["P1", 5, "wear"])
        sheet.write_formula(2, 3, "=1+2", None, 3)
    rows, _ = read(tmp_path, file.getvalue())
    assert rows.kind.tolist() == ["rejected", "readings"] and rows.value.iloc[1] == 3


@pytest.mark.parametrize("from_1904", [False, True])
def test_durations_serial_dates_and_absurd_cells(tmp_path, from_1904):
    serial = (DAY - (date(1904, 1, 1) if from_1904 else date(1899, 12, 30))).days
    book = xlsx(
        *(
            ["P1", "failure", serial, "a", hours, 4e9]
            for hours in (time(2, 30), timedelta(hours=30), 1.25, "1:45")
        )
    )
    book.active["F1"], book.active["E4"].number_format = "note", "h:mm"
    book.active["F2"].number_format, book.active["F3"].number_format = "[h]:mm", "yyyy-mm-dd"
    book.active["F4"], book.active["F4"].number_format = -1e300, "[h]:mm"
    book.active["F5"], book.active["F5"].number_format = 9e7, "yyyy-mm-dd"
    if from_1904:
        book.epoch = CALENDAR_MAC_1904
    rows, _ = read(tmp_path, book)
    assert rows.downtime.tolist() == [2.5, 30, 30, 1.75] and set(rows.date) == {datetime(2025, 3, 1)}


def test_a_hidden_sheet_is_read_only_by_name(tmp_path):
    book = xlsx(["P1", "failure", DAY])
    draft = book.copy_worksheet(book.active)
    draft.title, draft.sheet_state = "draft", "hidden"
    rows, tables = read(tmp_path, book)
    assert len(rows) == 1 and "hidden" in tables[1].refusal
    assert len(read(tmp_path, book, sheet="draft")[0]) == 2


@pytest.mark.parametrize(
    "content",
    [
        xlsb({0: HEADER, 1_000_000: {16_000: "x"}}),
        ods(
            [
                HEADER,
                f"""<table:table-row table:number-rows-repeated="1000000">{ods_cell("x", 'table:number-columns-repeated="999"')}</table:table-row>""",
            ]
        ),
    ],
    ids=["xlsb", "ods"],
)
def test_the_limit_on_cells_covers_other_formats(tmp_path, content):
    with pytest.raises(RefusedError, match="rows times columns"):
        read(tmp_path, content)


def test_each_file_of_a_zip_is_a_sheet(tmp_path):
    xlsx(["P2", "failure", DAY]).save(book := io.BytesIO())
    parts = {
        "a/log.csv": "asset_id;event;meter\nP1;failure;5",
        "b.xlsx": book.getvalue(),
        "__MACOSX/b.csv": "x",
        "c.pdf": "x",
    }
    rows, tables = read(tmp_path, zipped(**parts))
    assert rows.asset_id.tolist() == ["P1", "P2"] and [each.sheet for each in tables] == [
        "a/log.csv",
        "b.xlsx/Sheet",
    ]
