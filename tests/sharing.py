"""Models that many tests ask are trained once, by whichever test process needs them first."""

import os
import pickle
from functools import cache, wraps
from pathlib import Path

from filelock import FileLock

import hyperset

FOLDER_VARIABLE = "HYPERSET_TEST_MODELS"


def trained_once(train):
    """Every caller gets a `Model` of its own, so it may add to it."""

    @cache
    def trained(*arguments):
        path = Path(os.environ[FOLDER_VARIABLE], "-".join([train.__module__, train.__name__, *arguments]))
        with FileLock(f"{path}.lock"):
            if not path.exists():
                path.write_bytes(pickle.dumps(train(*arguments)))
        return pickle.loads(path.read_bytes())._trained

    @wraps(train)
    def model(*arguments):
        return hyperset.Model(trained(*arguments))

    return model
