"""A model in use: it is told of events, asked about the past, and asked for much or for little."""

import subprocess
import sys
from functools import cache
from typing import ClassVar

import numpy as np
import pytest

import hyperset
from hyperset import HypersetError
from hyperset.sources.snapshots import Snapshot
from hyperset.sources.sources import Sources
from tests.inference.log_models import HELD, LAST_TIME, LATER, SMALL, fit, log_model, suggested
from tests.logs import CONTEXT, planted_log, wide_log

WIDE = wide_log(900)
YEAR = 365 * 86_400


@cache
def _wide(is_log):
    if is_log:
        return fit(WIDE)._trained
    return fit(WIDE["members"].tolist(), **dict.fromkeys(CONTEXT))._trained


def wide_model(is_log=True):
    return hyperset.Model(_wide(is_log))


def event(key, members, time=LAST_TIME + 1, owner="u1"):
    return {"id": key, "members": members, "owner": owner, "time": time, "text": ""}


def scores(answers):
    return [[suggestion["score"] for suggestion in answer["suggestions"]] for answer in answers]


def test_the_next_question_sees_an_event_and_nothing_is_built_again(monkeypatch):
    model = log_model()
    model.complete([["own1"]], owners=["u1"], texts=["garden"], explain=1)
    monkeypatch.setattr(Snapshot, "__init__", None)
    monkeypatch.setattr("hyperset.sources.postings._merged", None)
    model.add([event("k1", ["kite", "string"], owner="newcomer")])
    (answer,) = model.complete([["kite"]], owners=["newcomer"], explain=1)
    best = answer["suggestions"][0]
    assert (best["vertex"], best["evidence"], answer["unknown"]) == ("string", [["kite", "string"]], [])


def test_answers_do_not_depend_on_how_the_events_came(tmp_path):
    one_by_one, at_once, asked = log_model(), log_model(), LATER[-20:].assign(members=[[]] * 20)
    one_by_one.complete(asked)
    for row in LATER[:260:2].to_dict("records"):
        one_by_one.add([row])
    at_once.add(LATER[:260:2])
    one_by_one.save(tmp_path / "model.hyperset")
    for other in (at_once, hyperset.load(tmp_path)):
        np.testing.assert_allclose(
            scores(one_by_one.complete(asked)), scores(other.complete(asked)), atol=1e-5
        )


def test_a_snapshot_that_was_prepared_is_not_built_by_a_question(monkeypatch):
    model = log_model()
    model.complete([["own1"]])
    first = model._trained.sources.snapshots.cut(len(HELD))
    for row in LATER[:150].to_dict("records"):
        model.add([row])
        model._trained.prepare()
    monkeypatch.setattr("hyperset.sources.snapshots.build_index", None)
    assert model._trained.sources.snapshots.cut(len(HELD) + 150) > first and model.complete([["own1"]])


