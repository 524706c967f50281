"""What format 1 promised. The fixtures were recorded with its release, and are never recorded again."""

import csv
import inspect
import json
import shutil
import signal
import sys
from operator import attrgetter
from pathlib import Path

import hydra
import numpy as np
import pytest
import torch
from omegaconf import OmegaConf
from torch.optim.optimizer import register_optimizer_step_pre_hook

import hyperset
from hyperset.cli import train

FIXTURES = Path(__file__).parent / "fixtures" / "format-1"
CONF = Path(__file__).parents[1] / "conf"
MODELS = sorted(path.stem for path in FIXTURES.glob("*.hyperset"))
CHECKPOINTS = {"expand": "last.ckpt", "classify": "last-hidden.ckpt"}


def read_json(path):
    return json.loads(path.read_bytes())


NAMES = read_json(FIXTURES / "names.json")


def assert_holds(recorded, given, where):
    """`given` has all that was recorded. Its dicts may have gained fields."""
    if isinstance(recorded, dict):
        assert recorded.keys() <= given.keys(), where
        for field, value in recorded.items():
            assert_holds(value, given[field], f"{where}.{field}")
    elif isinstance(recorded, list):
        assert len(given) == len(recorded), where
        for index, value in enumerate(recorded):
            assert_holds(value, given[index], f"{where}[{index}]")
    elif isinstance(recorded, float):
        assert given == pytest.approx(recorded, rel=1e-3, abs=1e-4), where
    else:
        assert given == recorded, where


def assert_same_result(model, name, call):
    """What is drawn at random or trained on the spot is not stored, and need only be much the same."""
    method, arguments, recorded = call["method"], call["arguments"], call["result"]
    if method == "discover":
        scores = {
            frozenset(found["set"]): found["score"] for found in model.discover(**arguments | {"n": 50})
        }
        assert all(0.5 < scores[frozenset(found["set"])] / found["score"] < 2 for found in recorded), (
            arguments
        )
        return
    given = getattr(model, method)(**arguments)
    if name.endswith("-joint") and method == "complete":  # it answers with the best of some drawn subsets
        assert [len(answer["added"]) for answer in given] == [len(answer["added"]) for answer in recorded]
        recorded = [
            {field: answer[field] for field in ("set", "unknown", "suggestions")} for answer in recorded
        ]
    assert_holds(recorded, given, f"{method}({arguments})")


def assert_answers_as_recorded(model, name, *, discovers=True):
    recorded = read_json(FIXTURES / f"{name}.json")
    for attribute, value in recorded["properties"].items():
        assert_holds(value, getattr(model, attribute), attribute)
    for call in recorded["calls"]:
        if discovers or call["method"] != "discover":
            assert_same_result(model, name, call)


def dotted_keys(value, prefix=""):
    if isinstance(value, list):
        return {key for item in value for key in dotted_keys(item, prefix)}
    if not isinstance(value, dict):
        return set()
    nested = (dotted_keys(item, f"{prefix}{name}.") for name, item in value.items())
    return {prefix + name for name in value}.union(*nested)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def log_rows(folder):
    return list(csv.DictReader((folder / "log.csv").read_text().splitlines()))


def flattened(tensors):
    return np.concatenate([tensor.detach().numpy().ravel() for tensor in tensors])


@pytest.mark.parametrize("name", MODELS)
def test_a_model_gives_its_recorded_answers(name):
    assert_answers_as_recorded(hyperset.load(FIXTURES / f"{name}.hyperset"), name)


@pytest.mark.parametrize("name", ["expand-repeats", "classify-labels-features"])
def test_a_model_saved_again_gives_its_recorded_answers(name, tmp_path):
    hyperset.load(FIXTURES / f"{name}.hyperset").save(tmp_path / "again.hyperset")
    assert_answers_as_recorded(hyperset.load(tmp_path / "again.hyperset"), name, discovers=False)


@pytest.fixture(scope="module", params=list(CHECKPOINTS))
def resumed(request, tmp_path_factory):
    """A copy of an interrupted run after `resume=`, and the weights that its first step began with."""
    folder = tmp_path_factory.mktemp("format-1") / "interrupted"
    shutil.copytree(FIXTURES / "interrupted", folder)
    for fold in range(2, 5):  # git keeps no empty folders
        (folder / request.param / f"fold-{fold}").mkdir()
    first_weights = []

    def note_weights(optimizer, *_):
        if not first_weights:
            first_weights.append(flattened(p for group in optimizer.param_groups for p in group["params"]))

    handler = signal.getsignal(signal.SIGTERM)
    with pytest.MonkeyPatch.context() as patch, register_optimizer_step_pre_hook(note_weights):
        patch.chdir(folder)
        patch.setattr(sys, "argv", ["hyperset-train", f"resume={request.param}"])
        try:
            train.main()
        finally:
            signal.signal(signal.SIGTERM, handler)
    return folder / request.param, first_weights[0]


def test_resuming_keeps_the_finished_fold(resumed):
    run, _ = resumed
    recorded = FIXTURES / "interrupted" / run.name / "fold-0"
    assert contents(run / "fold-0") == contents(recorded)
    figures = read_json(recorded / "record.json")["figures"]
    assert_holds(figures, read_json(run / "metrics.json")["folds"][0]["figures"], "figures")


def test_resuming_goes_on_from_the_checkpoint(resumed):
    run, first_weights = resumed
    checkpoint = FIXTURES / "interrupted" / run.name / "fold-1" / CHECKPOINTS[run.name]
    saved = torch.load(checkpoint, weights_only=True)["state_dict"]
    # By value, since a later release may name or arrange its parameters differently.
    assert np.isin(first_weights[first_weights != 0], flattened(saved.values())).mean() > 0.95


def test_resuming_finishes_every_fold(resumed):
    run, _ = resumed
    assert len(read_json(run / "metrics.json")["folds"]) == 5
    assert (run / "report.html").exists()
    assert not list(run.rglob("*.ckpt"))
    for fold in range(5):
        assert hyperset.load(run / f"fold-{fold}").task == run.name


def test_every_released_metric_is_still_written(resumed):
    run, _ = resumed
    assert set(NAMES["metrics"][run.name]) <= dotted_keys(read_json(run / "metrics.json"))
    assert set(NAMES["log"][run.name]) <= log_rows(run / "fold-4")[0].keys()


def test_every_released_config_key_and_choice_still_exists():
    def keys(command, *overrides):
        return dotted_keys(OmegaConf.to_container(hydra.compose(command, list(overrides))))

    with hydra.initialize_config_dir(str(CONF), version_base="1.3"):
        for command, released in NAMES["config"].items():
            assert set(released) <= keys(command), command
        for choice, released in NAMES["choices"].items():
            assert set(released) <= keys("train", choice), choice


@pytest.mark.parametrize("name", NAMES["python"])
def test_every_released_python_argument_still_exists(name):
    released = NAMES["python"][name]
    signature = inspect.signature(attrgetter(name)(hyperset))
    assert list(signature.parameters)[: len(released["positional"])] == released["positional"]
    assert set(released["keyword"]) <= signature.parameters.keys()
    signature.bind(*released["positional"])  # raises if a new argument is required
