"""The page in headless Chromium, on a touch screen 390 pixels wide."""

import os
import re
import shutil
from urllib.parse import parse_qs, urlsplit

import pytest

import byway
from byway.graph.graph import core_of
from byway.io.town import town
from byway.server.trust import Access
from tests.server.serving import close, diamond, edit, listed, served

PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
# No name resolves, so not even the browser's own services reach out.
QUIET.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
TRIP = "?from=Station&to=Hospital"
MARKUP = "<img src=x onerror=alert(1)>"

try:
    from playwright.sync_api import expect, sync_playwright
except ImportError:
    sync_playwright = None


@pytest.fixture(scope="module")
def browser():
    named = os.environ.get("BYWAY_CHROMIUM")
    path = shutil.which(named or "chromium") or (not named and shutil.which("chromium-browser"))
    if not (path and sync_playwright):
        give_up = pytest.fail if os.environ.get("BYWAY_REQUIRE_BROWSER") == "1" else pytest.skip
        give_up("these need Playwright, and Chromium on PATH or named by BYWAY_CHROMIUM")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def visit(browser):
    """Opens a page. Requests to other hosts are stopped and listed in `visit.elsewhere`; those,
    and script errors, fail the test."""
    contexts, errors = [], []

    def stop(route):
        open_page.elsewhere.append(route.request.url)
        route.abort()

    def open_page(client, path="", **options):
        contexts.append(browser.new_context(**PHONE, **options))
        contexts[-1].route(re.compile(r"^https?://(?!127\.0\.0\.1:)"), stop)
        page = contexts[-1].new_page()
        page.on("pageerror", errors.append)
        page.on("console", lambda line: "Content Security" in line.text and errors.append(line))
        page.goto(f"{client.base_url}{path}")
        return page

    open_page.elsewhere = []
    yield open_page
    for context in contexts:
        context.close()
    assert (errors, open_page.elsewhere) == ([], [])


def on_screen(page, position):
    script = """async ([x, y]) => {
        const { map } = await import("./static/map.js");
        const [spot, corner] = [map.latLngToContainerPoint([y, x]), map.getContainer()];
        return [spot.x + corner.offsetLeft, spot.y + corner.offsetTop];
    }"""
    return page.evaluate(script, list(position))


def tap(page, position):
    page.touchscreen.tap(*on_screen(page, position))


def tab(page, name):
    page.get_by_role("tab", name=name).tap()


def expect_drawing(page, pane):
    painted = """(pane) => [...document.querySelectorAll(`.leaflet-${pane}-pane canvas`)].some(
        (canvas) => canvas.getContext("2d").getImageData(0, 0, 512, 512).data.some(Boolean))"""
    page.wait_for_function(painted, arg=pane, polling=100)


def test_tapping_gives_routes_and_tags_and_a_link_to_share(serve, visit):
    graph = town()
    client = serve(graph)
    page = visit(client)
    expect_drawing(page, "streets")
    tap(page, graph.position(254))
    expect(page.get_by_title("Start", exact=True)).to_be_visible()
    tap(page, graph.position(769))
    expect(page.locator(".card")).to_have_count(3)
    expect(page.locator(".card").nth(1)).to_contain_text(re.compile(r"min.*km.*score.*% overlap"))

    tab(page, "Options")
    page.get_by_placeholder("Search tags").fill("pharm")
    page.get_by_role("button", name="pharmacy").tap()
    page.get_by_label("Number of routes").fill("2")
    tab(page, "Routes")
    expect(page.locator(".card")).to_have_count(2)
    expect(page.locator(".card .met").first).to_contain_text("pharmacy")
    expect(page.locator("#map .tag", has_text="pharmacy")).to_be_visible()

    expect(page).to_have_url(re.compile("k=2"))
    query = urlsplit(page.url).query
    assert parse_qs(query)["tag"] == ["pharmacy"]
    shared = visit(client, f"?{query}")
    expect(shared.locator("#cards")).to_have_text(page.locator("#cards").text_content())
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_closing_a_road_updates_a_second_page_and_can_be_undone(serve, visit):
    client = serve(town())
    page, other = visit(client, TRIP), visit(client, TRIP)
    expect(other.locator(".card")).to_have_count(3)
    expect(page.locator(".card")).to_have_count(3)
    before = other.locator("#cards").text_content()
    best = client.post("/api/routes", json={"source": 254, "target": 769}).json()["routes"][0]
    line = best["geometry"]["coordinates"]
    middle = len(line) // 2
    tap(page, [(one + two) / 2 for one, two in zip(line[middle], line[middle + 1], strict=True)])
    expect(page.locator("#road")).to_contain_text("No route from the start changes")
    expect(page.locator("#road tr[aria-current]")).to_contain_text("(now)")

    page.get_by_role("button", name="Close road").tap()
    expect(page.get_by_role("button", name="Reopen")).to_be_visible()
    assert {edge for _, edge in listed(client)} & set(best["edges"])
    expect(other.locator("#cards")).not_to_have_text(before)
    expect(other.locator("#map .closed")).to_be_visible()

    tab(other, "Edits")
    other.get_by_role("button", name=re.compile("Undo .*Closed")).tap()
    expect(page.locator("#cards")).to_have_text(before)
    page.get_by_role("button", name="Slow ×2").tap()
    expect(other.locator("#edits")).to_contain_text("Slowed to")


