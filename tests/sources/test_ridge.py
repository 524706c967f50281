import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from hyperset.sources import ridge


@pytest.mark.parametrize("is_found", [True, False])
def test_the_inverse_is_numpys_wherever_scipy_keeps_lapack(monkeypatch, is_found):
    monkeypatch.setattr(ridge, "_lapack", ridge._lapack.__wrapped__)
    if not is_found:
        monkeypatch.setattr(ridge, "Path", lambda folder: Path(folder, "elsewhere"))
    sets = (np.random.default_rng(0).random((500, 150)) < 0.05).astype(np.float32)
    gram = sets.T @ sets + np.eye(150, dtype=np.float32)
    expected = np.linalg.inv(gram.astype(float))
    ridge.invert(gram)
    np.testing.assert_allclose(gram, expected, atol=1e-6)


PROGRAM = """
import sys, numpy as np
from hyperset.sources.ridge import _lapack
_lapack()
assert "scipy.linalg" not in sys.modules
import scipy.linalg
assert np.allclose(scipy.linalg.cholesky(4 * np.eye(2)), 2 * np.eye(2))
"""


def test_scipy_is_left_unloaded_and_still_works():
    run = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
