import shutil
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from despacho.domain import Bus, Line, Network
from despacho.operator.limits import capacity_mw
from despacho.reports import write_reports
from despacho.reports.day import money_charts
from despacho.reports.day.merit_order import blocks
from despacho.reports.day.network_layout import positions
from despacho.reports.page import Page, Section, Table, render_page
from tests.builders import unit
from tests.reports.days import MARKUP, cleared

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture
def tab():
    executable = next(filter(None, map(shutil.which, BROWSERS)), None)
    if executable is None:
        pytest.skip("no Chromium on PATH, so the page is not tested in a browser")
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=executable, args=QUIET, timeout=120_000)
        page = browser.new_context(offline=True).new_page()
        page.set_default_timeout(120_000)
        yield page
        browser.close()


def test_the_pages_draw_in_a_browser_with_no_error_and_no_request(tab, written):
    errors, requests = [], []
    tab.on("console", lambda message: errors.append(message.text) if message.type in ("error", "warning") else None)
    tab.on("pageerror", lambda error: errors.append(str(error)))
    tab.on("request", lambda request: requests.append(request.url))
    report = (written["es"] / "report.html").as_uri()
    tab.goto(report)
    tab.wait_for_selector("body[data-drawn]")

    assert tab.locator(".chart").count() == tab.locator(".chart.js-plotly-plot").count() == 9
    drawn = tab.locator(".chart svg text").all_text_contents()
    assert {MARKUP, "007", "<i>gas</i>", "<u>NS</u>", "3.000"} <= set(drawn)
    assert tab.locator("main img, main b, main u, main i, main a[href]").count() == 0

    merit_order = tab.locator("figure", has_text="Ofertas en el despacho ideal")
    assert f"{MARKUP} fija el MPO en 3.000,25" in merit_order.inner_text()
    merit_order.locator("select").select_option(index=0)
    merit_order.locator(".annotation-text", has_text="007 · 1.000,5").wait_for()

    statement = next((written["es"] / "statements").glob("b_bold*.html")).as_uri()
    tab.goto(statement)
    assert tab.locator("h1").inner_text() == f"Estado de cuenta de {MARKUP}"
    assert (errors, requests) == ([], [report, statement])


def test_the_page_leads_with_what_happened(written):
    top = (written["en"] / "report.html").read_text(encoding="utf-8").split("<section")[0]
    for text in ("Day-ahead cost", "Mean spot price", "Passed", "Rationing in S", "Cause: Limit of line &lt;u&gt;NS"):
        assert text in top


def test_a_tampered_run_is_reported_as_failing_its_audit(tmp_path):
    run = cleared([unit("A", 100)], {"A": 10}, [50])
    first, *others = run.settlement.postings
    postings = (replace(first, amount=first.amount + 1), *others)
    paths = write_reports(replace(run, settlement=replace(run.settlement, postings=postings)), tmp_path)
    assert "Audit finding" in paths[1].read_text(encoding="utf-8")
    assert "failed its audit" in (tmp_path / "statements" / "A.html").read_text(encoding="utf-8")


def test_the_merit_order_splits_a_step_at_the_units_output():
    run = cleared([unit("A", 100), unit("B", 80)], {"A": ((10, 60), (30, 100)), "B": 20}, [150])
    stage = run.stages[0]
    assert blocks(stage, capacity_mw(stage.scenario), 0) == [
        (False, 10, False, "A", 60),
        (False, 20, False, "B", 80),
        (False, 30, True, "A", 10),
        (True, 30, False, "A", 30),
    ]


def test_who_pays_whom_folds_small_accounts_and_loses_nothing(monkeypatch):
    monkeypatch.setattr(money_charts, "MOST_ACCOUNTS", 1)
    nets = {("a", "energy"): -5, ("b", "energy"): -3, ("c", "energy"): -1, ("g", "energy"): 9}
    pool = ("family", "energy")
    assert money_charts.links({key: Decimal(net) for key, net in nets.items()}) == {
        (("pays", "a"), pool): 5,
        (("pays", None), pool): 4,
        (pool, ("receives", "g")): 9,
    }


@pytest.mark.parametrize("placed", [0, 2, 5, 6])
def test_buses_are_drawn_apart_whatever_coordinates_they_have(placed):
    buses = tuple(Bus(str(n), lat=n // 2, lon=0) if n < placed else Bus(str(n)) for n in range(6))
    lines = tuple(Line(ends, *ends, 1) for ends in ("01", "12", "13", "45"))
    places = positions(Network(buses, lines))
    distances = np.linalg.norm(places[:, None] - places, axis=2) + 99 * np.eye(6)
    assert distances.min() > 20


def test_a_data_frame_becomes_a_table_in_the_pages_language():
    table = Table.from_frame(pd.DataFrame({"name": ["<a>", "b"], "mw": [1234.5, np.nan], "n": [1, 2]}))
    html = render_page(Page("t", sections=[Section("s", [table])], lang="es"))
    assert '<td>&lt;a&gt;</td><td class="n">1.234,50</td><td class="n">1</td>' in html
    assert '<td>b</td><td class="n"></td>' in html
    assert "<script" not in html
