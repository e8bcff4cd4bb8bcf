"""The real command, with Prefect, killed and starved at each stage."""

import os
import re
import shutil
import signal
from collections import namedtuple
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from functools import partial
from importlib import import_module
from itertools import count
from pathlib import Path

import pandas as pd
import pytest
from filelock import FileLock
from fleet import COSTS, LINEAR, Fleet, dated, wear_logs
from forking import warm_parent
from prefect_server import FAULTY, WEARLINE, environment, finish, listed, of_runs_since, post, start, until
from receivers import web_server
from support import EXAMPLES

from pipelines.cli.status import show_status
from pipelines.database.schema import TABLES
from pipelines.publish.results import open_results

FANS = '[classes.fan]\npolicy = "fixed_age"\nfixed_age.age = 100\n'
pytestmark = pytest.mark.whole_run
SHARES_PROCESSES = pytest.mark.xdist_group("server")
DASK_WORKER = Path(__file__).parents[1] / "dask_worker.py"
Nights = namedtuple("Nights", "waiting before after")
Served = namedtuple("Served", "fleet process url due")


@pytest.fixture(scope="module")
def warm(tmp_path_factory):
    folder = tmp_path_factory.mktemp("warm")
    with warm_parent(environment(folder), folder) as parent:
        yield parent


@pytest.fixture
def start_run(warm, tmp_path):
    def forked(fleet, server=None, fault=()):
        script = [FAULTY, *fault] if fault else [WEARLINE]
        return warm.fork(environment(tmp_path, server), *script, "run", fleet.root)

    return forked


@pytest.fixture(scope="module")
def served(nights, tmp_path_factory):
    """`wearline serve`, whose next run is an hour or two away. The test of that run stops it, and so comes last."""
    folder = tmp_path_factory.mktemp("served")
    fleet = Fleet(shutil.copytree(nights.waiting, folder / "site"), None)
    due = (datetime.now(UTC) + timedelta(hours=2)).replace(minute=0, second=0, microsecond=0)
    fleet.set((fleet.root / "fleet.toml").read_text() + f'[serve]\ncron = "0 {due.hour} * * *"\nport = 0')
    (fleet.root / ".prefect").mkdir()
    # Neither the workspace's logging.yml nor a package beside it may be run.
    (fleet.root / ".prefect/logging.yml").write_text(
        f"version: 1\nhandlers:\n  own: {{class: logging.FileHandler, filename: '{folder}/was run'}}"
    )
    (folder / "work/pipelines").mkdir(parents=True)
    (folder / "work/pipelines/__init__.py").touch()
    env = environment(folder) | {"PREFECT_RUNNER_POLL_FREQUENCY": "2"}
    with start(env, "serve", fleet.root, cwd=folder / "work") as process:
        try:
            url = re.search(r"http://127.0.0.1:\d+", process.stdout.readline())[0] + "/api"
            yield Served(fleet, process, url, due)
        finally:
            process.terminate()


@pytest.fixture
def server(served):
    """To any other workspace, it is the user's own."""
    return served.url


@pytest.fixture(scope="module")
def nights(tmp_path_factory):
    """A workspace with its second night waiting, and the results before and after that night has run undisturbed."""
    base = tmp_path_factory.getbasetemp()
    root = (base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base) / "nights"
    with FileLock(f"{root}.lock"):
        if not (root / "undisturbed/out").exists():
            fleet = Fleet(root / "waiting", 'default_class = "tool"\n' + COSTS + LINEAR + FANS)
            events, readings = wear_logs(6, 0, lives=2)
            for night, (first, last) in enumerate([(0, 130), (130, 170)]):
                for name, log in {"events": events, "readings": readings}.items():
                    fleet.drop(f"{name}{night}.csv", log[log.meter.between(first, last)])
                if not night:
                    fleet.run(files=True)
            fleet.drop("fans.csv", "asset_id,asset_class,meter,event\nF,fan,150,meter")  # news for the digest
            Fleet(shutil.copytree(fleet.root, root / "undisturbed"), None).run(files=True)
    return Nights(root / "waiting", results_of(root / "waiting"), results_of(root / "undisturbed"))


@pytest.fixture
def fleet(nights, tmp_path):
    return Fleet(shutil.copytree(nights.waiting, tmp_path / "site"), None)


