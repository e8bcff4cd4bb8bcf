"""The commands that need no Prefect."""

import json
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest
from fleet import Fleet
from pytest import approx
from support import shared

from pipelines import cli
from pipelines.cli.status import show_status
from pipelines.workspace import opened


@pytest.fixture
def wearline(monkeypatch, capsys):
    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["wearline", *map(str, arguments)])
        monkeypatch.setattr("signal.signal", lambda *_: None)
        with pytest.raises(SystemExit) as stopped:
            cli.main()
        out, errors = capsys.readouterr()
        return stopped.value.code, out if "--json" in arguments else out + errors

    return call


def test_sql_prints_and_writes(wearline, sample, tmp_path):
    query = "select asset_id, due_date from recommendations"
    assert "One row a part in service" in wearline("sql", sample.root)[1]
    rows = json.loads(wearline("sql", sample.root, query, "--format", "json")[1])
    for name, read in {"a.csv": pd.read_csv, "a.json": pd.read_json, "a.parquet": pd.read_parquet}.items():
        assert wearline("sql", sample.root, query, "-o", tmp_path / name)[0] == 0
        assert read(tmp_path / name).asset_id.tolist() == [row["asset_id"] for row in rows]


@pytest.mark.parametrize(
    "query", ["drop table lives", "copy lives to 'x.csv'", "select 1; select 2", "select nonsense"]
)
def test_sql_only_reads(wearline, sample, query):
    assert wearline("sql", sample.root, query)[0] == 2


def test_fit_reads_a_plain_file(wearline, tmp_path):
    (file := tmp_path / "fans.csv").write_text(
        "hours,state,n\n" + "".join(f"{age},F,1\n" for age in range(1, 6)) + "6,S,1\n" * 100
    )
    fits = {row["method"]: row for row in json.loads(wearline("fit", file, "--json")[1])}
    assert (fits["mle"]["shape"], fits["mle"]["scale"]) == approx((1.2155, 71.83), rel=1e-4)
    assert "no clear rise" in wearline("fit", file)[1]
    file.write_text("hours,state\n1,kaputt\n2,ok\n")
    assert wearline("fit", file)[0] == 2


def test_a_users_mistake_gets_no_traceback(wearline, tmp_path):
    for command in "run", "check", "forget", "fit":
        code, text = wearline(command, tmp_path / "nowhere")
        assert code == 2 and "nowhere" in text


def test_light_commands_import_nothing_heavy(sample):
    code = "import sys; from pipelines.cli import app; app(sys.argv[1:], standalone_mode=False); print(*sys.modules)"
    for arguments in ["--help"], ["sql", sample.root, "select 1"]:
        loaded = subprocess.run(
            [sys.executable, "-c", code, *arguments], capture_output=True, text=True, check=True
        ).stdout.split()
        assert "typer" in loaded and not {"prefect", "scipy", "pandas"} & set(loaded)


def test_init_then_check_then_run(wearline, tmp_path):
    (orders := tmp_path / "orders [1].csv").write_text(
        "WONUM,ASSETNUM,WORKTYPE,ACTFINISH\n1,P1,CM,03/04/2025\n2,P1,XX,05/06/2025\n"
    )
    (rounds := tmp_path / "rounds.csv").write_text("Tag;Datum;Vib (mm/s)\nP1;13.04.2025;1,5\n")
    site = tmp_path / "site"
    assert wearline("init", site, orders, rounds)[0] == 0
    text = (site / "fleet.toml").read_text()
    assert 'event_words.CM = "failure" # GUESS' in text and '# event_words.XX = "" # FILL IN' in text
    code, report = wearline("check", site)
    assert code == 3 and "date_format" in report and not (site / "store").exists()
    fleet = Fleet(site, text.replace("# date_format", "date_format"))
    code, report = wearline("check", site)
    assert code == 0 and "line 3: unknown event word 'XX'" in report
    assert fleet.run("2025-07-01").one("select age, value from readings") == (10, 1.5)
    assert "only examples" in " ".join(fleet.summary.lines)
    assert wearline("init", site, orders)[0] == 2


@pytest.mark.parametrize(
    ("path", "query", "expected"),
    [
        ("logs/azure", "select count(*) from recommendations", 400),
        ("logs/gaas_laser.csv", "select count(*) from readings", 255),
        ("logs/cylinder_liner.csv", "select count(*) from readings", 64),
        ("lives/deviceg.csv", "select count(*) filter (status = 'failure') from lives", 22),
    ],
)
def test_init_guesses_public_files(wearline, tmp_path, path, query, expected):
    assert wearline("init", tmp_path, shared(f"data/{path}"))[0] == 0
    fleet = Fleet(tmp_path, None)
    assert (fleet.advise() if "recommendations" in query else fleet.read()).one(query) == expected


def test_status_tells_when_results_or_a_source_are_stale(wearline, tmp_path, capsys):
    fleet = Fleet(tmp_path, 'stale_after_hours = 100\n[[sources]]\nfiles = "log*"\nstale_after_days = 2')
    assert wearline("status", tmp_path)[0] == 1
    fleet.drop("log.csv", "asset_id,asset_class,meter,event\nA,a,1,failure").run()
    assert wearline("status", tmp_path)[0] == 0
    for days, words in (3, "Nothing new has arrived for log*"), (5, "results are stale"):
        assert (
            show_status(tmp_path, datetime.now(UTC) + timedelta(days)) == 1
            and words in capsys.readouterr().out
        )
    with pytest.raises(OSError, match="gone"), opened(tmp_path):
        raise OSError("the share is gone")
    assert "failed: the share is gone" in wearline("status", tmp_path)[1]
