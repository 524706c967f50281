from itertools import combinations

import numpy as np
import pytest

from hyperset.core.errors import HypersetError
from hyperset.core.sets import Sets
from hyperset.data.masking import draw_counts, hide, missing_range
from hyperset.data.module import SetDataModule
from hyperset.data.negatives import NegativeSampler
from hyperset.data.samplers import BUILT_IN
from hyperset.settings.plugin import PlugIn
from tests.families import dataset_of, graph_of, planted, settings_of


class SameGroup:
    """A plug-in that gives plain lists."""

    def __init__(self, graph, names, spoil=None):
        self.groups, self.spoil = np.array([name[0] for name in names]), spoil or (lambda sets: sets)

    def propose(self, like, rng):
        pools = [np.flatnonzero(self.groups == self.groups[members[0]]) for members in like.to_lists()]
        return self.spoil(
            [rng.permutation(pool)[:size] for pool, size in zip(pools, like.sizes, strict=True)]
        )


def prepared(sets, **groups):
    data = SetDataModule(dataset_of(sets))
    data.prepare_for(settings_of(task="classify", **groups))
    return data


@pytest.fixture(scope="module")
def data():
    return prepared(planted())


def draw(data, sampler, each=5, **arguments):
    graph, plugin = data.split.train, PlugIn("SameGroup", arguments, SameGroup)
    drawing = NegativeSampler(graph, plugin=plugin, names=data.split.names)
    negatives, origins = drawing.draw(sampler, graph.edges, each, np.random.default_rng(0))
    edges = [set(edge) for edge in graph.edges.to_lists()]
    return edges, negatives.to_lists(), origins.tolist()


@pytest.mark.parametrize("sampler", [*BUILT_IN, "own"])
def test_a_negative_is_a_new_distinct_set_of_its_positives_size(data, sampler):
    edges, negatives, origins = draw(data, sampler)
    assert draw(data, sampler)[1] == negatives
    assert len(negatives) > 0.95 * 5 * len(edges)
    assert len({(tuple(n), o) for n, o in zip(negatives, origins, strict=True)}) == len(negatives)
    for negative, origin in zip(negatives, origins, strict=True):
        assert len(set(negative)) == len(negative) == len(edges[origin])
        assert set(negative) not in edges


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda sets: sets[1:], "one set for each"),
        (lambda sets: [members + 10**6 for members in sets], "indices from 0 to 71"),
        (lambda sets: [["a1", "a2"] for _ in sets], "lists of vertex indices"),
        (lambda sets: None, "lists of vertex indices"),
    ],
)
def test_a_faulty_sampler_is_named(data, spoil, message):
    with pytest.raises(HypersetError, match=f"SameGroup.*{message}"):
        draw(data, "own", spoil=spoil)


def test_each_sampler_has_its_own_mark(data):
    edges, swapped, origins = draw(data, "swap", 1)
    assert {len(set(n) - edges[o]) for n, o in zip(swapped, origins, strict=True)} == {1}
    linked = {pair for edge in edges for pair in combinations(sorted(edge), 2)}
    for negative in draw(data, "clique", 1)[1]:
        assert set(combinations(negative, 2)) <= linked
        assert any(len(edge) == len(negative) and len(edge - set(negative)) == 1 for edge in edges)
    for negative in draw(data, "motif", 1)[1]:
        reached = {negative[0]}
        for _ in negative:
            reached |= {v for v in negative for u in reached if (min(u, v), max(u, v)) in linked}
        assert reached == set(negative)


def test_popular_follows_degree_and_uniform_does_not():
    graph = graph_of([{0, v, v + 1} for v in range(1, 200, 2)])
    shares = {
        name: (
            NegativeSampler(graph).draw(name, graph.edges, 20, np.random.default_rng(0))[0].members == 0
        ).mean()
        for name in ("uniform", "popular")
    }
    assert shares["uniform"] < 0.015 and shares["popular"] > 0.2


def test_sets_of_half_the_vertices_get_negatives():
    rng = np.random.default_rng(0)
    graph = graph_of([rng.choice(2000, 1000, replace=False).tolist() for _ in range(6)])
    for name in ("uniform", "popular", "swap"):
        assert len(NegativeSampler(graph).draw(name, graph.edges, 1, rng)[0]) >= 5


def test_data_with_no_negative_is_refused():
    sets = [list(pair) for pair in combinations("abcdefg", 2)]
    with pytest.raises(HypersetError, match="negative is left to draw"):
        prepared(sets, split="all")


def test_training_negatives_change_each_epoch_and_eval_sets_do_not(data):
    def drawn(epoch, rank):
        return next(data.batches(epoch, rank)).query.given.to_lists()

    assert drawn(0, 0) == drawn(0, 0)
    assert drawn(1, 0) != drawn(0, 0) != drawn(0, 1)
    eval_set = data.held_out.test()
    assert eval_set.exam.identity == data.held_out.test().exam.identity
    real = {frozenset(members) for members in planted()}
    named = map(frozenset, eval_set.exam.named(eval_set.exam.query.given))
    assert [members in real for members in named] == (eval_set.kinds == 0).tolist()


def test_hiding_splits_each_set_and_favours_no_member():
    sets, rng = Sets.from_lists([list(range(size)) for size in (3, 5, 12)] * 400), np.random.default_rng(0)
    counts = draw_counts(sets, (2, 7), rng)
    kept, missing = hide(sets, counts, rng)
    assert kept.union(missing).to_lists() == sets.to_lists()
    assert [set(missing.sizes[start::3].tolist()) for start in range(3)] == [{2}, {2, 3, 4}, set(range(2, 8))]
    times = np.bincount(missing.take(np.arange(2, 1200, 3)).members)
    assert times.min() > 0.75 * times.max()


@pytest.mark.parametrize(("size", "expected"), [(2, (1, 1)), (3, (2, 2)), (5, (2, 4)), (30, (2, 7))])
def test_fewer_are_hidden_where_sets_are_small(size, expected):
    assert missing_range(Sets.from_lists([list(range(size))] * 9), (2, 7)) == expected


@pytest.mark.parametrize("sampler", ["uniform", "motif", "clique"])
def test_unmatched_sizes_follow_the_known_sets_and_only_clique_draws_pairs(data, sampler):
    graph = data.split.train
    pairs = graph.edges.take(np.flatnonzero(graph.edges.sizes == 2))
    negatives, _ = NegativeSampler(graph, match_sizes=False).draw(sampler, pairs, 1, np.random.default_rng(0))
    assert set(negatives.sizes.tolist()) == {3, 4, 5, 6} | ({2} if sampler == "clique" else set())
    assert (graph.find(negatives) < 0).all()


def test_under_a_cover_no_training_positive_has_a_member_that_only_it_holds():
    sets = [[*members, f"only{n}"] if n % 3 else members for n, members in enumerate(planted())]
    batch_sampler = prepared(sets, split="cover").batch_sampler
    batch, graph = batch_sampler.batch(np.random.default_rng(0)), batch_sampler.split.train
    real = np.flatnonzero(batch.kinds == 0)
    positives, sources = batch.query.given.take(real), graph.edges.take(batch.targets[real])
    assert (graph.degrees[sources.members] == 1).any()
    assert positives.to_lists() == sources.keep(graph.degrees[sources.members] > 1).to_lists()