def results_of(root):
    with open_results(root / "wearline.duckdb") as database:
        tables = {name: database.sql(f"from {name}").to_arrow_table() for name in set(TABLES) - {"runs"}}
    return tables, (root / "out/recommendations.csv").read_text()


def assert_same_results(fleet, expected):
    tables, listing = results_of(fleet.root)
    for name, table in tables.items():
        if not table.equals(expected[0][name]):  # as it never is with a NaN
            pd.testing.assert_frame_equal(table.to_pandas(), expected[0][name].to_pandas(), obj=name)
    assert listing == expected[1]


@contextmanager
def new_recipient(fleet):
    """One who is new on the second night."""
    with web_server() as server, pytest.MonkeyPatch.context() as patch:
        patch.setenv("NO_PROXY", "127.0.0.1")
        fleet.set(
            (fleet.root / "fleet.toml").read_text() + f'[messages.chat]\nurl = "json://{server.address}"\n'
        )
        yield server


@pytest.fixture
def hook(fleet):
    with new_recipient(fleet) as server:
        yield server


# Where a run is killed: at the start of which call of which function, and whether it has published by then.
KILLS = [
    ("pipelines.ingest.intake", "read_records", 2, False),
    ("pipelines.fit.reuse", "fit_class_wear", 1, False),
    ("pipelines.decide.stage", "advise", 1, False),
    ("pipelines.store.atomic", "swap_in", 2, False),  # everything is built, and nothing committed
    ("pipelines.publish.stage", "_swap_database", 1, False),  # the store is committed
    ("pipelines.publish.delivery", "_replace", 2, True),  # out/ is half replaced
    ("pipelines.store.cache", "_checksums", 2, True),  # the store has moved on, and the cache has not
    ("pipelines.messages.stage", "send_owed", 1, True),
    ("pipelines.store.atomic", "write_text", 7, True),  # the digest has gone, and is not yet noted
]
REAL_KILL = KILLS[4]


@pytest.fixture(scope="module")
def killed(nights, tmp_path_factory):
    """What each kill would leave. A kill cleans nothing up, so that is a copy of the workspace at that instant."""
    folder, left = tmp_path_factory.mktemp("killed"), {}
    fleet = Fleet(shutil.copytree(nights.waiting, folder / "site"), None)

    def copying(original, function, call):
        calls = count(1)

        def struck(*arguments, **options):
            if next(calls) == call:
                left[function] = shutil.copytree(fleet.root, folder / function / "site"), list(hook.posts)
            return original(*arguments, **options)

        return struck

    with new_recipient(fleet) as hook:
        with pytest.MonkeyPatch.context() as patch:
            for module, function, call, _ in KILLS:
                owner = import_module(module)
                patch.setattr(owner, function, copying(getattr(owner, function), function, call))
            fleet.run(files=True)
        yield left, hook


def assert_recovers(nights, fleet, hook, function, published):
    assert len(hook.posts) == (function == "write_text")
    if published:
        assert show_status(fleet.root) == 1 and fleet.one("select max(run_id) from runs") == 2
    else:
        assert_same_results(fleet, nights.before)
    assert_same_results(fleet.run(files=True, plan=True), nights.after)
    assert [post["message"].count("\n- F (not scheduled). Replace now") for post in hook.posts] == [1]


@pytest.mark.xdist_group("killed")
@pytest.mark.parametrize(
    ("function", "published"), [(kill[1], kill[3]) for kill in KILLS if kill != REAL_KILL]
)
def test_a_killed_run_loses_nothing_and_sends_nothing_twice(nights, killed, function, published):
    left, hook = killed
    root, hook.posts = left[function]
    assert_recovers(nights, Fleet(root, None), hook, function, published)


@SHARES_PROCESSES
def test_a_process_that_is_really_killed_frees_the_workspace(nights, fleet, hook, start_run):
    module, function, call, published = REAL_KILL
    fault = "SIGKILL", module, function, call
    code, output = finish(start_run(fleet, fault=fault))
    assert code == -9 and "Traceback" not in output, output
    assert_recovers(nights, fleet, hook, function, published)


