"""A model of a repository: updates, renamed files, and the hook in examples/."""

import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import hyperset
from tests.repositories import Repository

ROOT = Path(__file__).parents[2]
OPTIONS = {"optim.steps_per_epoch": 30, "trainer.max_epochs": 2, "task.forecast": False}


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    """Each module changes with its test, and each note by itself."""
    made, rng = Repository(tmp_path_factory.mktemp("repository")), np.random.default_rng(0)
    kinds = [[f"src/m{n}.py", f"tests/t{n}.py"] for n in range(10)] + [[f"notes/{n}.md"] for n in range(4)]
    made.import_commits((("ann", "bo")[kind % 2], kinds[kind]) for kind in rng.integers(len(kinds), size=300))
    (made.path / ".git/hyperset").mkdir()
    model = hyperset.fit(made.path, owner="author", split="all", options=OPTIONS)
    model.save(made.path / ".git/hyperset/model.hyperset")
    return made


@pytest.fixture
def repository(trained, tmp_path):
    copy = Repository(shutil.copytree(trained.path, tmp_path / "copy"))
    copy.commits = trained.commits
    return copy


def best(model, *paths):
    (answer,) = model.complete([paths])
    assert not answer["unknown"]
    return answer["suggestions"][0]["vertex"]


def test_a_renamed_file_keeps_its_history_and_answers_to_its_old_path(repository, tmp_path):
    model = hyperset.load(repository.path / ".git/hyperset")
    repository.git("mv", "src/m1.py", "src/cart.py")
    repository.commit()
    repository.commit("src/cart.py", "tests/t1.py")
    counts = {"added": 2, "extended": 0, "skipped": 300, "conflicting": 0, "new_vertices": 0, "new_owners": 0}
    assert model.add(repository.path) == counts
    assert model.add(repository.path) == counts | {"added": 0, "skipped": 302}
    model.save(tmp_path / "later.hyperset")
    for later in (model, hyperset.load(tmp_path / "later.hyperset")):
        assert best(later, "tests/t1.py") == "src/cart.py"
        assert best(later, "src/m1.py") == best(later, "src/cart.py") == "tests/t1.py"
        assert later.add([["src/m1.py", "src/cart.py"]])["new_vertices"] == 0

    repository.commit("src/m1.py", "notes/0.md")  # a new file takes the old path
    assert model.add(repository.path)["new_vertices"] == 1
    assert model.add(repository.path)["added"] == 0
    assert {"src/m1.py", "src/cart.py"} <= set(model.vertices)


def test_an_old_path_goes_with_the_last_set_of_its_file(repository, tmp_path):
    model = hyperset.load(repository.path / ".git/hyperset")
    repository.commit("secret.txt", author="cy")
    repository.git("mv", "secret.txt", "private.txt")
    repository.commit(author="cy")
    for change, is_held in ((lambda: model.add(repository.path), True), (lambda: model.forget("cy"), False)):
        change()
        model.save(tmp_path / "later.hyperset")
        assert (b"secret.txt" in (tmp_path / "later.hyperset").read_bytes()) == is_held


def test_the_hook_names_a_forgotten_file_and_is_otherwise_quiet(repository):
    shutil.copy(ROOT / "examples/pre-commit", repository.path / ".git/hooks")
    found = {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": str(ROOT / "src"),
    }
    assert repository.commit("src/m2.py", **found) == "You changed src/m2.py, and usually tests/t2.py too.\n"
    assert repository.commit("src/m4.py", "tests/t4.py", **found) == ""
    assert repository.commit("notes/0.md", **found) == ""
