"""How orders, answers and stock are read."""

import pytest
from logbook import Logbook

from pipelines.ingest.mapping.order_states import state_of

PUMPS = 'default_class = "pump"\n'
SOURCE = PUMPS + '[[sources]]\nfiles = "*.csv"\n'
OPEN = "select asset_id from newest_records where reason = 'open' order by all"
DONE = "select asset_id from current_records order by all"


@pytest.mark.parametrize(
    ("state", "words"),
    [
        ("open", "WAPPR|APPR|inprg|WMATL|CRTD MANC NMAT|REL PCNF MSPT|In progress|On hold|Waiting for parts"),
        ("cancelled", "CAN|Cancelled - duplicate|CLSD DLFL|REL NCMP TECO|Void"),
        ("done", "COMP|CLOSE|REL CNF PRC|TECO SETC|Completed|Awaiting invoice|OK||a rel of mine"),
    ],
)
def test_status_words(state, words):
    assert {word: state_of(word) for word in words.split("|")} == dict.fromkeys(words.split("|"), state)


def test_an_order_that_is_not_done_is_no_event_and_needs_no_date(tmp_path):
    orders = """wonum,asset_id,date,planned_date,event,Status,Crew
        1,A,2025-01-13,some day,replacement,CLOSE,
        2,B,2025-01-13,,replacement,APPR,
        3,C,,2025-02-01,replacement,,
        4,D,,,inspect,INPRG,
        5,E,2025-01-13,,replacement,X1,
        6,F,,2025-02-01,replacement,CLOSE,
        7,G,2025-01-13,,replacement,CAN,
        8,H,2025-01-13,,inspect,CLOSE,"""
    book = Logbook(tmp_path, PUMPS).drop("orders.csv", orders).night()
    assert book.rows(OPEN) == [("B",), ("C",), ("D",)] and book.rows(DONE) == [("A",), ("E",)]
    assert book.rows("select line from rejected_rows") == [(7,)] and not book.problems()
    assert book.set(SOURCE + 'open = { Status = "x?" }').night().rows(DONE) == [("A",)]
    assert book.set(SOURCE + "open = { Status = [] }").night().rows(DONE) == [("A",), ("B",), ("E",)]


def test_planned_beside_unplanned_is_a_kind_of_work(tmp_path):
    log = "asset_id,date,event,Status\nA,2025-01-13,replacement,Planned\nB,2025-01-13,failure,Unplanned"
    assert Logbook(tmp_path, PUMPS).drop("log.csv", log).night().rows(DONE) == [("A",), ("B",)]


def test_bad_answers_and_stock_are_rejected_row_by_row(tmp_path):
    answers = """asset_id,job_id,date,response,until,note
        A,,2025-01-13,Postponed,2025-02-01,
        B,,2025-01-13,,,
        ,,2025-01-13,accept,,
        C,,2025-01-13,maybe,,
        D,,2025-01-13,defer,soon,
        E,,2025-01-13,defer,2025-01-12,
        F,,2025-01-13,,,no crane"""
    stock = "asset_class,on_hand,arrives_on\npump,2,\nfan,-1,\nfan,1.5,\nfan,,\n,3,"
    book = Logbook(tmp_path, PUMPS).drop("answers.csv", answers).drop("stock.csv", stock).night()
    assert book.rows("select kind, loaded, ignored, rejected from loads") == [
        ("responses", 1, 1, 5),
        ("stock", 1, 0, 4),
    ]
    reasons = [reason for (reason,) in book.rows("select reason from rejected_rows order by file, line")]
    expected = "'job_id' is empty", "word 'maybe'", "not a date", "before the answer", "'response' is empty"
    expected += "negative", "whole number", "'on_hand' is empty", "'asset_class' is empty"
    assert [part for part, reason in zip(expected, reasons, strict=True) if part not in reason] == []


def test_the_newest_stock_counts_even_if_an_older_file_said_the_same(tmp_path):
    book = Logbook(tmp_path, PUMPS)
    for day, count in enumerate([1, 0, 1]):
        book.drop(f"stock{day}.csv", f"asset_class,on_hand\npump,{count}").night()
        assert book.rows("select on_hand from standing_records") == [(count,)]
    assert book.rows("select status from loads") == [("replaced",), ("replaced",), ("loaded",)]
