import json
import re
from pathlib import Path

import pytest

import hyperset
from hyperset.serve import limits, schema
from tests.cli.conftest import call  # noqa: F401
from tests.logs import planted_log
from tests.serve.support import MARKUP, approximately, asking

MANUAL = Path(__file__).parents[2] / "docs" / "serving.md"
BARE = [{"members": names} for names in (["a1", " A2 ", "a1"], ["b3", "zebra", 7], [], ["c1", "c2", "c11x"])]
LOGGED = [
    {"members": ["fad4"], "owner": "u3", "time": 1_701_500_000, "text": "for the garden"},
    {"members": [], "owner": "u5", "time": None, "text": None},
    {"members": ["lib/aaa.c", "lib/aab.h"], "owner": "newcomer", "time": 1_800_000_000.5, "text": "чай"},
]


@pytest.mark.parametrize(
    ("name", "questions", "options"),
    [
        ("log", LOGGED, {}),
        ("log", LOGGED, {"top": 3, "explain": 2, "novel": True, "never": ["about2"]}),
        ("expander", BARE, {"exactly": 2, "only": ["a3", "a4", "b1"], "explain": 1}),
        ("expander", BARE * 40, {"top": 2}),
        ("classifier", BARE, {}),
        ("classifier", BARE, {"explain": 2}),
    ],
)
def test_answers_are_those_of_predict(name, questions, options, models, serve, call, tmp_path):  # noqa: F811
    model, source, output = getattr(models, name), tmp_path / "in.jsonl", tmp_path / "out.jsonl"
    source.write_text("".join(json.dumps(question) + "\n" for question in questions))
    typed = [f"{key}={json.dumps(value)}" for key, value in options.items()]
    run = call("predict", f"checkpoint={model}", f"input={source}", f"output={output}", *typed)
    assert run.code == 0, run.err
    expected = [json.loads(line) for line in output.read_text().splitlines()]

    route, described = (
        ("/score", schema.ScoreReply) if name == "classifier" else ("/complete", schema.CompleteReply)
    )
    reply = serve(model).post(route, json={"questions": questions, **options}).json()
    assert len(expected) == len(questions)
    assert reply == {"answers": approximately(expected)}
    assert described.model_validate(reply).model_dump(by_alias=True, exclude_unset=True) == reply


def question(**fields):
    return {"questions": [fields]}


REFUSED = [
    ({}, "questions: Field required"),
    ([], "The body: Input should be a JSON object"),
    ({"questions": [["a"]]}, "questions[0]: Input should be a JSON object"),
    ({"questions": [{}] * (limits.QUESTIONS + 1)}, "questions: List should have at most 1000"),
    (asking(*["a"] * (limits.MEMBERS + 1)), "questions[0].members: List should have at most 1000"),
    (asking("a" * (limits.NAME_CHARACTERS + 1)), "questions[0].members[0]: String should have at most"),
    (asking("a", None), "questions[0].members[1]"),
    (asking(["a"]), "questions[0].members[0]"),
    (asking(17.5), "questions[0].members[0]: Input should be a string, or a whole number"),
    (asking(2.0**53), "questions[0].members[0]: Input should be a string, or a whole number"),
    (asking(top=2.5), "top"),
    (asking(True), "questions[0].members[0]"),
    (asking("\ud800"), "questions[0].members[0]"),
    (question(members="sets.csv"), "questions[0].members: Input should be a valid list"),
    (question(text="a" * (limits.TEXT_CHARACTERS + 1)), "questions[0].text: String should have at most"),
    (question(time="soon"), "questions[0].time"),
    (question(time=float("inf")), "questions[0].time"),
    (question(onwer="u1"), "questions[0].onwer: There is no such field"),
    (asking(top=0), "top"),
    (asking(top="3"), "top"),
    (asking(top=limits.TOP + 1), "top: Input should be less than or equal to 1000"),
    (asking(exactly=limits.EXACTLY + 1), "exactly"),
    (asking(explain=limits.EXPLAIN + 1), "explain"),
    ({"questions": [{}] * 101, "top": 1000}, "101,000 suggestions"),
    ({"questions": [{}] * 101, "explain": 10}, "10,100 explanations"),
    (asking(only="names.txt"), "only: Input should be a valid list"),
    (asking(never=["abuot2"]), "Did you mean 'about2'?"),
    (asking(only=[]), "no known vertex"),
    *((asking(**{key: "x"}), f"{key}: There is no such field") for key in ("checkpoint", "input", "trust")),
]


