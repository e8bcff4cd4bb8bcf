"""The report, in a real browser."""

import shutil

import pandas as pd
import pytest
from fleet import Fleet
from playwright.sync_api import expect, sync_playwright

from pipelines.cli.explain import explain_asset
from pipelines.publish.report import page as report
from pipelines.publish.report.data import gather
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
    expect(page.get_by_role("heading", name="Events at this place")).to_be_visible()
    page.get_by_role("link", name="haul_truck brake").click()
    expect(page.get_by_role("heading", name="Weibull probability plot")).to_be_visible()


@pytest.mark.parametrize("width", [390, 1280])
def test_no_view_overflows_cuts_a_label_or_shows_a_bare_code(page, sample, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.goto((sample.root / "out/report.html").as_uri())
    faults = page.evaluate(
        """() => [...Object.keys(VIEWS), ...CLASSES.keys(), ...[...PARTS.keys()].filter((_, at) => at % 12 == 0)].flatMap((to) => {
            history.replaceState(null, "", to); show();
            const cut = [...document.querySelectorAll("svg text")].filter((text) => {
                const [own, frame] = [text, text.closest("svg")].map((node) => node.getBoundingClientRect());
                return own.left < frame.left - 1 || own.right > frame.right + 1;
            }).map((text) => text.textContent);
            const codes = document.querySelector("main").innerText.match(/\\b(kc|mle|3p|aft|age.only)\\b/g) ?? [];
            return [...cut, ...codes, ...(document.documentElement.scrollWidth > innerWidth ? ["overflow"] : [])].map((fault) => [to, fault]);
        })"""
    )
    assert faults == []


def test_the_calendar_and_the_weeks_list_keep_to_the_chosen_site(page, sample):
    page.goto((sample.root / "out/report.html").as_uri() + "#schedule")
    page.get_by_label("All sites").select_option("Pit")
    expect(page.locator(".calendar")).to_have_count(1)
    jobs, hours = sample.one(
        "select count(*), sum(hours) from work_schedule where site = 'Pit' and scheduled_date between '2026-07-06' and '2026-07-12'"
    )
    expect(page.locator(".calendar .load").nth(1)).to_have_text(f"{hours:g} of 80 h")  # five days of 16 hours
    page.get_by_role("link", name="6 Jul", exact=True).click()
    page.emulate_media(media="print")
    expect(page.locator(".tick:visible")).to_have_count(jobs)
    expect(page.locator("nav")).to_be_hidden()


def test_the_year_ahead_sets_the_advice_against_the_logged_rate(page, sample):
    page.goto((sample.root / "out/report.html").as_uri() + "#year")
    page.get_by_label("All classes").select_option("vent_fan")
    lives, end = sample.table("lives").query("asset_class == 'vent_fan'"), pd.Timestamp("2026-06-30")
    start = end - pd.Timedelta(days=3 * 365)
    part_days = (lives.ended_on.fillna(end) - lives.started_on.clip(lower=start)).dt.days.clip(lower=0).sum()
    rate = (lives.ended_by.eq("failure") & (lives.ended_on > start)).sum() / part_days
    advised = sample.one("select sum(unplanned) from spares_forecast where asset_class = 'vent_fan'")
    cells = page.locator("tbody tr").first.locator("td").all_inner_texts()
    shown = [float(cell.split()[0]) for cell in cells[1:]]
    assert shown == pytest.approx([advised, rate * lives.ended_by.isna().sum() * 336], abs=0.5)
    page.get_by_label("All classes").select_option("drill_rig")
    expect(page.get_by_text("No class can be compared")).to_be_visible()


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


def test_each_class_is_told_how_far_to_trust_it(sample):
    with open_results(sample.root / "wearline.duckdb") as database:
        trust = {group["asset_class"]: group["trust"] for group in gather(database)["classes"]}
    assert trust["drill_rig"].startswith("Rely on it only for the near term")  # no life has ended
    assert "had not seen" in trust["haul_truck"] and "goes by age" in trust["vent_fan"]
    assert "bounds on the policy's parameters" in trust["screen"]
