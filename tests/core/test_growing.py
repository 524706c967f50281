"""What grows leaves its earlier states as they were."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from hyperset.core.clock import count_strays
from hyperset.core.growing import Lookup, appended
from hyperset.core.sets import Sets
from hyperset.core.vocabulary import Vocabulary
from hyperset.sources.postings import Postings

# Each step takes one of the states so far, and extends it.
STEPS = st.lists(st.tuples(st.integers(0, 99), st.integers(0, 90)), max_size=12)


@given(STEPS)
def test_arrays_that_branch_keep_their_own_values(steps):
    states = [(np.arange(3), [0, 1, 2])]
    for number, (which, count) in enumerate(steps):
        array, expected = states[which % len(states)]
        states.append((appended(array, np.full(count, number)), expected + [number] * count))
    assert all(array.tolist() == expected for array, expected in states)


def test_appending_again_copies_nothing():
    once = appended(np.arange(1000), np.arange(2))
    assert np.shares_memory(once, appended(once, np.arange(2)))


@given(STEPS)
def test_a_vocabulary_knows_nothing_of_its_extensions(steps):
    states = [(Vocabulary(["apple"]), ["apple"])]
    for number, (which, _) in enumerate(steps):
        vocabulary, expected = states[which % len(states)]
        name = chr(ord("b") + number) * 8
        states.append((vocabulary.extended([name]), [*expected, name]))
    for vocabulary, expected in states:
        assert list(vocabulary) == vocabulary[:] == expected and vocabulary[-1] == expected[-1]
        for name in (names[-1] for _, names in states):
            number = expected.index(name) if name in expected else None
            assert vocabulary.find(name) == vocabulary.find(name.upper()) == number
            assert vocabulary.nearest(name + "x") == (None if number is None else name)
            assert vocabulary.encode([[name]])[1] == [[name] if number is None else []]


def test_indexes_agree_with_plain_lists_through_merges_and_cuts():
    rng, documents, postings, lookup = np.random.default_rng(0), [], Postings(), Lookup()
    keys = np.arange(-1, 5000)
    for step in range(40):
        start = max(len(documents) - (0, 0, 3, 700)[step % 4 * (step % 3 == 0)], 0)
        new = [
            sorted(set(rng.integers(100 * step + 50, size=4).tolist())) for _ in range(rng.integers(1, 200))
        ]
        documents, sets = documents[:start] + new, Sets.from_lists(new)
        postings = postings.extended(sets, start)
        lookup = lookup.below(start).with_firsts(sets.members, sets.set_index + start)[0]
        holders = {key: [] for key in keys.tolist()}
        for number, document in enumerate(documents):
            for key in document:
                holders[key].append(number)
        horizon = rng.integers(len(documents) + 1)
        expected = [[d for d in some if d < horizon][::-1][:5] for some in holders.values()]
        assert postings.latest(keys, np.full(len(keys), horizon), 5).to_lists() == expected
        assert lookup.find(keys).tolist() == [some[0] if some else -1 for some in holders.values()]
    assert postings.base_documents and lookup.base.size


def test_only_a_few_dates_far_after_the_rest_are_strays():
    hour, year = 3600.0, 365 * 86_400.0
    twenty_years, fortnight = np.arange(0, 20 * year, 6 * hour), np.arange(0, 336 * hour, hour)

    def strays(times, pause, count):
        return count_strays(np.append(times, times[-1] + pause + hour * np.arange(count)))

    assert strays(twenty_years, year, 1) == strays(fortnight, year, 1) == 1
    assert strays(twenty_years, 80 * year, 30) == 30
    assert strays(twenty_years, year / 4, 1) == strays(fortnight, 72 * hour, 1) == 0
    assert strays(fortnight, year, 40) == 0  # the log went on
    assert count_strays(np.zeros(100)) == count_strays(np.array([1.0])) == 0
