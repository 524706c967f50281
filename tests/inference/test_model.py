import numpy as np
import pandas as pd
import pytest

import hyperset
from hyperset import HypersetError
from hyperset.core.dataset import NamedQuestion
from hyperset.inference import discovery
from hyperset.inference.scoring import score_sets
from tests.families import QUICK, planted

SETS = planted()
ASKED = [["a1", "a2"], ["A1", "a2", "a2"], ["a1"], ["nothing", "known"], [], ["a1", "a2"]]


def vertices_of(answer):
    wholes = [name for completion in answer["completions"] for name in completion["added"]]
    return {*answer["added"], *wholes, *(suggestion["vertex"] for suggestion in answer["suggestions"])}


def test_every_set_gets_its_own_completion_in_order(expander):
    answers = expander.complete(ASKED)
    assert [answer["set"] for answer in answers] == ASKED
    assert [answer["unknown"] for answer in answers] == [[], [], [], ["nothing", "known"], [], []]
    assert answers[0]["added"] == answers[1]["added"] == answers[5]["added"]
    for answer in answers:
        assert list(answer) == ["set", "unknown", "added", "suggestions", "completions"]
        assert 2 <= len(answer["added"]) <= 5 and not vertices_of(answer) & set(answer["set"])
        for field in ("suggestions", "completions"):
            scores = [entry["score"] for entry in answer[field]]
            assert scores == sorted(scores, reverse=True) and 0 < sum(scores) <= 1 + 1e-5


def test_every_set_gets_a_score_and_a_class(classifier):
    answers = classifier.score(ASKED + SETS)
    for answer in answers:
        assert 0 <= answer["score"] <= 1
        assert sum(answer["probabilities"].values()) == pytest.approx(1)
    assert sum(answer["observed"] for answer in answers[len(ASKED) :]) == 400  # the test sets too
    real, mixed = classifier.score([["b1", "b4", "b5", "b9"], ["a1", "b4", "c5", "d9"]])
    assert (real["label"], real["class"], mixed["label"]) == (True, "b", False)


def test_an_answer_does_not_depend_on_its_batch(classifier, expander):
    assert classifier.score(SETS[:1])[0]["score"] == pytest.approx(
        classifier.score(SETS)[0]["score"], abs=1e-5
    )
    assert expander.complete(SETS[:1])[0]["added"] == expander.complete(SETS[:99])[0]["added"]


def test_answers_stream(classifier):
    taken = []

    def endless():
        while True:
            taken.append(None)
            yield NamedQuestion(["a1", "a2"])

    next(score_sets(classifier._trained, endless()))
    assert len(taken) <= 3 * 2048  # one batch, and the two after it


def test_options_shape_the_answer(expander):
    def ask(**options):
        return expander.complete([["a1", "a2"]], **options)[0]

    assert len(ask(top=3)["suggestions"]) == 3
    assert len(ask(top=500)["suggestions"]) == 70
    for count in (1, 3, 9, 30):
        answer = ask(exactly=count)
        assert {len(answer["added"]), *(len(whole["added"]) for whole in answer["completions"])} == {count}
    assert vertices_of(ask(only=["b1", "A3", "c2"])) == {"b1", "a3", "c2"}
    best, second = ask()["suggestions"][:2]
    without = ask(never=[best["vertex"]])
    assert best["vertex"] not in vertices_of(without)
    assert without["suggestions"][0] == {
        "vertex": second["vertex"],
        "score": pytest.approx(second["score"], rel=1e-3),
    }
    for suggestion in ask(explain=2)["suggestions"][:3]:
        assert len(suggestion["evidence"]) == 2
        for members in suggestion["evidence"]:
            assert sorted(members) in SETS and suggestion["vertex"] in members and {"a1", "a2"} & set(members)


