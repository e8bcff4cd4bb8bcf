"""Public logs that come over ten nights give the records of one load. benchmarks/ten_nights.py compares all tables."""

from functools import cache

import pytest
from deliveries import FLEETS, from_files, from_postgres, in_one_load
from logbook import Logbook
from postgres import postgres_server

SETTLED = (
    "select asset_id, record_id, date, event, cost from current_records order by all",
    "select asset_id, asset_class, installed_on from assets order by all",
    "select sum(loaded) from loads where kind = 'events'",
    "select reason, text from rejected_rows order by all",
)


@pytest.fixture(scope="module")
def postgres():
    with postgres_server() as url:
        yield url


@pytest.fixture(scope="module")
def one_load(tmp_path_factory):
    @cache
    def settled(name):
        book = in_one_load(Logbook(tmp_path_factory.mktemp(name)), name).night()
        return [book.rows(query) for query in SETTLED]

    return settled


@pytest.mark.parametrize("name", FLEETS)
@pytest.mark.parametrize("way", ["files", "postgres"])
def test_ten_nights_give_the_records_of_one_load(request, tmp_path, one_load, name, way):
    expected, book = one_load(name), Logbook(tmp_path)
    nights = (
        from_files(book, name) if way == "files" else from_postgres(book, name, request.getfixturevalue(way))
    )
    for _ in nights:
        assert not book.take().intake.refused
    book.night()
    assert len(expected[0]) > 2000
    for query, rows in zip(SETTLED, expected, strict=True):
        assert book.rows(query) == rows, query
    assert not book.rows("from loads where rows <> loaded + duplicate + superseded + rejected + ignored")
