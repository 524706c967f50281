import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from hyperset.core.sets import Sets
from hyperset.core.vocabulary import Vocabulary
from tests.families import edge_lists, graph_of

lists = st.lists(st.lists(st.integers(0, 20), unique=True, max_size=6), min_size=1, max_size=8)


@given(lists, st.data())
def test_operations_agree_with_python_lists(rows, data):
    sets = Sets.from_lists(rows)
    chosen = data.draw(st.lists(st.integers(0, len(rows) - 1)))
    assert sets.take(np.array(chosen, int)).to_lists() == [rows[i] for i in chosen]
    assert sets.span(1, 4).to_lists() == rows[1:4]
    assert sets.sorted().to_lists() == [sorted(row) for row in rows]
    even, odd = sets.keep(sets.members % 2 == 0), sets.keep(sets.members % 2 == 1)
    assert even.to_lists() == [[v for v in row if v % 2 == 0] for row in rows]
    assert even.union(odd).to_lists() == [sorted(row) for row in rows]
    other = Sets.from_lists(rows[::-1])
    assert sets.within(other).tolist() == [v in b for a, b in zip(rows, rows[::-1], strict=True) for v in a]


@given(lists)
def test_hashes_are_equal_exactly_for_equal_sets(rows):
    hashes = Sets.from_lists(rows).hashes()
    assert (hashes == Sets.from_lists([row[::-1] for row in rows]).hashes()).all()
    assert len(set(hashes.tolist())) == len({frozenset(row) for row in rows})


@given(
    edge_lists(20, largest=3),
    st.lists(st.frozensets(st.integers(0, 22), max_size=3), min_size=1, max_size=70),
)
def test_pools_and_lookups_agree_with_a_search(edges, asked):
    graph, sets = graph_of(edges, 20), Sets.from_lists([sorted(members) for members in asked])

    def step(vertices):
        return set(vertices).union(*(edge for edge in edges if edge & vertices))

    assert graph.two_hop_pools(sets).to_lists() == [sorted(step(step(s)) - s) for s in asked]
    assert graph.find(sets).tolist() == [edges.index(s) if s in edges else -1 for s in asked]


def test_names_match_in_another_case_only_when_one_vertex_fits():
    vocabulary = Vocabulary(["Milk", "gag", "GAG", "café", "yogurt", "10234"])
    sets, unknown = vocabulary.encode([["MILK", "Gag", "gag", "cafe\u0301", "Milk", "Gag", "?"]])
    assert sets.to_lists() == [[0, 1, 3, 6, 7]]
    assert unknown == [["Gag", "?"]]
    assert [vocabulary.nearest(name) for name in ("yoghurt", "tractor", "10235")] == ["yogurt", None, None]
