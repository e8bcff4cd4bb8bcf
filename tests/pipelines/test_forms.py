"""The sample's readings, saved again as people save them, must give the same records."""

import gzip
import io

import openpyxl
import pandas as pd
import pytest
from fleet import COSTS, Fleet
from oversized import far_cell

from pipelines.database.queries import packaged
from pipelines.errors import RefusedError
from pipelines.ingest.mapping.records import read_records
from pipelines.ingest.parsing import limits
from pipelines.ingest.preview import split
from pipelines.settings.fleet import Settings
from pipelines.settings.sources import Source

LOG = pd.read_csv(
    packaged("sample_data") / "inbox/readings.csv", parse_dates=["date"], dtype={"meter": "Int64"}
).iloc[::60]
LOG["asset_id"] = ["00123", "1E5", "NA", "Förder Süd", *LOG.asset_id[4:]]
CLEAN = LOG.to_csv(index=False)
FIELDS = ["asset_id", "component", "date", "meter", "indicator", "value"]


def read(tmp_path, content, kinds=("readings",), **settings):
    (tmp_path / "log").write_bytes(content.encode() if isinstance(content, str) else content)
    load, records = split(tmp_path / "log", tmp_path)[0], tmp_path / "records.parquet"
    mapping = Settings(sources=(Source(files="*", **settings),))
    tables = read_records(load, tmp_path / "cells.parquet", mapping, records)
    if not any(table.rows for table in tables) and (refused := [table for table in tables if table.refusal]):
        raise RefusedError(refused[0].refusal)
    rows = pd.read_parquet(records)
    return rows[rows.kind.isin(kinds)].sort_values(["sheet_id", "line", "piece"]).reset_index(drop=True)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.active.append(["Exported by the planning office"])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in [
            [],
            ["Readings"],
            list(rows),
            *rows.astype(object).where(rows.notna(), None).to_numpy().tolist(),
        ]:
            sheet.append([None, *row])
    book.save(file := io.BytesIO())
    return file.getvalue()


def saved(sep=",", decimal=".", day=None, **columns):
    return LOG.assign(**columns).to_csv(index=False, sep=sep, decimal=decimal, date_format=day)


