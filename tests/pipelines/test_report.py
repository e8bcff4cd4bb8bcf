"""The report: what it is given, and how it looks in a real browser."""

import re
import shutil
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
from fleet import Fleet
from mixed_fleet import MARKUP, REPAIRS_A_YEAR, mixed_fleet
from playwright.sync_api import expect, sync_playwright
from scipy import stats

from pipelines.cli.explain import explain_asset
from pipelines.publish.report import page as report
from pipelines.publish.report import what_if
from pipelines.publish.report.data import LIMITS, gather
from pipelines.publish.results import open_results

pytestmark = pytest.mark.xdist_group("browser")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
LAPTOP = {"width": 1280, "height": 720}
# Shows each address in turn, and returns what `inspect` finds there.
VISIT = "(addresses, inspect) => addresses.flatMap((to) => { history.replaceState(null, '', to); show(); return inspect().map((fault) => [to, fault]); })"


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    return mixed_fleet(tmp_path_factory.mktemp("mixed")).run(files=True)


@pytest.fixture(scope="module")
def shown(mixed):
    with open_results(mixed.root / "wearline.duckdb") as database:
        return gather(database, limits=LIMITS | {"most_what_ifs": 100})


@pytest.fixture(scope="module")
def opened(browser):
    """Loads each file once. Every use finds it as new, and must leave no error or request behind."""
    pages, faults = {}, []

    @contextmanager
    def at(path):
        if path not in pages:
            page = pages[path] = browser.new_page(offline=True)
            page.on("pageerror", faults.append)
            page.on("console", lambda message: message.type == "error" and faults.append(message.text))
            page.on("request", lambda request: request.url.startswith("file:") or faults.append(request.url))
            page.goto(path.as_uri())
        page = pages[path]
        faults.clear()
        page.set_viewport_size(LAPTOP)
        page.emulate_media(media="screen")
        page.evaluate("document.body.style.display = ''")
        page.evaluate(
            "document.querySelectorAll('select').forEach((menu) => { menu.selectedIndex = 0; menu.onchange(); })"
        )
        yield page
        assert faults == []

    return at


@pytest.fixture
def page(opened, sample):
    with opened(sample.root / "out/report.html") as page:
        yield page


@pytest.fixture
def mixed_page(opened, mixed):
    with opened(mixed.root / "out/report.html") as page:
        yield page


@pytest.fixture(params=["page", "mixed_page"])
def either_page(request):
    return request.getfixturevalue(request.param)


def go(page, *names):
    page.evaluate("(names) => { history.replaceState(null, '', route(...names)); show(); }", names)


def class_of(data, name):
    return next(group for group in data["classes"] if group["asset_class"] == name)


def card(page, title):
    return page.locator("section", has=page.get_by_role("heading", name=title))


def test_every_view_draws(either_page):
    either_page.evaluate(
        "document.body.style.display = 'none'"
    )  # only the markup is read, so spare the layout
    faults = either_page.evaluate(
        f"""() => ({VISIT})([...Object.keys(VIEWS), ...CLASSES.keys(), ...[...PARTS.keys()].filter((_, at) => at % 3 === 0)],
            () => document.querySelector("main").innerHTML.match(/NaN|undefined|>null|>false|Infinity|\\[object|a fault in/g) ?? [])"""
    )
    assert faults == [] and either_page.evaluate("PARTS.size") > 100


def test_the_week_fits_the_first_screen(page):
    go(page, "week")
    for title in "To do this week", "What changed", "At risk":
        expect(page.get_by_role("heading", name=title)).to_be_in_viewport()


def test_search_sort_and_drill_down(page, sample):
    go(page, "fleet")
    page.get_by_role("searchbox").fill("ht- brake")
    expect(page.locator("tbody tr")).to_have_count(36)
    page.get_by_role("button", name="Life left").click()
    shortest = sample.one("select arg_min(asset_id, rul_p50) from recommendations where component = 'brake'")
    page.locator("tbody a").first.click()
    expect(page.locator("h1")).to_have_text(f"{shortest} brake")
    expect(page.locator(".chart")).to_have_count(3)
    expect(page.get_by_role("heading", name="Events at this place")).to_be_visible()
    page.get_by_role("link", name="haul_truck brake").click()
    expect(page.get_by_role("heading", name="Weibull probability plot")).to_be_visible()


