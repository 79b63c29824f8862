"""The dashboard in Chromium. The `new_tab` fixture fails a test on any exception or outbound request."""

import io
from urllib.parse import urlencode

import numpy as np
import pandas as pd

from mcviz.ui.navigation import PAGES, PATH
from tests.markup import NASTY
from tests.pages import QUICK

LINK = "?" + urlencode({"runs": 199, **QUICK})
FIRST_CHARTS = ("picture", "y2", "ef")
BANNER = '[class*="st-key-statement-"]'
WITHOUT_CHARTS = ("fit", "your_data", "review", "published")


def test_a_cold_deep_link_opens_and_the_menu_reaches_every_page(new_tab):
    # The first request that this server sees is for a page, which Streamlit runs without app.py.
    tab = new_tab(f"sites{LINK}")
    assert tab.text.startswith("Boxplots") and tab.charts == 2
    for name, page in PAGES.items():
        assert tab.go(name).text.startswith(page.title) and not tab.faults, name
        assert tab.charts or name in WITHOUT_CHARTS, name
        assert tab.page.get_by_test_id("stSidebar").is_visible() == (page.needs != "nothing"), name
        assert "runs=199" in tab.page.url
    assert tab.open("overview" + LINK).text.startswith("Overview")
    for name in PATH:  # in sight, in one row, with no menu to open
        box = tab.menu_item(name).bounding_box()
        assert box["y"] + box["height"] < 60 and box["x"] + box["width"] < 1440, name
    assert tab.page.get_by_role("spinbutton", name="Runs").input_value() == "199"


def test_the_first_screen_has_a_verdict_and_both_histograms_for_each_model(new_tab):
    tab = new_tab()
    for model in ("River model", "Homogeneous model", "Correlated field", "Measles model"):
        tab.choose("Model", model)
        assert f"consistent with the {model.lower()}" in tab.text
        for name in FIRST_CHARTS:
            box = tab.page.locator(f".st-key-plot-{name}").bounding_box()
            assert box["y"] + box["height"] <= 900


def test_a_rejection_fits_on_the_first_screen_and_a_finding_opens_its_evidence(new_tab):
    tab = new_tab("?model=measles")
    banner, finding = (tab.page.locator(part).first for part in (BANNER, ".st-key-finding-0 button"))
    assert "not consistent with the measles model" in banner.inner_text()
    for part in (banner, finding, *(tab.page.locator(f".st-key-plot-{name}") for name in FIRST_CHARTS)):
        box = part.bounding_box()
        assert 60 <= box["y"] < box["y"] + box["height"] <= 900 and box["x"] + box["width"] <= 1440
    fault = finding.inner_text().partition(":")[0]
    finding.click()
    evidence = tab.page.get_by_role("dialog")
    evidence.get_by_text("Found by the").wait_for()
    tab.settle()
    assert fault in evidence.inner_text() and evidence.locator(".js-plotly-plot").count() == 2


def test_new_data_leave_their_verdict_in_sight(new_tab):
    tab = new_tab("?runs=99").press("Change the data").press("Draw a new outbreak")
    tab.page.get_by_test_id("stPopoverBody").wait_for(state="hidden", timeout=10_000)
    tab.press("Try real data")  # at the foot of the page
    banner = tab.page.locator(BANNER).first
    assert "measles model" in banner.inner_text() and banner.bounding_box()["y"] >= 60


def test_the_observed_line_stays_visible_when_the_theme_changes(new_tab):
    page = new_tab("?runs=99").page
    brightness = r"""(() => {
        const line = document.querySelector('.st-key-plot-y2 .shapelayer path');  // redrawn with the theme
        return line ? Number(getComputedStyle(line).stroke.match(/\d+/)[0]) : NaN })()"""
    assert page.evaluate(brightness) < 80
    page.emulate_media(color_scheme="dark")
    page.wait_for_function(f"{brightness} > 200", timeout=20_000)


def test_a_click_on_a_town_shows_its_histogram(new_tab):
    tab = new_tab("sites?view.sites=map")
    cell = tab.page.locator(".choroplethlocation").nth(60)
    cell.hover(force=True)
    town = tab.page.locator(".hovertext").text_content().split(":")[0]
    assert f"{town}: observed" not in tab.text
    cell.click(force=True)
    assert f"{town}: observed" in tab.settle().text


