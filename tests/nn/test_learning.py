"""Each published model and selector learns a planted structure."""

from itertools import combinations

import numpy as np
import pytest
import torch

import hyperset
from hyperset.core.sets import Sets
from hyperset.learned.build import build_network
from hyperset.paper.generator import SELECTORS
from hyperset.settings.dimensions import Dimensions
from tests.families import planted, settings_of
from tests.nn.plugins import MaxPool

SHORT = {
    "trainer.max_epochs": 2,
    "optim.steps_per_epoch": 40,
    "optim.batch_size": 48,
    "model.backend": "torch",
}


@pytest.mark.parametrize("model", ["gcn", "sage", "rgcn", "familyset"])
def test_each_model_finds_groups_from_structure_alone(model):
    options = SHORT | {"negatives": "uniform", "trainer.max_epochs": 3}
    figures = hyperset.fit(planted(), task="classify", model=model, options=options).figures
    assert figures["auroc_popular"] > 0.8  # degrees alone would score 0.5


def test_a_plug_in_set_function_finds_them_too():
    options = SHORT | {"negatives": "uniform", "set_function": MaxPool}
    figures = hyperset.fit(planted(), task="classify", model="familyset", options=options).figures
    assert figures["auroc_popular"] > 0.8


COUPLES = [(f"left{n}", f"right{n}") for n in range(4)]
HOSTS = [f"host{n}" for n in range(12)]


@pytest.fixture(scope="module")
def couples():
    """Two hosts go with any couple, and never with halves of two. Alone, every half suits as well."""
    sets = [[*hosts, *couple] for hosts in combinations(HOSTS, 2) for couple in COUPLES]
    names = [*HOSTS, *(name for couple in COUPLES for name in couple)]
    options = SHORT | {
        "task.selector": "joint",
        "task.missing": [2, 2],
        "task.samples": 32,
        "model.layers": 1,
    }
    features = dict(zip(names, np.eye(len(names)), strict=True))
    return hyperset.fit(sets, model="familyset", vertex_features=features, options=options)


def added_by(model, selector, questions):
    model._trained.network.selector = selector
    return [set(answer["added"]) for answer in model.complete(questions)]


@pytest.mark.parametrize("selector", SELECTORS)
def test_each_selector_adds_the_other_half_and_a_host(couples, selector):
    questions = [[host, left] for host in HOSTS for left, _ in COUPLES]
    for (_, left), added in zip(questions, added_by(couples, selector, questions), strict=True):
        assert added - set(HOSTS) == {dict(COUPLES)[left]} and len(added) == 2


@pytest.mark.parametrize("selector", ["joint", "recursive"])
def test_members_that_suit_only_in_pairs_are_added_in_pairs(couples, selector):
    answers = added_by(couples, selector, [list(hosts) for hosts in combinations(HOSTS, 2)])
    assert np.mean([tuple(sorted(added)) in COUPLES for added in answers]) > 0.9


def test_joint_puts_every_couple_above_every_mixed_pair(couples):
    """No sum of members' scores can: two couples hold the same members as two mixed pairs."""
    network, encode = couples._trained.network, couples._trained.vocabulary.encode
    pairs = [[left, right] for left, _ in COUPLES for _, right in COUPLES]
    with torch.no_grad():
        scores = network.scores("joint", *(network.learned(encode(sets)[0]) for sets in ([HOSTS[:2]], pairs)))
    scores, is_couple = scores.view(4, 4), torch.eye(4, dtype=torch.bool)
    assert scores[is_couple].min() > scores[~is_couple].max()


def test_the_selector_changes_the_choice_and_no_weight():
    options = SHORT | {"optim.steps_per_epoch": 3, "model.width": 8, "task.test_samples": 16}
    first, second = (
        hyperset.fit(planted(), model="gcn", options=options | {"task.selector": name})._trained.network
        for name in ("simple", "joint")
    )
    torch.testing.assert_close(first.state_dict(), second.state_dict(), rtol=0, atol=0)


@pytest.mark.parametrize("selector", SELECTORS)
def test_a_score_is_the_product_that_the_paper_writes(selector):
    torch.manual_seed(0)
    network = build_network(
        settings_of({"model": "familyset", "task.selector": "joint"}), Dimensions(9, 0, 0, 0, 0, (2, 3))
    )
    network.learned.encoder.shares.uniform_()
    given, subsets = [[0, 1], [2]], np.array([[[5, 3, 8], [4, 2, -1]], [[7, 0, -1], [3, -1, -1]]])

    def gamma(members):
        return network.project(network.learned(Sets.from_lists([members])))[0].chunk(3)[
            SELECTORS.index(selector)
        ]

    expected = [
        torch.stack([gamma(question) @ gamma(added) for added in Sets.from_padded(rows).to_lists()])
        for question, rows in zip(given, subsets, strict=True)
    ]
    asked, offered = network.learned(Sets.from_lists(given)), network.of_subsets(subsets)
    torch.testing.assert_close(network.scores(selector, asked, offered), torch.stack(expected))
    torch.testing.assert_close(network.scores(selector, asked, offered[0])[0], expected[0])