@SHARES_PROCESSES
def test_a_full_disk_loses_nothing_and_is_told(nights, fleet, hook, start_run):
    fault = "FULL", "pipelines.publish.stage", "build_database", 1
    code, output = finish(start_run(fleet, fault=fault))
    assert code == 1 and "disk is full" in output and "Traceback" not in output, output
    assert "disk is full" in hook.posts[0]["message"]
    assert_same_results(fleet, nights.before)
    assert_same_results(fleet.run(files=True), nights.after)


@SHARES_PROCESSES
def test_a_server_that_wants_a_password_is_named(fleet, start_run):
    with web_server() as guarded:
        guarded.status = 401
        code, output = finish(start_run(fleet, f"http://{guarded.address}/api"))
    assert code == 1 and "PREFECT_API_AUTH_STRING" in output and "Traceback" not in output, output


@SHARES_PROCESSES
def test_sigterm_leaves_no_process_and_is_on_record(nights, fleet, start_run):
    fleet.set((fleet.root / "fleet.toml").read_text() + "[cluster]\nworkers = 2")
    fault = "SIGTERM", "pipelines.fit.reuse", "fit_class_wear", 1
    code, output = finish(start_run(fleet, fault=fault))
    assert code == 143 and "Traceback" not in output, output
    assert_same_results(fleet.run(files=True), nights.after)
    assert fleet.rows("select outcome from runs") == [("published",), ("failed",), ("published",)]


def test_a_run_needs_no_server_and_exits_3_for_a_refused_file(fleet, tmp_path):
    fleet.set((fleet.root / "fleet.toml").read_text() + "[cluster]\nworkers = 2")
    fleet.drop("odd.csv", "asset_id,date,event\nA,03/04/2026,failure")
    code, output = finish(start(environment(tmp_path), "run", fleet.root))
    assert code == 3 and "Refused odd.csv: line 2" in output and "Most pressing" in output, output
    assert "Traceback" not in output and fleet.one("select max(run_id) from runs") == 2


@SHARES_PROCESSES
def test_stages_retries_and_the_summary_reach_the_users_server(server, nights, fleet, start_run):
    fault = "BLIP", "pipelines.decide.stage", "advise", 1
    began = datetime.now(UTC)
    code, output = finish(start_run(fleet, server, fault))
    assert code == 0, output
    assert_same_results(fleet, nights.after)
    assert {flow["name"] for flow in of_runs_since(began, server, "flows")} == {
        "wearline",
        "ingest",
        "lives",
        "plan",
        "fit",
        "decide",
        "publish",
    }
    assert any(
        "parts in service" in each["data"]
        for each in of_runs_since(began, server, "artifacts")
        if each["key"]
    )
    until(
        lambda: any(
            run["name"].startswith("decide slices") and run["run_count"] == 2
            for run in listed(server, "task_runs", name={"like_": "decide slices"})
        ),
        pause=0.5,
    )


@SHARES_PROCESSES
def test_dask_gives_the_same_results_though_a_worker_is_killed(
    server, nights, fleet, warm, start_run, tmp_path
):
    from distributed import Client, LocalCluster  # every worker would import it, and only one needs it

    with (
        LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster,
        Client(cluster) as client,
    ):
        start_worker = partial(
            warm.fork, environment(tmp_path, server), DASK_WORKER, cluster.scheduler_address
        )
        first = start_worker()
        fleet.set(
            (fleet.root / "fleet.toml").read_text() + f'[cluster]\ndask = "{cluster.scheduler_address}"'
        )
        fault = "BLIP", "pipelines.orchestration.flow", "create_markdown_artifact", 1
        running = start_run(fleet, server, fault)
        until(lambda: any(client.processing().values()), pause=0.05)
        os.kill(first.pid, signal.SIGKILL)
        second = start_worker()
        code, output = finish(running)
        os.kill(second.pid, signal.SIGKILL)
    finish(first), finish(second)
    assert code == 0 and "The summary was not posted" in output, output
    assert_same_results(fleet, nights.after)


