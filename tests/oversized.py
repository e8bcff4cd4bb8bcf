"""For each stated limit, an input just beyond it, and the words of its refusal. The limits are the real ones."""

import gzip
import io
import json
import random
import zipfile

import openpyxl

from pipelines.ingest.parsing import limits


def nested(depth, opening="[", closing="]"):
    return (
        '{"asset_id": "A", "meter": 1, "event": "failure", "x": '
        + opening * (depth - 1)
        + "1"
        + closing * (depth - 1)
        + "}\n"
    )


def sparse(path):
    with path.open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)


def zipped(members, stated_size=None):
    """A size can be stated without the time that packing so much would take."""
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
        if stated_size:
            archive.infolist()[0].file_size = stated_size
    return file.getvalue()


def gzipped(megabytes, noise=0):
    """`noise` bytes of each megabyte cannot be packed."""
    return gzip.compress(random.Random(0).randbytes(noise).ljust(2**20, b"\n")) * megabytes


def far_cell():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "asset_id", "x"
    book.save(file := io.BytesIO())
    return file.getvalue()


# Each maker returns the content, or writes it itself.
QUICK = {
    "a file over 4 GB": (sparse, "size in bytes is over the limit of 4,294,967,296"),
    "a gzip that unzips over 400-fold": (
        lambda _: gzipped(65),
        "unzipped size in bytes is over the limit of 67,108,864",
    ),
    "a zip that unzips over 400-fold": (
        lambda _: zipped({"a.csv": "a"}, 2**26 + 1),
        "unzipped size in bytes is over",
    ),
    "501 files in a zip": (
        lambda _: zipped({f"{n}.csv": "a" for n in range(501)}),
        "files is over the limit of 500",
    ),
    "a zip in a zip": (lambda _: zipped({"a.zip": zipped({"a.csv": "a"})}), "zip within a zip"),
    "a line over 1,048,576 characters": (lambda _: "a,b\n" + "x" * (2**20 + 1), "length of line 2 is over"),
    "2,001 columns": (lambda _: ("a," * 2000 + "a\n") * 2, "columns is over the limit of 2,000"),
    "2,001 columns in HTML": (
        lambda _: "<table><tr>" + "<td colspan=2000>a" * 30_000,
        "columns is over the limit",
    ),
    "2,001 keys in JSON Lines": (
        lambda _: "".join(json.dumps({f"key {n}": 1}) + "\n" for n in range(2001)),
        "keys is over the limit of 2,000",
    ),
    "JSON nested 101 deep": (lambda _: nested(101), "line 1: .* nesting is over the limit of 100"),
    "JSON nested 20,000 deep": (lambda _: nested(20_000), "nesting is over the limit"),
    "JSON nested 200,000 deep": (lambda _: nested(200_000), "nesting is over the limit"),
    "a workbook over 1 GB unpacked": (
        lambda _: zipped({"xl/workbook.xml": "a"}, 2**30 + 1),
        "unpacked size in bytes is over",
    ),
    "a sheet over 50 million cells": (
        lambda _: far_cell(),
        "rows times columns is over the limit of 50,000,000",
    ),
    "an HTML table over 50 million cells": (
        lambda _: "<table>" + "<tr>" * 25_001 + "<td colspan=2000>a</table>",
        "rows times columns is over",
    ),
    "an HTML tag over 16,777,216 characters": (
        lambda _: "<table><!--" + "a" * 2**24,
        "length of a tag is over",
    ),
}
SLOW = {
    "a gzip over 4 GB": (
        lambda _: gzipped(4097, 3000),
        "unzipped size in bytes is over the limit of 4,294,967,296",
    )
}


def write(maker, path):
    if (content := maker(path)) is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
