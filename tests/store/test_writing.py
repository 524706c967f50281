"""Writing over a model, copying it, and training it again."""

import json
import shutil
import stat
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from safetensors.numpy import save_file

import hyperset
from hyperset import HypersetError
from hyperset.store.reading import read_stored
from hyperset.tasks.expand import ExpandModule
from tests.cli.conftest import call, metrics_of, quick  # noqa: F401
from tests.families import QUICK, planted
from tests.inference.log_models import fit
from tests.logs import CONTEXT, brief_forecaster, planted_log

LOG = planted_log(260).replace({"owner": {"u1": "Ann-4711"}})
FIRST, MONDAY, TUESDAY = LOG[:200], LOG[200:230], LOG[230:]
ANNS = set(LOG["id"][LOG["owner"] == "Ann-4711"])
FIXTURES = Path(__file__).parents[1] / "fixtures"
MODEL = Path("run/model.hyperset")


@pytest.fixture
def run(call, quick):  # noqa: F811
    """Run a command, which must succeed. `train` learns from the first days, into the folder `run`."""
    for name, part in (("first", FIRST), ("monday", MONDAY), ("tuesday", TUESDAY)):
        part.to_json(f"{name}.jsonl", orient="records", lines=True)
    training = [*quick, "dataset.path=first.jsonl", "task.forecast=false", "hydra.run.dir=run"]
    training += [f"dataset.{role}={column}" for role, column in CONTEXT.items()]

    def run(verb, *arguments, code=0):
        done = call(verb, *training * (verb == "train" and "resume=run" not in arguments), *arguments)
        assert done.code == code, done.err
        return done.err

    return run


def keys_of(path):
    return sorted(hyperset.load(path)._trained.events.keys)


def all_in(folder):
    return b"".join(path.read_bytes() for path in Path(folder).rglob("*") if path.is_file())


def test_updating_again_from_the_run_keeps_what_was_done_to_the_output(run):
    run("train", "split=all")
    run("update", "checkpoint=run", "input=monday.jsonl", "output=shop")
    run("update", "checkpoint=shop", "forget=Ann-4711", "remove=[e0,e201]", "output=shop")
    assert "carried over" in run("update", "checkpoint=run", "input=tuesday.jsonl", "output=shop")
    later = set(TUESDAY["id"]) & ANNS  # she came back
    assert later and keys_of("shop") == sorted(set(LOG["id"]) - ANNS - {"e0", "e201"} | later)
    run("update", "checkpoint=run", "output=shop", "replace=true")
    assert keys_of("shop") == sorted(FIRST["id"])


def test_training_again_into_a_folder_keeps_its_changes_and_names_no_forgotten_owner(run):
    run("train", "export=true")
    assert all(b"Ann-4711" in all_in(folder) for folder in ("run", "run/exam"))
    run("update", "checkpoint=run", "input=monday.jsonl", "forget=Ann-4711", "output=run")
    assert b"Ann-4711" not in all_in("run") and Path("run/report.html").exists()
    run("train")
    assert b"Ann-4711" not in all_in("run")
    assert keys_of("run") == sorted({*FIRST["id"], *MONDAY["id"]} - ANNS)


def test_forgetting_reaches_every_fold_and_the_examples_of_the_report(run):
    run("train", "split=folds", "split.fold=all")
    owner = json.loads(Path("run/fold-0/record.json").read_text())["examples"][0]["owner"]
    run("update", "checkpoint=run", f"forget={owner}", "output=run")
    assert f'"{owner}"'.encode() not in b"".join(map(all_in, Path("run").glob("fold-*")))
    assert len(metrics_of("run")["folds"]) == 5


