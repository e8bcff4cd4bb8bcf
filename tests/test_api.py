"""`import wearline`."""

import doctest
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from fleet import COSTS, Fleet
from prefect_server import environment
from support import EXAMPLES

import wearline
from pipelines.database.queries import packaged

SETTINGS = {"default_class": "tool", "defaults": tomllib.loads(COSTS)["defaults"]}
ROOT = Path(__file__).parents[1]
whole_run = pytest.mark.whole_run


@whole_run
def test_analyse_on_the_samples_files_gives_the_commands_tables_and_leaves_nothing(tmp_path, monkeypatch):
    """Of its classes, one that is monitored and one that goes by age."""
    folder = packaged("sample_data")
    frames = {
        name: pd.read_csv(folder / "inbox" / f"{name}.csv") for name in ("assets", "events", "readings")
    }
    kept = frames["assets"].query("asset_class in ('slurry_pump', 'vent_fan')").asset_id
    sample = Fleet(tmp_path / "site", (folder / "fleet.toml").read_text())
    for name, frame in frames.items():
        sample.drop(f"{name}.csv", frame[frame.asset_id.isin(kept)])
        frames[name] = pd.read_csv(sample.root / "inbox" / f"{name}.csv")
    sample.run(spares=True)
    (empty := tmp_path / "empty").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(empty))
    monkeypatch.chdir(empty)
    results = wearline.analyse(**frames, settings=tomllib.loads((folder / "fleet.toml").read_text()))
    for name in (
        "recommendations",
        "work_schedule",
        "weibull_fits",
        "wiener_fits",
        "spares_forecast",
        "due_soon",
    ):
        pd.testing.assert_frame_equal(getattr(results, name), sample.table(name), obj=name)
    assert len(results.wiener_fits) and len(results.work_schedule) and not list(empty.iterdir())
    with pytest.raises(AttributeError, match="Did you mean 'recommendations'"):
        results.recomendations  # noqa: B018


@whole_run
def test_frames_are_taken_as_a_notebook_has_them():
    events = pd.DataFrame(
        {
            "Tag": [7, "7", 7.0, "B"],
            "event": pd.Categorical(["install", "CM", "CM", "install"]),
            "cost": [np.nan, 10, "n/a", None],
        },
        pd.DatetimeIndex(["2024-01-01", "2024-01-11", "2024-01-31", "2024-01-01"], name="date"),
    )
    before = events.copy()
    source = {"kind": "events", "columns": {"asset_id": "Tag"}, "event_words": {"CM": "failure"}}
    results = wearline.analyse(events=events, settings=SETTINGS | {"sources": [source]}, as_of="2024-02-05")
    assert results.lives[["asset_id", "age"]].to_numpy().tolist() == [
        ["7", 10],
        ["7", 20],
        ["7", 5],
        ["B", 35],
    ]
    pd.testing.assert_frame_equal(events, before)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({}, wearline.UsageError, "at least one of"),
        ({"events": "events.csv"}, wearline.UsageError, "must be a pandas DataFrame, not str"),
        (
            {"lives": pd.DataFrame({"age": [1]}), "settings": "fleet.toml"},
            wearline.UsageError,
            "must be a dict",
        ),
        (
            {"lives": pd.DataFrame({"age": [1]}), "settings": {"default": {}}},
            wearline.UsageError,
            "Did you mean 'defaults'",
        ),
        ({"lives": pd.DataFrame({"age": [1]}), "as_of": "1 May"}, wearline.UsageError, "must be a date"),
        ({"lives": pd.DataFrame({"age": pd.to_timedelta([1], "h")})}, wearline.UsageError, "holds durations"),
        pytest.param(
            {"events": pd.DataFrame({"asset_id": ["A"]})},
            wearline.RefusedError,
            "`events` cannot be read.*needs event",
            marks=whole_run,
        ),
    ],
)
def test_mistakes_raise_clear_exceptions(arguments, error, words):
    with pytest.raises(error, match=words):
        wearline.analyse(**arguments)


def script(tmp_path, text):
    """As a user would write it, with no guard around its work."""
    (tmp_path / "script.py").write_text(text)
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, env=environment(tmp_path), capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@whole_run
def test_the_examples_hold_and_analyse_needs_no_prefect(tmp_path):
    page = ROOT / "docs" / "python.md"
    printed = script(
        tmp_path,
        EXAMPLES + f"try_examples(wearline.analyse)\ntry_examples(wearline.Results)\n"
        f"try_examples('page', open({str(page)!r}).read().replace('```', ''))\n"
        "print(runner.failures, runner.tries > 15, 'prefect' in sys.modules)",
    )
    assert printed == "0 True False\n"


def test_every_public_name_is_typed_and_documented():
    assert all(
        (ROOT / package / "py.typed").exists()
        for package in ("wearline", "pipelines", "decisions", "fitting")
    )
    assert all(getattr(wearline, name).__doc__ for name in wearline.__all__ if name != "nightly")
    assert all(
        doctest.DocTestParser().get_examples(each.__doc__)
        for each in (wearline.analyse, wearline.run, wearline.Results)
    )