def test_a_bad_request_is_told_its_cause(models, serve):
    client, as_json = serve(models.log), {"Content-Type": "application/json"}
    for body, cause in REFUSED:
        response = client.post("/complete", content=json.dumps(body), headers=as_json)
        assert (response.status_code, cause in response.json()["detail"]) == (422, True), response.text

    too_long = b" " * (limits.BODY_BYTES + 1)
    for content, headers, status, cause in [
        (b'{"questions": [', as_json, 422, "not JSON"),
        (b"", as_json, 422, "The body"),
        (b"[" * 100_000, as_json, 400, "parsing the body"),
        (b'"\xff"', as_json, 400, "parsing the body"),
        (b"{}", {"Content-Type": "text/plain"}, 415, "Content-Type: application/json"),
        (too_long, as_json, 413, "1,048,576 bytes"),
        (iter([too_long]), as_json, 413, "1,048,576 bytes"),  # of undeclared length
    ]:
        response = client.post("/complete", content=content, headers=headers)
        assert (response.status_code, cause in response.json()["detail"]) == (status, True), response.text
    assert "ask /complete" in client.post("/score", json=asking("fad1")).json()["detail"]
    assert client.get("/vertices", params={"q": "a" * 1001}).json()["detail"].startswith("q: ")
    assert client.log == []
    response = serve(models.expander).post("/complete", json=question(owner="u1"))
    assert "does not read a question's owner" in response.json()["detail"]


def test_a_request_at_the_limits_is_answered(models, serve):
    client = serve(models.log)
    largest = {"members": [f"{n}" for n in range(limits.MEMBERS)], "text": "é" * limits.TEXT_CHARACTERS}
    options = {"top": limits.TOP, "exactly": limits.EXACTLY, "explain": 1}
    answers = client.post("/complete", json={"questions": [largest, {}], **options}).json()["answers"]
    assert [len(answer["unknown"]) for answer in answers] == [limits.MEMBERS, 0]
    assert client.post("/complete", json={"questions": []}).json() == {"answers": []}


def test_the_manual_states_each_limit():
    table = MANUAL.read_text(encoding="utf-8").partition("## Limits")[2].partition("\n## ")[0]
    stated = re.findall(r"\| ([\d,]+)[^|]*\|$", table, re.MULTILINE)
    assert stated == [f"{value:,}" for name, value in vars(limits).items() if name.isupper()]


def test_health_names_and_examples(models, serve):
    client = serve(models.log)
    health = client.get("/health").json()
    assert (health["task"], health["events"], health["owners"]) == ("expand", 400, 12)
    assert health["context"] == ["owner", "time", "text"]
    assert len(client.get("/vertices?top=1000").json()["vertices"]) == health["vertices"]
    assert client.get("/vertices?q=<SCR").json() == {"vertices": [MARKUP]}
    assert client.get("/vertices?q=abuot2").json()["vertices"][0] == "about2"
    assert set(client.get("/owners?q=u1").json()["owners"]) == {"u1", "u10", "u11"}

    events = client.watched.current.trained.events
    example = client.get("/example?number=1").json()
    assert example != client.get("/example").json()
    assert any(
        set(example["members"]) < {events.names[vertex] for vertex in members}
        and (example["owner"], example["text"]) == (events.owner_names[owner], text)
        for members, owner, text in zip(events.sets.to_lists(), events.owners, events.texts, strict=True)
    )