def test_a_model_of_other_data_is_refused_only_if_something_would_be_lost(run, quick, call):  # noqa: F811
    other = hyperset.load(FIXTURES / "format-3" / "bare.hyperset")
    other.save("shop")
    run("train", "split=all")
    run("update", "checkpoint=run", "output=shop")
    run("update", "checkpoint=run", "input=monday.jsonl", "output=run")
    before = MODEL.read_bytes()
    with pytest.raises(HypersetError, match=r"lose 30 sets.*replace=True"):
        other.save(MODEL)
    refusal = call("train", *quick, "hydra.run.dir=run")
    assert "replace=true" in refusal.err and "Training" not in refusal.err and MODEL.read_bytes() == before
    assert call("train", *quick, "hydra.run.dir=run", "replace=true").code == 0
    assert "a1" in hyperset.load("run").vertices


@pytest.mark.parametrize("name", ["format-2/log-updated", "format-2/bare-updated"])
def test_in_an_earlier_format_the_events_past_the_training_count_as_added(name, tmp_path):
    old = read_stored(path := shutil.copy(FIXTURES / f"{name}.hyperset", tmp_path / "model"))
    with pytest.raises(HypersetError, match=f"lose {len(old.events) - old.trained_events} sets"):
        hyperset.load(FIXTURES / "format-3" / "shop.hyperset").save(path)


def test_a_copy_is_as_private_as_its_model_and_takes_no_other_files_place(run):
    run("train")
    MODEL.chmod(0o600)
    run("update", "checkpoint=run", "output=copy")
    hyperset.load("run").save("saved")
    assert {stat.S_IMODE(Path(name).stat().st_mode) for name in ("copy", "saved")} == {0o600}
    save_file({"weights": np.ones(3)}, "other.safetensors")
    before = Path("other.safetensors").read_bytes()
    assert "holds no model" in run("update", "checkpoint=run", "output=other.safetensors", code=1)
    with pytest.raises(HypersetError, match="holds no model"):
        hyperset.load("run").save("other.safetensors")
    assert Path("other.safetensors").read_bytes() == before


def test_a_default_run_ends_with_all_sets_and_measures_as_one_that_does_not(run):
    run("train", "split=replay", "hydra.run.dir=strict")
    run("train")
    assert metrics_of("run")["figures"] == metrics_of("strict")["figures"]
    assert (len(keys_of("strict")), keys_of("run")) == (180, sorted(FIRST["id"]))
    assert read_stored(MODEL).trained_events == len(FIRST)
    run("train", "export=true", "hydra.run.dir=exported")
    assert keys_of("exported") == keys_of("strict")


def test_ctrl_c_spares_the_finished_model(run, monkeypatch):
    def interrupted(module, *arguments, step=ExpandModule.training_step):
        if module.current_epoch:
            raise KeyboardInterrupt
        return step(module, *arguments)

    run("train")
    before = MODEL.read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(ExpandModule, "training_step", interrupted)
        assert "unfinished.hyperset" in run("train", "seed=1", "trainer.max_epochs=2", code=130)
        run("update", "checkpoint=run", "retrain=true", "output=run", code=130)
    assert MODEL.read_bytes() == before
    run("train", "resume=run")
    assert hyperset.load("run")._trained.settings.seed == 1 and not Path("run/unfinished.hyperset").exists()


def test_after_a_rerun_with_five_folds_the_new_model_answers(run):
    run("train")
    run("update", "checkpoint=run", "input=monday.jsonl", "output=run")
    run("train", "split=folds", "split.fold=all", "seed=1")
    assert hyperset.load("run")._trained.settings.seed == 1 and set(MONDAY["id"]) < set(keys_of("run"))


def test_a_model_is_a_dataset(run):
    run("train")
    run("update", "checkpoint=run", "input=monday.jsonl", "output=shop.hyperset")
    run("preview", "dataset=file", "dataset.path=shop.hyperset", "output=sets.jsonl")
    lines = [json.loads(line) for line in Path("sets.jsonl").read_text().splitlines()]
    exported = {
        (line["key"], frozenset(line["members"]), line["owner"], line["text"] or "") for line in lines
    }
    assert exported == {
        (row.id, frozenset(row.members), row.owner, row.text) for row in LOG[:230].itertuples()
    }
    again = hyperset.fit("shop.hyperset", options=QUICK | {"task.forecast": False})
    assert again.add("monday.jsonl")["skipped"] == len(MONDAY)
    assert "Cannot read absent.hyperset" in run(
        "preview", "dataset=file", "dataset.path=absent.hyperset", code=1
    )


