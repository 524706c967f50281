import hyperset
from tests.serve.support import approximately
from tests.shop import shop_model


def test_forecasts_filters_and_contexts_are_pythons(shop, serve, models):
    client, model = serve(shop), shop_model()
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


def test_an_events_context_reaches_the_journal(shop, serve):
    client = serve(shop, allow_updates=True)
    event = {"key": "x", "members": ["kite"], "owner": "c1", "context": {"store": "west"}}
    assert client.post("/events", json={"events": [event]}).json()["added"] == 1
    assert hyperset.load(shop)._trained.events.contexts[1500] == '{"store":"west"}'
    assert (
        client.post("/events", json={"events": [event | {"context": {"store": "east"}}]}).status_code == 409
    )
