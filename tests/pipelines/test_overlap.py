"""Reading ahead and writing behind keep the order, and lose no fault."""

from types import SimpleNamespace

import pytest

from pipelines.ingest.parsing.overlap import read_ahead, write_behind


def test_items_come_in_order_up_to_a_fault():
    seen = []
    with pytest.raises(ZeroDivisionError):
        seen.extend(read_ahead(6 // each for each in (6, 7, 2, 0, 1)))
    assert seen == [1, 0, 3]


@pytest.mark.parametrize("failing", [0, 2, 4])
def test_a_write_that_fails_is_raised_and_is_the_last(failing):
    written = []

    def write_table(table, _row_group_size):
        if table == failing:
            raise OSError("No space left on device")
        written.append(table)

    with (
        pytest.raises(OSError, match="No space"),
        write_behind(SimpleNamespace(write_table=write_table)) as write,
    ):
        for table in range(5):
            write(table)
    assert written == list(range(failing))
