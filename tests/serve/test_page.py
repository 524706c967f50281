import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.serve.support import MARKUP

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
FLAGS = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on PATH")
expect.set_options(timeout=20_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


@pytest.fixture
def visit(browser, serve):
    """Without the page's content policy, so that its own care with names is under test."""
    context = browser.new_context(viewport={"width": 360, "height": 740}, bypass_csp=True)
    page, errors, addresses, origins = context.new_page(), [], [], []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: addresses.append(request.url))

    def visit(path, **options):
        client = serve(path, **options)
        origins.append(str(client.base_url))
        page.goto(origins[-1])
        return page, client

    yield visit
    context.close()
    assert errors == []
    assert [address for address in addresses if not address.startswith(tuple(origins))] == []


def chips(page):
    return page.locator(".chip bdi")


def expect_suggestions(page, client, **question):
    (answer,) = client.post("/complete", json={"questions": [question]}).json()["answers"]
    names = [suggestion["vertex"] for suggestion in answer["suggestions"]]
    expect(chips(page)).to_have_text(question["members"])
    expect(page.locator("#result")).to_have_attribute("aria-busy", "false")
    expect(page.locator("button.row .name")).to_have_text(names)
    return names


def test_a_set_is_completed_by_mouse_and_keyboard(visit, models):
    page, client = visit(models.log)
    example = client.get("/example").json()
    names = expect_suggestions(page, client, **example)
    page.locator("button.row").first.click()
    expect_suggestions(page, client, **example | {"members": [*example["members"], names[0]]})
    expect(page.locator("button.row").first).to_be_focused()

    page.get_by_role("button", name="Clear").press("Enter")
    page.keyboard.type("lib/aa")
    expect(page.get_by_role("option")).to_have_count(2)
    second = page.get_by_role("option").last.inner_text()
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    page.keyboard.type("zebra\n")  # before the list can arrive
    expect(page.locator("#unknown")).to_have_text("The model has never seen zebra.")
    page.keyboard.press("Backspace")
    for typed in ("u3", "for the garden"):
        page.keyboard.press("Tab")
        page.keyboard.type(typed)
    names = expect_suggestions(page, client, members=[second], owner="u3", text="for the garden")

    page.keyboard.press("Tab")
    page.keyboard.press("Space")
    expect(page.get_by_text("of this owner's last").first).to_be_visible()
    page.get_by_role("button", name=f"Add {MARKUP}").click()
    page.get_by_role("combobox", name="Members").fill(MARKUP)
    expect(page.get_by_role("option")).to_have_text([MARKUP])
    expect(chips(page)).to_have_text([second, MARKUP])
    assert page.locator("body script, img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_late_reply_does_not_replace_a_newer_one(visit, models):
    page, client = visit(models.log)
    first = expect_suggestions(page, client, **client.get("/example").json())
    held = []
    page.route("**/complete", lambda route: held.append(route), times=1)
    with page.expect_request("**/complete"):
        page.get_by_role("button", name="Clear").click()
    page.get_by_role("combobox", name="Owner").fill("u7")
    newer = expect_suggestions(page, client, members=[], owner="u7")
    assert newer != first

    late = {"answers": [{"set": [], "unknown": [], "suggestions": [{"vertex": "late", "score": 1}]}]}
    with page.expect_event("requestfinished"):
        held[0].fulfill(json=late)
    page.evaluate("fetch('health').then((response) => response.json())")  # by now the page has read it
    assert page.locator("button.row .name").all_text_contents() == newer


def test_a_classifier_shows_its_score_and_the_members_that_fit_least(visit, models):
    page, client = visit(models.classifier)
    members = client.get("/example").json()["members"]
    expect(chips(page)).to_have_text(members)
    expect(page.locator("#owner")).to_be_hidden()
    page.get_by_role("combobox", name="Members").press_sequentially("zebra\n")
    body = {"questions": [{"members": [*members, "zebra"]}], "explain": 5}
    (answer,) = client.post("/score", json=body).json()["answers"]
    expect(page.locator("button.row .name")).to_have_text(
        [entry["vertex"] for entry in answer["least_fitting"]]
    )
    shown = page.locator(".verdict strong").inner_text().strip("<>%")
    assert float(shown) == pytest.approx(100 * answer["score"], abs=1)
    page.locator("button.row").first.click()
    worst = answer["least_fitting"][0]["vertex"]
    expect(chips(page)).to_have_text([name for name in answer["set"] if name != worst])


def test_the_page_asks_for_the_token(visit, models):
    page, client = visit(models.log, on_loopback=False, token="sesame")
    expect(page.get_by_label("token")).to_be_focused()
    page.get_by_label("token").press_sequentially("wrong\n")
    expect(page.get_by_role("alert")).to_have_text("That token is wrong.")
    page.keyboard.type("sesame\n")
    client.headers["Authorization"] = "Bearer sesame"
    expect_suggestions(page, client, **client.get("/example").json())
    expect(page.get_by_label("Show reasons")).to_be_hidden()
    expect(page.get_by_role("alert")).to_be_hidden()
