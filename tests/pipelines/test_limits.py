"""Each stated limit refuses what is beyond it. benchmarks/limits.py times the same inputs."""

import pytest
from logbook import Logbook
from oversized import QUICK, nested, write

from pipelines.errors import RefusedError
from pipelines.ingest.preview import split


@pytest.mark.parametrize("name", QUICK)
def test_an_input_beyond_a_limit_is_refused(tmp_path, name):
    maker, words = QUICK[name]
    with pytest.raises(RefusedError, match=words):
        split(write(maker, tmp_path / "log"), tmp_path)
    (tmp_path / "log").unlink()


def test_a_line_that_is_nested_too_deep_costs_only_itself(tmp_path):
    lines = [
        nested(100),
        nested(101, '{"a":', "}"),
        nested(1).replace('"x": 1', '"x": "' + '[\\"' * 500 + '"'),  # brackets in a string
        nested(1).replace('"x": 1', '"x": [' + "[1]," * 500 + "1]"),  # many, and side by side
    ]
    book = Logbook(tmp_path, 'default_class = "pump"').drop("log.jsonl", "".join(lines)).night()
    assert book.one("select loaded, rejected from loads") == (3, 1)
    assert book.one("select line, reason like '%limit of 100%' from rejected_rows") == (2, True)


def test_a_web_page_may_be_one_long_line(tmp_path):
    page = "<table><tr><td>asset_id<td>meter<td>event<tr><td>A<td>1<td>failure</table>" + " " * 2**20
    (tmp_path / "log").write_text(page)
    (sheet,) = split(tmp_path / "log", tmp_path)[1]
    assert sheet.head()[1] == (2, ["A", "1", "failure"])
