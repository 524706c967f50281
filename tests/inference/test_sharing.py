"""A model in other processes and threads, and one that needs code from outside."""

import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier, Event

import pytest
from safetensors.numpy import load_file

import hyperset
from hyperset import HypersetError
from hyperset.sources.sentences import Sentences
from hyperset.store.reading import read_stored
from tests.inference.log_models import HELD, LATER, SMALL, fit, log_model
from tests.inference.plugins import MeanPool, NameLength
from tests.logs import Letters

ASKED = LATER[:40].assign(members=lambda rows: rows["members"].str[1:])
FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "format-1"


def answers_of(model):
    return (model.complete if model.task == "expand" else model.score)(ASKED, explain=1)


def copied(model):
    return pickle.loads(pickle.dumps(model))


@pytest.fixture(scope="module")
def with_plugins():
    options = {"set_function": MeanPool, "sources.length": {"_target_": NameLength, "scale": 0.5}}
    return fit(SMALL[:60], options | {"model.width": 4})


@pytest.mark.parametrize("task", ["expand", "classify"])
def test_a_pickled_model_answers_alike_and_is_its_own(task):
    model = log_model(task)
    answers, copy = answers_of(model), copied(model)
    assert answers_of(copy) == answers and copy.figures == model.figures
    copy.add(LATER)
    assert answers_of(copy) != answers == answers_of(model)


@pytest.mark.filterwarnings("ignore:index_reduce")
def test_a_model_with_plugins_is_pickled(with_plugins):
    assert answers_of(copied(with_plugins)) == answers_of(with_plugins)


@pytest.mark.filterwarnings("ignore:index_reduce")
def test_a_model_with_plugins_loads_only_with_trust_in_each(with_plugins, tmp_path):
    with_plugins.save(path := tmp_path / "model")
    with pytest.raises(HypersetError, match=r"trust=\[tests.inference.plugins.NameLength\]"):
        hyperset.load(path, trust=[MeanPool])
    for trust in ([MeanPool, NameLength], [MeanPool, "tests.inference.plugins.NameLength"]):
        assert answers_of(hyperset.load(path, trust=trust)) == answers_of(with_plugins)


def test_nothing_is_imported_before_the_refusal(with_plugins, tmp_path, monkeypatch):
    with_plugins.save(path := tmp_path / "model")
    monkeypatch.delitem(sys.modules, "tests.inference.plugins")
    for trust in (None, ["tests.inference.plugins.MeanPool"]):
        with pytest.raises(HypersetError, match="needs code from outside"):
            hyperset.load(path, trust=trust)
    assert "tests.inference.plugins" not in sys.modules


def test_what_a_plugin_has_fitted_follows_the_events(with_plugins, tmp_path):
    grown = copied(with_plugins)
    grown.add([["a-name-of-twenty-two-c"]])
    grown.save(tmp_path / "model")
    with_plugins.save(tmp_path / "model")  # the new set is carried over
    stored = read_stored(tmp_path / "model", [MeanPool, NameLength])
    assert stored.fitted["length"]["lengths"][-2] == 11


def test_sentence_vectors_are_pickled_extended_and_forgotten(tmp_path, monkeypatch):
    monkeypatch.setattr(Sentences, "_encoder", letters := Letters())
    model = fit(SMALL[:60], {"dataset.text_model": "letters"})
    assert answers_of(copied(model)) == answers_of(model)

    def vectors():
        model.save(tmp_path / "model")
        return {row.tobytes() for row in load_file(tmp_path / "model")["fitted/sentences/vectors"]}

    before, letters.seen = vectors(), []
    model.add(SMALL[:1].assign(id="k1", members=[["quiz"]], owner="newcomer", text="a quetzal"))
    assert len(vectors() - before) == 2 and sorted(letters.seen) == ["a quetzal", "quiz"]
    model.forget("newcomer")
    assert vectors() == before


@pytest.fixture
def hasty_threads():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    with ThreadPoolExecutor(4) as pool:
        yield pool
    sys.setswitchinterval(interval)


@pytest.mark.parametrize("name", ["expand", "classify", "expand-familyset-joint"])
def test_threads_get_the_answers_of_one_from_the_first_call(name, hasty_threads):
    is_log = name in ("expand", "classify")
    model = log_model(name) if is_log else hyperset.load(FORMAT_1 / f"{name}.hyperset")
    fresh, together = copied(model), Barrier(4)

    def ask(_):
        together.wait()
        return answers_of(fresh), fresh.embed(ASKED).tolist()

    assert list(hasty_threads.map(ask, range(8))) == [(answers_of(model), model.embed(ASKED).tolist())] * 8


def test_an_answer_given_during_adding_is_one_from_before_or_after_it(hasty_threads):
    model, alone, done = log_model(), log_model(), Event()
    parts = [LATER[start : start + 100] for start in range(0, len(LATER), 100)]
    states = [answers_of(alone)] + [answers_of(alone) for part in parts if alone.add(part)]

    def watch():
        seen = []
        while not done.is_set():
            seen.append(states.index(answers_of(model)))
        return [*seen, states.index(answers_of(model))]

    watchers = [hasty_threads.submit(watch) for _ in range(2)]
    try:
        list(map(model.add, parts))
    finally:
        done.set()
    for seen in (watcher.result() for watcher in watchers):
        assert seen == sorted(seen) and seen[-1] == len(parts)


def test_adding_from_several_threads_loses_nothing(hasty_threads):
    model = log_model()
    counts = list(hasty_threads.map(model.add, [LATER[start::4] for start in range(4)] * 2))
    assert sum(count["added"] for count in counts) == len(LATER)
    assert sorted(model._trained.events.keys) == sorted([*HELD["id"], *LATER["id"]])
