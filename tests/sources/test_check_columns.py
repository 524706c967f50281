"""What a check reads and says, against plain counts."""

import math
from collections import Counter
from dataclasses import replace
from itertools import chain

import numpy as np
import pytest

import hyperset
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.sources import company, copies, reasons
from hyperset.sources.names import Names
from hyperset.sources.suspects import find_suspects
from hyperset.sources.timeline import Timeline
from tests.families import events_of
from tests.logs import CONTEXT, wide_log

VERTICES = 70


@pytest.fixture(scope="module")
def log():
    """Common vertices fill every window, and a few sets have more members than are compared."""
    rng = np.random.default_rng(0)
    sizes = np.where(rng.random(1500) < 0.01, 400, rng.integers(1, 5, 1500))
    sets = [frozenset((VERTICES * rng.random(size) ** 3).astype(int).tolist()) for size in sizes]
    chosen = [*range(1, 1500, 37), *np.flatnonzero(sizes > 5)[-2:]]
    timeline = Timeline(events_of(sets, VERTICES))
    query = Query.now(timeline.events, timeline.events.sets.take(np.array(chosen)), horizons=np.array(chosen))
    assert query.given.sizes.max() > company.COMPARED and sum(0 in s for s in sets) > copies.READ
    return sets, timeline, query, [(sorted(sets[event]), sets[:event]) for event in chosen]


def rarest_first(given, past):
    counts = Counter(chain.from_iterable(past))
    return sorted(given, key=lambda vertex: counts[vertex])


def company_of(vertex, given, past):
    numbers = [number for number, members in enumerate(past) if vertex in members]
    read, others = [past[number] - {vertex} for number in numbers[-company.READ :]], set(given) - {vertex}
    if not read:
        return {}
    shared, weight = np.array([len(members & others) for members in read]), 1 / (len(read) + 1)
    jaccards = np.array([len(members & others) / max(len(members | others), 1) for members in read])
    columns = {
        "lately": sum(vertex in members for members in past[-company.LATELY :]),
        "usual_size": np.mean(list(map(len, read))),
        "alone_share": weight * read.count(set()),
        "one_other_share": weight * (shared > 0).sum(),
        "two_others_share": weight * (shared > 1).sum(),
        "all_others_share": weight * (shared == max(len(others), 1)).sum(),
        "exact_share": weight * (jaccards == 1).sum(),
        "best_jaccard": jaccards.max(),
        "jaccard_votes": weight * (jaccards**2).sum(),
    }
    compared = [other for other in rarest_first(given, past)[: company.COMPARED] if other != vertex]
    if not compared:
        return columns
    stretch = past[numbers[-len(read)] :]
    chance = sum(map(len, read)) / max(sum(map(len, stretch)) - len(read), 1)
    together = np.array([sum(other in members for members in read) for other in compared])
    expected = np.array([chance * sum(other in members for members in stretch) for other in compared])
    lifts = np.log((together + 0.5) / (expected.clip(max=len(read)) + 0.5))
    return columns | {
        "met_share": (together > 0).mean(),
        "mean_probability": weight * together.mean(),
        "best_probability": weight * together.max(),
        "mean_log_lift": 2 * lifts.mean(),
        "least_log_lift": lifts.min(),
        "most_log_lift": lifts.max(),
        "summed_log_lift": math.asinh(lifts.sum()),
    }


def test_company(log):
    _, timeline, query, questions = log
    expected = [company_of(vertex, given, past) for given, past in questions for vertex in given]
    for name, column in company.Company(timeline).describe(query, query.given).items():
        np.testing.assert_allclose(column, [row.get(name, 0) for row in expected], 1e-4, 1e-4, err_msg=name)