def test_a_set_that_recurs_is_the_answer_unless_a_new_one_is_wanted():
    common = [["tea", "milk"]] * 30 + [["flour", "butter", "eggs", "sugar"]] * 30
    model = hyperset.fit(SETS + common, split="all", options={"optim.steps_per_epoch": 6})
    tea, flour, slip = model.complete([["tea"], ["flour", "butter"], ["suggar"]])
    assert tea["suggestions"][0]["vertex"] == "milk" and tea["suggestions"][0]["score"] > 0.9
    assert set(flour["added"]) == set(flour["completions"][0]["added"]) == {"eggs", "sugar"}
    assert slip["did_you_mean"] == {"suggar": "sugar"}
    novel = model.complete([["tea"]], novel=True, top=100)[0]["suggestions"]
    assert next(s["score"] for s in novel if s["vertex"] == "milk") < 0.5


def test_a_dataframes_key_is_carried_along(expander):
    table = pd.DataFrame({"order": ["007", "007", "8"], "item": ["a1", "a2", "b1"]})
    answers = expander.complete(table, key="order", item="item")
    assert [(a["key"], a["set"]) for a in answers] == [
        ({"order": "007"}, ["a1", "a2"]),
        ({"order": "8"}, ["b1"]),
    ]


def test_embeddings_of_vertices_sets_and_the_hypergraph(expander):
    vertices = expander.embed(vertices=["a1", "b1", "stranger"])
    sets = expander.embed([["a1"], ["a1", "a2"], ["a2", "a1"]])
    assert (vertices.shape, expander.embed().shape) == ((3, 64), (64,))
    np.testing.assert_allclose(sets[0], vertices[0], atol=1e-5)
    np.testing.assert_allclose(sets[1], sets[2], atol=1e-5)
    assert not vertices[2].any()
    names = expander.vertices
    vectors = expander.embed(vertices=names)
    nearest = np.argsort(-(vectors @ vectors.T), 1)[:, 1:6]
    assert all(
        names[other][0] == name[0] for name, others in zip(names, nearest, strict=True) for other in others
    )


def test_discovered_sets_are_new_distinct_and_plausible(expander, monkeypatch):
    monkeypatch.setattr("torch.cuda.manual_seed_all", lambda seed: pytest.fail("a GPU was seeded"))
    for name in ("_rehearse", "_fit_ranker"):  # one ranker serves every question
        monkeypatch.setattr(discovery, name, first_result_of(getattr(discovery, name)))
    known = set(map(frozenset, expander._trained.vocabulary.decode(expander._trained.graph.edges)))
    for size, containing in [(None, []), (4, []), (9, []), (None, ["c3"]), (3, ["a1", "a2"])]:
        found = expander.discover(5, size=size, containing=containing or None)
        sets, scores = [frozenset(answer["set"]) for answer in found], [answer["score"] for answer in found]
        assert len(set(sets) - known) == 5 and scores == sorted(scores, reverse=True)
        assert len({name[0] for name in sets[0]}) == 1
        assert all(size in (None, len(members)) and members >= set(containing) for members in sets)


def first_result_of(function):
    results = []

    def remembered(*arguments):
        if not results:
            results.append(function(*arguments))
        return results[0]

    return remembered


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda e, c: e.score([["a1"]]), "task=classify"),
        (lambda e, c: c.complete([["a1"]]), "task=expand"),
        (lambda e, c: c.discover(3), "task=expand"),
        (lambda e, c: e.complete([["a1"]], top=0), "top is 0"),
        (lambda e, c: e.complete([["a1"]], only=["tractor"]), "only names 'tractor'"),
        (lambda e, c: e.complete([["a1"]], only=[]), "no known vertex"),
        (lambda e, c: e.discover(3, size=2, containing=["a1", "a2", "a3"]), "raise it"),
        (lambda e, c: hyperset.fit(SETS, options={"model.layer": 3}), "Did you mean model.layers"),
        (lambda e, c: hyperset.fit(SETS, task="guess"), "choose from expand, classify"),
        (lambda e, c: hyperset.fit(SETS, options=QUICK | {"trainer.epochs": 3}), "no option trainer.epochs"),
        (lambda e, c: hyperset.fit(SETS, labels=["x"] * len(SETS)), 'task="classify"'),
    ],
)
def test_mistakes_name_their_cause(expander, classifier, call, message):
    with pytest.raises(HypersetError, match=message):
        call(expander, classifier)