@pytest.mark.parametrize("width", [360, 1024])
def test_no_view_overflows_cuts_a_label_or_shows_a_bare_code(either_page, width):
    either_page.set_viewport_size({"width": width, "height": 800})
    inspect = """() => {
        const all = (selector) => [...document.querySelectorAll(selector)];
        const cut = all(".chart text").filter((text) => {
            const [own, frame] = [text, text.closest("svg")].map((node) => node.getBoundingClientRect());
            return own.left < frame.left - 1 || own.right > frame.right + 1;
        });
        const scrolled = all("html, section, .tile").filter((node) => node.scrollWidth > node.clientWidth + 1);
        const repeated = all(".chart").filter((chart) => {
            const ticks = [...chart.querySelectorAll("[text-anchor=end]")].map((text) => text.textContent);
            return new Set(ticks).size < ticks.length;
        });
        const codes = document.querySelector("main").innerText.match(/\\b(kc|mle|3p|aft|ok|weibayes|age.only|wear.adjusted)\\b/gi) ?? [];
        return [...codes, ...[...cut, ...scrolled, ...repeated].map((node) => `${node.tagName}: ${node.textContent.slice(0, 40)}`)];
    }"""
    one_part_a_class = "[...grouped([...PARTS], ([, part]) => classOf(part)).values()].map(([[to]]) => to)"
    addresses = f"[...Object.keys(VIEWS), ...CLASSES.keys(), ...{one_part_a_class}]"
    assert either_page.evaluate(f"() => ({VISIT})({addresses}, {inspect})") == []


def test_the_calendar_and_the_weeks_list_keep_to_the_chosen_site(page, sample):
    go(page, "schedule")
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
    go(page, "year")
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


@pytest.mark.parametrize(
    ("mean", "variance", "law"),
    [(0.1, 0.1, stats.poisson(0.1)), (21, 21, stats.poisson(21)), (6, 8, stats.nbinom(18, 0.75))],
)
def test_a_counts_bounds_are_those_of_its_law(page, mean, variance, law):
    bounds = page.evaluate("(total) => countBounds(total)", {"mean": mean, "variance": variance})
    assert bounds == law.ppf([0.05, 0.95]).tolist()


def test_a_fused_class_and_its_parts_show_the_index_first_and_then_each_sensor(mixed_page):
    for address, first in (("class", "blower", ""), "Wear paths"), (("part", "B-worn", ""), "Readings"):
        go(mixed_page, *address)
        titles = mixed_page.locator("section:has(.chart) h2").all_inner_texts()
        assert titles[0] == f"{first} of wear index"
        assert set(titles[-4:]) == {f"Readings of {name}" for name in ("current", "flow", "heat", "load")}
        expect(card(mixed_page, titles[0])).to_contain_text("Limit")
    expect(card(mixed_page, "Readings of wear index")).to_contain_text("90 % forecast band")
    expect(card(mixed_page, "What would change it")).to_contain_text("such as current")


@pytest.mark.parametrize(
    ("name", "title", "shown"),
    [
        ("pump", "What changes a part's life", "maker B"),
        ("valve", "Weibull probability plot", "leak alone"),
        ("main", "Failure rate by age", "In use: Recurrent repairs"),
        ("cooler", "Wear paths of drop", "A service takes off 50 %"),
        ("blower", "Which sensors matter", "how the machine was running, and not its health"),
    ],
)
def test_each_kind_of_class_shows_its_own_model(mixed_page, name, title, shown):
    go(mixed_page, "class", name, "")
    expect(card(mixed_page, title)).to_contain_text(shown)


def test_a_bearing_is_not_described_by_a_trend_that_its_forecast_ignores(page):
    go(page, "part", "MM-004", "")
    expect(page.locator(".facts tr", has_text="Model of velocity").locator("td")).to_have_text(
        "Flat, then rising."
    )


def test_a_wild_reading_does_not_flatten_a_chart(page):
    sensor = {"form": "logged", "threshold": 10, "lives": [{"points": [[at, at] for at in range(10)]}]}
    axis = page.evaluate("(sensor) => levelAxis(sensor, [1, 9, 9999])", sensor)
    assert (axis["high"], axis["wild"]) == (10, 1)


def test_a_common_problem_is_counted_in_full_and_hides_no_other(mixed_page):
    go(mixed_page, "problems")
    expect(card(mixed_page, "Rows that were not loaded 120")).to_contain_text("room for 100 of them")
    expect(card(mixed_page, "Too few readings")).to_be_visible()


def test_a_users_markup_stays_text(mixed_page):
    for kind in "part", "class":
        go(mixed_page, kind, MARKUP, "")
        expect(mixed_page.locator("h1")).to_have_text(MARKUP)
        # It has no wear model, but its limit still holds.
        expect(card(mixed_page, f"Readings of {MARKUP}")).to_contain_text("Limit, 9, as set")
        assert mixed_page.locator("img").count() == 0


def test_explain_as_a_page(opened, sample, tmp_path):
    explain_asset(sample.root, "CV-001", tmp_path / "one.html")
    with opened(tmp_path / "one.html") as page:
        expect(page.get_by_text("At the next inspection")).to_be_visible()
        expect(page.get_by_text("45,000 EUR")).to_be_visible()


def test_a_report_that_grows_too_large_shows_the_most_urgent(opened, sample, tmp_path, monkeypatch):
    monkeypatch.setattr(report, "MOST_BYTES", 1000)
    monkeypatch.setattr(report, "LIMITS", report.LIMITS | {"most_listed": 200, "most_what_ifs": 0})
    with open_results(sample.root / "wearline.duckdb") as database:
        report.write_report(database, {"notices": ["The readings are stale."]}, tmp_path / "small.html")
    with opened(tmp_path / "small.html") as page:
        go(page, "fleet")
        expect(page.get_by_text("100 most pressing of 258")).to_be_visible()
        expect(page.locator(".notice")).to_have_text("The readings are stale.")


