"""`Model.evaluate` against asking and adding by hand."""

import numpy as np
import pytest

import hyperset
from hyperset.inference.evaluation import evaluate
from hyperset.settings.dataset import ReadSettings
from hyperset.updates.adding import read_additions
from tests.families import QUICK, planted
from tests.inference.log_models import HELD, LATER, LOG, fit, log_model, suggested


def evaluation(model, sets, live=False):
    trained = model._trained
    return evaluate(trained, read_additions(trained.events, trained.settings, sets, ReadSettings()), live)


@pytest.mark.parametrize("live", [False, True])
def test_a_log_is_measured_as_a_user_would_ask_it(live):
    model, later = log_model(), LATER[:160]
    measured, asked, recalls = model.evaluate(LOG[1000:1260], live=live), log_model(), []
    for _, instant in later.groupby("time"):
        context = {f"{role}s": list(instant[role]) for role in ("owner", "time", "text")}
        for answer, members in zip(asked.complete([[], []], **context), instant["members"], strict=True):
            recalls.append(len(set(suggested(answer)) & set(members)) / len(members))
        if live:
            asked.add(instant)
    assert measured["figures"]["all_recall@10"] == pytest.approx(np.mean(recalls))
    assert (measured["left_out"], measured["live"]) == ({"held": 100}, live)
    interval = measured["intervals"]["all_recall@10"]
    assert (interval["questions"], interval["units"]) == (160, 12)
    assert "from only 12 owners" in measured["warnings"][0]
    assert set(measured["baselines"]) == {"popular_lately", "owner_frequent"}
    assert len(model._trained.events) == len(HELD)


@pytest.mark.parametrize("task", ["classify", "expand"])
def test_a_live_model_and_its_rules_learn_the_new_fashion_on_the_same_exam(task):
    frozen, live = (log_model(task).evaluate(LATER, live=live) for live in (False, True))
    metric, rule = ("hits@10", "popular_lately") if task == "expand" else ("auroc_popular", "pair_count")
    assert frozen["folds"][0]["exam"] == live["folds"][0]["exam"]
    assert live["baselines"][rule][metric] > frozen["baselines"][rule][metric]
    assert task == "classify" or live["figures"][metric] > frozen["figures"][metric] + 0.1


def test_held_events_are_known_without_their_keys_and_a_key_alone_holds_none():
    model = log_model()
    assert model.evaluate(LOG[1080:1120].drop(columns="id"))["left_out"] == {"held": 20}
    strangers = LATER[:20].assign(id=list(HELD["id"][:20]), members=[["new", "other"]] * 20)
    assert model.evaluate(strangers)["left_out"] == {"held": 0}
    with pytest.raises(
        hyperset.HypersetError, match=r"No new set is left .* 50 sets that the model already holds"
    ):
        model.evaluate(HELD[:50])


def test_a_late_event_sees_only_its_past_and_two_models_get_the_same_exam():
    log = LOG[:300]
    late, models = log[100:140], [fit(log.drop(log.index[100:140])), fit(log[20:100], seed=1)]
    first, second = (evaluation(model, late).exam for model in models)
    assert set(first.query.horizons.tolist()) == {100} and first.identity == second.identity


@pytest.mark.parametrize("task", ["classify", "expand"])
def test_a_bare_family_is_measured_on_its_new_distinct_sets(task, request):
    model = request.getfixturevalue("classifier" if task == "classify" else "expander")
    held = [
        [model.vertices[v] for v in members] for members in model._trained.events.sets.first(7).to_lists()
    ]
    new = [members for members in planted(300, groups=7, seed=5) if members[0][0] == "g"]
    frozen, live = (model.evaluate([*held, *new, *new[:3], ["a1"]], live=live) for live in (False, True))
    assert frozen["left_out"] == {"held": 7, "repeated": 3, "single": 1}
    metric = "hits@10" if task == "expand" else "auroc_uniform"
    assert frozen["intervals"][metric]["questions"] == len(new)
    assert live["figures"][metric] > frozen["figures"][metric] and frozen["figures"].get("hits@10", 0) == 0


def test_a_published_model_is_measured_too():
    sets = planted(150)
    model = hyperset.fit(
        sets[:100], model="familyset", split="all", options=QUICK | {"task.selector": "joint"}
    )
    measured = model.evaluate([*sets[100:], ["a1", "new", "other"]], live=True)
    assert measured["intervals"]["hits@10"]["questions"] == 51 and measured["figures"]["nsd"] > 0
