import json
import shutil

import pytest
from playwright.sync_api import expect

import hyperset
from tests.browser import PHONE
from tests.serve.support import MARKUP
from tests.shop import shop_model

PASTE = """(input, text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  input.dispatchEvent(new ClipboardEvent("paste", { clipboardData, cancelable: true }));
}"""


@pytest.fixture
def visit(page, serve):
    addresses, origins = [], []
    page.on("request", lambda request: addresses.append(request.url.removeprefix("blob:")))

    def visit(path, **options):
        client = serve(path, **options)
        origins.append(str(client.base_url))
        page.goto(client.link)
        return page, client

    yield visit
    assert [address for address in addresses if not address.startswith(tuple(origins))] == []


def clear(page):
    expect(page.locator("#example-note")).to_be_visible()
    page.get_by_role("button", name="Clear").click()


def shown_names(page):
    return page.locator(".row .name")


def labels(entries):
    return [f"{e['title']} ({e['vertex']})" if "title" in e else e["vertex"] for e in entries]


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
    page.keyboard.press("ArrowUp")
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
    expect(chips(page)).to_have_text([second, MARKUP])
    page.get_by_role("button", name=f"Remove {MARKUP}").click()
    page.get_by_role("combobox", name="Members").fill(MARKUP)
    expect(page.get_by_role("option")).to_have_text([MARKUP])
    assert page.locator("body script, img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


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
    assert page.locator("#modes").is_hidden()

    # In an odd set every member's score is next to nothing, and the bars must still tell them apart.
    odds = [1 / entry["score"] - 1 for entry in answer["least_fitting"]]
    total = len(answer["set"]) * (1 / answer["score"] - 1)
    lengths = page.locator("button.row .bar span").evaluate_all(
        "bars => bars.map(b => parseFloat(b.style.width))"
    )
    assert lengths == pytest.approx([100 * each / total for each in odds], abs=0.1)
    assert 50 < sum(lengths) <= 100.1 and lengths[0] > lengths[-1]
    page.locator("button.row").first.click()
    worst = answer["least_fitting"][0]["vertex"]
    expect(chips(page)).to_have_text([name for name in answer["set"] if name != worst])


def test_the_printed_link_opens_the_page_with_no_typing_also_after_a_reload(visit, models):
    page, client = visit(models.log)
    for _ in range(2):
        expect(shown_names(page).first).to_be_visible()
        assert "#token=" in client.link and "token" not in page.url
        page.reload()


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
    with page.expect_download() as download:
        page.get_by_role("link", name="the API").click()
    assert json.loads(download.value.path().read_bytes()) == client.get("/openapi.json").json()


def test_what_is_typed_or_pasted_is_what_is_added(visit, models, tmp_path):
    model = hyperset.load(models.expander)
    model.add([["milk", "oat milk"], ["oat milk", "Ford, Harold"], ["oat milk", "jam"], ["tea", "jam"]])
    model.save(tmp_path / "model")
    page, _ = visit(tmp_path / "model")
    clear(page)
    for _ in range(2):  # the second time, milk is in the set and only oat milk is listed
        page.keyboard.type("Milk")
        expect(page.get_by_role("option").last).to_have_text("oat milk")
        page.keyboard.press("Enter")
        expect(chips(page)).to_have_text(["milk"])
    page.keyboard.type("oat")
    expect(page.get_by_role("option")).to_have_text(["oat milk"])
    page.keyboard.type("\nford, harold\nTea, quince\n")
    expect(chips(page)).to_have_text(["milk", "oat", "Ford, Harold", "tea", "quince"])

    for pasted in ['JAM, "Ford, Harold"; fig', "jam\r\nFord, Harold\r\nfig\r\n"]:
        page.get_by_role("button", name="Clear").click()
        page.locator("#member").evaluate(PASTE, pasted)
        expect(chips(page)).to_have_text(["jam", "Ford, Harold", "fig"])


def test_a_double_click_changes_one_member(visit, models):
    page, client = visit(models.log)
    example = client.get("/example").json()
    names = expect_suggestions(page, client, **example)
    page.locator("button.row").first.dblclick()
    expect_suggestions(page, client, **example | {"members": [*example["members"], names[0]]})
    # The second click may come after the next answer has put another name under the pointer.
    for button in ("button.row", ".chip button"):
        page.locator(button).first.dispatch_event("click", {"detail": 2})
    assert chips(page).all_text_contents() == [*example["members"], names[0]]


def test_the_page_follows_the_server_and_keeps_the_question(visit, models, tmp_path):
    path = shutil.copy(models.log, tmp_path / "model")
    page, client = visit(path)
    clear(page)
    page.keyboard.type("about1\n")
    page.get_by_role("combobox", name="Owner").fill("u7")
    question = {"members": ["about1"], "owner": "u7"}
    expect_suggestions(page, client, **question)
    expect(page.locator("#unknown-owner")).to_be_hidden()
    page.reload()
    expect_suggestions(page, client, **question)

    page.context.set_offline(True)
    page.get_by_label("Text").fill("garden")
    expect(page.get_by_role("alert")).to_contain_text("does not answer")
    page.context.set_offline(False)
    expect_suggestions(page, client, **question, text="garden")
    expect(page.get_by_role("alert")).to_be_hidden()

    path.write_bytes(b"damaged")
    expect(page.get_by_role("alert")).to_contain_text("cannot be loaded")
    model = hyperset.load(models.log)
    left = 400 - model.forget(["u7"])["sets"]
    path.unlink()
    model.save(path)
    expect(page.locator("#counts")).to_contain_text(f"knows {left} sets")
    expect(page.locator("#unknown-owner")).to_contain_text("knows no owner u7")
    expect(page.get_by_role("alert")).to_be_hidden()


def test_titles_and_context_reach_completions_and_forecasts(visit, shop):
    (page, _), model = visit(shop), shop_model()
    clear(page)
    expect(page.get_by_role("button", name="Add this set")).to_be_hidden()
    page.keyboard.type("toys no. 3")
    expect(page.get_by_role("option").first).to_contain_text("Toys no. 3 (")
    page.keyboard.type("\nSkis <b>\n")
    expect(chips(page)).to_have_text(["Toys no. 3", "Skis <b>"])

    page.get_by_role("button", name="Clear").click()
    page.get_by_label("store").fill("south")
    (answer,) = model.complete([[]], contexts=[{"store": "south"}])
    assert answer["suggestions"][0]["vertex"] == "sunhat"
    expect(shown_names(page)).to_have_text(labels(answer["suggestions"]))

    page.get_by_text("Forecast", exact=True).click()
    expect(page.locator("#answer")).to_contain_text("Name an owner")
    page.get_by_role("combobox", name="Owner").fill("c3")
    expect(shown_names(page)).to_have_text(labels(model.forecast(["c3"], within="30d")[0]["suggestions"]))
    page.get_by_label("Within").fill("999d")
    expect(page.get_by_role("alert")).to_contain_text("supports at most")
    page.get_by_label("Within").fill("1w")
    page.get_by_label("Only what is new").check()
    page.reload()
    (answer,) = model.forecast(["c3"], within="1w", new=True)
    expect(shown_names(page)).to_have_text(labels(answer["suggestions"]))
    page.get_by_role("combobox", name="Owner").fill("c333")
    expect(page.locator("#unknown-owner")).to_contain_text("c333")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def test_a_check_names_the_fault_and_is_quiet_once_it_is_mended(visit, models):
    page, _ = visit(models.expander)
    clear(page)
    expect(page.get_by_text("Forecast", exact=True)).to_be_hidden()
    page.keyboard.type("a1, a2, a3, d7\n")
    page.get_by_text("Check", exact=True).first.click()
    expect(page.locator(".verdict")).to_have_text("d7 may be out of place")
    page.locator("#answer").get_by_role("button", name="Remove d7").click()
    expect(page.locator(".verdict")).to_have_text("Nothing looks wrong")
    expect(shown_names(page)).to_have_count(0)


def test_a_set_that_is_added_shows_in_the_next_answer_and_is_added_once(visit, shop):
    page, client = visit(shop, allow_updates=True)
    clear(page)
    page.keyboard.type("kite, quince\n")
    page.get_by_role("combobox", name="Owner").fill("newcomer")
    page.get_by_label("store").fill("west")
    expect(page.locator("#unknown")).to_contain_text("quince")
    expect(page.locator("#unknown-owner")).to_be_visible()

    def lose_the_reply(route):
        route.fetch()
        route.abort()

    page.route("**/events", lose_the_reply, times=1)
    button = page.get_by_role("button", name="Add this set")
    button.click()
    expect(page.locator("#taught")).to_contain_text("did not answer")
    button.click()
    expect(button).to_be_disabled()
    expect(page.locator("#counts")).to_contain_text("knows 1,501 sets")
    expect(page.locator("#unknown")).to_be_hidden()
    expect(page.locator("#unknown-owner")).to_be_hidden()
    key = page.locator("#taught").inner_text().split()[-1].removesuffix(".")
    page.get_by_role("button", name="Remove quince").click()
    expect(page.get_by_role("button", name="Add quince")).to_be_visible()

    model = hyperset.load(shop)
    assert model._trained.events.dataset().named_events()[1500].context == '{"store":"west"}'
    assert client.get("/health").json()["events"] == 1501 and model.remove([key])["sets"] == 1
