"""The real command, with Prefect, killed and starved at each stage."""

import os
import re
import shutil
import signal

import pandas as pd
import pytest
from fleet import COSTS, Fleet, wear_logs
from prefect_server import environment, finish, listed, post, start, until
from receivers import web_server

from pipelines.cli.status import show_status
from pipelines.orchestration.server import local_server
from pipelines.schema import TABLES

FANS = '[classes.fan]\npolicy = "fixed_age"\nfixed_age.age = 100\n'
pytestmark = pytest.mark.whole_run
SHARES_SERVER = pytest.mark.xdist_group("server")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with local_server(tmp_path_factory.mktemp("prefect") / "history.db") as running:
        running.wait()
        yield running.url


@pytest.fixture(scope="module")
def nights(tmp_path_factory):
    """A workspace with its second night waiting, and the same after that night has run undisturbed."""
    fleet = Fleet(tmp_path_factory.mktemp("nights") / "waiting", 'default_class = "tool"\n' + COSTS + FANS)
    events, readings = wear_logs(6, 0, lives=2)
    for night, (first, last) in enumerate([(0, 130), (130, 170)]):
        for name, log in {"events": events, "readings": readings}.items():
            fleet.drop(f"{name}{night}.csv", log[log.meter.between(first, last)])
        if not night:
            fleet.run(files=True)
    fleet.drop("fans.csv", "asset_id,asset_class,meter,event\nF,fan,150,meter")  # news for the digest
    return fleet, Fleet(shutil.copytree(fleet.root, fleet.root.with_name("undisturbed")), None).run(
        files=True
    )


@pytest.fixture
def fleet(nights, tmp_path):
    return Fleet(shutil.copytree(nights[0].root, tmp_path / "site"), None)


def assert_same_results(fleet, expected):
    for name in set(TABLES) - {"runs"}:
        pd.testing.assert_frame_equal(fleet.table(name), expected.table(name), obj=name)
    assert (fleet.root / "out/recommendations.csv").read_text() == (
        expected.root / "out/recommendations.csv"
    ).read_text()


@pytest.fixture
def hook(fleet, monkeypatch):
    """A recipient who is new on the second night."""
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with web_server() as server:
        fleet.set(
            (fleet.root / "fleet.toml").read_text() + f'[messages.chat]\nurl = "json://{server.address}"\n'
        )
        yield server


@pytest.mark.parametrize(
    ("module", "function", "call", "published"),
    [
        ("pipelines.ingest.intake", "read_records", 2, False),
        ("pipelines.fit.reuse", "fit_class_wear", 1, False),
        ("pipelines.decide.stage", "advise", 1, False),
        ("pipelines.store.atomic", "swap_in", 2, False),  # everything is built, and nothing committed
        ("pipelines.publish.stage", "_swap_database", 1, False),  # the store is committed
        ("pipelines.publish.delivery", "_replace", 2, True),  # out/ is half replaced
        ("pipelines.messages.stage", "send_owed", 1, True),
        ("pipelines.store.atomic", "write_text", 7, True),  # the digest has gone, and is not yet noted
    ],
)
def test_a_killed_run_loses_nothing_and_sends_nothing_twice(
    nights, fleet, hook, tmp_path, module, function, call, published
):
    env = environment(tmp_path) | {"WITHOUT_PREFECT": "1"}
    code, output = finish(start(env, "run", fleet.root, fault=("SIGKILL", module, function, call)))
    assert code == -9 and "Traceback" not in output, output
    assert len(hook.posts) == (function == "write_text")
    if published:
        assert show_status(fleet.root) == 1 and fleet.one("select max(run_id) from runs") == 2
    else:
        assert_same_results(fleet, nights[0])
    assert_same_results(fleet.run(files=True), nights[1])
    assert [post["message"].count("\n- F (not scheduled). Replace now") for post in hook.posts] == [1]


@SHARES_SERVER
def test_a_full_disk_loses_nothing_and_is_told(server, nights, fleet, hook, tmp_path):
    fault = "FULL", "pipelines.publish.stage", "build_database", 1
    code, output = finish(start(environment(tmp_path, server), "run", fleet.root, fault=fault))
    assert code == 1 and "disk is full" in output and "Traceback" not in output, output
    assert "disk is full" in hook.posts[0]["message"]
    assert_same_results(fleet, nights[0])
    assert_same_results(fleet.run(files=True), nights[1])


def test_a_server_that_wants_a_password_is_named(fleet, tmp_path):
    with web_server() as guarded:
        guarded.status = 401
        code, output = finish(
            start(environment(tmp_path, f"http://{guarded.address}/api"), "run", fleet.root)
        )
    assert code == 1 and "PREFECT_API_AUTH_STRING" in output and "Traceback" not in output, output


