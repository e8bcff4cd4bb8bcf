"""Digests and alerts, against real servers on loopback."""

import io
import json
import os
import re
import shutil
from datetime import UTC, date, datetime, timedelta

import openpyxl
import pytest
import requests
from fleet import Fleet
from plant import SETTINGS, plant, register
from receivers import free_port, mail_server, web_server

import wearline
from pipelines.cli.check import check_inbox
from pipelines.cli.messages import messages_command
from pipelines.cli.status import show_status
from pipelines.errors import UsageError, WearlineError
from pipelines.messages.channel import Channel
from pipelines.messages.owed import Standing
from pipelines.messages.stage import send_owed
from pipelines.messages.wording import Listing, Message
from pipelines.orchestration.alerts import alerting
from pipelines.settings.delivery import Recipient
from pipelines.settings.fleet import load_settings
from pipelines.store import atomic
from pipelines.workspace import locked, opened

SECRET = "t0ken-of-the-hook"
RECIPIENTS = """
[messages.lodz]
url_env = "MAIL"
sites = "Łódź"
send = "digest"

[messages.chat]
url_env = "HOOK"
"""


def point_at(patch, mail_port, web_port):
    patch.setenv("MAIL", f"mailto://127.0.0.1:{mail_port}?from=wearline@plant.test&to=planner@plant.test")
    patch.setenv("HOOK", f"json://bot:{SECRET}@127.0.0.1:{web_port}/{SECRET}")
    patch.setenv("NO_PROXY", "127.0.0.1")


@pytest.fixture(scope="module")
def unheard(tmp_path_factory):
    """A first night, on which both servers were down."""
    with pytest.MonkeyPatch.context() as patch:
        point_at(patch, free_port(), free_port())
        return plant(tmp_path_factory.mktemp("messages") / "site", RECIPIENTS).run("2024-04-01", files=True)


@pytest.fixture
def site(unheard, tmp_path, monkeypatch):
    """A copy of that workspace, with the servers up."""
    fleet, port = Fleet(shutil.copytree(unheard.root, tmp_path / "site"), None), free_port()
    with mail_server(port) as fleet.mails, web_server() as fleet.hook:
        point_at(monkeypatch, port, fleet.hook.server_port)
        yield fleet


def send(fleet, days_on=0):
    settings = load_settings(fleet.root)
    return send_owed(
        Standing.of(fleet.root, settings, datetime.now(UTC) + timedelta(days_on)), settings.messages
    )


def fail(fleet, as_of=None):
    with pytest.raises((OSError, WearlineError)), alerting(fleet.root, as_of), opened(fleet.root, as_of):
        raise OSError("the share is gone")


def test_servers_that_are_down_undo_nothing_and_learn_no_secret(unheard, capsys):
    assert unheard.one("select count(*) from work_schedule") == 3
    assert sum("was not sent" in line for line in unheard.summary.lines) == 2
    assert show_status(unheard.root) == 1
    said = capsys.readouterr().out + "".join(unheard.summary.lines)
    assert "The digest for chat was not sent" in said and SECRET not in said
    assert not any(SECRET.encode() in path.read_bytes() for path in unheard.root.rglob("*") if path.is_file())


def test_what_waited_is_sent_once_with_later_news_and_without_finished_jobs(site):
    site.drop("done.csv", "asset_id,date,event\nA,2024-04-02,replacement")
    site.drop("more.csv", register({"<b>@everyone": 4, "C": 30})).run("2024-04-02", plan=True)
    (post,), (mail,) = site.hook.posts, site.mails
    assert post["title"] == "Wearline, site: 1 more urgent job, 2 new jobs"
    assert [line.partition(" (")[0] for line in post["message"].splitlines()[2:] if line] == [
        "North: 1 more urgent job, 1 new job",
        "- <b>@\u200beveryone",
        "- C",
        "Łódź: 1 new job",
        "- Żuraw",
    ]
    assert "Żuraw (scheduled for 2024-04-03). Replace by 2024-04-03" in post["message"]
    assert [each["filename"] for each in post["attachments"]] == ["plan.xlsx"]
    assert mail["Subject"] == "Wearline, site: 1 new job" and "North" not in mail.get_body().get_content()
    (attached,) = mail.iter_attachments()
    sheet = openpyxl.load_workbook(io.BytesIO(attached.get_content()))["Schedule"]
    assert [row[2].value for row in sheet.rows] == ["Asset", "Żuraw"]
    assert show_status(site.root) == 0

    # Neither a repeat nor a look back is news, and nor is asking again.
    site.run("2024-04-02", plan=True).run("2024-03-01", plan=True)
    assert (send(site), len(site.hook.posts), len(site.mails)) == ([], 1, 1)


def test_one_failing_channel_holds_up_no_other_and_text_stays_text(site, monkeypatch):
    monkeypatch.setenv("MAIL", os.environ["MAIL"] + "&format=html")
    site.set(SETTINGS + RECIPIENTS.replace('sites = "Łódź"', "")).hook.status = 500
    assert messages_command(site.root, test=False, send=True) == 1
    assert "&lt;b&gt;" in site.mails[0].get_body("html").get_content()
    site.hook.status = 200
    assert messages_command(site.root, test=False, send=True) == 0
    assert (len(site.mails), len(site.hook.posts)) == (1, 1)


def test_a_preview_sends_nothing_and_a_test_settles_nothing(site, capsys):
    assert messages_command(site.root, test=False, send=False) == 0
    assert "Waiting for chat" in (text := capsys.readouterr().out) and "Żuraw" in text
    assert not site.mails and not site.hook.posts
    assert messages_command(site.root, test=True, send=False) == 0
    assert site.mails[0]["Subject"] == site.hook.posts[0]["title"] == "Wearline, site: a test"
    assert send(site) == ["Sent the digest to lodz.", "Sent the digest to chat."]


