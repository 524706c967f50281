"""Scores against probabilities that are known, since the data was drawn from them."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import hyperset
from hyperset.nn import decode
from hyperset.nn.inclusion import Inclusion
from tests.families import QUICK, planted
from tests.inference.log_models import SMALL, fit, log_model
from tests.serve.support import approximately

COLUMNS = {"key": "id", "item": "members", "owner": "owner", "time": "time"}
OWNERS = [f"u{owner}" for owner in range(50)]
FUEL, MILK, OTHER = 0.15, 0.85 * 0.5, 0.85 * 11.5 / 150


def shop(count=3000):
    """Fuel is bought alone. Any other basket holds twelve products, and milk is in half of them."""
    rng, baskets = np.random.default_rng(0), []
    for _ in range(count):
        products = [f"p{product}" for product in rng.choice(150, 12, replace=False)]
        products[0] = "milk" if rng.random() < 0.5 else products[0]
        baskets.append(["fuel"] if rng.random() < FUEL else products)
    times = 1_700_000_000 + 600 * np.arange(count)
    return pd.DataFrame(
        {"id": range(count), "members": baskets, "owner": rng.choice(OWNERS, count), "time": times}
    )


def fit_shop(**options):
    short = {
        "trainer.max_epochs": 3,
        "optim.steps_per_epoch": 50,  # with fewer, the seed alone moves a score by .04
        "optim.batch_size": 64,
        "task.check": False,
    }
    return hyperset.fit(shop(), **COLUMNS, options=short | {"task.max_questions": 300} | options)


@pytest.fixture(scope="module")
def model():
    return fit_shop()


def mean_scores(model):
    answers = model.complete([[]] * len(OWNERS), owners=OWNERS, top=20)
    scores = pd.DataFrame([suggestion for answer in answers for suggestion in answer["suggestions"]])
    return scores.groupby(scores["vertex"].replace(r"p\d+", "other", regex=True))["score"].mean(), answers


def test_what_comes_alone_and_what_comes_in_a_crowd_get_their_true_probabilities(model):
    scores, answers = mean_scores(model)
    assert scores.to_dict() == pytest.approx({"fuel": FUEL, "milk": MILK, "other": OTHER}, abs=0.04)
    assert {answer["suggestions"][0]["vertex"] for answer in answers} == {"milk"}
    assert model.figures["all_worst_gap"] < 0.08


def test_the_runs_own_figure_exposes_scores_that_overrate_what_comes_alone(monkeypatch):
    def by_a_curve_alone(inclusion, summary, candidates, logs, forward=Inclusion.forward):
        return forward(inclusion, summary, 0 * candidates, logs)

    monkeypatch.setattr(decode, "corrected", lambda found, *_: found)
    monkeypatch.setattr(Inclusion, "forward", by_a_curve_alone)
    earlier = fit_shop()
    assert mean_scores(earlier)[0]["fuel"] > FUEL + 0.08
    assert earlier.figures["all_worst_gap"] > 0.1


def test_an_empty_set_gets_a_basket_of_the_usual_size(model):
    for answer in mean_scores(model)[1]:
        assert 10 <= len(answer["added"]) <= 14
        assert answer["added"] == [entry["vertex"] for entry in answer["suggestions"][: len(answer["added"])]]
    mixed = model.complete([[], ["p1"], []], owners=OWNERS[:3], never=["milk"])
    assert [len(answer["added"]) > 7 for answer in mixed] == [True, False, True]
    assert "milk" not in mixed[0]["added"]
    assert len(model.complete([[]], owners=["u1"], exactly=3)[0]["added"]) == 3


def test_task_missing_bounds_the_basket_once_it_is_set():
    bounded = fit(SMALL, {"task.missing": [2, 2], "task.check": False})
    assert len(bounded.complete([[]], owners=["u1"])[0]["added"]) == 2


def test_with_no_context_an_empty_set_gets_the_shares_of_the_sets():
    sets = [[*members, "hub"] if number % 4 == 0 else members for number, members in enumerate(planted(200))]
    model, counts = hyperset.fit(sets, split="all", options=QUICK), Counter(sum(sets, []))  # noqa: RUF017
    empty, other = model.complete([[], ["a1"]])
    assert empty["suggestions"][0] == {"vertex": "hub", "score": 0.25}
    assert [entry["score"] for entry in empty["suggestions"]] == [n / 200 for _, n in counts.most_common(10)]
    assert len(empty["added"]) == np.median(list(map(len, sets))) and empty["added"][0] == "hub"
    assert other["added"] == model.complete([["a1"]])[0]["added"]
    assert [entry["vertex"] for entry in model.complete([[]], only=["b2"])[0]["suggestions"]] == ["b2"]


def test_min_score_keeps_the_suggestions_that_reach_it():
    model, asked = log_model(), {"sets": [["about2"], []], "owners": ["u1", "u2"], "explain": 1}
    for full, cut in zip(model.complete(**asked), model.complete(**asked, min_score=0.3), strict=True):
        assert 0 < len(cut["suggestions"]) < 10
        assert cut == full | {
            "suggestions": [entry for entry in full["suggestions"] if entry["score"] >= 0.3]
        }
    assert model.complete([["about2"]], min_score=1, explain=1)[0]["suggestions"] == []
    with pytest.raises(hyperset.HypersetError, match="min_score is 30"):
        model.complete([[]], min_score=30)


def test_a_live_model_follows_a_change_of_habit_and_as_of_sees_nothing_later(model, tmp_path):
    """Milk falls from 43% of the baskets to 21%, while every owner's history still says otherwise."""
    later = shop(3600)[3000:].assign(id=range(3000, 3600))
    later["members"] = [
        [v for v in basket if v != "milk" or n % 2] for n, basket in enumerate(later["members"])
    ]
    live, halfway = hyperset.Model(model._trained), later[300:301].assign(members=[[]], id="new")
    for start in range(0, 300, 60):
        live.add(later[start : start + 60])
        (then,) = live.complete(halfway)
    live.add(later[300:])
    assert mean_scores(live)[0]["milk"] == pytest.approx(MILK / 2, abs=0.05)
    live.save(tmp_path / "model.hyperset")
    for asked in (live, hyperset.load(tmp_path)):
        assert asked.complete(halfway, as_of=True)[0]["suggestions"] == approximately(then["suggestions"])


def test_a_log_whose_sources_give_no_column_still_trains_and_answers():
    model = fit(SMALL, {f"model.{source}": False for source in ("evidence", "recency", "history", "text")})
    assert model._trained.dimensions.vertex_columns == 0
    for answer in model.complete([[], ["own1"]]):
        assert answer["added"] and all(0 < entry["score"] < 1 for entry in answer["suggestions"])
