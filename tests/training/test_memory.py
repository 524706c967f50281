import subprocess
import sys

import pytest

CHILD = """
from hyperset.training.memory import peak_memory_mb
before = peak_memory_mb()
b"x" * (100 << 20)
print(before, peak_memory_mb())
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows reports no peak")
def test_the_peak_is_the_processes_own_and_not_its_launchers():
    ballast = b"x" * (300 << 20)
    printed = subprocess.run([sys.executable, "-c", CHILD], capture_output=True, check=True).stdout
    before, after = map(float, printed.split())
    assert before < len(ballast) / 2**20 / 2
    assert after - before == pytest.approx(100, abs=10)
