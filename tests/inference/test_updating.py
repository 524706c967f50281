"""`Model.add` and `Model.forget`."""

import json
import pickle
from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

import hyperset
from hyperset import HypersetError
from hyperset.updates.adding import SAFE_GROWTH
from tests.inference.log_models import (
    HELD,
    LAST_TIME,
    LATER,
    LOG,
    SMALL,
    fit,
    log_model,
    mentioned,
    suggested,
)

FORMAT_1 = sorted((Path(__file__).parents[1] / "fixtures" / "format-1").glob("*.hyperset"))
NOTHING = dict.fromkeys(("added", "extended", "skipped", "conflicting", "new_vertices", "new_owners"), 0)


def rows_of(model):
    """The held events as (key, members, owner, time, text), oldest first."""
    events = model._trained.events
    members = map(frozenset, model._trained.vocabulary.decode(events.sets))
    owners = [[*events.owner_names, ""][owner] for owner in events.owners]
    return list(zip(events.keys, members, owners, events.times, events.texts, strict=True))


def table(*rows):
    return pd.DataFrame(rows, columns=["id", "members", "owner", "time", "text"])


def rows_in(frame):
    return [(key, frozenset(members), *rest) for key, members, *rest in frame.itertuples(index=False)]


def test_new_events_change_the_answers_and_not_the_weights():
    model = log_model()
    names, weights = model.vertices, pickle.loads(pickle.dumps(model._trained.weights))
    assert model.add(LATER) == NOTHING | {"added": len(LATER), "new_vertices": 1}
    assert model.vertices == [*names, "fad4"]
    assert suggested(model.complete([["own1", "about1"]], owners=["u1"])[0])[0] == "fad4"
    torch.testing.assert_close(model._trained.weights, weights, rtol=0, atol=0)


def test_a_new_owner_is_known_at_once():
    model = log_model()
    counts = model.add(table(*((f"n{n}", ["kite"], "newcomer", LAST_TIME + n, "") for n in range(20))))
    assert counts == NOTHING | {"added": 20, "new_vertices": 1, "new_owners": 1}
    assert suggested(model.complete([[]], owners=["newcomer"])[0])[0] == "kite"


def test_overlapping_updates_in_any_order_give_the_whole_log(caplog):
    model, shuffled = log_model(), LOG[1000:].sample(frac=1, random_state=0)
    counts = [model.add(part) for part in (shuffled[:300], shuffled[200:].explode("members"), shuffled)]
    assert sum(count["added"] for count in counts) == len(LATER) and counts[2] == NOTHING | {"skipped": 500}
    assert set(rows_of(model)) == set(rows_in(LOG)) and len(rows_of(model)) == len(LOG)
    assert [row[3] for row in rows_of(model)] == LOG["time"].tolist()
    assert not caplog.text


@cache
def small_model():
    return fit(SMALL[:20].assign(time=pd.to_datetime(SMALL["time"][:20], unit="s")))._trained


ROWS = st.tuples(
    st.sampled_from(["e0", "e1", "k1", "k2", "k3", ""]),
    st.sampled_from([["own1"], ["own1", "kite"], ["kite", "own1"], SMALL["members"][0]]),
    st.sampled_from(["", "newcomer", SMALL["owner"][0]]),
    st.sampled_from([None, int(SMALL["time"][0]), 1_600_000_000, 1_700_010_000, 1_700_090_000]),
    st.sampled_from(["", SMALL["text"][0]]),
)


def meeting(old, new, now):
    """What a row does to the held set with its key: the whole set afterwards, or None for a conflict."""
    (key, had, owner, time, text), (_, has, its_owner, its_time, its_text) = old, new
    whole, gap = (key, had | has, owner, time, text or its_text), (its_time or now) - time
    if its_owner not in (owner, "") or (has - had and its_owner != owner) or len({text, its_text} - {""}) > 1:
        return None
    if has <= had and not its_time:
        return whole
    if abs(gap) > (86_400 if owner else 3600) or (had & has and had - has and has - had and gap == 0):
        return None
    return (*whole[:3], min(time, its_time or time), whole[4]) if has - had else whole


