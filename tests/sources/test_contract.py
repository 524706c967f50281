"""What holds for every counting source: a query's columns are those of the events that it may see."""

from dataclasses import replace

import numpy as np
import pytest

import hyperset
from hyperset.core.query import ONE, Query
from hyperset.core.sets import Sets
from hyperset.data.masking import hide
from hyperset.settings.dataset import ReadSettings
from hyperset.sources.sentences import Sentences
from hyperset.sources.snapshots import cuts_before
from hyperset.updates.adding import add_events, read_additions
from tests.logs import CONTEXT, Letters, planted_log, wide_log

TOLERANCE = {"rtol": 2e-3, "atol": 2e-3}
COSTLY = {"overlap", "ease", "recent_ease", "owner_ease"}  # in a log they may stop at an earlier snapshot
WIDE = wide_log()


class Directions(Letters):
    """No two texts are equally like a third, so rounding does not decide which is nearer."""

    def encode(self, texts, *_, **__):
        vectors = np.array([np.random.default_rng(list(text.encode())).normal(size=16) for text in texts])
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


@pytest.fixture
def with_every_source(monkeypatch):
    """The arguments for a log. Some products have features, one of them is never sold, and one only late."""
    monkeypatch.setattr(Sentences, "_encoder", Directions())
    rng, names = np.random.default_rng(0), WIDE["members"].explode().unique()
    features = {name: rng.normal(size=3) for name in [*names[::9], names[-1], names[0] + "-unsold"]}
    return CONTEXT | {"vertex_features": features, "options": {"dataset.text_model": "directions"}}


def prepared(frame, task, **arguments):
    data = hyperset.SetDataModule(frame, task=task, split="all", **arguments)
    data.prepare_for(data.resolve({}).settings)
    return data


def by_source(sources, features):
    """Each source's block of both matrices."""
    blocks = {}
    for floors, matrix in (
        ({name: source.vertex_columns for name, source in sources.named.items()}, features.of_vertices),
        ({name: source.query_columns for name, source in sources.named.items()}, features.of_query),
    ):
        starts = np.cumsum([len(columns) for columns in floors.values()])
        for name, block in zip(floors, np.split(matrix, starts[:-1]), strict=True):
            blocks.setdefault(name, []).append(block)
    return blocks


def described(sources, query):
    if sources.settings.task.name == "classify":
        return query.given.sizes, by_source(sources, sources.of_sets(replace(query, whole=True)))
    shortlist = sources.shortlist(query)
    return shortlist.vertices, by_source(sources, shortlist.features)


def assert_same(found, expected, names):
    np.testing.assert_array_equal(found[0], expected[0])
    for name in names:
        for ours, theirs in zip(found[1][name], expected[1][name], strict=True):
            np.testing.assert_allclose(ours, theirs, err_msg=name, **TOLERANCE)


def asked_of(events, rows, horizon, task):
    asked, rng = events.take(rows), np.random.default_rng(0)
    given = asked.sets if task == "classify" else hide(asked.sets, rng.integers(asked.sets.sizes + 1), rng)[0]
    context = asked.context() | {"times": asked.times}
    return Query.now(events, given, horizons=np.full(len(rows), horizon), **context)


@pytest.mark.parametrize("task", ["expand", "classify"])
def test_in_a_log_they_equal_those_of_sources_built_from_the_past_alone(task, with_every_source):
    sources = prepared(WIDE, task, **with_every_source).sources
    events = sources.events
    costly = COSTLY if task == "expand" else COSTLY - {"owner_ease"}
    assert set(sources.named) == {"recency", "history", "text", "names", "sentences", "likeness", *costly}
    assert np.bincount(events.owners).max() > 192 and np.bincount(events.sets.members).max() > 160
    for horizon in (*cuts_before(np.array([12, 2200])), 77, 2201):
        exact = horizon == cuts_before(np.array(horizon))
        if task == "expand" and not exact:
            continue  # an earlier snapshot would change the shortlist
        query, known = (
            asked_of(events, horizon + np.arange(40), horizon, task),
            events.vertices_before(horizon),
        )
        past = sources.over(events.take(np.arange(horizon)).trimmed(known))
        expected = described(past, replace(query, unknown_names=events.names[known:]))
        assert_same(described(sources, query), expected, sources.named.keys() - (set() if exact else COSTLY))
    assert task == "classify" or (expected[0] >= 0).all(1).any()  # a full shortlist


@pytest.mark.parametrize("task", ["expand", "classify"])
def test_a_model_told_of_events_one_by_one_has_the_columns_of_one_built_from_them_all(
    task, with_every_source
):
    data = prepared(WIDE[:1900], task, **with_every_source)
    live, rows = data.held_out.kept_sources, WIDE[1900:].to_dict("records")
    settings = replace(data.settings, dataset=replace(data.settings.dataset, **data.dataset.reading))
    for start in range(5, len(rows), 50):  # some come a little late, and one very
        rows[start - 5], rows[start] = rows[start], rows[start - 5]
    rows[300]["time"] = WIDE["time"][100]
    for told, row in enumerate(rows):
        if told in (0, 1, 8, 299, 303, len(rows) - 1):
            events = live.events
            query = asked_of(events, len(events) - 1 - np.arange(20), len(events), task)
            # With no index in common. `replace` drops what the events have cached.
            afresh = replace(events, names=list(events.names), owner_names=list(events.owner_names))
            expected = described(live.over(afresh, 1900), replace(query))
            assert_same(described(live, query), expected, live.named)
            assert 0 <= len(events) - live.snapshots.cut(len(events)) <= 0.05 * len(events)
        change = add_events(
            live.events, read_additions(live.events, settings, [row], ReadSettings()), settings, 1900
        )
        live = live.extended(change.events, change.unmoved)
    assert live.timeline.indexes.by_vertex.base_documents > 2200  # the tail was merged on the way