@pytest.mark.parametrize("task", ["expand", "classify"])
def test_as_of_gives_the_answers_of_a_model_that_never_saw_the_later_events(task):
    early, late = log_model(task), log_model(task)
    early.add(LATER[:100])  # `fad4` comes with the very next event
    late.add(LATER)
    late.add([event("k1", ["fad3", "own1", "own2"], LAST_TIME + YEAR // 20)])
    asked = {"sets": [["fad3", "own1"], ["fad4", "about1"], ["fad3", "own1", "own2"]], "explain": 1}
    asked |= {"owners": ["u1"] * 3, "times": [int(LATER["time"][1200])] * 3}
    ask = hyperset.Model.complete if task == "expand" else hyperset.Model.score

    def rounded(value):
        if isinstance(value, dict):
            return {field: rounded(item) for field, item in value.items()}
        if isinstance(value, list):
            return list(map(rounded, value))
        return pytest.approx(value, abs=1e-4) if isinstance(value, float) else value

    expected = rounded(ask(early, **asked))
    assert ask(late, **asked, as_of=True) == expected != ask(late, **asked)
    assert expected[1]["unknown"] == ["fad4"]
    assert ask(late, [["own1"]], as_of=True) == ask(late, [["own1"]])
    (first,) = ask(late, [["own1"]], times=[HELD["time"][0]], as_of=True, explain=1)
    assert first["unknown"] == ["own1"] and not first.get("suggestions") and not first.get("observed")


def test_as_of_is_refused_where_there_are_no_times(expander, classifier):
    for ask in (expander.complete, classifier.score):
        with pytest.raises(HypersetError, match="as_of needs a model of a log with times"):
            ask([["a1"]], as_of=True)


def test_answers_carry_their_context_and_say_when_the_owner_is_unknown():
    context = {"owners": ["u1", "U-1", None], "times": [LAST_TIME, None, None], "texts": [None, "tea", None]}
    for answers in (
        log_model().complete([[]] * 3, **context),
        log_model("classify").score([[]] * 3, **context),
    ):
        for role, values in context.items():
            assert [answer.get(role.removesuffix("s")) for answer in answers] == values
        assert [answer["unknown_owner"] for answer in answers] == [False, True, False]


def test_a_mistyped_year_is_reported_spoils_no_answer_and_can_be_removed(caplog):
    mistyped, correct, asked = log_model(), log_model(), LATER[:20].assign(members=[[]] * 20, time=None)
    mistyped.add([event("typo", ["kite"], LAST_TIME + 80 * YEAR)])
    assert "1 set dated long after all the others" in caplog.text and "typo" in caplog.text
    correct.add([event("typo", ["kite"], LAST_TIME)])
    assert scores(mistyped.complete(asked)) == scores(correct.complete(asked))
    mistyped.add([event("k2", ["yoyo"], None)])
    assert mistyped._trained.events.times[-2] == LAST_TIME
    assert mistyped.remove(["typo", "k2", "k3"]) == {"sets": 2, "vertices": 2, "unknown": 1}
    np.testing.assert_allclose(
        scores(mistyped.complete(asked)), scores(log_model().complete(asked)), atol=1e-3
    )


def test_a_mistyped_year_in_training_does_not_become_now():
    log = SMALL.assign(
        time=SMALL["time"].where(SMALL.index != 7, LAST_TIME + 80 * YEAR).where(SMALL.index != 9)
    )
    events = fit(log)._trained.events
    assert events.keys[-1] == "e7" and events.clock[-1] == events.times[-2] == SMALL["time"].max()


@pytest.mark.parametrize("owner", [None, "u0"])
def test_only_gives_every_vertex_that_it_names(owner):
    model = wide_model()
    for count in (40, 200):
        rare = WIDE["members"].explode().value_counts().index[-count:].tolist()
        (answer,) = model.complete([WIDE["members"][0][:1]], owners=[owner], only=rare, top=count)
        assert sorted(suggested(answer)) == sorted(rare)


@pytest.mark.parametrize("is_log", [True, False])
def test_asking_for_more_suggestions_changes_none_of_the_first(is_log):
    model, sets = wide_model(is_log), [members[1:] for members in WIDE["members"][:40]]
    for few, many in zip(model.complete(sets, top=50), model.complete(sets, top=300), strict=True):
        assert many | {"suggestions": many["suggestions"][:50]} == few
        assert len(set(suggested(many))) == 300 and scores([many])[0] == sorted(
            scores([many])[0], reverse=True
        )


def test_seats_that_training_lacked_leave_the_others_probabilities_alone():
    trained = _wide(True)
    sources, network, seats = trained.sources, trained.network, trained.settings.constants.training_shortlist
    query = hyperset.Query.now(trained.events, trained.events.sets.first(30))
    generator = network.generator(sources.shortlist(query), query.missing)
    as_trained = network.generator(sources.shortlist(query, seats), query.missing)
    np.testing.assert_allclose(generator.elsewhere, as_trained.elsewhere, atol=1e-5)
    roomy = [logits._replace(elsewhere=logits.elsewhere + 9) for logits in (generator, as_trained)]
    np.testing.assert_allclose(*(logits.log_total(seats) for logits in roomy), atol=1e-5)
    assert (np.exp(network.rank(query, sources.shortlist(query)).log_probabilities).sum(1) <= 1 + 1e-5).all()


def test_a_forgotten_vertex_costs_no_second_shortlist(monkeypatch):
    model, calls, propose = log_model(), [], Sources.propose
    assert model.forget(["u0"])["vertices"] == 1
    monkeypatch.setattr(Sources, "propose", lambda *arguments: calls.append(1) or propose(*arguments))
    model.complete([["about1"]])
    assert len(calls) == 1


def test_a_model_says_how_many_sets_it_holds():
    sets = WIDE["members"].tolist()
    counts = f"{len(sets)} sets ({len(set(map(frozenset, sets)))} distinct)"
    assert counts in repr(wide_model(True)) and counts in repr(wide_model(False))


def test_replay_reports_what_keeping_the_model_up_to_date_is_worth():
    log = planted_log(600)
    log.loc[540:, "members"] = log["members"][540:].map(lambda members: [*members, "craze"])
    options = {"trainer.max_epochs": 2, "optim.steps_per_epoch": 15, "optim.batch_size": 64}
    figures = hyperset.fit(log, split="replay", options=options, **CONTEXT).figures
    for name in ("hits@10", "mrr@10", "half_recall@10", "all_recall@10"):
        assert figures[f"live_{name}"] > figures[name] + 0.05
    assert figures["live_all_recall@10"] < 1  # nothing foretells the first `craze`
    assert not any(name.startswith("live_") for name in log_model().figures)


PROGRAM = """
import sys, hyperset
expander, scorer = map(hyperset.load, sys.argv[1:])
for model, ask in ((expander, expander.complete), (scorer, scorer.score)):
    model.add([{"id": "k1", "members": ["kite", "own1"], "owner": "u1"}])
    assert not ask([["kite"]], owners=["u1"], explain=1)[0]["unknown"]
    model.forget(["u2"]), model.embed([["kite"]]), model.save(sys.argv[1])
import hyperset.serve.app
from hyperset.cli import predict, update
for checkpoint in sys.argv[1:]:
    for command, *arguments in ((predict, "set=[kite]"), (update, "forget=[u3]", f"output={checkpoint}")):
        sys.argv = ["hyperset", f"checkpoint={checkpoint}", *arguments]
        command.main()
assert "torch" not in sys.modules
"""


def test_a_default_model_is_used_without_torch(tmp_path):
    for task in ("expand", "classify"):
        log_model(task).save(tmp_path / task)
    run = subprocess.run(
        [sys.executable, "-c", PROGRAM, tmp_path / "expand", tmp_path / "classify"],
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr


@pytest.mark.parametrize("task", ["expand", "classify"])
def test_numpy_and_torch_give_the_same_answers(task):
    from dataclasses import replace

    from hyperset.learned.build import load_network

    trained = log_model(task)._trained
    in_torch = replace(trained, network=load_network(trained.settings, trained.dimensions, trained.weights))
    found = []
    for model in map(hyperset.Model, (trained, in_torch)):
        if task == "classify":
            found.append([answer["score"] for answer in model.score(LATER[:30])])
        else:
            answers = model.complete(LATER[:30].assign(members=LATER["members"][:30].str[1:]))
            found.append([[c["score"] for c in a["completions"] + a["suggestions"]] for a in answers])
    np.testing.assert_allclose(*found, rtol=1e-3, atol=1e-6)


class Length(hyperset.Source):
    vertex_columns: ClassVar = {"length": None}

    def describe(self, query, vertices):
        return {"length": np.array([*map(len, self.events.names), 0])[vertices.members]}


class SquaredLength(Length):
    version = 2

    def describe(self, query, vertices):
        return {"length": super().describe(query, vertices)["length"] ** 2}


def test_a_model_runs_the_version_of_a_source_that_it_was_trained_with(tmp_path, monkeypatch):
    first, target, asked = Length, f"{__name__}.Length", SMALL[:9]
    model = fit(SMALL[:60], {"sources.length": {"_target_": target}})
    answers = model.complete(asked)
    model.save(tmp_path / "model.hyperset")

    monkeypatch.setattr(sys.modules[__name__], "Length", SquaredLength)
    with pytest.raises(HypersetError, match="version 1 of the source length"):
        hyperset.load(tmp_path, trust=[target])
    monkeypatch.setattr(SquaredLength, "earlier_versions", (first,))
    loaded = hyperset.load(tmp_path, trust=[target])
    assert loaded.complete(asked) == answers
    loaded.add([["kite"]]), loaded.forget(["u1"])
    assert type(loaded._trained.sources.named["length"]) is first
    assert fit(SMALL[:60], {"sources.length": {"_target_": target}})._trained.sources.running["length"] == 2

    monkeypatch.setattr(first, "vertex_columns", {"length": 0.5})
    with pytest.raises(HypersetError, match="columns of the source length have changed"):
        hyperset.load(tmp_path, trust=[target])