def test_sigterm_leaves_no_process_and_is_on_record(nights, fleet, tmp_path):
    fault = "SIGTERM", "pipelines.fit.reuse", "fit_class_wear", 1
    code, output = finish(start(environment(tmp_path), "run", fleet.root, fault=fault))
    assert code == 143 and "Traceback" not in output, output
    assert_same_results(fleet.run(files=True), nights[1])
    assert fleet.rows("select outcome from runs") == [("published",), ("failed",), ("published",)]


def test_a_run_needs_no_server_and_exits_3_for_a_refused_file(fleet, tmp_path):
    fleet.set((fleet.root / "fleet.toml").read_text() + "[cluster]\nworkers = 2")
    fleet.drop("odd.csv", "asset_id,date,event\nA,03/04/2026,failure")
    fault = "BLIP", "pipelines.orchestration.flow", "create_markdown_artifact", 1
    code, output = finish(start(environment(tmp_path), "run", fleet.root, fault=fault))
    assert "The summary was not posted" in output, output
    assert code == 3 and "Refused odd.csv: line 2" in output and "Most pressing" in output, output
    assert "Traceback" not in output and fleet.one("select max(run_id) from runs") == 2


@SHARES_SERVER
def test_stages_retries_and_the_summary_reach_the_users_server(server, nights, fleet, tmp_path):
    fault = "BLIP", "pipelines.decide.stage", "advise", 1
    code, output = finish(start(environment(tmp_path, server), "run", fleet.root, fault=fault))
    assert code == 0, output
    assert_same_results(fleet, nights[1])
    assert {flow["name"] for flow in listed(server, "flows")} == {
        "wearline",
        "ingest",
        "lives",
        "plan",
        "fit",
        "decide",
        "publish",
    }
    assert any("parts in service" in each["data"] for each in listed(server, "artifacts") if each["key"])
    until(
        lambda: any(
            run["name"].startswith("decide slices") and run["run_count"] == 2
            for run in listed(server, "task_runs")
        )
    )


def test_a_scheduled_run_fires_on_a_local_server_that_then_stops(fleet, tmp_path):
    fleet.set((fleet.root / "fleet.toml").read_text() + '[serve]\ncron = "* * * * *"\nport = 0')
    # Neither the workspace's logging.yml nor a package beside it may be run.
    (fleet.root / ".prefect").mkdir()
    (fleet.root / ".prefect/logging.yml").write_text(
        f"version: 1\nhandlers:\n  own: {{class: logging.FileHandler, filename: '{tmp_path}/was run'}}"
    )
    (tmp_path / "work/pipelines").mkdir(parents=True)
    (tmp_path / "work/pipelines/__init__.py").touch()
    serving = start(environment(tmp_path), "serve", fleet.root, cwd=tmp_path / "work")
    try:
        url = re.search(r"http://127.0.0.1:\d+", serving.stdout.readline())[0] + "/api"
        (deployment,) = listed(url, "deployments")
        for day in 1, 2:
            missed = {"type": "SCHEDULED", "state_details": {"scheduled_time": f"2020-01-0{day}T02:00:00Z"}}
            address = f"{url}/deployments/{deployment['id']}/create_flow_run"
            post(address, {"state": missed})

        def ended(**wanted):
            runs = [run for run in listed(url, "flow_runs") if run["deployment_id"] and run["end_time"]]
            return [run["state_name"] for run in runs if wanted.items() <= run.items()]

        until(lambda: ended(auto_scheduled=True) and len(ended(auto_scheduled=False)) >= 2, 200)
        assert set(ended()) == {"Completed", "Skipped"}
        # However many nights were missed, one run makes up for them.
        assert ended(auto_scheduled=False).count("Completed") <= 1
        assert fleet.one("select max(run_id) from runs") >= 2
    finally:
        serving.terminate()
    assert "Traceback" not in finish(serving)[1] and not (tmp_path / "was run").exists()


@SHARES_SERVER
def test_dask_gives_the_same_results_though_a_worker_is_killed(server, nights, fleet, tmp_path):
    from distributed import Client, LocalCluster  # every worker would import it, and only one needs it

    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    env = environment(tmp_path, server)
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, env=env, **loopback) as cluster,
        Client(cluster) as client,
    ):
        processes = client.run(os.getpid)
        fleet.set(
            (fleet.root / "fleet.toml").read_text() + f'[cluster]\ndask = "{cluster.scheduler_address}"'
        )
        running = start(env, "run", fleet.root)
        busy = until(lambda: [worker for worker, tasks in client.processing().items() if tasks])
        os.kill(processes[busy[0]], signal.SIGKILL)
        code, output = finish(running)
    assert code == 0, output
    assert_same_results(fleet, nights[1])


@SHARES_SERVER
def test_a_local_dask_cluster_starts_and_stops_with_the_run(server, nights, fleet, tmp_path):
    fleet.set((fleet.root / "fleet.toml").read_text() + '[cluster]\ndask = "local"\nworkers = 1')
    code, output = finish(start(environment(tmp_path, server), "run", fleet.root))
    assert code == 0 and "Traceback" not in output, output
    assert_same_results(fleet, nights[1])