def test_a_failed_run_is_told_once_even_if_the_settings_or_the_disk_are_at_fault(site, monkeypatch):
    fail(site, date(2024, 3, 1))
    assert not site.hook.posts
    site.hook.status = 503
    fail(site)
    site.hook.status = 200
    site.set("crew = [\n" + RECIPIENTS)
    fail(site)
    (post,) = site.hook.posts
    assert post["title"] == "Wearline, site: 2 runs failed" and not site.mails
    assert "the share is gone" in post["message"] and "fleet.toml" in post["message"]

    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(atomic, "write_text", full)
    fail(site)
    assert [post["title"] for post in site.hook.posts[1:]] == ["Wearline, site: 1 run failed"]


def test_a_run_that_finds_the_workspace_busy_says_so(site):
    with locked(site.root):
        fail(site)
    (post,) = site.hook.posts
    assert post["type"] == "failure" and "Another run is at work" in post["message"]
    assert "hangs" in post["message"] and not site.mails


def test_a_stale_source_is_told_when_it_goes_stale_and_not_each_night(site):
    sources = '[[sources]]\nfiles = "north*"\nstale_after_days = 2'
    site.set("stale_after_hours = 1000\n" + SETTINGS + RECIPIENTS + sources)
    for days_on in 0, 3, 4, 0, 5:
        send(site, days_on)
    alerts = [post["message"] for post in site.hook.posts if post["type"] == "failure"]
    assert len(alerts) == 2 and "north* in 3 days" in alerts[0] and "in 5 days" in alerts[1]


def test_analyse_sends_nothing(site):
    settings = {
        "messages": {"chat": {"url_env": "HOOK"}},
        "dashboards": {"url": f"sqlite:///{site.root}/bi.db"},
    }
    results = wearline.analyse(assets=register({"A": 1}), settings=settings, as_of="2024-04-01")
    assert len(results.changes) and not site.hook.posts and not (site.root / "bi.db").exists()


@pytest.mark.parametrize(
    "setting",
    [
        '[messages.a]\nurl = "mailtos://me:hunter2@plant.test"',
        '[messages.a]\nurl = "mailtos://plant.test?user=me&pass=hunter2"',
        '[messages.a]\nurl = "slack://hunter2/b/c"',
        '[messages.a]\nurl_env = "slack://hunter2/b/c"',
        '[dashboards]\nurl = "postgresql://me:hunter2@db.plant.test/bi"',
    ],
)
def test_a_secret_in_the_settings_is_refused_and_not_repeated(tmp_path, setting):
    with pytest.raises(UsageError, match="environment variable") as refused:
        load_settings(Fleet(tmp_path, setting).root)
    assert "hunter2" not in str(refused.value)


def test_a_short_channel_gets_whole_lines():
    body = Message("", ["Three new jobs.", *["- a job\nand its reason " * 2] * 9]).body(160)
    assert len(body) <= 160 and body.splitlines()[1].endswith("reason ") and "plan.xlsx" in body


def test_an_address_with_a_port_and_no_password_may_stand_in_the_settings():
    assert Recipient(url="mailto://relay.plant.test:25?from=a@plant.test&to=b@plant.test").address()


def busy_digest(sites):
    jobs = [
        f"- PUMP-{number:03} (scheduled for 2024-04-03). Replace it: {'it is worn. ' * 9}"
        for number in range(10)
    ]
    listings = [Listing(f"Site {number}: 25 new jobs", jobs, 25) for number in range(sites)]
    return Message("Wearline, site: many new jobs", ["As of today."], listings=listings)


@pytest.mark.parametrize(
    ("sites", "longest", "named"), [(6, 10**6, 40), (6, 1300, 6), (30, 800, 0), (2, 10**6, 20)]
)
def test_a_short_digest_names_fewer_jobs_and_every_site(sites, longest, named):
    body = busy_digest(sites).body(longest)
    assert len(body) <= longest and (body.count("25 new jobs"), body.count("PUMP")) == (sites, named)
    assert body.count("PUMP-000") == min(sites, named)


def test_teams_gets_the_whole_digest_with_its_lines_apart(monkeypatch):
    posted, taken = [], requests.Response()
    taken.status_code = 202
    monkeypatch.setattr(requests, "post", lambda url, data, **_: posted.append(data) or taken)
    monkeypatch.setenv("TEAMS", "workflows://127.0.0.1:1/flow/signature")
    Channel(Recipient(url_env="TEAMS")).send(busy_digest(6))
    text = json.loads(posted[0])["attachments"][0]["content"]["body"][-1]["text"]
    paragraphs = re.sub(r"\\(.)", r"\1", text).split("\n\n")
    assert paragraphs == [line for line in busy_digest(6).body().splitlines() if line]
    assert len(posted[0].encode("utf-16")) < 28_000


def test_a_misspelt_site_is_named_with_the_right_one(site, capsys):
    site.set(SETTINGS + RECIPIENTS.replace("Łódź", "Lódź") + "[schedule.sites.NORTH]\ncrew_hours = 8")
    details = site.run("2024-04-01", plan=True).rows(
        "select detail from data_quality where problem = 'unknown_site'"
    )
    assert [detail.split("names ")[1] for (detail,) in details] == [
        "'Lódź', but no part in service is there. Did you mean 'Łódź'?",
        "'NORTH', but no part in service is there. Did you mean 'North'?",
    ]
    assert details[0][0] in site.summary.lines and details[0][0] in site.hook.posts[0]["message"]
    assert (show_status(site.root), check_inbox(site.root)) == (1, 0)
    assert capsys.readouterr().out.count("messages.lodz.sites") == 2
