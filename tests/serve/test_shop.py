import pytest
from playwright.sync_api import expect

import hyperset
from tests.serve.support import approximately
from tests.serve.test_page import CHROMIUM, browser, chips, visit  # noqa: F401
from tests.shop import shop_model


@pytest.fixture
def path(tmp_path):
    shop_model().save(tmp_path / "shop")
    return tmp_path / "shop"


def test_forecasts_filters_and_contexts_are_pythons(path, serve, models):
    client, model = serve(path), shop_model()
    options = {"within": "2w", "new": True, "top": 3, "never": {"aisle": ["TOYS", "PETS"]}}
    reply = client.post("/forecast", json={"owners": ["c3", "nobody"], **options})
    assert reply.json() == {"answers": approximately(model.forecast(["c3", "nobody"], **options))}
    health = client.get("/health").json()
    assert (health["context"], health["context_columns"]) == (["owner", "time", "text"], ["store"])
    refusal = client.post("/forecast", json={"owners": [], "within": "999d"})
    assert refusal.status_code == 422 and f"at most {health['longest_forecast']}" in refusal.json()["detail"]
    refusal = serve(models.expander).post("/forecast", json={"owners": ["c3"], "within": "1d"})
    assert "not trained to forecast" in refusal.json()["detail"]

    questions = [
        {"context": {"store": "north"}, "only": {"aisle": "SPORT"}},
        {"owner": "c1", "only": ["kite"]},
    ]
    expected = model.complete(
        [[], []],
        owners=[None, "c1"],
        contexts=[{"store": "north"}, None],
        only=[{"aisle": "SPORT"}, ["kite"]],
    )
    assert client.post("/complete", json={"questions": questions}).json() == {
        "answers": approximately(expected)
    }
    refusal = client.post("/check", json={"questions": [{"context": {"shop": "north"}}]})
    assert refusal.json()["detail"].startswith("questions[0].context: The model's context has store")


def test_an_events_context_reaches_the_journal(path, serve):
    client = serve(path, allow_updates=True)
    event = {"key": "x", "members": ["kite"], "owner": "c1", "context": {"store": "west"}}
    assert client.post("/events", json={"events": [event]}).json()["added"] == 1
    assert hyperset.load(path)._trained.events.named(1500).context == {"store": "west"}
    assert client.post("/events", json={"events": [event | {"context": {"store": "east"}}]}).json()[
        "conflicting"
    ]


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on PATH")
def test_the_page_finds_and_shows_titles(path, visit):  # noqa: F811
    page, client = visit(path)
    expect(page.locator("button.row .name", has_text=" no. ").first).to_be_visible()
    (sku,) = client.get("/vertices?q=toys no. 3&top=1").json()["vertices"]
    page.locator("#clear").click()
    page.locator("#member").fill("toys no. 3")
    expect(page.get_by_role("option").first).to_have_text(f"Toys no. 3 ({sku})")
    page.keyboard.press("Enter")
    page.locator("#member").fill("Skis <")
    page.keyboard.press("Enter")
    expect(chips(page)).to_have_text(["Toys no. 3", "Skis <b>"])
