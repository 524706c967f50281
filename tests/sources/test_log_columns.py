"""The building blocks of a log's sources, against plain Python."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hyperset.core.events import Events
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.sources import tokens
from hyperset.sources.history import History
from hyperset.sources.names import Names
from hyperset.sources.postings import Postings, _merged
from hyperset.sources.recency import Recency
from hyperset.sources.seating import fuse
from hyperset.sources.votes import associate, most_voted

VERTICES, OWNERS = 7, 3
EVERY = Sets.from_lists([list(range(VERTICES))])
members = st.frozensets(st.integers(0, VERTICES - 1), max_size=4).map(sorted)


def grown(documents):
    """With the older half in the base, and the rest in the tail."""
    half = len(documents) // 2
    older = Postings().extended(documents.first(half))
    older = Postings(_merged(older.lists), older.scales, half)
    return older.extended(documents.span(half, len(documents)), half)


@st.composite
def logs(draw):
    """Events, the list of those before a horizon, and a question there."""
    sets = draw(st.lists(members.filter(len), min_size=3, max_size=20))
    columns = (st.integers(0, OWNERS - 1), st.integers(1, 9))
    owners, waits = (np.array(draw(st.lists(c, min_size=len(sets), max_size=len(sets)))) for c in columns)
    names = [f"v{vertex}" for vertex in range(VERTICES)]
    events = Events(names, Sets.from_lists(sets), waits.cumsum() * 1.0, owners.astype(np.int32), list("abc"))
    horizon, owner = draw(st.integers(2, len(sets))), draw(st.integers(-1, OWNERS))
    fields = {
        "horizons": np.array([horizon]),
        "owners": np.array([owner]),
        "times": events.times[[horizon - 1]],
    }
    return events, sets[:horizon], Query.now(events, Sets.from_lists([draw(members)]), **fields)


@given(logs())
def test_history_counts_the_owners_own_sets(case):
    events, past, query = case
    own = [
        (sets, time)
        for sets, time, owner in zip(past, events.times, events.owners, strict=False)
        if owner == query.owners[0]
    ]
    columns, span = History(events).describe(query, EVERY), events.spans(query.horizons)[0]
    for vertex in range(VERTICES):
        had = [(len(own) - rank, time) for rank, (sets, time) in enumerate(own) if vertex in sets]
        assert columns["count"][vertex] == len(had)
        assert columns["share"][vertex] == pytest.approx(len(had) / (len(own) + 1))
        if had and query.times[0] - had[-1][1] < 2 * span:
            assert columns["sets_since"][vertex] == pytest.approx(had[-1][0])
            assert columns["time_since"][vertex] == pytest.approx(
                (query.times[0] - had[-1][1]) / span, abs=1e-4
            )
            interval = np.diff([time for _, time in had]).mean() / span if len(had) > 1 else 1
            assert columns["interval"][vertex] == pytest.approx(interval, abs=1e-4)


@given(logs())
def test_recency_counts_in_windows_of_real_time(case):
    events, past, query = case
    columns, start = (
        Recency(events).describe(query, EVERY),
        query.times[0] - events.spans(query.horizons)[0] / 2,
    )
    late = [sets for sets, time in zip(past, events.times, strict=False) if time >= start]
    for vertex in range(VERTICES):
        assert columns["count"][vertex] == sum(vertex in sets for sets in past)
        expected = sum(vertex in sets for sets in late) / (len(late) + 1)
        assert columns["share_of_last_half"][vertex] == pytest.approx(expected)


@given(logs(), st.integers(1, 5))
def test_associations_come_from_each_keys_newest_events(case, read):
    events, past, query = case
    index, keys = grown(events.sets), query.given.row(0).tolist()
    columns = associate(events, index, query.given, query.horizons, EVERY, np.ones(VERTICES, int), read, True)
    for vertex in range(VERTICES):
        newest = [[sets for sets in past if key in sets][-read:] for key in keys if key != vertex]
        shares = [sum(vertex in sets for sets in some) / (len(some) + 1) for some in newest]
        found = [columns[name][vertex] for name in ("mean", "best", "any")]
        expected = [
            sum(shares) / max(len(keys), 1),
            max(shares, default=0),
            1 - np.prod(1 - np.array(shares)),
        ]
        assert found == pytest.approx(expected, abs=1e-5)


@given(logs())
def test_the_nearest_events_share_the_most_and_vote_for_their_members(case):
    events, past, query = case
    given_set, ones = set(query.given.row(0).tolist()), np.ones(len(events), np.float32)
    weights = np.ones(len(given_set))
    near, scores = replace(grown(events.sets), scales=ones).nearest(
        query.given, weights, query.horizons, 999, 3
    )
    overlaps = [len(given_set & set(sets)) for sets in past]
    assert (
        scores.tolist()
        == [overlaps[event] for event in near.members]
        == sorted(filter(None, overlaps))[::-1][:3]
    )
    votes = Counter(
        vertex for event in near.members for vertex in past[event] for _ in range(overlaps[event])
    )
    best = most_voted(events, near, scores, 4, np.ones(VERTICES + 1, bool))[0]
    assert [votes[vertex] for vertex in best[best >= 0]] == sorted(votes.values())[::-1][:4]


@pytest.mark.parametrize(
    ("text", "word", "held"),
    [
        ("Fix the FTP-server", "ftp", True),
        ("parseHeader()", "header", True),
        ("STRASSE ｆｕｌｌ", "full", True),
        ("Купить ЧАЙ", "чай", True),
        ("我想喝咖啡了", "咖啡", True),
        ("ฉันชอบกาแฟมาก", "กาแฟ", True),
        ("मुझे किताब चाहिए", "किताब", True),
        ("more ☕ please", "☕", True),
        ("in C# only", "c#", True),
        ("in C# only", "c", False),
        ("the cart", "art", False),
    ],
)
def test_words_are_found_in_any_script(text, word, held):
    of_text, of_word = map(set, tokens.words([text, word]).to_lists())
    assert of_word and (of_word <= of_text) == held


@given(st.lists(st.text(max_size=12), max_size=4))
def test_a_texts_tokens_do_not_depend_on_the_other_texts(texts):
    for tokenise in (tokens.words, tokens.pieces):
        assert tokenise(texts).to_lists() == [tokenise([text]).to_lists()[0] for text in texts]


def test_an_unknown_name_is_most_like_its_namesake():
    names = ["lib/ftp.h", "lib/http.c", "docs/README", "lib/ftplist.c"]
    events = Events(names, Sets.from_lists([[0, 1], [2, 3]]))
    query = Query.now(events, Sets.from_lists([[4]]), unknown_names=["lib/ftp.c"])
    likeness = Names(events).describe(query, Sets.from_lists([[0, 1, 2, 3]]))["best"]
    assert likeness.argmax() == 0 and likeness[2] == 0


def test_the_order_of_unknown_names_decides_no_tie():
    names = ["alpha.h", "gamma.h", "zzz", "yyy"]
    events = Events(names, Sets.from_lists([[0, 2], [1, 3]]))
    proposed = [
        Names(events).propose(Query.now(events, Sets.from_lists([[4, 5]]), unknown_names=unknown), 4, None)
        for unknown in (["alpha.c", "gamma.c"], ["gamma.c", "alpha.c"])
    ]
    assert proposed[0][0].tolist() == proposed[1][0].tolist() and proposed[0][0].size == 1


def test_fusion_puts_first_what_rankings_agree_on():
    assert fuse(np.array([[1, 2, -1, 3, 2]], np.int32), [3, 2], [1.0, 1.5], 4, 5).tolist() == [[2, 3, 1, -1]]