@SHARES_PROCESSES
def test_a_local_dask_cluster_starts_and_stops_with_the_run_and_plans_alike(fleet, start_run, tmp_path):
    days = {f"P{at}": (400 + 9 * at, 200 - 14 * at) for at in range(12)}  # ago: its install, and its failure
    today, pumps = pd.Timestamp.now().normalize(), []
    for pump, (installed, failed) in days.items():
        for event, ago in {"install": installed, "failure": failed}.items():
            pumps.append((pump, "pump", today - pd.Timedelta(ago, "D"), event))
    fleet.drop("pumps.csv", pd.DataFrame(pumps, columns=["asset_id", "asset_class", "date", "event"]))
    fleet.drop("stock.csv", "asset_class,on_hand\npump,1")
    settings = (fleet.root / "fleet.toml").read_text() + "[classes.pump]\nlead_time_days = 20\n"
    alone = Fleet(shutil.copytree(fleet.root, tmp_path / "alone"), settings).run(files=True)
    assert all(len(alone.table(name)) for name in ("work_schedule", "spares_forecast", "purchases"))
    fleet.set(settings + '[cluster]\ndask = "local"\nworkers = 1')
    code, output = finish(start_run(fleet))
    assert code == 0 and "Traceback" not in output, output
    assert_same_results(fleet, results_of(alone.root))


@SHARES_PROCESSES
def test_the_examples_hold_of_run_with_worker_processes_and_of_nightly(warm, server, tmp_path):
    """In a script as a user would write it, with no guard around its work."""
    fleet = Fleet(tmp_path / "site", 'default_class = "tool"\n' + COSTS + "[cluster]\nworkers = 2")
    for name, log in zip(("events", "readings"), wear_logs(4, 0), strict=True):
        fleet.drop(f"{name}.csv", dated(log))
    (tmp_path / "script.py").write_text(
        EXAMPLES + "try_examples(wearline.run)\n"
        "import pathlib\nsettings = pathlib.Path('site/fleet.toml')\n"
        "settings.write_text(settings.read_text().replace('workers = 2', ''))\n"
        "from prefect.settings import PREFECT_API_URL, temporary_settings\n"
        f"with temporary_settings({{PREFECT_API_URL: {server!r}}}):\n    try_examples(wearline.nightly.fn)\n"
        "pathlib.Path('tried').write_text(f'{runner.failures} {runner.tries}')"
    )
    code, output = finish(warm.fork(environment(tmp_path), tmp_path / "script.py", cwd=tmp_path))
    assert code == 0, output
    assert (tmp_path / "tried").read_text() == "0 8" and fleet.one("select max(run_id) from runs") == 2, (
        output
    )
    assert (fleet.root / "out" / "report.html").exists()


@SHARES_PROCESSES
def test_a_scheduled_run_fires_on_a_local_server_that_then_stops(served):
    fleet, serving, url, due = served
    (deployment,) = listed(url, "deployments")
    for day in 1, 2:
        missed = {"type": "SCHEDULED", "state_details": {"scheduled_time": f"2020-01-0{day}T02:00:00Z"}}
        address = f"{url}/deployments/{deployment['id']}/create_flow_run"
        post(address, {"state": missed})

    # The schedule's own next run is brought forward, so that no test waits for it.
    first = until(
        lambda: [
            run
            for run in listed(url, "flow_runs", deployment_id={"is_null_": False})
            if run["auto_scheduled"] and datetime.fromisoformat(run["expected_start_time"]) == due
        ]
    )[0]
    now = {"type": "SCHEDULED", "state_details": {"scheduled_time": datetime.now(UTC).isoformat()}}
    post(f"{url}/flow_runs/{first['id']}/set_state", {"state": now, "force": True})

    def ended():
        runs = listed(url, "flow_runs", deployment_id={"is_null_": False}, end_time={"is_null_": False})
        return [(run["state_name"], run["auto_scheduled"]) for run in runs]

    # Each run has its own time to end in. Asking often would only take the processor from it.
    for runs in 1, 2, 3:
        until(lambda runs=runs: len(ended()) >= runs, 200, pause=1)
    states = ended()
    assert sorted(is_scheduled for _, is_scheduled in states) == [False, False, True]
    assert {state for state, _ in states} == {"Completed", "Skipped"}
    # However many nights were missed, one run makes up for them.
    assert states.count(("Completed", False)) <= 1
    assert fleet.one("select max(run_id) from runs") >= 2
    serving.terminate()
    assert "Traceback" not in finish(serving)[1] and not (fleet.root.parent / "was run").exists()
