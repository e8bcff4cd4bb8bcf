"""The report, in a real browser."""

import shutil

import pandas as pd
import pytest
from fleet import Fleet
from playwright.sync_api import expect, sync_playwright

from pipelines.cli.explain import explain_asset
from pipelines.publish.report import page as report
from pipelines.publish.results import open_results

pytestmark = pytest.mark.xdist_group("browser")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def page(browser):
    page, faults = browser.new_page(offline=True), []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda request: request.url.startswith("file:") or faults.append(request.url))
    yield page
    page.close()
    assert faults == []


def test_every_view_draws(page, sample):
    page.goto((sample.root / "out/report.html").as_uri())
    for title in "To do this week", "What changed", "At risk":
        expect(page.get_by_role("heading", name=title)).to_be_in_viewport()
    targets = page.evaluate("[...Object.keys(VIEWS), ...CLASSES.keys(), ...PARTS.keys()]")
    texts = page.evaluate(
        "all => all.map(to => { history.replaceState(null, '', to); show(); return document.querySelector('main').innerHTML })",
        targets,
    )
    assert len(targets) > 250
    assert [
        to
        for to, text in zip(targets, texts, strict=True)
        if any(word in text for word in ("NaN", "undefined", ">null", "Infinity", "[object"))
    ] == []


def test_search_sort_and_drill_down(page, sample):
    page.goto((sample.root / "out/report.html").as_uri() + "#fleet")
    page.get_by_role("searchbox").fill("ht- brake")
    expect(page.locator("tbody tr")).to_have_count(36)
    page.get_by_role("button", name="Life left").click()
    shortest = sample.one("select arg_min(asset_id, rul_p50) from recommendations where component = 'brake'")
    page.locator("tbody a").first.click()
    expect(page.locator("h1")).to_have_text(f"{shortest} brake")
    expect(page.locator("svg")).to_have_count(3)
    page.get_by_role("link", name="haul_truck brake").click()
    expect(page.get_by_role("heading", name="Weibull probability plot")).to_be_visible()


def test_a_users_markup_stays_text(page, tmp_path):
    hostile = "</script><img src=x onerror=alert(1)>${x}#/%"
    Fleet(tmp_path).drop(
        "log.csv",
        pd.DataFrame([{"asset_id": hostile, "asset_class": hostile, "meter": 1, "event": "failure"}]),
    ).run(files=True)
    page.goto((tmp_path / "out/report.html").as_uri() + "#fleet")
    page.locator("tbody a").first.click()
    expect(page.locator("h1")).to_have_text(hostile)
    assert page.locator("img").count() == 0


def test_explain_as_a_page(page, sample, tmp_path):
    explain_asset(sample.root, "CV-001", tmp_path / "one.html")
    page.goto((tmp_path / "one.html").as_uri())
    expect(page.get_by_text("At the next inspection")).to_be_visible()


def test_a_report_that_grows_too_large_shows_the_most_urgent(page, sample, tmp_path, monkeypatch):
    monkeypatch.setattr(report, "MOST_BYTES", 1000)
    with open_results(sample.root / "wearline.duckdb") as database:
        report.write_report(database, {"notices": ["The readings are stale."]}, tmp_path / "small.html")
    page.goto((tmp_path / "small.html").as_uri() + "#fleet")
    expect(page.get_by_text("most pressing of 258")).to_be_visible()
    expect(page.locator(".notice")).to_have_text("The readings are stale.")
