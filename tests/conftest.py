import copy
import gc
import hashlib
import os
import tempfile

import pytest
from hypothesis import settings

import hyperset
from tests.sharing import FOLDER_VARIABLE, trained_once

# Test processes run side by side, each on one core.
os.environ.setdefault("OMP_NUM_THREADS", "1")
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


def pytest_configure(config):
    if not hasattr(config, "workerinput"):  # the workers inherit it
        folder = tempfile.TemporaryDirectory(prefix="hyperset-tests-")
        config.add_cleanup(folder.cleanup)
        os.environ[FOLDER_VARIABLE] = folder.name


def pytest_collection_finish():
    """Walking the libraries' objects at every full collection took a tenth of the tests' time."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def no_further_freezing(monkeypatch):
    """A command that runs in this process would freeze earlier tests' garbage for good."""
    monkeypatch.setattr(gc, "freeze", lambda: None)


@pytest.fixture(scope="session", autouse=True)
def shared_forecasters():
    """Every run on a log with times trains one, however short the run. Equal examples need only one."""
    from hyperset.tasks import forecasting

    train, trained = forecasting._train, {}

    def train_once(examples, seed):
        key = seed, *(hashlib.sha256(part.tobytes()).digest() for part in examples)
        if key not in trained:
            trained[key] = train(examples, seed)
        return copy.deepcopy(trained[key])

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(forecasting, "_train", train_once)
        yield


def pytest_make_parametrize_id(val, argname):
    """Packed bytes hold the time of day, and test processes must agree on every id."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def expander():
    return planted_model("expand")


@pytest.fixture(scope="session")
def classifier():
    return planted_model("classify")


@trained_once
def planted_model(task):
    from tests.families import planted

    sets = planted()
    if task == "expand":
        return hyperset.fit(sets, options={"optim.steps_per_epoch": 10, "optim.batch_size": 64})
    labels = [members[0][0] for members in sets]
    return hyperset.fit(sets, task=task, labels=labels, options={"optim.steps_per_epoch": 10})