def test_retraining_learns_from_the_added_sets_and_keeps_those_that_come_meanwhile(run, monkeypatch):
    def step_and_update(module, *arguments, step=ExpandModule.training_step):
        if module.global_step == 0:
            model = hyperset.load("run")
            model.add(TUESDAY)
            model.forget("Ann-4711")
            model.save(MODEL)
        return step(module, *arguments)

    run("train", "model.max_near=77")
    monkeypatch.setattr(ExpandModule, "training_step", step_and_update)
    run("update", "checkpoint=run", "input=monday.jsonl", "retrain=true", "output=run")
    stored = read_stored(MODEL)
    assert (stored.trained_events, stored.settings.model.max_near) == (230, 77)
    assert keys_of("run") == sorted(set(LOG["id"]) - ANNS) and b"Ann-4711" not in all_in("run")


def test_retraining_keeps_labels_features_and_the_catalogue():
    sets, catalogue = planted(120), pd.DataFrame({"id": ["a1", "b1"], "title": ["Apple", "Bean"]})
    given = {"labels": [members[0][0] for members in sets], "vertex_features": {"a1": [1, 0], "b1": [0, 2]}}
    model = hyperset.fit(sets, task="classify", catalogue=catalogue, options=QUICK, **given)
    before, asked = model._trained, [["a1", "a2"], ["b1", "kite"]]
    model.add([["b1", "kite"]])
    model.retrain()
    assert model._trained.trained_events == len(sets) + 1 and model._trained.classes == before.classes
    assert model._trained.dimensions.vertex_features == before.dimensions.vertex_features > 0
    assert model._trained.events.catalogue.ids == before.events.catalogue.ids
    assert all(answer["class"] in before.classes for answer in model.score(asked))


@pytest.mark.parametrize(
    "name",
    ["format-1/expand-repeats", "format-2/log-expand", "format-3/shop", "format-3/sessions", "format-3/hgnn"],
)
def test_a_model_of_an_earlier_release_is_trained_again(name, tmp_path):
    model = hyperset.load(path := shutil.copy(FIXTURES / f"{name}.hyperset", tmp_path / "model"))
    held = model._trained.events.dataset().named_events()
    with brief_forecaster():
        model.retrain()
    model.save(path)
    after = hyperset.load(path)._trained.events.dataset().named_events()
    assert sorted((sorted(e.members), *map(str, e[1:])) for e in after) == sorted(
        (sorted(e.members), *map(str, e[1:])) for e in held
    )
    if name == "format-2/log-expand":
        assert "alert" in model.check([["own1", "about1"]])[0]


def test_a_class_head_whose_labels_were_not_stored_keeps_its_weights(tmp_path):
    model, asked = (
        hyperset.load(FIXTURES / "format-2" / "log-classify.hyperset"),
        [["own3", "about1"], ["own5"]],
    )
    before = model.score(asked)
    model.retrain()
    model.save(tmp_path / "model")
    for old, new in zip(before, hyperset.load(tmp_path / "model").score(asked), strict=True):
        assert new["probabilities"] == pytest.approx(old["probabilities"]) and new["score"] != old["score"]


def test_a_forgetting_is_a_digest_that_bars_only_earlier_events(tmp_path):
    model = fit(FIRST)
    model.forget("Ann-4711")
    model.save(tmp_path / "model")
    assert b"Ann-4711" not in (tmp_path / "model").read_bytes()
    model = hyperset.load(tmp_path / "model")
    assert model.add(FIRST)["added"] == 0
    assert model.add(LOG)["added"] == len(LOG) - len(FIRST)
