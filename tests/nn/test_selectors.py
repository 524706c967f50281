"""The paper's `joint` selector and its game."""

from functools import cache
from itertools import combinations

import numpy as np
import pytest
import torch

import hyperset
from hyperset.core.sets import Sets
from tests.families import QUICK, planted, settings_of
from tests.inference.log_models import suggested

ASKED = [members[:2] for members in planted(30, seed=3)] + [["a1", "new"], ["other", "b2"]]


@cache
def joint(**options):
    options = {f"task.{name}": value for name, value in {"selector": "joint", **options}.items()}
    return hyperset.fit(planted(600, groups=3, group_size=80), model="familyset", options=QUICK | options)


@pytest.mark.parametrize("exactly", [None, 20])
@pytest.mark.parametrize("search", ["uniform", "top"])
def test_an_answer_does_not_depend_on_the_other_questions(search, exactly):
    model = joint(search=search)
    together = model.complete(ASKED, exactly=exactly)
    alone = [model.complete([members], exactly=exactly)[0] for members in ASKED]
    assert [answer["added"] for answer in alone] == [answer["added"] for answer in together]


@torch.no_grad()
def test_top_tries_every_subset_of_the_sixteen_best_vertices():
    model = joint(search="top")
    network, number = model._trained.network, model._trained.vocabulary.find
    known = [members for members in ASKED if members[0][0] in "abc" and "new" not in members][:6]
    for members, answer in zip(known, model.complete(known, top=16, exactly=3), strict=True):
        subsets = np.array(list(combinations(map(number, suggested(answer)), 3)))
        given = network.learned(Sets.from_lists([list(map(number, members))]))
        scores = network.scores("joint", given, network.of_subsets(subsets[None]))[0]
        chosen = network.of_subsets(np.array([[list(map(number, answer["added"]))]]))
        assert set(answer["added"]) <= set(suggested(answer))
        assert float(network.scores("joint", given, chosen)) == pytest.approx(float(scores.max()), abs=1e-5)
    with pytest.raises(hyperset.HypersetError, match=r"add task.selector=joint"):
        settings_of({"task.search": "top"})


def test_without_the_game_the_generator_learns_otherwise():
    played, plain = (joint(adversarial=way)._trained.weights for way in (True, False))
    assert not np.array_equal(played["project.weight"], plain["project.weight"])
