import errno
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
import torch
from safetensors import safe_open
from safetensors.numpy import save_file

import hyperset
from hyperset import HypersetError
from hyperset.store.container import digest
from tests.families import QUICK, planted

FIXTURES = Path(__file__).parents[1] / "fixtures"
ASKED = [["a1", "a2"], ["b3", "b4", "b7", "stranger"], ["c5"]]


def answers_of(model):
    return model.complete(ASKED, explain=1) if model.task == "expand" else model.score(ASKED)


@pytest.mark.parametrize(
    "options",
    [
        {"split": "all"},
        {"task": "classify"},
        {"model": "sage", "task": "classify"},
        {"task.selector": "joint"},
    ],
    ids=str,
)
def test_a_saved_model_answers_as_the_live_one(options, tmp_path):
    sets = planted(150) + [["a1", f"rare{n}"] for n in range(50)]
    live = hyperset.fit(
        sets, vertex_features={"a1": [1, 0], "b3": [0, 2], "x": [3, 1]}, options=QUICK | options
    )
    live.save(tmp_path / "model.hyperset")
    loaded = hyperset.load(tmp_path)
    assert answers_of(loaded) == answers_of(live)
    assert (loaded.figures, loaded.vertices) == (live.figures, live.vertices)
    np.testing.assert_array_equal(loaded.embed(), live.embed())


def nearly(value):
    if isinstance(value, dict):
        return {key: nearly(item) for key, item in value.items()}
    if isinstance(value, list):
        return [nearly(item) for item in value]
    return pytest.approx(value, rel=1e-3, abs=1e-6) if isinstance(value, float) else value


@pytest.mark.parametrize("task", ["expand", "classify"])
def test_format_1_files_open_and_answer_unchanged(task):
    """These fixtures are never regenerated: a new format adds its own beside them."""
    expected = json.loads((FIXTURES / f"{task}-format-1.json").read_text())
    answers = answers_of(hyperset.load(FIXTURES / f"{task}-format-1.hyperset"))
    for suggestion in (suggestion for answer in answers for suggestion in answer.get("suggestions", [])):
        del suggestion["reasons"]  # a later field
    assert answers == nearly(expected)


def rewritten(path, change):
    with safe_open(path, "numpy") as file:
        metadata, arrays = file.metadata(), {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118
    change(metadata, arrays)
    save_file(arrays, path, metadata | {"sha256": digest(arrays)})


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


DAMAGE = {
    "empty": lambda path: path.write_bytes(b""),
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:-100]),
    "changed": lambda path: path.write_bytes(path.read_bytes()[:-9] + b"123456789"),
    "pickle": lambda path: path.write_bytes(pickle.dumps(Trap(path.with_name("ran")))),
    "torch pickle": lambda path: torch.save(Trap(path.with_name("ran")), path),
    "other tensors": lambda path: save_file({"x": np.ones(3)}, path),
    "vertex out of range": lambda path: rewritten(
        path, lambda _, arrays: np.put(arrays["members"], -1, 10**6)
    ),
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_file_is_refused_and_runs_no_code(expander, tmp_path, damage):
    expander.save(tmp_path / "m")
    damage(tmp_path / "m")
    with pytest.raises(HypersetError, match="damaged or is no hyperset model"):
        hyperset.load(tmp_path / "m")
    assert not (tmp_path / "ran").exists()


def test_a_newer_file_asks_for_an_upgrade(expander, tmp_path):
    expander.save(tmp_path / "m")
    rewritten(tmp_path / "m", lambda metadata, _: metadata.update(version="99"))
    with pytest.raises(HypersetError, match=r"version 99.*Upgrade"):
        hyperset.load(tmp_path / "m")


def test_a_full_disk_is_named_and_spares_the_earlier_file(expander, classifier, tmp_path, monkeypatch):
    def fill(path, data):
        with path.open("wb") as file:
            file.write(data[:50])
        raise OSError(errno.ENOSPC, "No space left on device")

    expander.save(tmp_path / "m")
    monkeypatch.setattr(Path, "write_bytes", fill)
    with pytest.raises(HypersetError, match=r"Cannot write .*m: No space left"):
        classifier.save(tmp_path / "m")
    assert [path.name for path in tmp_path.iterdir() if path.stat().st_size] == ["m"]
    assert hyperset.load(tmp_path / "m").task == "expand"
