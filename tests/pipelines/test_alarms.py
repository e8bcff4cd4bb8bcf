"""Alarms and parked spells, from the log to the advice."""

from fleet import COSTS, Fleet


def test_an_alarm_keeps_its_code_and_other_events_their_modes(tmp_path):
    fleet = Fleet(tmp_path, 'default_class = "pump"\n' + COSTS).drop(
        "events.csv",
        """asset_id,date,event,Error code,failure_mode
        A,2024-01-01,install,,
        A,2024-02-01,Warning,E7,
        A,2024-02-03,failure,E7,seal
        A,2024-03-01,parked,,
        A,2024-04-01,resume,,""",
    )
    fleet.read("2024-05-01")
    assert fleet.rows("from rejected_rows") == []
    assert fleet.rows("select failure_mode from lives where status = 'failure'") == [("seal",)]
