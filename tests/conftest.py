import gc
import os

import pytest
from hypothesis import settings

# Test processes run side by side, each on one core.
os.environ.setdefault("OMP_NUM_THREADS", "1")
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")

LOG_MODEL_USERS = (
    "tests/cli/test_check.py",
    "tests/cli/test_predict.py",
    "tests/cli/test_update.py",
    "tests/inference/",
    "tests/serve/",
)


def shares_a_model(test):
    return test.nodeid.startswith(LOG_MODEL_USERS) or bool({"expander", "classifier"} & {*test.fixturenames})


def pytest_collection_modifyitems(items):
    """Tests that share trained models go first, so that one process runs them and trains each model once.

    `--dist worksteal` gives each process a run of tests, and an idle one takes from the end of another's.
    """
    items.sort(key=lambda test: not shares_a_model(test))


def pytest_collection_finish():
    """Walking the libraries' objects at every full collection took a tenth of the tests' time."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def no_further_freezing(monkeypatch):
    """A command that runs in this process would freeze earlier tests' garbage for good."""
    monkeypatch.setattr(gc, "freeze", lambda: None)


def pytest_make_parametrize_id(val, argname):
    """Packed bytes hold the time of day, and test processes must agree on every id."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def expander():
    import hyperset
    from tests.families import planted

    return hyperset.fit(planted(), options={"optim.steps_per_epoch": 10, "optim.batch_size": 64})


@pytest.fixture(scope="session")
def classifier():
    import hyperset
    from tests.families import planted

    sets = planted()
    labels = [members[0][0] for members in sets]
    return hyperset.fit(sets, task="classify", labels=labels, options={"optim.steps_per_epoch": 10})