def test_copies(log):
    _, timeline, query, questions = log

    def count(wanted, given, past):
        anchor = next((vertex for vertex in rarest_first(given, past) if vertex in wanted), None)
        read = [members for members in past if anchor in members][-copies.READ :]
        return read.count(wanted), read.count(wanted) / (len(read) + 1)

    source, every = copies.Copies(timeline), Sets.from_lists([range(VERTICES)] * len(query))
    mended = [
        count({*given} ^ {vertex}, given, past) for given, past in questions for vertex in range(VERTICES)
    ]
    np.testing.assert_allclose(np.transpose([*source.describe(query, every).values()]), mended, 1e-4)
    whole = source.summarise(query)
    expected = [(*count({*given}, given, past), {*given} in past) for given, past in questions]
    np.testing.assert_allclose(
        np.transpose([whole["copies"], whole["copies_share"], whole["is_known"]]), expected, 1e-4
    )


def test_in_a_log_nothing_later_reaches_a_check():
    data = hyperset.SetDataModule(wide_log(900), split="all", **CONTEXT)
    data.prepare_for(data.resolve({}).settings)
    sources, event = data.sources, 600
    query = sources.held_query(np.array([event, event + 1]))
    past = sources.events.take(np.arange(query.horizons[0]))
    past = past.trimmed(int(past.sets.members.max()) + 1)
    unknown = sources.events.names[len(past.names) :]
    full, alone = (
        find_suspects(sources, query),
        find_suspects(sources.over(past), replace(query, unknown_names=unknown)),
    )
    assert full.candidates.tolist() == alone.candidates.tolist() and (full.candidates >= 0).all()
    for ours, theirs in zip(
        [*full.of_members, *full.of_candidates], [*alone.of_members, *alone.of_candidates], strict=True
    ):
        np.testing.assert_allclose(ours, theirs, atol=1e-5)


def said(sets, given, vertex, **fields):
    timeline = Timeline(events_of(sets, 9))
    query = Query.now(timeline.events, Sets.from_lists([given]), **fields)
    return reasons.counted_reasons(timeline, query, Sets.from_lists([[vertex]]))[0]


BASKETS = [[0, 1]] * 700 + [[0, 2]] * 500 + [[2, 3]] * 900 + [[1, 4]] * 2 + [[5, 3]] * 2


@pytest.mark.parametrize(
    ("given", "vertex", "fields", "reason"),
    [
        ([0, 4], 1, {}, "in 700 of 1,200 sets with v0"),  # the whole file, and not 2 of 2
        ([4], 1, {}, "in 702 of all 2,104 sets"),  # two sets are no reason
        ([0], 2, {}, "in 1,400 of all 2,104 sets"),  # less often than by chance
        ([0], 8, {}, "in no other set"),
        ([0], 1, {"horizons": np.array([800])}, "in 700 of all 800 sets"),
        ([0, 1, 3], 3, {"whole": True}, "in 902 of all 2,104 sets, and in none with v0 or v1"),
        ([0, 1, 2], 0, {"whole": True}, "in 1,200 of all 2,104 sets, and in 500 of 1,400 sets with v2"),
        (
            [0, 2],
            0,
            {"whole": True, "left_out": np.array([1])},
            "in 700 of all 1,604 sets, and in none with v2",
        ),
    ],
)
def test_reasons_give_the_counts_of_the_whole_file(given, vertex, fields, reason):
    assert said(BASKETS, given, vertex, **fields) == reason


def test_a_reason_that_did_not_read_everything_says_so(monkeypatch):
    monkeypatch.setattr(reasons, "MOST_READ", 102)
    assert said(BASKETS, [0], 1) == "in 100 of the last 600 sets with v0"


def test_numbers_are_not_said_to_be_spelt_alike():
    events = replace(events_of([[0, 1], [2, 3]], 4), names=["1082185", "1082141", "lib/ftp.c", "lib/ftp.h"])
    query, vertices = Query.now(events, Sets.from_lists([[0], [2]])), Sets.from_lists([[1], [3]])
    assert (Names(events).describe(query, vertices)["best"] > 0.4).all()
    assert Names(events).reasons(query, vertices) == [None, "spelt like lib/ftp.c"]
