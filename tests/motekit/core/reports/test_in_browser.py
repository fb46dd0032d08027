"""The pages as headless Chromium shows them, on a laptop and on a phone."""

import pytest
from playwright.sync_api import expect

import motekit
from support import ROOT
from support.apps import WIFI

MARKUP = "<img src=x onerror=alert(1)><script>alert(2)</script>"
WIDTHS_PX = (1280, 360)
LEAST_TEXT_PX = 8

# What sticks out of the window, without being in a box that scrolls sideways.
STICKING_OUT = """() => [...document.querySelectorAll('body *')]
    .filter(e => !e.parentElement.closest('.wide, svg'))
    .filter(e => e.getBoundingClientRect().right > innerWidth + 1).map(e => e.tagName)"""
PLOT_TEXT_PX = """() => [...document.querySelectorAll('div[role=img] svg text')]
    .filter(e => e.textContent.trim())
    .map(e => parseFloat(getComputedStyle(e).fontSize) * e.ownerSVGElement.getScreenCTM().a)"""


@pytest.fixture
def show(browser):
    """Opens a page, checks what holds for all of them, and leaves it at a phone's width."""

    def open_page(path):
        page, mishaps = browser.new_page(), []
        for event in ("pageerror", "console", "dialog"):
            page.on(event, lambda what: mishaps.append(what))
        page.on("request", lambda request: request.url == path.as_uri() or mishaps.append(request))
        page.goto(path.as_uri())
        for summary in page.locator("summary").all():
            summary.click()
        for width_px in WIDTHS_PX:
            page.set_viewport_size({"width": width_px, "height": 640})
            assert page.evaluate("document.documentElement.scrollWidth") <= width_px
            assert page.evaluate(STICKING_OUT) == []
            assert min(page.evaluate(PLOT_TEXT_PX)) >= LEAST_TEXT_PX
            page.evaluate("scrollTo(0, 0)")
            expect(page.locator(".verdict")).to_be_in_viewport()
        assert mishaps == []
        return page

    return open_page


def test_an_application(show, write, tmp_path):
    places = write("places.csv", f"name,x,y\n{MARKUP},0,0\nb,1,0\nc,2,0\n")
    overrides = WIFI | {"layout.file": places, "name": MARKUP, "days": 0.2}
    motekit.run(str(ROOT / "scenarios" / "apps" / "app.toml"), overrides=overrides, out=tmp_path)
    page = show(tmp_path / "report.html")
    expect(page.locator("h1")).to_have_text(MARKUP)
    expect(page.get_by_text("watering at")).to_have_count(3)


@pytest.mark.parametrize("scenario", ["container", "reefer"])
def test_a_voyage(show, write, tmp_path, scenario):
    places = write("places.csv", f"name,x,y\n{MARKUP},0,0\nb,3,0\nc,6,0\n")
    overrides = {"layout.file": places, "name": MARKUP, "voyage.days": 1, "events": []}
    motekit.run(scenario, overrides=overrides, out=tmp_path)
    page = show(tmp_path / "report.html")
    expect(page.locator("h1")).to_have_text(MARKUP)
    expect(page.get_by_role("cell", name=MARKUP).first).to_be_visible()


def test_a_ship(show, tmp_path):
    stacks = {"bays": 5, "rows": 3, "tiers": 2, "nodes_per_container": 1}
    overrides = {"stacks": stacks, "voyage.days": 0.01, "events": []}
    motekit.run("container-ship", overrides=overrides, out=tmp_path)
    page = show(tmp_path / "report.html")
    expect(page.get_by_role("cell", name="B5", exact=True)).to_be_visible()


def test_the_radar_map_plays(show, tmp_path):
    overrides = {"name": MARKUP, "layout.rows": 4, "scanning.periods": 3}
    motekit.run("radar", overrides=overrides, out=tmp_path)
    page = show(tmp_path / "report.html")
    expect(page.locator("h1")).to_have_text(MARKUP)
    expect(page.locator(".mast")).to_have_count(32)
    first = page.inner_html("#map")
    page.fill("#period", "1")
    second = page.inner_html("#map")
    page.check("#alone")
    assert len({first, second, page.inner_html("#map")}) == 3
    page.clock.install()
    page.clock.pause_at(4_000_000_000)
    page.click("#play")
    page.clock.run_for(400)
    expect(page.locator("#period")).to_have_value("2")


@pytest.mark.quick
def test_a_comparison(show, cli, tmp_path):
    cli("init", "channels")
    options = "--algo", "hush,cocoa,dpop", "--net", "ieee802154", "--seeds", 2, "--out", "both"
    assert cli("compare", "channels.yaml", *options).code == 0
    page = show(tmp_path / "both" / "comparison.html")
    expect(page.locator(".contenders").first.locator("tbody tr")).to_have_count(3)