def test_no_verdict_shows_while_slow_runs_arrive_and_a_stop_keeps_them(new_tab):
    tab = new_tab("?runs=20000")
    tab.page.get_by_text("Slow pace").click()
    tab.settle().page.locator("button:visible", has_text="Run").first.click()
    tab.page.get_by_test_id("stProgress").wait_for()
    seen = set()
    while len(seen) < 3:  # three batches of runs
        seen.add(tab.page.locator(".st-key-chart-y2 p").first.inner_text())
        assert "consistent" not in "".join(tab.page.locator(BANNER).all_inner_texts())
    assert "Running the model" in tab.page.locator(BANNER).inner_text()
    shown = int(tab.press("Stop").figures["Runs"].replace(",", ""))
    assert 3 <= shown < 20_000 and tab.charts == 3
    assert f"of {shown:,} runs" in tab.text


def test_controls_that_were_off_screen_show_their_values(new_tab):
    tab = new_tab("sites?runs=99&view.sites=spread").go("your_data").go("sites")
    assert tab.page.get_by_role("radio", checked=True).inner_text() == "Watch it spread"
    boxes = tab.type("α", 0.5).press("Change the data").page.get_by_role("spinbutton", name="α")
    assert [box.input_value() for box in boxes.all()] == ["0.5", "0.5"]


def test_two_uploads_reach_a_verdict_and_their_labels_stay_text(new_tab, tmp_path):
    runs = pd.DataFrame(np.random.default_rng(1).normal(size=(99, len(NASTY))), columns=NASTY)
    runs.to_csv(tmp_path / "runs.csv", index=False)
    pd.DataFrame({"site": NASTY, "value": 9.0}).to_csv(tmp_path / "seen.csv", index=False)
    tab = new_tab("your_data").upload("files", tmp_path / "runs.csv")
    assert "Now add the observed values" in tab.text
    assert "not consistent" in tab.upload("files", tmp_path / "seen.csv").press("Judge these data").text
    assert "Simulated outbreak" in new_tab().text  # another browser sees none of it

    ticks = tab.go("sites").page.locator(".js-plotly-plot").first.locator(".xtick")
    assert {tick[:10] for tick in ticks.all_text_contents()} == {label[:10] for label in NASTY}
    tab.go("review").write("Overall conclusion", " ".join(NASTY))
    report = new_tab().context.new_page()
    report.goto(tab.download("Report (HTML)", tmp_path / "report.html").as_uri())
    assert report.locator(".note").inner_text().endswith(" ".join(NASTY))
    assert set(NASTY) <= set(report.locator("td").all_inner_texts())
    assert not report.locator("img").count()


def test_a_saved_study_reopens_in_a_new_browser_with_its_numbers_and_notes(new_tab, tmp_path):
    first = new_tab("?model=homogeneous&alpha=0.7&runs=777&seed=4")
    figures = first.figures
    first.go("review").write("Your notes: enough runs", "Plenty, **we** think.")
    saved = first.download("Save the study", tmp_path / "study.mcviz")

    second = new_tab("review?view.review=open")
    second.page.locator("[data-testid=stMain] input[type=file]").set_input_files(saved)
    second.page.get_by_test_id("stMetric").first.wait_for()
    assert second.settle().figures == figures and figures["Runs"] == "777"
    note = second.go("review").page.get_by_role("textbox", name="Your notes: enough runs")
    assert note.input_value() == "Plenty, **we** think."


def test_the_report_draws_its_charts_with_the_network_blocked(browser, cli, tmp_path):
    cli.text("check", "--model", "river", "--runs", 199, "--report", tmp_path / "report.html")
    page, asked = browser.new_context(offline=True).new_page(), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto((tmp_path / "report.html").as_uri())
    page.locator(".choroplethlocation").first.wait_for()
    plots = page.locator(".plot").all()
    assert len(plots) >= 6 and all(plot.locator(".trace path").count() for plot in plots)
    assert not [url for url in asked if not url.startswith(("file:", "data:"))]


def test_a_chart_downloads_as_an_image_and_a_table_and_the_page_stays(new_tab, tmp_path):
    tab = new_tab("?runs=321")
    before = tab.figures
    tab.page.locator(".js-plotly-plot").first.hover()
    with tab.page.expect_download() as image:
        tab.page.locator(".modebar-btn").first.click()
    assert image.value.path().read_bytes().startswith(b"\x89PNG")
    tab.page.locator(".st-key-chart-y2").get_by_text("How to read this").click()
    table = tab.download("Table as CSV", tmp_path / "table.csv").read_text("utf-8-sig")
    assert pd.read_csv(io.StringIO(table))["runs"].sum() == 321
    assert tab.settle().figures == before


def test_the_tour_ends_at_the_verdict(new_tab):
    tab = new_tab("?runs=199").press("Present").press("Start the rabies tour")
    assert tab.page.get_by_test_id("stSidebar").is_hidden()
    while "Next" in tab.text:
        assert tab.charts
        tab.press("Next")
    assert "consistent with the river model" in tab.text
