import math
from itertools import combinations

import numpy as np
import pytest
import torch

from hyperset.core.answers import Beliefs, Suggestions
from hyperset.core.sets import Sets
from hyperset.nn import beam, numpy_ops
from hyperset.nn.product import linear
from hyperset.paper.generator import TorchDiscriminator
from hyperset.paper.subsets import draw_subsets


def randomness(pools):
    rng = np.random.default_rng(0)
    return lambda count, _: rng.random((pools, count))


def test_subsets_are_distinct_and_as_many_as_the_paper_says():
    pools, sizes = [[3, 5, 8, 9, 11], list(range(40)), [7, 8], list(range(3000)), []], [3, 4, 2, 7, 0]
    drawn = draw_subsets(Sets.from_lists(pools), np.array(sizes), 500, randomness(5))
    for pool, size, rows in zip(pools[:4], sizes, drawn, strict=False):
        subsets = [frozenset(row) for row in Sets.from_padded(rows).to_lists() if row]
        assert len(set(subsets)) == len(subsets) == min(math.comb(len(pool), size), 500)
        assert all(len(subset) == size and subset <= set(pool) for subset in subsets)
    assert (drawn[4] == -1).all()


@pytest.mark.parametrize(("pool", "size"), [(50, 3), (4000, 7)])
def test_subsets_favour_no_vertex(pool, size):
    drawn = draw_subsets(Sets.from_lists([range(pool)]), np.array([size]), 10_000, randomness(1))
    shares = np.bincount(drawn.ravel() * 10 // pool) / drawn.size
    assert shares == pytest.approx([0.1] * 10, abs=0.008)


def test_the_first_of_equal_scores_comes_first():
    scores = np.random.default_rng(0).integers(0, 4, (20, 96)).astype(np.float32)
    expected = [sorted(range(96), key=lambda column: -row[column])[:10] for row in scores]
    assert numpy_ops.best_columns(scores, 10).tolist() == expected


def test_the_beam_finds_the_likeliest_completions():
    torch.manual_seed(0)
    probabilities = (torch.randn(20, 30) * 1.5).log_softmax(1).topk(8).values.numpy()
    counts = torch.randn(20, 3).log_softmax(1).numpy()
    every = np.array(
        [sum(1 << place for place in c) for size in (2, 3, 4) for c in combinations(range(8), size)]
    )
    scores = beam.completion_log_probabilities(
        beam.membership(np.tile(every, (20, 1)), 8), probabilities, counts, 2
    )
    np.testing.assert_array_equal(
        beam.search(probabilities, counts, 2, 5)[0], every[(-scores).argsort(1)[:, :5]]
    )


def test_a_certain_completion_has_probability_one():
    score = beam.completion_log_probabilities(
        np.ones((1, 1, 3)), torch.full((1, 3), 1 / 3).log(), torch.zeros(1, 1), 3
    )
    assert float(score.exp()) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_added_has_the_least_expected_nsd_of_all_answers(seed):
    rng = np.random.default_rng(seed)
    sets = [set(c) for size in (2, 3, 4) for c in combinations(range(6), size)]
    posterior = list(zip(rng.dirichlet(np.full(len(sets), 0.03)), sets, strict=True))

    def expected_nsd(answer):
        return sum(p * max(len(answer - truth), len(truth - answer)) / len(truth) for p, truth in posterior)

    probabilities = np.array([sum(p / len(truth) for p, truth in posterior if v in truth) for v in range(6)])
    counts = np.array([[sum(p for p, truth in posterior if len(truth) == size) for size in (2, 3, 4)]])
    order = np.argsort(-probabilities)
    added = Beliefs(Suggestions(order[None], probabilities[order][None]), counts, 2).least_expected_nsd()
    assert expected_nsd(set(added.members.tolist())) == pytest.approx(min(map(expected_nsd, sets)))


def test_the_discriminator_has_the_papers_form():
    torch.manual_seed(0)
    judge, (both, given, added) = TorchDiscriminator(4, 8), torch.randn(3, 5, 4)
    expected = [
        judge.f(judge.g(b) - judge.g(e) - judge.g(x))[0] for b, e, x in zip(both, given, added, strict=True)
    ]
    torch.testing.assert_close(judge(both, given, added), torch.stack(expected))


@pytest.mark.parametrize(("inputs", "outputs"), [(171, 64), (32, 1), (3, 9)])
def test_a_linear_layer_gives_a_row_the_same_result_wherever_it_stands(inputs, outputs):
    rng = np.random.default_rng(0)
    rows, weight = (rng.normal(size=(count, inputs)).astype(np.float32) for count in (131, outputs))
    found = linear(rows, weight, weight[:, 0])
    np.testing.assert_allclose(found, rows @ weight.T + weight[:, 0], atol=1e-4)
    np.testing.assert_array_equal(linear(np.asfortranarray(rows[::-1]), weight, weight[:, 0])[::-1], found)
    np.testing.assert_array_equal(linear(rows[None, 77:78], weight, weight[:, 0])[0, 0], found[77])