def test_by_keyboard_alone(client, visit):
    page = visit(client)
    expect_drawing(page, "streets")
    page.keyboard.press("Tab")
    page.keyboard.type("a\n")
    expect(page.get_by_role("combobox", name="End")).to_be_focused()
    page.keyboard.type("d\n")
    expect(page.locator(".card")).to_have_count(1)
    expect(page.locator("#remarks")).to_contain_text(re.compile(r"Only 1 of 3 routes: \w+"))

    page.evaluate("""import("./static/map.js").then(({ map }) => {
        map.setView([0.0005, 0.0005], 18, { animate: false }).getContainer().focus();
    })""")
    page.keyboard.press("Enter")
    expect(page.locator("#road")).to_be_focused()
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("button", name="Reopen")).to_be_focused()
    assert listed(client) == [("close", 0)]
    page.keyboard.press("Escape")
    expect(page.locator(".card strong")).to_have_text("4")


def test_the_phones_position_dragging_and_reach(client, visit):
    here = {"geolocation": {"latitude": 0, "longitude": 0}, "permissions": ["geolocation"]}
    page = visit(client, "?to=d", **here)
    expect(page.get_by_title("End", exact=True)).to_be_visible()
    page.get_by_label("Start from my position").tap()
    expect(page.locator(".card strong")).to_have_text("2")

    page.get_by_title("End", exact=True).hover()
    page.mouse.down()
    page.mouse.move(*on_screen(page, (0.001, 0.00105)), steps=4)
    page.mouse.up()
    expect(page.locator(".card strong")).to_have_text("1")

    tab(page, "Reach")
    page.get_by_label("Shade what the start can reach").tap()
    expect_drawing(page, "reach")
    expect(page.locator("#reach-note")).to_contain_text("% of the network")
    before = page.locator("#reach-note").text_content()
    edit(client, close(0))
    expect(page.locator("#reach-note")).not_to_have_text(before)


def test_names_stay_text_on_a_graph_with_no_coordinates(serve, visit):
    graph = byway.Graph.from_edges([(MARKUP, "b", 1, {MARKUP}), ("b", "c", 1)])
    graph.add_edge("c", "d", name=MARKUP)
    core_of(graph).about.credit = MARKUP
    client = serve(graph)
    edit(client, close(0), {"op": "reopen", "edge": 0})
    page = visit(client, f"?from={MARKUP}&to=d&tag={MARKUP}")
    for part in (".card", "#map .tag", "#map .node", "#edits", ".leaflet-control-attribution"):
        expect(page.locator(part, has_text=MARKUP).first).to_be_attached()
    expect_drawing(page, "streets")
    expect(page.locator("img[src=x]")).to_have_count(0)


def test_a_plane_is_drawn_flat(serve, visit):
    positions = {0: (5e5, 4e6), 1: (5e5 + 900, 4e6), 2: (5e5 + 900, 4e6 + 900)}
    graph = byway.Graph.from_edges([(0, 1, 10), (1, 2, 10)], coordinates=positions, planar=True)
    page = visit(serve(graph), "?from=0")
    expect_drawing(page, "streets")
    (left, bottom), (right, top) = on_screen(page, positions[0]), on_screen(page, positions[2])
    assert right - left == pytest.approx(bottom - top, abs=2)
    assert right - left > 200
    tap(page, (5e5 + 900, 4e6 + 450))
    expect(page.locator(".card strong")).to_have_text(re.compile(r"^(14\.9|15|15\.1)$"))


def test_the_token_leaves_the_address_and_is_asked_for_when_missing(serve, visit):
    client = serve(diamond(), access=Access("sesame"))
    for _ in range(2):
        edit(client, close(4), headers={"Authorization": "Bearer sesame"})
    owner, guest = visit(client, "#token=sesame"), visit(client)
    for page, remaining in ((owner, 1), (guest, 0)):
        expect(page.locator("#edits li")).to_have_count(remaining + 1)
        tab(page, "Edits")
        page.locator("#edits li button").first.tap()
        if page is guest:
            page.get_by_label("Token").fill("sesame")
            page.get_by_role("button", name="Unlock").tap()
        expect(page.locator("#edits li")).to_have_count(remaining)
    assert "sesame" not in owner.url


def test_a_page_catches_up_after_the_server_restarts(visit):
    with served(diamond()) as client:
        edit(client, close(0))
        page = visit(client, "?from=a&to=d")
        expect(page.locator(".card strong")).to_have_text("4")
    expect(page.get_by_text("No connection")).to_be_visible()
    with served(diamond(), port=client.base_url.port):
        expect(page.locator(".card strong")).to_have_text("2")
        expect(page.get_by_text("No connection")).to_be_hidden()


def test_a_page_bears_a_failed_request_while_it_reconnects(client, visit):
    page = visit(client)
    page.route("**/api/edits?limit=1", lambda route: route.abort())
    with page.expect_event("requestfailed", lambda request: "edits?limit=1" in request.url):
        page.goto(f"{client.base_url}?from=a&to=d")
    expect(page.locator(".card strong")).to_have_text("2")
    edit(client, close(0))
    expect(page.locator(".card strong")).to_have_text("4")


def test_the_background_is_fetched_only_once_chosen(client, visit):
    page = visit(client)
    expect_drawing(page, "streets")
    tab(page, "Options")
    assert visit.elsewhere == []
    with page.expect_event("requestfailed", lambda request: "openstreetmap" in request.url):
        page.get_by_label("OpenStreetMap background").tap()
    expect(page.locator(".leaflet-control-attribution")).to_contain_text("OpenStreetMap")
    page.close()
    assert {urlsplit(url).hostname for url in visit.elsewhere} == {"tile.openstreetmap.org"}
    visit.elsewhere.clear()


def test_the_api_docs_and_the_manifest_need_no_internet(client, visit):
    expect(visit(client, "docs").locator("[data-path='/api/routes']")).to_be_visible()
    icon = client.get("/manifest.webmanifest").json()["icons"][0]
    assert client.get(icon["src"]).headers["Content-Type"] == icon["type"]