@given(st.lists(st.lists(ROWS, min_size=1, max_size=3, unique_by=lambda row: row[0]), max_size=4))
def test_adding_agrees_with_a_plain_list(updates):
    model = hyperset.Model(small_model())
    expected = rows_of(model)
    for rows in updates:
        now, after = max(row[3] or 0 for row in expected + rows), list(expected)
        for row in ((key, frozenset(members), *rest) for key, members, *rest in rows):
            if old := next((old for old in expected if row[0] and old[0] == row[0]), None):
                after[after.index(old)] = meeting(old, row, now)
            elif row[0] or not any(old[1:4] == row[1:4] for old in expected):
                after.append((*row[:3], row[3] or now, row[4]))
        if None in after:
            with pytest.raises(HypersetError, match="remove="):
                model.add(table(*rows))
        else:
            counts, expected, before = model.add(table(*rows)), after, expected
            assert counts["added"] == len(after) - len(before)
            assert counts["extended"] == sum(old != new for old, new in zip(before, after, strict=False))
        assert Counter(rows_of(model)) == Counter(expected)
        assert [row[3] for row in rows_of(model)] == sorted(row[3] for row in expected)


def test_sets_with_no_key_and_no_time_are_always_added_and_come_last(caplog):
    model = log_model()
    model.add(table(("k2", ["yoyo"], "", None, ""), ("k1", ["drum"], "", LAST_TIME + 5, "")))
    assert [model.add([["kite"], ["kite"]])["added"] for _ in range(2)] == [2, 2]
    assert caplog.text.count("2 sets had no key") == 2 and "1 set had no time" in caplog.text
    newest = [(row[0], row[3] - LAST_TIME) for row in rows_of(model)[-6:]]
    assert newest == [("k1", 5), ("k2", 5), *[("", 5)] * 4]


def test_one_line_says_when_to_train_again(caplog):
    model = hyperset.Model(small_model())
    safe = int(20 * SAFE_GROWTH)
    model.add(LOG[1000 : 1000 + safe - 20])
    assert not caplog.text
    model.add(LOG[-1:])
    assert len(caplog.records) == 1 and "Train it again" in caplog.text


def test_a_bad_update_changes_nothing(expander):
    model = log_model()
    with pytest.raises(HypersetError, match="soon"):
        model.add(table(("k1", ["kite"], "u1", LAST_TIME, ""), ("k2", ["kite"], "u1", "soon", "")))
    assert model.add([]) == NOTHING and len(rows_of(model)) == len(HELD)
    with pytest.raises(HypersetError, match="holds no owners"):
        hyperset.Model(expander._trained).add(LATER, owner="owner")


def test_a_bare_model_suggests_what_was_added(expander):
    model = hyperset.Model(expander._trained)
    sets = {f"k{n}": ["kite", "string", f"a{n}"] for n in range(8)}
    assert model.add(sets) == NOTHING | {"added": 8, "new_vertices": 2}
    assert model.add(sets) == NOTHING | {"skipped": 8}
    assert suggested(model.complete([["kite"]])[0])[0] == "string"


@pytest.mark.parametrize("path", FORMAT_1, ids=lambda path: path.stem)
def test_a_format_1_model_takes_new_sets(path, tmp_path):
    model, asked = hyperset.load(path), [["kite", "a1"], ["kite", "string", "a1"]]
    assert model.add([["kite", "string", f"a{n}"] for n in range(5)])["new_vertices"] == 2
    model.save(tmp_path / "model.hyperset")
    model = hyperset.load(tmp_path)
    if model.task == "expand":
        assert "string" in suggested(model.complete(asked, top=100)[0])
    else:
        assert [answer["observed"] for answer in model.score(asked)] == [False, True]
    assert np.isfinite(model.embed(asked)).all()