def test_an_unsold_vertex_with_features_has_the_same_name_columns_early_and_late(with_every_source):
    sources = prepared(WIDE, "expand", **with_every_source).sources
    (unsold,) = (vertex for vertex, name in enumerate(sources.events.names) if name.endswith("-unsold"))
    namesake = sources.events.names.index(sources.events.names[unsold].removesuffix("-unsold"))
    query = Query.now(
        sources.events, Sets.from_lists([[namesake]] * 2), horizons=np.array([500, len(sources.events)])
    )
    early, late = sources.named["names"].describe(query, Sets.from_lists([[unsold]] * 2))["best_plain"]
    assert early == late > 0.5


def test_training_has_the_first_seats_of_an_answer():
    sources = prepared(WIDE, "expand", **CONTEXT).sources
    query, seats = (
        asked_of(sources.events, 2000 + np.arange(40), 2000, "expand"),
        sources.settings.constants.training_shortlist,
    )
    np.testing.assert_array_equal(
        sources.shortlist(query, seats).vertices, sources.shortlist(query).vertices[:, :seats]
    )


@pytest.mark.parametrize("task", ["expand", "classify"])
def test_in_a_bare_family_they_equal_those_of_sources_built_without_the_target(task):
    sets, rng = WIDE["members"][-300:].tolist(), np.random.default_rng(0)
    features = {name: rng.normal(size=3) for members in sets[::4] for name in members}
    sources = prepared(sets, task, vertex_features=features, options={"split.recency": False}).sources
    events, unseen_members = sources.events, 0
    assert set(sources.named) == {"overlap", "ease", "likeness", "names"}
    for target in range(0, len(events.graph.edges), 9):
        whole = events.graph.edges.span(target, target + 1)
        given = whole if task == "classify" else whole.keep(whole.positions < whole.sizes[0] - 1)
        rest = events.take(np.flatnonzero(events.hyperedges != target))
        # The reference does not even have the names that only the target holds.
        is_gone = ~np.isin(np.arange(len(events.names)), rest.sets.members) & ~events.vertex_features.any(1)
        rest = sources.over(replace(rest, names=np.where(is_gone, "", events.names).tolist()))
        anew = given.with_members(np.where(is_gone[given.members], len(events.names), 0) + given.members)
        expected = described(rest, Query.now(rest.events, anew, ONE, unknown_names=events.names))
        found = described(sources, Query.now(events, given, ONE, left_out=np.array([target])))
        assert_same(found, expected, sources.named)
        unseen_members += is_gone[given.members].sum()
    assert unseen_members > 5


@pytest.mark.parametrize("task", ["expand", "classify"])
def test_changing_later_events_changes_no_column_of_an_earlier_question(task):
    frame = planted_log(300)
    later = frame.index >= 200
    changed = frame.assign(
        members=[
            [f"lib/aaa{n}.c", "own1", "about2"] if later[n] else m for n, m in enumerate(frame["members"])
        ],
        owner=frame["owner"].where(~later, "own3"),
        text=frame["text"].where(~later, "something new for the garden"),
        time=frame["time"] + later * 10**7,
    )
    results = []
    for log in (frame, changed):
        sources = prepared(log, task, **CONTEXT).sources
        rows = np.arange(150, 200)
        query = replace(asked_of(sources.events, rows, 0, task), horizons=sources.events.horizons_of(rows))
        results.append(described(sources, query))
    assert_same(*results, sources.named)


@pytest.mark.parametrize("task", ["expand", "classify"])
def test_a_training_question_sees_nothing_of_its_own_moment(task):
    data = prepared(planted_log(300), task, **CONTEXT)
    targets, rows = data.batch_sampler.targets, np.arange(2, len(data.split.events))
    horizons, times = targets.ask(rows, np.random.default_rng(0)).horizons, data.split.events.times
    assert (times[horizons - 1] < times[rows]).all()
    assert (horizons == data.split.events.horizons_of(rows)).any() and (horizons < rows - 10).any()


def test_a_source_that_lacks_a_column_is_named():
    class Forgetful(hyperset.Source):
        vertex_columns = {"size": 1.0}  # noqa: RUF012

    data = hyperset.SetDataModule(
        planted_log(60)["members"].tolist(), options={"sources": {"mine": Forgetful}}
    )
    data.prepare_for(data.resolve({}).settings)
    with pytest.raises(hyperset.HypersetError, match=r"source mine must give .* 'size'"):
        data.sources.shortlist(Query.now(data.split.events, Sets.from_lists([[0]])))


def test_a_member_that_only_the_target_holds_is_described_as_an_unknown_one():
    lone = [[f"lib/file{n}.c", f"lib/file{n}.h", f"shared{n % 3}"] for n in range(40)]
    sources = prepared(lone, "classify", options={"split.recency": False}).sources
    graph, names = sources.events.graph, sources.events.names
    whole = graph.edges.span(0, 1)
    only_here = graph.degrees[whole.members] == 1
    assert only_here.sum() == 2
    asked = Query.now(sources.events, whole, left_out=np.array([0]))
    new = replace(
        asked,
        given=whole.with_members(
            np.where(only_here, len(names) + whole.members, whole.members).astype(np.int32)
        ),
        unknown_names=names,
    )
    assert_same(described(sources, asked), described(sources, new), ["names"])