FORMS = {
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    **{f"separator {mark!r}": saved(mark) for mark in "\t;|"},
    **{
        f"dates {day}": saved(day=day)
        for day in (
            "%d/%m/%Y",
            "%m/%d/%Y",
            "%d.%m.%y",
            "%d-%b-%Y",
            "%B %d, %Y",
            "%Y%m%d",
            "%Y-%m-%dT%H:%M:%S+01:00",
            "%a %b %d %Y %H:%M:%S GMT+0100 (Mitteleuropäische Normalzeit)",
        )
    },
    "milliseconds since 1970": saved(date=(LOG.date - pd.Timestamp(0)) // pd.Timedelta(1, "ms")),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "declared separator": "sep=;\n" + saved(";"),
    "all quoted": LOG.to_csv(index=False, quoting=1),
    "title, gaps and totals": "Readings, by asset\nSite:,North\n\n"
    + CLEAN.replace("\n", "\n,,,,,\n\n", 3)
    + "Total,,,,,1234.5\n",
    "header again": CLEAN + CLEAN.partition("\n")[0],
    "header spelling": LOG.rename(columns=lambda name: f" {name.replace('_', ' ').upper()} ").to_csv(
        index=False
    ),
    "repeated headers": pd.concat(
        [LOG, LOG[["asset_id"]], LOG.assign(note="x")[["note", "note"]]], axis=1
    ).to_csv(index=False),
    "notes over lines": saved(note='said "worn",\nsee, photo'),
    "stray quotes": saved(note="PIPE").replace("PIPE", '"6 inch', 2).replace("PIPE", '6" pipe'),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "decimal commas": saved(";", ","),
    "quoted decimal commas": saved(",", ","),
    "thousands": saved(meter=LOG.meter.map("{:,.0f}".format, "ignore")),
    "continental thousands": saved(
        ";", ",", meter=LOG.meter.map(lambda value: f"{value:,.0f}".replace(",", "."), "ignore")
    ),
    "excel serials": saved(date=(LOG.date - pd.Timestamp("1899-12-30")).dt.days),
    "date and time": saved(time="00:00"),
    "full width": CLEAN.translate({ord(char): ord(char) + 0xFEE0 for char in "0123456789-.Pa"}),
    "padded with NUL": CLEAN.replace(",", "\0\0,") + "\0" * 3000,
    "blank separated": LOG.to_csv(index=False, sep=" ", quoting=1).replace('" "', '"   "'),
    "html": LOG.to_html(index=False, na_rep="").replace("&lt;NA&gt;", ""),
    "gzip": gzip.compress(CLEAN.encode()),
    "parquet": LOG.to_parquet(index=False),
    "gzipped parquet": gzip.compress(LOG.to_parquet(index=False)),
    "json lines": LOG.to_json(orient="records", lines=True, date_format="iso"),
    "workbook": workbook(first=LOG[:30], second=LOG[30:]),
}


@pytest.mark.parametrize("form", FORMS)
def test_form_gives_the_same_records(tmp_path, form):
    found = read(tmp_path, FORMS[form], ("readings", "rejected"))[FIELDS]
    pd.testing.assert_frame_equal(
        found, LOG[FIELDS].astype({"meter": float}).reset_index(drop=True), check_dtype=False
    )


def test_one_column_an_indicator(tmp_path):
    text = "asset_id,date,time,Vib,Temp\nA,2026-01-02,7:30 PM,1.5,60\nA,2026-01-03,,,61\nA,2026-01-04,,bad,62"
    rows = read(tmp_path, text, ("readings", "rejected"), indicators={"vibration": "Vib", "heat": "Temp"})
    assert rows.value.fillna(0).tolist() == [1.5, 60, 61, 62, 0] and rows.date[0] == pd.Timestamp(
        "2026-01-02 19:30"
    )
    assert "'bad' in column 'Vib'" in rows.reason[4]


def test_one_column_a_year_or_date(tmp_path):
    text = "asset_id,note,2019,13/02/2020,01/03/2020\nA,x,1.5,,3\nB,y,,,"
    rows = read(tmp_path, text, ("readings", "rejected"), across="date", values={"indicator": "gap"})
    assert list(zip(rows.date.astype(str), rows.value, strict=True)) == [
        ("2019-01-01", 1.5),
        ("2020-03-01", 3),
    ]


@pytest.mark.parametrize(
    ("column", "failed", "not_failed"),
    [
        ("status", "F", "S"),
        ("status", "1", "0"),
        ("Event", "Failed", "Censored"),
        ("censored", "0", "1"),
        ("failed", "Y", "N"),
    ],
)
def test_status_words(tmp_path, column, failed, not_failed):
    rows = read(tmp_path, f"asset_class,age,{column}\na,5,{failed}\na,6,{not_failed}", ["lives"])
    assert rows.event.tolist() == ["failure", "suspension"]


@pytest.mark.parametrize(
    ("rows", "setting", "column", "value"),
    [
        ("A;03/04/2026;w;1", {"date_format": "day_first"}, "date", pd.Timestamp("2026-04-03")),
        ("A;03/04/2026;w;1", {"date_format": "month_first"}, "date", pd.Timestamp("2026-03-04")),
        (
            "A;13/04/2026;w;1\nA;04/13/2026;w;1\nA;03/04/2026;w;1",
            {"date_format": "day_first"},
            "date",
            pd.Timestamp("2026-04-13"),
        ),
        ("A;2026-04-03;w;1,234", {"decimal": ","}, "value", 1.234),
        ("A;2026-04-03;w;1,234", {"decimal": "."}, "value", 1234),
        ("A;2026-04-03;w;1.234", {"decimal": ","}, "value", 1234),
    ],
)
def test_an_ambiguous_file_is_refused_and_names_its_setting(tmp_path, rows, setting, column, value):
    text = "asset_id;date;indicator;value\n" + rows
    with pytest.raises(RefusedError, match=rf"line \d.*ambiguous.*`{next(iter(setting))} = "):
        read(tmp_path, text)
    assert read(tmp_path, text, **setting)[column][0] == value


def test_same_named_columns_that_differ_are_refused(tmp_path):
    text = "asset_id,date,date,indicator,value\nA,2026-01-01,2026-02-02,w,1"
    with pytest.raises(RefusedError, match=r"columns\.date"):
        read(tmp_path, text)
    assert read(tmp_path, text, columns={"date": "date (2)"}).date[0].month == 2


def test_maximo_and_sap_headers(tmp_path):
    maximo = "WONUM,ASSETNUM,STATUS,WORKTYPE,ACTSTART,ACTFINISH,FAILURECODE\n1001,007,COMP,CM,2026-01-01,2026-01-02,LEAK"
    row = read(tmp_path, maximo, ["events"], event_words={"CM": "failure"}).iloc[0]
    assert (row.record_id, row.asset_id, row.event, row.date.day, row.failure_mode) == (
        "1001",
        "007",
        "failure",
        2,
        "LEAK",
    )
    sap = "Order;Equipment;Order Type;Malfunct. start;Actual Finish\n1;100;PM01;13.01.2026;15.01.2026\n2;100;PM02;;20.01.2026"
    assert read(
        tmp_path, sap, ["events"], event_words={"PM01": "failure", "PM02": "service"}
    ).date.dt.day.tolist() == [13, 20]
    points = "Equipment;Measuring point;Date;Time;Meas. reading\n100;4711;13.01.2026;24:00:00;1,5"
    assert read(tmp_path, points)[["indicator", "value"]].to_numpy().tolist() == [["4711", 1.5]]


def test_ids_match_between_a_workbook_and_a_csv(tmp_path):
    register = pd.DataFrame({"asset_id": ["00123", 123, "1E5", "NA"], "asset_class": "pump"})
    fleet = Fleet(tmp_path).drop("assets.xlsx", workbook(assets=register))
    fleet.drop("e.csv", "asset_id,meter,event\n00123,1,meter\n123,2,meter\n1E5,3,meter\nNA,4,meter").read()
    assert fleet.rows("select asset_id, age from lives order by age") == [
        ("00123", 1),
        ("123", 2),
        ("1E5", 3),
        ("NA", 4),
    ]
    assert not fleet.rows("from rejected_rows where line is null")  # no file is refused


def test_a_row_with_both_ends_of_a_life(tmp_path):
    text = """asset_id,asset_class,start_date,end_date,status
        A,fan,2024-01-01,2024-01-11,F
        A,fan,2024-01-11,2024-01-31,S
        A,fan,2024-01-31,,
        B,fan,2024-01-01,2024-01-06,S"""
    fleet = Fleet(tmp_path, COSTS).drop("spans.csv", text).read("2024-02-05")
    assert fleet.rows("select age, status from lives") == [
        (10, "failure"),
        (20, "suspension"),
        (5, "running"),
        (5, "suspension"),
    ]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (lambda: b"a,b\n" + b"x" * 2**21, "length of line 2"),
        (lambda: gzip.compress(b"1,2,3,4,5,6,7,8,9" * 500 + b"\n"), "columns"),
        (lambda: CLEAN.replace("NA", "Фильтр").encode("cp1251", "replace"), "`encoding = "),
        (far_cell, "rows times columns"),
        (lambda: FORMS["workbook"][:-200], "still being copied"),
        (lambda: FORMS["gzip"][:-200], "still being copied"),
        (lambda: FORMS["parquet"][:-200], "still being copied"),
        (lambda: CLEAN[:-9].encode() + bytes(4096), "half copied"),
        (lambda: FORMS["html"][:-200], "still being copied"),
        (lambda: bytes(range(128)) * 9, "not text"),
    ],
)
def test_oversized_and_broken_files_are_refused(tmp_path, content, words):
    with pytest.raises(RefusedError, match=words):
        read(tmp_path, content())


@pytest.mark.parametrize(
    ("limit", "form"), [("FILE_BYTES", "cp1252"), ("FILE_BYTES", "gzip"), ("WORKBOOK_BYTES", "workbook")]
)
def test_size_limits(tmp_path, monkeypatch, limit, form):
    monkeypatch.setattr(limits, limit, 2000)
    with pytest.raises(RefusedError, match="over the limit of 2,000"):
        read(tmp_path, FORMS[form])