SECRETS = ["Zoë-4711", "order-0815", "quetzal", "秘密", "rare-remedy"]
THEIRS = table(
    *(
        (f"order-0815-{n}", ["own1", "rare-remedy"], "Zoë-4711", 1_700_000_000 + n, "quetzal 秘密")
        for n in range(9)
    )
)


def traces(path):
    forms = (form for word in SECRETS for form in (word.encode(), json.dumps(word).strip('"').encode()))
    return {form for form in forms if form in path.read_bytes()}


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"model.encoder": True, "model.embeddings": True},
        {"model": "familyset", "task.selector": "simple"},
    ],
    ids=str,
)
def test_forgetting_leaves_no_trace(options, tmp_path):
    features = {"rare-remedy": [7, 1], "own1": [7, 2], "own2": [0, 5]}
    model, path = fit(pd.concat([THEIRS, SMALL[:40]]), options, vertex_features=features), tmp_path / "model"
    number = model.vertices.index("rare-remedy")
    model.save(path)
    assert len(traces(path)) == len(SECRETS)
    assert model.forget(["Zoë-4711"]) == {"owners": 1, "sets": 9, "vertices": 1, "unknown": 0}
    model.save(path)
    assert not traces(path)

    model = hyperset.load(path)
    assert set(rows_of(model)) == set(rows_in(SMALL[:40]))
    assert set(model.vertices) == set(SMALL[:40]["members"].explode())
    assert not model._trained.events.vertex_features[number].any()
    for options in ({"top": 100}, {"exactly": len(model.vertices)}, {"top": 100, "never": ["own2"]}):
        for answer in model.complete([[], ["own1"], ["rare-remedy"]], **options):
            assert mentioned(answer) <= set(model.vertices) and "did_you_mean" not in answer
    for name in ("", " ", "rare-remedy"):
        with pytest.raises(HypersetError, match="does not know"):
            model.complete([[]], only=[name])
    assert model.add([["rare-remedy", "own1"]])["new_vertices"] == 1


def test_discovery_never_holds_a_forgotten_vertex():
    model = fit(pd.concat([THEIRS, SMALL[:12]]))
    model.forget("Zoë-4711")
    found = model.discover(10_000)
    assert found and {name for answer in found for name in answer["set"]} <= set(model.vertices)


def test_a_forgotten_owner_is_a_stranger_and_the_others_stay(caplog):
    model = log_model()
    counts = model.forget(["u0", "u7", "u7", "nobody"])
    assert counts == {
        "owners": 2,
        "sets": HELD["owner"].isin(["u0", "u7"]).sum(),
        "vertices": 2,
        "unknown": 1,
    }
    assert "nobody" in caplog.text
    forgotten, stranger, other = model.complete([[]] * 3, owners=["u7", "stranger", "u8"])
    assert suggested(forgotten) == suggested(stranger) and suggested(other)[0] == "own8"


def test_forgetting_everybody_is_refused(expander):
    model = log_model()
    with pytest.raises(HypersetError, match="no sets"):
        model.forget(HELD["owner"])
    assert len(rows_of(model)) == len(HELD)
    with pytest.raises(HypersetError, match="no owners"):
        expander.forget(["u1"])


@pytest.mark.parametrize("task", ["expand", "classify"])
def test_a_model_that_is_left_one_member_still_answers(task, tmp_path):
    model = log_model(task)
    model.add(table(("k1", ["kite"], "last", LAST_TIME, "")))
    model.forget(HELD["owner"])
    model.save(tmp_path / "model.hyperset")
    model = hyperset.load(tmp_path)
    if task == "expand":
        assert [answer["added"] for answer in model.complete([[], ["kite"]], explain=1)] == [["kite"], []]
        assert model.discover(3) == []
    else:
        assert [answer["observed"] for answer in model.score([["kite"], ["own1"]], explain=1)] == [
            True,
            False,
        ]
    assert np.isfinite(model.embed()).all()