def test_each_class_is_told_how_far_to_trust_it(page):
    trust = page.evaluate("Object.fromEntries(DATA.classes.map((group) => [group.asset_class, group.trust]))")
    assert trust["drill_rig"].startswith("Rely on it only for the near term")  # no life has ended
    assert "had not seen" in trust["haul_truck"] and "goes by age" in trust["vent_fan"]
    assert "bounds on the policy's parameters" in trust["screen"]


def test_a_parts_chart_ends_on_the_level_that_it_was_decided_by(mixed, shown):
    """For an index and for a corrected reading, that is not a value in the logs."""
    decided = dict(
        mixed.rows(
            "select asset_id, level from recommendations where level is not null and action = 'inspect'"
        )
    )
    drawn = {
        part["asset_id"]: part["indicators"][0]["values"][-1]
        for part in shown["parts"]
        if part["asset_id"] in decided
    }
    assert drawn == pytest.approx(decided) and {"B-worn", "C0"} <= drawn.keys()


def test_the_what_if_of_an_index_or_a_corrected_reading_is_what_the_night_would_do(mixed, shown, tmp_path):
    """Twins of a part get last readings just either side of those that it names."""
    said = {part["asset_id"]: " ".join(part.get("what_if", [])) for part in shown["parts"]}
    named = {
        name: float(value)
        for name, value in re.findall(r"(current|flow|heat) ([\d.]+\d)", said["B-worn"])[:3]
    }
    named["drop"] = float(re.match(r"Had drop last read ([\d.]+)", said["C6"])[1])
    margin = {"current": 0.04, "flow": -0.1, "heat": 0.3, "drop": 1}  # a fiftieth of a life, or less
    fleet = Fleet(shutil.copytree(mixed.root, tmp_path / "twins"), None)
    for name in "assets", "events", "readings":
        rows = pd.read_csv(fleet.root / "inbox" / f"{name}.csv").query("asset_id in ('B-worn', 'C6')")
        for side in -1, 1:
            twin = rows.assign(asset_id=rows.asset_id + f" {side}")
            if name == "readings":
                last = twin.date.eq(twin.date.max()) & twin.indicator.isin(named)
                twin.loc[last, "value"] = [named[each] + side * margin[each] for each in twin.indicator[last]]
            fleet.drop(f"twin {side} {name}.csv", twin)
    acts_now = (
        "select asset_id, due_now or action <> 'inspect' from recommendations where asset_id like '% %1'"
    )
    assert dict(fleet.advise().rows(acts_now)) == {
        "B-worn -1": False,
        "B-worn 1": True,
        "C6 -1": False,
        "C6 1": True,
    }


@pytest.mark.parametrize("stride", [1, 7, 16])
def test_a_search_in_two_steps_finds_the_outcome_of_every_trial(stride):
    trial = np.arange(what_if.TRIALS)
    truth = np.array([(trial > 250) & (trial < 398), (trial > 30) & (trial <= 250)])
    assert (what_if._searched(lambda trials: truth[:, trials], stride) == truth).all()


def test_no_reading_is_said_to_save_a_part_that_was_already_past_its_limit(shown):
    (said,) = next(part["what_if"] for part in shown["parts"] if part["asset_id"] == "C11")
    assert said.startswith("No other last reading of drop")


def test_repair_rates_and_their_bounds_hold_the_true_rate(shown):
    _, rate, lower, upper = 365 * np.array(class_of(shown, "main")["repair_rates"]).T
    assert np.median(rate) == pytest.approx(REPAIRS_A_YEAR, rel=0.25)
    assert np.mean((lower < REPAIRS_A_YEAR) & (upper > REPAIRS_A_YEAR)) > 0.8


def test_repairs_count_as_failures_in_the_year_ahead(mixed, shown):
    row = next(row for row in shown["year_ahead"] if row["asset_class"] == "main")
    logged = "select count(distinct (asset_id, date)) from work_done where event = 'repair' and date > date '2026-01-01' - 1095"
    assert row["left_out"] is None and row["failures_seen"] == mixed.one(logged)


def test_a_fault_in_one_classs_readings_leaves_the_rest_of_the_report(mixed, monkeypatch):
    monkeypatch.setattr("fitting.degradation.fusion.WearIndex.apply", lambda *_: 1 / 0)
    with open_results(mixed.root / "wearline.duckdb") as database:
        data = gather(database, limits=LIMITS | {"most_what_ifs": 0})
    assert "ZeroDivisionError" in class_of(data, "blower")["fault"] and class_of(data, "cooler")["sensors"]


@pytest.mark.parametrize("asset", ["AC-001", "MM-004", "PU-005", "EX-004"])
def test_explain_writes_no_bare_code(sample, capsys, asset):
    explain_asset(sample.root, asset, None)
    said = capsys.readouterr().out
    assert "in EUR" in said and not re.search(
        r"\b(kc|mle|ok|onset|lognormal|wear_adjusted|multi_state|pm_\w+)\b", said
    )