def test_openapi_describes_every_route(models, serve):
    described = serve(models.expander).get("/openapi.json").json()
    assert {path: list(methods) for path, methods in described["paths"].items()} == {
        **{path: ["post"] for path in ("/complete", "/score", "/check", "/forecast", "/events")},
        **{path: ["get"] for path in ("/vertices", "/owners", "/example", "/health")},
    }
    fields = described["components"]["schemas"]["CompleteRequest"]["properties"]
    assert fields["top"]["maximum"] == limits.TOP
    assert "HTTPValidationError" not in described["components"]["schemas"]


def test_a_number_is_taken_wherever_openapi_declares_one(models, serve):
    client = serve(models.log)

    def answers(number):
        asked = {"members": [number(17)], "owner": number(4), "key": number(9), "time": number(1_800_000_000)}
        options = {"top": number(2), "exactly": number(1), "explain": number(1)}
        return client.post("/complete", json={"questions": [asked], **options}).json()["answers"]

    (answer,) = answers(float)
    assert [answer] == answers(int)
    assert (answer["set"], answer["owner"], answer["key"]) == (["17"], "4", {"id": "9"})

    schemas = client.get("/openapi.json").json()["components"]["schemas"]
    for body in ("QuestionBody", "CompleteQuestionBody", "EventBody"):
        fields = schemas[body]["properties"]
        for field in (fields["members"]["items"], fields["owner"], fields["key"]):
            assert {"string", "integer"} <= {choice["type"] for choice in field["anyOf"]}
        assert {choice["type"] for choice in fields["time"]["anyOf"]} == {"string", "number", "null"}
        assert fields["members"]["maxItems"] == limits.MEMBERS


def test_head_and_a_final_slash_are_answered_without_a_redirect(models, serve):
    client = serve(models.expander)
    for path in ("/health", "/vertices", "/", "/openapi.json"):
        head, whole = client.head(path), client.get(path)
        assert (head.status_code, head.content) == (200, b"")
        assert int(head.headers["Content-Length"]) == len(whole.content)
    assert client.head("/complete").status_code == 405
    plain, slashed = (client.post(path, json=asking("a1")) for path in ("/complete", "/complete/"))
    assert (slashed.status_code, slashed.json()) == (200, plain.json())


def test_check_gives_pythons_answers(models, serve):
    client, model = serve(models.log), hyperset.load(models.log)
    held = planted_log(400).iloc[200]
    questions = [
        {"members": ["own1", "own2", "fad4"], "owner": "u1"},
        {"key": held["id"], "members": held["members"]},
    ]
    reply = client.post("/check", json={"questions": questions, "false_alarms": 0.1, "top": 2, "explain": 1})
    options = {"false_alarms": 0.1, "top": 2, "explain": 1}
    expected = model.check([questions[0]["members"]], owners=["u1"], **options)
    expected += model.check([{"id": held["id"], "members": held["members"]}], **options)
    assert reply.json() == {"answers": approximately(expected)} and expected[0]["alert"]
    assert client.get("/health").json()["checks"] is True
    assert client.post("/check", json=asking("own1", false_alarms=5)).status_code == 422
    kept = client.post("/complete", json=asking("own1", min_score=0.2)).json()["answers"][0]["suggestions"]
    assert kept == approximately(model.complete([["own1"]], min_score=0.2)[0]["suggestions"])


def test_check_is_refused_by_a_classifier_and_explains_only_where_it_may(models, serve):
    client = serve(models.classifier)
    assert "not trained to check" in client.post("/check", json=asking("a1")).json()["detail"]
    assert client.get("/health").json()["checks"] is False
    assert (
        serve(models.log, allow_explain=False).post("/check", json=asking("a1", explain=1)).status_code == 403
    )
